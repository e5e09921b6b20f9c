//! Groups, whose members pool their points.

mod members;
mod pool;
mod records;

pub use members::{Joiner, join, leave, update_member};
pub use pool::{LedgerFilter, Member, Pool, ledger, pool};
pub use records::{Group, GroupFields, GroupKey, LARGEST, create, delete, find, get, list, update};
