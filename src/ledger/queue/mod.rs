//! The ways into the ledger: the queue, bulk postings, and single tries for what a batch could not post.

mod ledger;
mod sizing;
mod stuck;
mod transaction;
mod writer;
mod writers;

pub use ledger::Ledger;
