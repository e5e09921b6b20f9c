//! A wallet, and the balances that its lots add up to.

use chrono::Days;
use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::{
    AccountId, Amount, AutoTopUp, Calendar, ConditionId, ContactId, EventId, Lot, LotId, PaymentKind, Timestamp, Unit,
    Usage, WalletId, WalletRules, words,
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
    pub lifetime: Amount,
    pub pending_top_up: Option<EventId>,
    pub posted_at: Option<Timestamp>,
    /// In the order of their ids: at least every lot that holds value or a debt. A wallet that is read only for a pooled
    /// redemption has just those that it can reach, and those that cannot be spent now.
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
            code: rand::rng().random_range(10_u64.pow(15)..10_u64.pow(16)).to_string(),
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
        self.lots.get(self.position(id).ok()?)
    }

    pub fn lot_mut(&mut self, id: LotId) -> Option<&mut Lot> {
        self.position(id).ok().map(|index| &mut self.lots[index])
    }

    pub fn insert(&mut self, lot: Lot) -> LotId {
        let (Ok(index) | Err(index)) = self.position(lot.id);
        self.lots.insert(index, lot);
        self.lots[index].id
    }

    pub fn remove(&mut self, id: LotId) -> Option<Lot> {
        self.position(id).ok().map(|index| self.lots.remove(index))
    }

    fn position(&self, id: LotId) -> Result<usize, usize> {
        self.lots.binary_search_by_key(&id, |lot| lot.id)
    }

    fn total(&self, counts: impl Fn(&Lot) -> bool) -> Amount {
        self.lots.iter().filter(|lot| counts(lot)).map(|lot| lot.remaining).sum()
    }

    /// What can be spent now, less any debt. This is the balance that people are shown.
    pub fn available(&self, now: Timestamp) -> Amount {
        self.balance - self.total(|lot| lot.remaining.is_positive() && !lot.is_spendable(now))
    }

    /// Credited, but not yet valid.
    pub fn promised(&self, now: Timestamp) -> Amount {
        self.total(|lot| lot.is_promised(now))
    }

    pub fn debt(&self) -> Amount {
        -self.total(|lot| lot.remaining.is_negative())
    }

    pub fn commerce(&self, now: Timestamp) -> Amount {
        self.total(|lot| lot.is_spendable(now) && !lot.is_open())
    }

    pub fn open(&self, now: Timestamp) -> Amount {
        self.available(now) - self.commerce(now)
    }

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
                bands[edges.iter().filter(|edge| expiry.at > **edge).count()] += lot.remaining;
            }
        }
        bands
    }
}
