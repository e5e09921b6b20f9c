//! The earlier postings that bear on a batch, to which the batch's own are added as they are decided.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use super::bonuses::Bonuses;
use crate::domain::*;

#[derive(Default)]
pub(crate) struct History {
    pub events: HashMap<EventId, Event>,
    /// It has an entry only for an event that has been answered.
    pub answers: HashMap<EventId, Answered>,
    /// The first event of each kind with each reference.
    pub references: HashMap<(EventKind, String), EventId>,
    /// The returns and the cancellation of each purchase that a request answers, in order.
    pub returns: HashMap<EventId, Vec<EventId>>,
    /// For a redemption that a sale names, the purchase that it has already paid for.
    pub paid_for: HashMap<EventId, EventId>,
    pub bonuses: Bonuses,
    pub keys: HashMap<IdempotencyKey, KeyUse>,
    pub reversals_today: HashMap<ContactId, u32>,
    /// What each CSR has used of today's limit, by the unit's name.
    pub limit_used: HashMap<(IdentityId, String), Amount>,
    /// What each credential with a daily limit has given today, by the unit's name.
    pub given_today: HashMap<(IdentityId, String), Amount>,
    /// The unused one-time codes of the contacts for whom a request brings one.
    pub codes: HashMap<ContactId, IssuedCode>,
    /// Each pass under its code.
    pub passes: HashMap<String, Pass>,
    pub approvals: HashMap<ApprovalId, Approval>,
}

/// What later events have done to an earlier one.
#[derive(Clone, Copy)]
pub(crate) struct Answered {
    pub amount: Amount,
    pub last_by: EventKind,
}

/// Each identity has keys of its own.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct IdempotencyKey {
    pub identity: IdentityId,
    pub text: String,
}

/// The first request that carried a key.
pub(crate) struct KeyUse {
    pub fingerprint: Vec<u8>,
    pub result: StoredResult,
}

/// What an idempotency key keeps. It is stored as JSON, so its variants must keep their names.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) enum StoredResult {
    Event(EventId),
    Approval(ApprovalId),
    /// The key is taken, by a write that is not a posting or by a request that repeated a reference.
    Other,
}

#[derive(Clone)]
pub(crate) struct Pass {
    pub code: String,
    /// The event that issued it.
    pub event: EventId,
    pub unit: Unit,
    pub value: Amount,
    pub redeemed_by: Option<EventId>,
}

/// A request for approval, which one of the batch's commands would grant.
pub(crate) struct Approval {
    pub id: ApprovalId,
    pub state: ApprovalState,
    pub requested_by: IdentityId,
    /// The name of whoever requested it.
    pub requester: String,
    pub unit: Unit,
}

impl History {
    /// How much of the event nothing has yet reversed, returned or cancelled.
    pub fn unanswered(&self, event: &Event) -> Amount {
        match self.answers.get(&event.id) {
            Some(answered) => event.amount - answered.amount,
            None => event.amount,
        }
    }

    pub fn returns_of(&self, purchase: EventId) -> impl Iterator<Item = &Event> {
        self.returns.get(&purchase).into_iter().flatten().map(|id| &self.events[id])
    }

    /// Takes in a new event, so that later commands see what they would have read from the database.
    pub fn record(&mut self, event: Event) {
        if let Some(reference) = event.own_reference() {
            self.references.entry((event.kind, reference.to_owned())).or_insert(event.id);
        }
        if let Some(earlier) = event.answers {
            self.record_answer(earlier, &event);
        }
        for redemption in event.redemptions() {
            self.paid_for.insert(redemption.id, event.id);
        }
        self.bonuses.record(&event);
        if event.kind == EventKind::Reversal
            && event.details.for_return_of.is_none()
            && let Some(contact) = event.contact
        {
            *self.reversals_today.entry(contact).or_default() += 1;
        }
        if let Some(csr) = event.limited_by {
            for (unit, amount) in &event.details.towards_limit {
                *self.limit_used.entry((csr, unit.clone())).or_default() += *amount;
            }
        }
        if let Some(credential) = event.posted_by {
            for (unit, amount) in &event.details.given {
                *self.given_today.entry((credential, unit.clone())).or_default() += *amount;
            }
        }
        self.events.insert(event.id, event);
    }

    fn record_answer(&mut self, earlier: EventId, answer: &Event) {
        let before = self.answers.get(&earlier).map_or(Amount::ZERO, |answered| answered.amount);
        self.answers.insert(earlier, Answered { amount: before + answer.amount, last_by: answer.kind });
        if answer.details.returned.is_some() {
            self.returns.entry(earlier).or_default().push(answer.id);
        }
    }
}
