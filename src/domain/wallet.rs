//! A wallet, and the balances that its lots add up to.

use chrono::Days;
use serde::{Deserialize, Serialize};

use super::{
    AccountId, Amount, AutoTopUp, Calendar, ConditionId, ContactId, EventId, Lot, LotId, PaymentKind, Timestamp, Unit,
    Usage, WalletId, WalletRules, ids::random_wallet_code, words,
};

words!(WalletState in "wallet_state" { Effective, Terminated });

/// Value held in one unit.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Wallet {
    pub id: WalletId,
    pub contact: ContactId,
    /// None for a loyalty wallet.
    pub account: Option<AccountId>,
    pub code: String,
    pub unit: Unit,
    pub state: WalletState,
    pub rules: WalletRules,
    /// The sum of its entries, which includes lots that cannot be spent now.
    pub balance: Amount,
    /// For a loyalty wallet, all that it was awarded and that has not been undone. Tiers go by that of points.
    pub lifetime: Amount,
    /// The request for an auto top-up that waits to be confirmed or declined.
    pub pending_top_up: Option<EventId>,
    /// The time of its last entry, or of the last event that placed or ended a hold on its lots.
    pub posted_at: Option<Timestamp>,
    /// It holds at least every lot with value or a debt, in the order of their ids. A wallet that is read only for a
    /// pooled redemption has just those that the redemption can reach, and those that cannot be spent now.
    pub lots: Vec<Lot>,
    pub usage: Usage,
}

/// What expires within 30, 60 and 90 days, and later. Lots that never expire are in no band.
pub type ExpiryBands = [Amount; 4];

impl Wallet {
    pub fn new(contact: ContactId, account: Option<AccountId>, unit: Unit) -> Self {
        Self {
            id: WalletId::generate(),
            contact,
            account,
            code: random_wallet_code(),
            unit,
            state: WalletState::Effective,
            rules: WalletRules::default(),
            balance: Amount::ZERO,
            lifetime: Amount::ZERO,
            pending_top_up: None,
            posted_at: None,
            lots: Vec::new(),
            usage: Usage::default(),
        }
    }

    pub fn lot(&self, id: LotId) -> Option<&Lot> {
        let index = self.position(id)?;
        Some(&self.lots[index])
    }

    pub fn lot_mut(&mut self, id: LotId) -> Option<&mut Lot> {
        let index = self.position(id)?;
        Some(&mut self.lots[index])
    }

    pub fn insert(&mut self, lot: Lot) -> LotId {
        let id = lot.id;
        let index = self.lots.partition_point(|other| other.id < id);
        self.lots.insert(index, lot);
        id
    }

    pub fn remove(&mut self, id: LotId) -> Option<Lot> {
        let index = self.position(id)?;
        Some(self.lots.remove(index))
    }

    fn position(&self, id: LotId) -> Option<usize> {
        self.lots.binary_search_by_key(&id, |lot| lot.id).ok()
    }

    fn total(&self, counts: impl Fn(&Lot) -> bool) -> Amount {
        self.lots.iter().filter(|lot| counts(lot)).map(|lot| lot.remaining).sum()
    }

    /// What can be spent now, less any debt. This is the balance that people are shown.
    pub fn available(&self, now: Timestamp) -> Amount {
        let out_of_reach =
            |lot: &Lot| if lot.is_spendable(now) { lot.held(now) } else { lot.remaining.at_least_zero() };
        self.balance - self.lots.iter().map(out_of_reach).sum()
    }

    /// What holds have set aside, whichever member of its group they are for.
    pub fn held(&self, now: Timestamp) -> Amount {
        self.lots.iter().map(|lot| lot.held(now)).sum()
    }

    /// What has been credited, but is not yet valid.
    pub fn promised(&self, now: Timestamp) -> Amount {
        self.total(|lot| lot.is_promised(now))
    }

    pub fn debt(&self) -> Amount {
        -self.total(|lot| lot.remaining.is_negative())
    }

    /// What can be spent now, but only under a condition.
    pub fn commerce(&self, now: Timestamp) -> Amount {
        self.total(|lot| lot.is_spendable(now) && !lot.is_open())
    }

    /// What can be spent now on anything, less any debt.
    pub fn open(&self, now: Timestamp) -> Amount {
        self.available(now) - self.commerce(now)
    }

    /// What can be spent now from the lots that have exactly this condition.
    pub fn under(&self, condition: Option<ConditionId>, now: Timestamp) -> Amount {
        self.total(|lot| lot.is_spendable(now) && lot.terms.condition == condition)
    }

    /// The wallet's auto top-up, if its balance is below the threshold. A top-up that must be confirmed is not due
    /// while an earlier one waits.
    pub(crate) fn due_auto_top_up(&self, now: Timestamp) -> Option<AutoTopUp> {
        let rule = self.rules.auto_topup?;
        let is_blocked = rule.payment_method != PaymentKind::Account && self.pending_top_up.is_some();
        if self.available(now) < rule.threshold && !is_blocked { Some(rule) } else { None }
    }

    pub fn expiry_bands(&self, counts: impl Fn(&Lot) -> bool, calendar: Calendar, now: Timestamp) -> ExpiryBands {
        let edges = [30, 60, 90].map(|days| calendar.end_of(calendar.day(now) + Days::new(days)));
        let mut bands = ExpiryBands::default();
        for lot in self.lots.iter().filter(|lot| lot.is_spendable(now) && counts(lot)) {
            if let Some(expiry) = lot.terms.expiry {
                let band = edges.partition_point(|edge| *edge < expiry.at);
                bands[band] += lot.remaining;
            }
        }
        bands
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::{Expiry, LotTerms};

    fn day(number: i64) -> Timestamp {
        Timestamp::from_timestamp(number * 86_400, 0).unwrap()
    }

    fn wallet(lots: &[(i64, LotTerms)]) -> Wallet {
        let mut wallet = Wallet::new(ContactId(1), None, Unit::named("EUR"));
        for &(amount, terms) in lots {
            wallet.insert(Lot { remaining: amount.into(), ..Lot::new(EventId(1), amount.into(), terms) });
            wallet.balance += amount.into();
        }
        wallet
    }

    fn expiring_at(at: Timestamp) -> LotTerms {
        LotTerms { expiry: Some(Expiry { at, day: None }), ..LotTerms::open(day(0)) }
    }

    #[test]
    fn the_balance_leaves_out_what_is_expired_or_promised_and_takes_off_debts() {
        let open = LotTerms::open(day(0));
        let wallet = wallet(&[
            (100, open),
            (20, LotTerms { condition: Some(ConditionId::generate()), ..open }),
            (-3, open),
            (4000, expiring_at(day(5))),
            (500, LotTerms { valid_from: day(11), ..open }),
        ]);
        let now = day(10);
        assert_eq!(wallet.available(now), 117.into());
        assert_eq!(wallet.open(now), 97.into());
        assert_eq!(wallet.promised(now), 500.into());
        assert_eq!(wallet.debt(), 3.into());
    }

    #[test]
    fn a_band_includes_the_whole_of_its_last_day() {
        let wallet = wallet(&[(1, expiring_at(day(31))), (2, expiring_at(day(32))), (4, expiring_at(day(92)))]);
        assert_eq!(wallet.expiry_bands(|_| true, "UTC".parse().unwrap(), day(0)), [1, 2, 0, 4].map(Amount::from));
    }
}
