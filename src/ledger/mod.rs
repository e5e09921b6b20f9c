//! The one path that moves value.
//!
//! [`Ledger`] queues requests, `writer` gathers them into batches, and `batch` takes each through `lock`, `read`,
//! `decide` and `write` in one transaction. A batch of pooled redemptions makes twelve round trips whatever its size:
//! begin, two to lock, three to read, five to write, and commit; and up to three more if it draws on many lots of one
//! wallet. Other operations add a few statements for what only they need, never one for each command or lot.

mod batch;
mod books;
mod command;
mod daily_limit;
mod decide;
pub mod load;
mod lock;
mod queue;
mod read;
pub mod verify;
mod write;

pub use command::*;
pub use queue::Ledger;

pub use crate::released::ledger::*;
