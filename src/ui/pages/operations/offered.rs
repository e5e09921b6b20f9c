//! How a record's page offers an operation, and how the operation's own page is laid out.

use std::fmt::Display;

use crate::{ledger::OperationKind, ui::pages::prelude::*};

/// An operation that a record's page can offer. Its `Display` is the last segment of its path.
pub trait Offered: Copy + Display {
    fn label(self) -> &'static str;

    /// What it posts. The ledger's policy for that says who may use it.
    fn kind(self) -> OperationKind;

    fn is_allowed(self) -> bool {
        may(self.kind().policy().permission)
    }

    fn path(self, record_path: &str) -> String {
        format!("{record_path}/{self}")
    }

    /// Its link, if the operator may use it.
    fn link(self, record_path: &str, class: Option<&'static str>) -> Option<AnyView> {
        self.is_allowed().then(|| view! { <a class=class href=self.path(record_path)>{self.label()}</a> }.into_any())
    }

    fn button(self, record_path: &str) -> Option<AnyView> {
        self.link(record_path, Some("button"))
    }

    fn primary_button(self, record_path: &str) -> Option<AnyView> {
        self.link(record_path, Some("button primary"))
    }
}

/// Links to those of `operations` that the operator may use, for a page's menu.
pub fn menu_links(record_path: &str, operations: &[impl Offered]) -> Vec<AnyView> {
    operations.iter().filter_map(|operation| operation.link(record_path, None)).collect()
}

/// An operation's page, apart from its preview.
pub struct Sheet {
    pub kind: OperationKind,
    pub frame: Frame,
    pub title: &'static str,
    pub lead: String,
    /// They are built twice: once to learn what the preview starts from, and once in the form.
    pub fields: ViewFn,
    pub has_lines: bool,
    /// The page of the record that it is done to.
    pub back: String,
}
