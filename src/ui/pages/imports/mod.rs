//! Imports of contacts and opening balances.

pub mod columns;
pub mod list;
pub mod preview;
mod words;
