//! Crediting and debiting wallets, within their floors and limits.

use strum::VariantArray;

use super::Draft;
use crate::{
    domain::{draw::Share, field::Field, *},
    ledger::request::Validity,
};

/// The lots that a debit may draw, and whether it may run past them.
#[derive(Clone, Copy)]
pub(crate) struct Source {
    /// Only lots with exactly this condition are drawn, so None draws the open balance.
    pub condition: Option<ConditionId>,
    pub allow_below_zero: bool,
}

impl Source {
    pub const OPEN_BALANCE: Self = Self { condition: None, allow_below_zero: false };
}

impl Draft<'_> {
    /// Counts a signed movement against a money wallet's limit rules, and refuses one that breaks any.
    pub fn check_limits(&mut self, id: WalletId, kind: TransactionType, amount: Amount) -> Result<(), Refusal> {
        self.check_limits_in_parts(id, &[(kind, amount)])
    }

    /// [`Self::check_limits`] for one movement whose parts are of different types. Each rule sees the sum of the
    /// parts that it covers.
    pub fn check_limits_in_parts(&mut self, id: WalletId, parts: &[(TransactionType, Amount)]) -> Result<(), Refusal> {
        let wallet = self.wallet(id);
        if !wallet.unit.is_money() {
            return Ok(());
        }
        let parts = parts.iter().copied().filter(|(_, amount)| !amount.is_zero());
        for rule in wallet.rules.limits(self.settings()) {
            let mut covered = parts.clone().filter(|(kind, amount)| rule.transaction_type.covers(*kind, *amount));
            let Some((kind, first_amount)) = covered.next() else { continue };
            let other_amounts: Amount = covered.map(|(_, amount)| amount).sum();
            rule.admit(&wallet.unit, &wallet.usage, kind, first_amount + other_amounts)?;
        }
        for (kind, amount) in parts {
            for period in Period::VARIANTS {
                self.wallet_mut(id).usage.add(*period, kind, amount);
            }
        }
        Ok(())
    }

    /// The terms of a new lot: those asked for, or else the programme's.
    pub fn terms(&self, id: WalletId, asked: Validity, programme: Option<&Programme>) -> Result<LotTerms, Refusal> {
        self.check_condition(id, asked.condition)?;
        let calendar = self.batch.org.calendar;
        let valid_from = match (asked.valid_from, programme) {
            (Some(when), _) => when.start(calendar),
            (None, Some(programme)) => programme.terms.valid_from(calendar, self.now),
            (None, None) => self.now,
        };
        let expiry = match (asked.expires, programme) {
            (Some(when), _) => Some(when.expiry(calendar)),
            (None, Some(programme)) => programme.terms.expires(calendar, self.now),
            (None, None) => None,
        };
        if let Some(expiry) = expiry {
            if expiry.at <= self.now {
                return Err(Refusal::invalid_at(Field::Expiry, "must be in the future"));
            }
            if expiry.at <= valid_from {
                let problem = format!("must be after the value becomes valid, at {}", iso(valid_from));
                return Err(Refusal::invalid_at(Field::Expiry, problem));
            }
        }
        Ok(LotTerms {
            awarded_at: self.now,
            valid_from,
            expiry,
            condition: asked.condition,
            programme: programme.map(|programme| programme.id),
        })
    }

    fn check_condition(&self, id: WalletId, condition: Option<ConditionId>) -> Result<(), Refusal> {
        let Some(condition) = condition else { return Ok(()) };
        if !self.wallet(id).unit.is_money() {
            return Err(Refusal::invalid_at(Field::Condition, "applies to money wallets only"));
        }
        if !self.batch.catalogue.conditions.contains_key(&condition) {
            return Err(Refusal::not_found_at(Field::Condition, Thing::SpendCondition));
        }
        Ok(())
    }

    /// Makes and fills a lot, within the wallet's limits.
    pub fn credit(
        &mut self,
        id: WalletId,
        kind: TransactionType,
        amount: Amount,
        terms: LotTerms,
    ) -> Result<(), Refusal> {
        self.check_limits(id, kind, amount)?;
        self.add_lot(id, kind, amount, terms);
        Ok(())
    }

    /// Makes and fills a lot, for a caller that has admitted its amount.
    pub fn add_lot(&mut self, id: WalletId, kind: TransactionType, amount: Amount, terms: LotTerms) {
        let lot = Lot::new(self.event.id, amount, terms);
        let lot = self.wallet_mut(id).insert(lot);
        self.enter(id, lot, Movement::Credit, kind, amount);
    }

    /// Takes `amount` from one wallet, within its floor and limits, and gives the shares that it drew.
    pub fn debit(
        &mut self,
        id: WalletId,
        kind: TransactionType,
        amount: Amount,
        from: Source,
    ) -> Result<Vec<Share>, Refusal> {
        self.check_condition(id, from.condition)?;
        self.repay_debts(id);
        let mut shares = self.plan_draw(id, |lot| lot.terms.condition == from.condition, amount);
        let found = draw::total(&shares);
        if !from.allow_below_zero {
            self.require_funds(id, found, amount)?;
        }
        self.check_limits(id, kind, -amount)?;
        if found < amount {
            // The rest is drawn from a new, empty lot, which thereby becomes a debt.
            let debt = Lot::new(self.event.id, Amount::ZERO, LotTerms::open(self.now));
            let debt = self.wallet_mut(id).insert(debt);
            shares.push(Share { wallet: id, lot: debt, amount: amount - found });
        }
        self.draw(&shares, kind);
        Ok(shares)
    }

    /// Up to `wanted` from those of the wallet's spendable lots that are `eligible`, in draw order.
    pub fn plan_draw(&self, id: WalletId, eligible: impl Fn(&Lot) -> bool, wanted: Amount) -> Vec<Share> {
        draw::plan([self.wallet(id)], eligible, wanted, self.now)
    }

    /// Takes these shares from their lots, for a caller that has checked the funds and the limits.
    pub fn draw(&mut self, shares: &[Share], kind: TransactionType) {
        for share in shares {
            self.enter(share.wallet, share.lot, Movement::Draw, kind, -share.amount);
        }
    }

    /// A money wallet's minimum balance.
    pub fn floor(&self, id: WalletId) -> Option<Amount> {
        let wallet = self.wallet(id);
        if wallet.unit.is_money() { wallet.rules.floor(self.settings()) } else { None }
    }

    /// Refuses to take `asked` from a wallet if its eligible lots hold less, or if that would pass its floor.
    pub fn require_funds(&self, id: WalletId, eligible: Amount, asked: Amount) -> Result<(), Refusal> {
        let wallet = self.wallet(id);
        let balance = wallet.available(self.now);
        // A debt can leave the balance below what the lots hold.
        let available = eligible.min(balance).at_least_zero();
        if asked > available {
            return Err(Refusal::InsufficientBalance { unit: wallet.unit.clone(), available, asked, own_only: false });
        }
        let left = balance - asked;
        if let Some(minimum) = self.floor(id)
            && left < minimum
        {
            return Err(Refusal::MinimumBalance { unit: wallet.unit.clone(), minimum, left });
        }
        Ok(())
    }

    pub fn lot(&self, share: Share) -> &Lot {
        self.wallet(share.wallet).lot(share.lot).expect("a share names a lot of its wallet")
    }

    pub fn lot_mut(&mut self, share: Share) -> &mut Lot {
        self.wallet_mut(share.wallet).lot_mut(share.lot).expect("a share names a lot of its wallet")
    }

    /// Moves a lot to another wallet without an entry, so the lot must hold nothing at this moment.
    pub fn move_lot(&mut self, lot: LotId, from: WalletId, to: WalletId) {
        if let Some(lot) = self.wallet_mut(from).remove(lot) {
            self.wallet_mut(to).insert(lot);
        }
    }

    pub fn expire(&mut self, shares: &[Share]) {
        for share in shares {
            self.enter(share.wallet, share.lot, Movement::Expire, TransactionType::System, -share.amount);
        }
        self.balance_with(Book::Expired, TransactionType::System);
    }

    /// Expires what is due in the lot of this share, if anything.
    pub fn expire_if_due(&mut self, share: Share) {
        let lot = self.lot(share);
        if lot.is_due(self.now) {
            self.expire(&[Share { amount: lot.unheld(self.now), ..share }]);
        }
    }

    /// All that remains and is not held in each of the wallet's lots that are `wanted`, in draw order.
    pub(super) fn remainders(&self, id: WalletId, wanted: impl Fn(&Lot) -> bool) -> Vec<Share> {
        let lots = draw::in_order([self.wallet(id)], wanted);
        lots.into_iter().map(|(wallet, lot)| Share::unheld_of(wallet, lot, self.now)).collect()
    }

    /// What remains in the wallet's lots that have expired.
    pub fn due_to_expire(&self, id: WalletId) -> Vec<Share> {
        self.remainders(id, |lot| lot.is_due(self.now))
    }
}
