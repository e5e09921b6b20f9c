//! What a batch must write.

use std::collections::BTreeSet;

use super::history::IdempotencyKey;
use crate::{domain::*, ledger::request::Command};

/// Where this holds only a record's key, the record is in the batch's state.
#[derive(Default)]
pub(crate) struct Changes {
    /// In the order in which they were decided.
    pub events: Vec<EventId>,
    pub wallets: BTreeSet<WalletId>,
    pub accounts: BTreeSet<AccountId>,
    /// The contacts whose records of tiers have changed.
    pub tiers: BTreeSet<ContactId>,
    pub pass_codes: BTreeSet<String>,
    /// The contacts whose one-time codes were tried. A code that is no longer in the state was used.
    pub tried_codes: BTreeSet<ContactId>,
    pub keys: Vec<IdempotencyKey>,
    pub requested: Vec<Requested>,
    pub approved: Vec<Approved>,
}

/// A command that passed its CSR's limit, and must wait for a manager.
pub(crate) struct Requested {
    pub id: ApprovalId,
    pub by: IdentityId,
    pub command: Command,
    /// What it would have posted.
    pub event: Event,
}

/// A waiting command that a manager has had posted.
pub(crate) struct Approved {
    pub id: ApprovalId,
    pub by: Actor,
    pub event: EventId,
}
