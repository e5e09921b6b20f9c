//! The parts of the settings, and the navigation between them.

use std::fmt::Display;

use crate::ui::pages::prelude::*;

/// A part of the settings, with its own entry in their navigation.
#[derive(Clone, Copy, PartialEq)]
pub struct Part {
    pub title: &'static str,
    /// What one of its records is called in a sentence.
    pub one: &'static str,
    pub path: &'static str,
    /// What it takes to see it.
    permission: Permission,
}

const NAVIGATION: &[(&str, &[Part])] = &[
    ("General", &[Part::ORGANISATION, Part::OPERATORS, Part::PASSWORD]),
    ("Loyalty", &[Part::PROGRAMMES, Part::PROMOTIONS, Part::CURRENCIES, Part::TILLS]),
    ("Money", &[Part::MERCHANTS, Part::PRODUCTS, Part::CONDITIONS, Part::CLASSIFICATIONS, Part::PERIODS]),
    ("Partners", &[Part::CREDENTIALS, Part::WEBHOOKS]),
];

impl Part {
    pub const ORGANISATION: Self = Self::new("Organisation", "organisation", "/settings");
    pub const OPERATORS: Self = Self::new("Operators", "operator", "/settings/operators").for_admins();
    pub const PASSWORD: Self = Self::new("Your password", "password", paths::PASSWORD);
    pub const PROGRAMMES: Self = Self::new("Programmes", "programme", "/settings/programmes");
    pub const PROMOTIONS: Self = Self::new("Promotions", "promotion", paths::PROMOTIONS);
    pub const CURRENCIES: Self = Self::new("Alternate currencies", "alternate currency", "/settings/currencies");
    pub const TILLS: Self = Self::new("Tills", "till", "/settings/tills");
    pub const MERCHANTS: Self = Self::new("Merchants", "merchant", "/settings/merchants");
    pub const PRODUCTS: Self = Self::new("Products", "product", "/settings/products");
    pub const CONDITIONS: Self = Self::new("Spend conditions", "spend condition", "/settings/conditions");
    pub const CLASSIFICATIONS: Self = Self::new("Classifications", "classification", "/settings/classifications");
    pub const PERIODS: Self = Self::new("Accounting periods", "accounting period", "/settings/periods");
    pub const CREDENTIALS: Self = Self::new("Credentials", "credential", "/settings/credentials").for_admins();
    pub const WEBHOOKS: Self = Self::new("Webhooks", "webhook", "/settings/webhooks").for_admins();

    const fn new(title: &'static str, one: &'static str, path: &'static str) -> Self {
        Self { title, one, path, permission: Permission::Read }
    }

    const fn for_admins(self) -> Self {
        Self { permission: Permission::Administer, ..self }
    }

    /// The path of one of its records.
    pub fn path_of(self, id: impl Display) -> String {
        format!("{}/{id}", self.path)
    }

    /// The frame of its first page.
    pub fn frame(self) -> Frame {
        let groups = NAVIGATION.iter().map(|(heading, parts)| self.navigation_group(heading, parts));
        Frame::from(Section::Settings).beside(view! { <div class="subnav">{groups.collect_view()}</div> }.into_any())
    }

    /// The frame of a page that is reached from its first.
    pub fn frame_under(self) -> Frame {
        self.frame().crumb(self.title, self.path)
    }

    fn navigation_group(self, heading: &'static str, parts: &[Self]) -> Option<AnyView> {
        let allowed = parts.iter().filter(|part| may(part.permission));
        let tabs: Vec<_> =
            allowed.map(|part| view! { <Tab label=part.title href=part.path is_shown=*part == self /> }).collect();
        if tabs.is_empty() {
            return None;
        }
        let group = view! {
            <div class="subnav-group">
                <span class="note">{heading}</span>
                <nav class="tabs" aria-label=heading>{tabs}</nav>
            </div>
        };
        Some(group.into_any())
    }

    /// What its table says while it has no records.
    pub fn none_yet(self) -> (String, String) {
        (format!("No {} yet", self.title.to_lowercase()), format!("An admin can add one with “New {}”.", self.one))
    }

    pub fn added(self) -> Result<Reply, Failure> {
        done(self.path, format!("{} added.", text::capitalise(self.one)))
    }

    pub fn saved(self) -> Result<Reply, Failure> {
        done(self.path, format!("{} saved.", text::capitalise(self.one)))
    }
}
