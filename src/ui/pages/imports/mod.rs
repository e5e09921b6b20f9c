//! Imports of contacts and opening balances.

pub mod columns;
pub mod list;
pub mod preview;

use super::prelude::*;
use crate::services::imports::{Import, ImportKind, ImportState};

fn path(id: ImportId) -> String {
    format!("/imports/{id}")
}

fn holds(kind: ImportKind) -> &'static str {
    match kind {
        ImportKind::Contacts => "Contacts",
        ImportKind::Balances => "Opening balances",
    }
}

fn status(import: &Import) -> Html {
    match import.state {
        ImportState::NeedsColumns => badge(Tone::Warn, "Needs columns"),
        ImportState::Surveying | ImportState::Checking => badge(Tone::Info, "Checking"),
        ImportState::Ready if !import.findings.ambiguous.is_empty() => badge(Tone::Warn, "Needs an answer"),
        ImportState::Ready => badge(Tone::Plain, "Not imported yet"),
        ImportState::Running => badge(Tone::Info, "Importing"),
        ImportState::Done => badge(Tone::Good, "Done"),
    }
}
