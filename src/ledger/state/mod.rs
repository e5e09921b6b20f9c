//! What the phases of a batch hand to one another. Nothing here does I/O.

mod batch;
mod bonuses;
mod catalogue;
mod changes;
mod history;
mod locked;
mod tiers;

pub(super) use batch::BatchState;
pub(super) use bonuses::Bonuses;
pub(super) use catalogue::{Catalogue, Product};
pub(super) use changes::{Approved, Changes, Requested};
pub(super) use history::{Answered, Approval, History, IdempotencyKey, KeyUse, Pass, StoredResult};
pub(super) use locked::{Locked, Member, Purpose, Scope};
