//! Contacts: the list, one contact, and its forms.

pub mod address;
mod balances;
mod belongings;
pub mod edit;
mod holds;
pub mod list;
pub mod payment_method;
mod phones;
pub mod profile;
mod timeline;
