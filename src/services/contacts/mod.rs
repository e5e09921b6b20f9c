//! Contacts: their records and the identifiers that find them, their addresses and payment methods, and search.

pub(crate) mod addresses;
mod fields;
mod lookup;
mod matches;
pub(crate) mod payment_methods;
mod recognition;
mod records;
pub(crate) mod search;

pub use fields::{Contact, ContactFields};
pub use lookup::{Identifier, find, get};
pub(crate) use lookup::{find_by_all, phones_already_known};
pub(super) use lookup::{load, lock};
pub(crate) use recognition::{Particulars, amend, enrol_unless_known, recognise};
pub(crate) use records::insert;
pub use records::{Filter, create, list, update};
