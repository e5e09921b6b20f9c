//! Lists and reports as CSV.

mod writer;

pub use writer::{CsvWriter, Value, unguard};
