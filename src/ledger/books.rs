//! All that a batch has read, kept up to date as its commands are decided.

use std::collections::{BTreeSet, HashMap};

use super::{Command, Outcome, read::catalogue::Catalogue};
use crate::domain::*;

pub(super) struct Books {
    pub org: Organisation,
    pub now: Timestamp,
    pub members: HashMap<ContactId, Member>,
    /// The members of each group that is locked.
    pub groups: HashMap<GroupId, Vec<ContactId>>,
    pub wallets: HashMap<WalletId, Wallet>,
    pub wallets_of: HashMap<ContactId, Vec<WalletId>>,
    pub accounts: HashMap<AccountId, Account>,
    pub catalogue: Catalogue,
    pub history: History,
    /// Unused event ids, highest first.
    pub ids: Vec<EventId>,
    pub changes: Changes,
}

pub(super) struct Member {
    pub id: ContactId,
    pub locked: bool,
    pub group: Option<GroupId>,
    /// May not redeem from the pool.
    pub blocked: bool,
}

/// The earlier postings that bear on this batch, with the batch's own as they are made.
#[derive(Default)]
pub(super) struct History {
    pub events: HashMap<EventId, Event>,
    /// How much of an event has been answered, and by what last.
    pub answers: HashMap<EventId, (Amount, EventKind)>,
    /// The first event of each kind with each reference.
    pub references: HashMap<(EventKind, String), EventId>,
    /// How much of a purchase's draw each lot has had back.
    pub given_back: HashMap<(EventId, LotId), Amount>,
    pub keys: HashMap<(IdentityId, String), (Vec<u8>, Answer)>,
    pub reversals_today: HashMap<ContactId, u32>,
    /// What each CSR has used of the daily limit, by the unit's name.
    pub posted_today: HashMap<(IdentityId, String), Amount>,
    pub passes: HashMap<String, Pass>,
    pub approvals: HashMap<ApprovalId, Waiting>,
}

/// What an idempotency key remembers.
#[derive(Clone, Copy, serde::Serialize, serde::Deserialize)]
pub(super) enum Answer {
    Event(EventId),
    Approval(ApprovalId),
    /// The key is taken, by a write that is not a posting or by a request that its reference answered.
    Other,
}

#[derive(Clone)]
pub(super) struct Pass {
    pub code: String,
    pub event: EventId,
    pub unit: Unit,
    pub value: Amount,
    pub redeemed_by: Option<EventId>,
}

pub(super) struct Waiting {
    pub id: ApprovalId,
    pub state: ApprovalState,
    pub requested_by: IdentityId,
    pub requester: String,
    pub unit: Unit,
}

/// What the batch must write.
#[derive(Default)]
pub(super) struct Changes {
    pub events: Vec<EventId>,
    pub wallets: BTreeSet<WalletId>,
    pub accounts: BTreeSet<AccountId>,
    pub passes: BTreeSet<String>,
    pub keys: Vec<(IdentityId, String)>,
    pub requested: Vec<Requested>,
    pub approved: Vec<Approved>,
}

pub(super) struct Requested {
    pub id: ApprovalId,
    pub by: IdentityId,
    pub command: Command,
    /// What it would have posted.
    pub event: Event,
}

pub(super) struct Approved {
    pub id: ApprovalId,
    pub by: Actor,
    pub event: EventId,
}

impl Books {
    /// The batch's own events, in order.
    pub fn posted(&self) -> impl Iterator<Item = &Event> {
        self.changes.events.iter().map(|id| &self.history.events[id])
    }

    pub fn repeat(&self, first: EventId) -> Result<Outcome, Refusal> {
        self.history.events.get(&first).cloned().map(Outcome::Repeated).ok_or(Refusal::Moved)
    }

    /// For a rehearsal: gives the contact a live account in `unit`, if that is a currency and it has none.
    pub fn suppose_account(&mut self, contact: ContactId, unit: &Unit) {
        let serves = |it: &Account| it.contact == contact && it.unit == *unit && it.state != AccountState::Terminated;
        if unit.is_money() && !self.accounts.values().any(serves) {
            let account = Account {
                id: AccountId::generate(),
                contact,
                number: String::new(),
                unit: unit.clone(),
                state: AccountState::Active,
                is_primary: false,
                credit_limit: None,
                balance: Amount::ZERO,
                posted_at: None,
                transferred_to: None,
                funded_by: None,
                items: Vec::new(),
            };
            self.accounts.insert(account.id, account);
        }
    }

    pub fn put_wallet(&mut self, wallet: Wallet) {
        let (id, contact) = (wallet.id, wallet.contact);
        if self.wallets.insert(id, wallet).is_none() {
            self.wallets_of.entry(contact).or_default().push(id);
        }
        self.changes.wallets.insert(id);
    }

    /// Takes in a new event, and all that later commands must know of it.
    pub fn put_event(&mut self, event: Event) {
        let history = &mut self.history;
        if let Some(reference) = event.own_reference() {
            history.references.entry((event.kind, reference.to_owned())).or_insert(event.id);
        }
        if let Some(earlier) = event.answers {
            let (total, last) = history.answers.entry(earlier).or_insert((Amount::ZERO, event.kind));
            (*total, *last) = (*total + event.amount, event.kind);
            for share in event.moved(Movement::Restore).filter_map(Entry::share) {
                *history.given_back.entry((earlier, share.lot)).or_default() += share.amount;
            }
        }
        if let (EventKind::Reversal, Some(contact)) = (event.kind, event.contact) {
            *history.reversals_today.entry(contact).or_default() += 1;
        }
        if let Some(identity) = event.limited_by {
            for (unit, amount) in &event.details.towards_limit {
                *history.posted_today.entry((identity, unit.clone())).or_default() += *amount;
            }
        }
        self.ids.pop();
        self.changes.events.push(event.id);
        history.events.insert(event.id, event);
    }
}
