//! Imports of contacts and opening balances.

mod columns;
pub mod file;

pub use columns::{Columns, Field, ImportKind};
