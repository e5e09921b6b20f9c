//! Lots: the credits that make up a wallet.

use serde::{Deserialize, Serialize};

use super::{Amount, ConditionId, EventId, Expiry, LotId, ProgrammeId, Timestamp};

/// One credit to a wallet, with what remains of it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Lot {
    pub id: LotId,
    /// The event that made it.
    pub event: EventId,
    pub amount: Amount,
    /// Below zero, the lot is a debt.
    pub remaining: Amount,
    pub expired: Amount,
    pub taken_back: Amount,
    pub terms: LotTerms,
    /// The lots that paid its debts and have not had that back, in the order in which they paid.
    pub repaid_by: Vec<Repayment>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Repayment {
    pub lot: LotId,
    pub amount: Amount,
}

/// When and on what a lot can be spent. A transfer carries these over.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct LotTerms {
    pub awarded_at: Timestamp,
    pub valid_from: Timestamp,
    pub expiry: Option<Expiry>,
    pub condition: Option<ConditionId>,
    pub programme: Option<ProgrammeId>,
}

impl LotTerms {
    /// Spendable at once, on anything, for ever.
    pub fn open(now: Timestamp) -> Self {
        Self { awarded_at: now, valid_from: now, expiry: None, condition: None, programme: None }
    }

    pub fn has_expired(&self, now: Timestamp) -> bool {
        self.expiry.is_some_and(|expiry| expiry.at <= now)
    }

    /// Earliest expiry first, with lots that never expire last; then earliest award.
    pub fn urgency(&self) -> (Timestamp, Timestamp) {
        (self.expiry.map_or(Timestamp::MAX_UTC, |expiry| expiry.at), self.awarded_at)
    }
}

impl Lot {
    /// A lot with nothing in it yet: its first entry fills it.
    pub fn new(event: EventId, amount: Amount, terms: LotTerms) -> Self {
        let zero = Amount::ZERO;
        Self {
            id: LotId::generate(),
            event,
            amount,
            remaining: zero,
            expired: zero,
            taken_back: zero,
            terms,
            repaid_by: Vec::new(),
        }
    }

    /// Takes off the latest repayment, or as much of it as the lot now holds.
    pub fn refund(&mut self) -> Option<Repayment> {
        let last = self.repaid_by.last_mut().filter(|_| self.remaining.is_positive())?;
        let refund = Repayment { amount: last.amount.min(self.remaining), ..*last };
        last.amount -= refund.amount;
        self.repaid_by.pop_if(|last| last.amount.is_zero());
        Some(refund)
    }

    pub fn is_live(&self) -> bool {
        !self.remaining.is_zero()
    }

    pub fn is_open(&self) -> bool {
        self.terms.condition.is_none()
    }

    pub fn is_spendable(&self, now: Timestamp) -> bool {
        self.remaining.is_positive() && self.terms.valid_from <= now && !self.terms.has_expired(now)
    }

    pub fn is_promised(&self, now: Timestamp) -> bool {
        self.remaining.is_positive() && now < self.terms.valid_from
    }

    /// Expired, with the expiry not yet posted.
    pub fn is_due(&self, now: Timestamp) -> bool {
        self.remaining.is_positive() && self.terms.has_expired(now)
    }
}
