//! Reads a CSV or xlsx file, however it was saved, as headings and a stream of rows.

mod cells;
mod delimited;
mod encoding;
mod format;
mod limits;
mod table;
#[cfg(test)]
mod tests;
mod workbook;

pub use cells::{Cell, Layout, Row};
pub use format::read;
pub use limits::{MOST_BYTES, ReadError, check_size};
