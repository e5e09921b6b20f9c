//! Lots: the credits that make up a wallet.

use serde::{Deserialize, Serialize};

use super::{Amount, ConditionId, EventId, Expiry, LotId, ProgrammeId, Reservation, Timestamp};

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
    /// One for each hold on it that no event has ended, though its time may be up.
    #[serde(default)]
    pub reservations: Vec<Reservation>,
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
    /// The terms of value that can be spent at once, on anything, for ever.
    pub fn open(now: Timestamp) -> Self {
        Self { awarded_at: now, valid_from: now, expiry: None, condition: None, programme: None }
    }

    pub fn has_expired(&self, now: Timestamp) -> bool {
        self.expiry.is_some_and(|expiry| expiry.at <= now)
    }

    /// The key by which lots are drawn: the earliest expiry, and then the earliest award. Lots that never expire
    /// come last.
    pub fn urgency(&self) -> (Timestamp, Timestamp) {
        (self.expiry.map_or(Timestamp::MAX_UTC, |expiry| expiry.at), self.awarded_at)
    }
}

impl Lot {
    /// A lot with nothing in it yet: its first entry fills it.
    pub fn new(event: EventId, amount: Amount, terms: LotTerms) -> Self {
        Self {
            id: LotId::generate(),
            event,
            amount,
            remaining: Amount::ZERO,
            expired: Amount::ZERO,
            taken_back: Amount::ZERO,
            terms,
            repaid_by: Vec::new(),
            reservations: Vec::new(),
        }
    }

    /// Takes off the latest repayment, or as much of it as the lot now holds.
    pub fn refund(&mut self) -> Option<Repayment> {
        if !self.remaining.is_positive() {
            return None;
        }
        let last = self.repaid_by.last_mut()?;
        let refund = Repayment { amount: last.amount.min(self.remaining), ..*last };
        last.amount -= refund.amount;
        self.repaid_by.pop_if(|last| last.amount.is_zero());
        Some(refund)
    }

    /// Whether it holds value or a debt.
    pub fn is_live(&self) -> bool {
        !self.remaining.is_zero()
    }

    /// Whether it has no spend condition.
    pub fn is_open(&self) -> bool {
        self.terms.condition.is_none()
    }

    /// How much of what remains is set aside by holds. They may have reserved more, if its award was taken back since.
    pub fn held(&self, now: Timestamp) -> Amount {
        let in_force = self.reservations.iter().filter(|reservation| !reservation.has_lapsed(now));
        let reserved: Amount = in_force.map(|reservation| reservation.amount).sum();
        reserved.min(self.remaining.at_least_zero())
    }

    /// What remains and is not held. Only this part can be drawn, repay a debt or expire.
    pub fn unheld(&self, now: Timestamp) -> Amount {
        self.remaining - self.held(now)
    }

    /// Whether it holds value and is within its dates. Some or all of that value may be [held](Self::held).
    pub fn is_spendable(&self, now: Timestamp) -> bool {
        self.remaining.is_positive() && self.terms.valid_from <= now && !self.terms.has_expired(now)
    }

    /// Whether it holds value that is not yet valid.
    pub fn is_promised(&self, now: Timestamp) -> bool {
        self.remaining.is_positive() && now < self.terms.valid_from
    }

    /// Whether it holds value that has expired, and whose expiry is not yet posted.
    pub fn is_due(&self, now: Timestamp) -> bool {
        self.unheld(now).is_positive() && self.terms.has_expired(now)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lot_is_spendable_from_its_start_until_just_before_its_expiry() {
        let at = |second| Timestamp::from_timestamp(second, 0).unwrap();
        let terms = LotTerms { expiry: Some(Expiry { at: at(20), day: None }), ..LotTerms::open(at(10)) };
        let lot = Lot { remaining: Amount::ONE, ..Lot::new(EventId(1), Amount::ONE, terms) };
        assert_eq!([9, 10, 19, 20].map(|second| lot.is_spendable(at(second))), [false, true, true, false]);
        assert!(lot.is_promised(at(9)) && lot.is_due(at(20)));
    }

    #[test]
    fn the_latest_payer_is_refunded_first_and_no_more_than_the_lot_holds() {
        let payers = [LotId::generate(), LotId::generate()];
        let mut lot = Lot::new(EventId(1), 20.into(), LotTerms::open(Timestamp::UNIX_EPOCH));
        lot.repaid_by = payers.map(|lot| Repayment { lot, amount: 10.into() }).into();
        assert!(lot.refund().is_none());

        lot.remaining = 4.into();
        let refund = lot.refund().unwrap();
        assert_eq!((refund.lot, refund.amount), (payers[1], 4.into()));
        assert_eq!(lot.repaid_by[1].amount, 6.into());
    }
}
