//! The movements that operations are made of. Every change to a lot or a balance is an entry made here.

use strum::VariantArray;

use super::draft::Draft;
use crate::{
    domain::{draw::Share, field::Field, *},
    ledger::Validity,
};

/// The lots that a debit may draw, and whether it may run past them.
#[derive(Clone, Copy, Default)]
pub(crate) struct Source {
    /// None is the open balance.
    pub condition: Option<ConditionId>,
    pub allow_below_zero: bool,
}

impl Draft<'_> {
    fn push(&mut self, book: Book, kind: TransactionType, unit: Unit, amount: Amount) -> &mut Entry {
        let entries = &mut self.effect.event.entries;
        let line = entries.len() + 1;
        entries.push(Entry {
            line: line as i32,
            book,
            movement: Movement::Book,
            transaction_type: kind,
            holder: None,
            contact: None,
            lot: None,
            expiry: None,
            unit,
            amount,
            balance_after: None,
            journal: None,
        });
        &mut entries[line - 1]
    }

    /// Moves a signed amount into one lot.
    pub fn enter(&mut self, id: WalletId, lot: LotId, movement: Movement, kind: TransactionType, amount: Amount) {
        let now = self.now;
        let wallet = self.wallet_mut(id);
        let held = wallet.lot_mut(lot).expect("a lot is found before it is moved");
        held.remaining += amount;
        match movement {
            Movement::Expire => held.expired -= amount,
            Movement::TakeBack | Movement::Recall => held.taken_back -= amount,
            Movement::Credit
            | Movement::Draw
            | Movement::Restore
            | Movement::Repay
            | Movement::HandOver
            | Movement::Book => {}
        }
        let expiry = held.terms.expiry;
        if !wallet.unit.is_money() && (kind == TransactionType::Award || movement == Movement::TakeBack) {
            wallet.lifetime += amount;
        }
        (wallet.balance, wallet.posted_at) = (wallet.balance + amount, Some(now));
        let (contact, unit, balance) = (wallet.contact, wallet.unit.clone(), wallet.balance);
        let entry = self.push(Book::Wallet, kind, unit, amount);
        (entry.movement, entry.lot, entry.expiry) = (movement, Some(lot), expiry);
        (entry.holder, entry.contact, entry.balance_after) = (Some(id.0), Some(contact), Some(balance));
    }

    /// Adds a signed amount to what an account owes, without an item.
    pub fn enter_account(&mut self, id: AccountId, kind: TransactionType, owed: Amount) {
        let now = self.now;
        let account = self.account_mut(id);
        (account.balance, account.posted_at) = (account.balance + owed, Some(now));
        let (contact, unit, balance) = (account.contact, account.unit.clone(), account.balance);
        let entry = self.push(Book::Account, kind, unit, -owed);
        (entry.holder, entry.contact, entry.balance_after) = (Some(id.0), Some(contact), Some(-balance));
    }

    /// Books the other side of all entries so far to a system account.
    pub fn balance_with(&mut self, book: Book, kind: TransactionType) {
        let mut totals: Vec<(Unit, Amount)> = Vec::new();
        for entry in &self.effect.event.entries {
            match totals.iter_mut().find(|(unit, _)| *unit == entry.unit) {
                Some((_, total)) => *total += entry.amount,
                None => totals.push((entry.unit.clone(), entry.amount)),
            }
        }
        for (unit, total) in totals.into_iter().filter(|(_, total)| !total.is_zero()) {
            self.push(book, kind, unit, -total);
        }
    }

    /// Counts a signed movement against a money wallet's limit rules.
    pub fn admit(&mut self, id: WalletId, kind: TransactionType, amount: Amount) -> Result<(), Refusal> {
        self.admit_parts(id, &[(kind, amount)])
    }

    /// The same for one movement whose parts are of different types. Each rule sees the sum of those that it covers.
    pub fn admit_parts(&mut self, id: WalletId, parts: &[(TransactionType, Amount)]) -> Result<(), Refusal> {
        let wallet = self.wallet(id);
        if !wallet.unit.is_money() {
            return Ok(());
        }
        let parts = Vec::from_iter(parts.iter().copied().filter(|(_, amount)| !amount.is_zero()));
        for rule in wallet.rules.limits(self.settings()) {
            let covered =
                parts.iter().filter(|(kind, amount)| rule.transaction_type.covers(*kind, amount.is_positive()));
            if let Some((kind, _)) = covered.clone().next() {
                rule.admit(&wallet.unit, &wallet.usage, *kind, covered.map(|(_, amount)| *amount).sum())?;
            }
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
        let (calendar, now) = (self.books.org.calendar, self.now);
        self.check_condition(id, asked.condition)?;
        let valid_from = asked.valid_from.map(|when| when.start(calendar));
        let valid_from = valid_from.or(programme.map(|it| it.terms.valid_from(calendar, now))).unwrap_or(now);
        let expiry = asked.expires.map(|when| when.expiry(calendar));
        let expiry = expiry.or_else(|| programme?.terms.expires(calendar, now));
        if expiry.is_some_and(|expiry| expiry.at <= now) {
            return Err(Refusal::invalid_at(Field::Expiry, "must be in the future"));
        }
        if expiry.is_some_and(|expiry| expiry.at <= valid_from) {
            return Err(Refusal::invalid_at(
                Field::Expiry,
                format!("must be after the value becomes valid, at {}", iso(valid_from)),
            ));
        }
        Ok(LotTerms {
            awarded_at: now,
            valid_from,
            expiry,
            condition: asked.condition,
            programme: programme.map(|it| it.id),
        })
    }

    fn check_condition(&self, id: WalletId, condition: Option<ConditionId>) -> Result<(), Refusal> {
        let Some(condition) = condition else { return Ok(()) };
        if !self.wallet(id).unit.is_money() {
            return Err(Refusal::invalid_at(Field::Condition, "applies to money wallets only"));
        }
        if !self.books.catalogue.conditions.contains_key(&condition) {
            return Err(Refusal::not_found_at(Field::Condition, Thing::SpendCondition));
        }
        Ok(())
    }

    /// Makes a lot, with no check on limits.
    pub fn fill(&mut self, id: WalletId, kind: TransactionType, amount: Amount, terms: LotTerms) {
        let lot = Lot::new(self.effect.event.id, amount, terms);
        let lot = self.wallet_mut(id).insert(lot);
        self.enter(id, lot, Movement::Credit, kind, amount);
    }

    pub fn credit(
        &mut self,
        id: WalletId,
        kind: TransactionType,
        amount: Amount,
        terms: LotTerms,
    ) -> Result<(), Refusal> {
        self.admit(id, kind, amount)?;
        self.fill(id, kind, amount, terms);
        Ok(())
    }

    pub fn draw(&mut self, shares: &[Share], kind: TransactionType) {
        for share in shares {
            self.enter(share.wallet, share.lot, Movement::Draw, kind, -share.amount);
        }
    }

    /// A money wallet's minimum balance.
    pub fn floor(&self, id: WalletId) -> Option<Amount> {
        Some(self.wallet(id)).filter(|wallet| wallet.unit.is_money())?.rules.floor(self.settings())
    }

    /// Refuses to take `asked` from a wallet whose eligible lots hold `eligible`.
    pub fn require_funds(&self, id: WalletId, eligible: Amount, asked: Amount) -> Result<(), Refusal> {
        let wallet = self.wallet(id);
        let (unit, balance) = (wallet.unit.clone(), wallet.available(self.now));
        let available = eligible.min(balance).at_least_zero();
        if asked > available {
            return Err(Refusal::InsufficientBalance { unit, available, asked, own_only: false });
        }
        match self.floor(id) {
            Some(minimum) if balance - asked < minimum => {
                Err(Refusal::MinimumBalance { unit, minimum, left: balance - asked })
            }
            _ => Ok(()),
        }
    }

    /// Takes `amount` from one wallet, within its floor and limits.
    pub fn debit(
        &mut self,
        id: WalletId,
        kind: TransactionType,
        amount: Amount,
        from: Source,
    ) -> Result<Vec<Share>, Refusal> {
        self.check_condition(id, from.condition)?;
        let mut shares = draw::plan([self.wallet(id)], |lot| lot.terms.condition == from.condition, amount, self.now);
        if !from.allow_below_zero {
            self.require_funds(id, draw::total(&shares), amount)?;
        }
        self.admit(id, kind, -amount)?;
        let short = amount - draw::total(&shares);
        if short.is_positive() {
            let debt = Lot::new(self.effect.event.id, Amount::ZERO, LotTerms::open(self.now));
            shares.push(Share { wallet: id, lot: self.wallet_mut(id).insert(debt), amount: short });
        }
        self.draw(&shares, kind);
        Ok(shares)
    }

    pub fn lot(&self, share: Share) -> &Lot {
        self.wallet(share.wallet).lot(share.lot).expect("a share names a lot of its wallet")
    }

    pub fn lot_mut(&mut self, share: Share) -> &mut Lot {
        self.wallet_mut(share.wallet).lot_mut(share.lot).expect("a share names a lot of its wallet")
    }

    /// For a lot that holds nothing at this moment.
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

    /// What remains of the wallet's expired lots.
    pub fn due(&self, id: WalletId) -> Vec<Share> {
        let due = draw::in_order([self.wallet(id)], |lot| lot.is_due(self.now));
        due.into_iter().map(|(_, lot)| Share { wallet: id, lot: lot.id, amount: lot.remaining }).collect()
    }

    /// Adds an item to an account: a charge if `owed` is positive, a credit if it is negative.
    pub fn itemise(&mut self, id: AccountId, kind: TransactionType, owed: Amount, due_at: Option<Timestamp>) {
        let event = self.effect.event.id;
        let item = Item { id: ItemId::generate(), event, amount: owed, open: owed, due_at, settles: Vec::new() };
        self.account_mut(id).items.push(item);
        self.enter_account(id, kind, owed);
    }

    pub fn charge(
        &mut self,
        id: AccountId,
        kind: TransactionType,
        amount: Amount,
        due_at: Option<Timestamp>,
    ) -> Result<(), Refusal> {
        self.account(id).admit_charge(amount, self.settings())?;
        self.itemise(id, kind, amount, due_at);
        self.account_mut(id).settle(&[]);
        Ok(())
    }

    /// Credits an account, settling the `named` invoices first.
    pub fn pay(&mut self, id: AccountId, kind: TransactionType, amount: Amount, named: &[EventId]) {
        self.itemise(id, kind, -amount, None);
        self.account_mut(id).settle(named);
    }
}
