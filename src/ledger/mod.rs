//! The one path that moves value.
//!
//! [`Ledger`] queues requests, `writer` gathers them into batches, and `batch` takes each through `lock`, `read`,
//! `decide` and `write` in one transaction. A batch of pooled redemptions makes twelve round trips whatever its size:
//! begin, two to lock, three to read, five to write, and commit; and up to three more if it draws on many lots of one
//! wallet. Other operations add a few statements for what only they need, never one for each command or lot.

mod batch;
mod books;
mod catalogue;
mod clock;
mod command;
mod daily_limit;
mod decide;
mod draft;
mod error;
pub mod load;
mod lock;
mod moves;
mod pace;
mod pool;
mod queue;
mod read;
mod stuck;
mod totals;
mod undo;
pub mod verify;
mod write;
mod writer;

pub use clock::Clock;
pub use command::*;
pub use error::{Error, Result};
pub use queue::Ledger;

/// One column of `rows`, for an array statement.
pub fn column<'a, T: 'a, U>(rows: impl IntoIterator<Item = &'a T>, field: impl Fn(&'a T) -> U) -> Vec<U> {
    rows.into_iter().map(field).collect()
}
