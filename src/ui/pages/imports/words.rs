//! An import, in words.

use crate::{
    services::imports::{Field as ImportField, Import, ImportKind, ImportState},
    ui::pages::prelude::*,
};

pub fn what_it_holds(kind: ImportKind) -> &'static str {
    match kind {
        ImportKind::Contacts => "Contacts",
        ImportKind::Balances => "Opening balances",
    }
}

pub fn field_label(field: ImportField) -> String {
    if field == ImportField::Email { "E-mail".to_owned() } else { text::label(field) }
}

pub fn status_badge(import: &Import) -> AnyView {
    let (tone, label) = match import.state {
        ImportState::NeedsColumns => (Tone::Warn, "Needs columns"),
        ImportState::Surveying | ImportState::Checking => (Tone::Info, "Checking"),
        ImportState::Ready if !import.findings.ambiguous.is_empty() => (Tone::Warn, "Needs an answer"),
        ImportState::Ready => (Tone::Plain, "Not imported yet"),
        ImportState::Running => (Tone::Info, "Importing"),
        ImportState::Done => (Tone::Good, "Done"),
    };
    view! { <Badge tone label /> }.into_any()
}
