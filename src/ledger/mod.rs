//! The one path that moves value.
//!
//! # The phases of a posting
//!
//! | Phase | What it does | Its bounds |
//! |---|---|---|
//! | `queue` | Gathers requests into batches, each of one organisation | 4,096 may wait. Two writers take up to 256 each, and a bulk posting takes 1,000 |
//! | `lock` | Locks all that the batch's decisions will rest on | 500 ms for each lock, and up to 2 s for a command that is tried alone |
//! | `read` | Reads the wallets, accounts and earlier events, and then the time | No statement is made for each command or lot |
//! | `decide` | Turns each command, in order, into an event or a refusal | It does no I/O, and a refusal affects that command alone |
//! | `write` | Writes what was decided, and commits | One array statement for each table |
//!
//! [`verify`] stands apart from these: it recomputes every stored figure from the entries.
//!
//! # Their order
//!
//! - A batch is one transaction. No caller hears its outcome before the commit.
//! - Locks are taken in one order, so that batches cannot deadlock: groups, contacts, identities, passes, approvals
//!   and promotions with budgets, each by its key. Totals, which no contact's lock covers, are written last and in key order.
//! - All that can change is read after its lock is held, and the time is never before a holder's last entry. Budgets
//!   alone are locked late and read again, as `budgets` explains.
//! - A batch that was rolled back has its commands tried alone. One whose commit may have succeeded is never retried.
//!
//! A batch of pooled redemptions makes twelve round trips whatever its size: one to begin, two to lock, three to read,
//! five to write and one to commit. It makes up to three more if it draws on many lots of one wallet. Other operations
//! add a few statements for what only they need. A preview is `read` and `decide` on a snapshot, with no locks.
//!
//! # What the phases share
//!
//! `request` is what can be asked, `policy` holds the controls on each operation, and `state` is what one phase hands
//! to the next.

#![deny(clippy::wildcard_enum_match_arm, clippy::match_wildcard_for_single_variants)]

mod budgets;
mod decide;
mod lock;
mod policy;
mod queue;
mod read;
mod request;
mod state;
pub mod verify;
mod write;

pub(crate) use decide::NEWCOMER;
pub(crate) use policy::Policy;
pub use queue::Ledger;
pub use read::load;
pub(crate) use request::OperationKind;
pub use request::{
    Command, Holder, Note, Operation, Outcome, Preview, Purchase, Purse, Remittance, Request, Retry, Sale, SaleLine,
    SpendRequest, Validity,
};

pub use crate::released::ledger::*;
