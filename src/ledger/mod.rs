//! The one path that moves value.
//!
//! [`Ledger`] queues requests, `writer` gathers them into batches, and `batch` takes each through `lock`, `read`,
//! `decide` and `write` in one transaction. A batch of pooled redemptions makes twelve round trips whatever its size:
//! begin, two to lock, three to read, five to write, and commit; and up to three more if it draws on many lots of one
//! wallet. Other operations add a few statements for what only they need, never one for each command or lot.

#![deny(clippy::wildcard_enum_match_arm, clippy::match_wildcard_for_single_variants)]

mod batch;
mod books;
mod daily_limit;
mod decide;
pub mod load;
mod lock;
mod policy;
mod queue;
mod read;
mod request;
pub mod verify;
mod write;

pub(crate) use policy::Policy;
pub use queue::Ledger;
pub(crate) use request::OperationKind;
pub use request::{
    Command, Holder, Note, Operation, Outcome, Preview, Purchase, Purse, Remittance, Request, Retry, SpendRequest,
    Validity,
};

pub use crate::released::ledger::*;
