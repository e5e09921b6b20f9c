//! Contacts: the list, one contact, and its forms.

pub mod edit;
pub mod list;
