//! Imports of contacts and opening balances: upload, preview, and then exactly what the preview said.
//!
//! `upload` reads the file once and stores its rows in batches. [`work`] then takes the batches through each state in
//! the background: surveying the style of amounts and dates, checking each row, and, once a person has started the
//! import, adding the rows that the check found to be new.

mod balances;
mod columns;
mod contacts;
mod control;
mod file;
mod import;
mod rows;
mod step;
mod upload;
pub mod work;

pub use columns::{Columns, Field, ImportKind};
pub use control::{configure, discard, get, list, problems, start};
pub use file::{Layout, MOST_BYTES, Row, check_size};
pub use import::{Findings, Import, ImportState, Options, Problem};
pub use upload::upload;
