//! Lists and reports as CSV. Each is read a page at a time through the service that the screens use,
//! so an export holds neither the whole list nor a connection while it is sent.

mod description;
mod download;
mod ledgers;
mod list;
mod records;
mod settings;
mod sheet;

pub use download::{Export, start};
pub use list::List;

pub use super::safe_csv::{CsvWriter, Value, unguard};
