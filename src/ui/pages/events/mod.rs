//! Events: how one is put into words, what it did, and its page.

pub mod effect;
pub mod passes;
pub mod receipt;
pub mod wording;

use super::prelude::*;
use crate::services::history::{
    events::{self, Record},
    names::Names,
};

/// The event whose code is in the path.
pub async fn find(caller: &Caller, input: &Input) -> Result<Record, Failure> {
    let id = input.text("event").and_then(EventId::from_code).ok_or_else(Failure::not_found)?;
    Ok(events::get(caller, id).await?)
}

/// A page about the event, which is reached from its contact's.
pub fn page_under(event: &Event, names: &Names, title: impl std::fmt::Display) -> Page {
    match event.contact {
        Some(id) => {
            let page = Page::new(Section::Contacts, title).crumb("Contacts", "/contacts");
            page.crumb(wording::contact_name(names, event.contact), paths::contact(id))
        }
        None => Page::new(Section::Passes, title).crumb("Gift passes", "/passes"),
    }
}
