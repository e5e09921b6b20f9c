//! Contacts: the list, one contact, and its forms.

pub mod details;
pub mod edit;
pub mod list;
mod phones;
pub mod profile;
mod timeline;

use super::prelude::*;
use crate::services::contacts::Contact;

/// A page that is reached from the contact's.
pub fn page_under(contact: &Contact, title: impl std::fmt::Display) -> Page {
    Page::new(Section::Contacts, title).crumb("Contacts", "/contacts").crumb(&contact.name, paths::contact(contact.id))
}
