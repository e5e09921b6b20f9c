//! Journals: the list with its filters, the latest few of one holder, and statements.

mod cells;
pub mod latest;
pub mod list;
pub mod statement;
