//! Making entries. Every change to a balance, or to what remains of a lot, is made here together with its entry.

use super::Draft;
use crate::domain::*;

impl Draft<'_> {
    /// Moves a signed amount into one lot.
    pub fn enter(&mut self, id: WalletId, lot: LotId, movement: Movement, kind: TransactionType, amount: Amount) {
        let line = self.next_line();
        let now = self.now;
        let wallet = self.wallet_mut(id);

        let lot = wallet.lot_mut(lot).expect("a lot is found before it is moved");
        lot.remaining += amount;
        match movement {
            Movement::Expire => lot.expired -= amount,
            Movement::TakeBack | Movement::Recall => lot.taken_back -= amount,
            Movement::Credit
            | Movement::Draw
            | Movement::Restore
            | Movement::Repay
            | Movement::HandOver
            | Movement::Book => {}
        }
        let lot_id = lot.id;
        let expiry = lot.terms.expiry;

        let counts_towards_tier = kind == TransactionType::Award || movement == Movement::TakeBack;
        if counts_towards_tier && !wallet.unit.is_money() {
            wallet.lifetime += amount;
        }
        wallet.balance += amount;
        wallet.posted_at = Some(now);

        let entry = Entry {
            movement,
            holder: Some(id.0),
            contact: Some(wallet.contact),
            lot: Some(lot_id),
            expiry,
            balance_after: Some(wallet.balance),
            ..bare_entry(line, Book::Wallet, kind, wallet.unit.clone(), amount)
        };
        self.event.entries.push(entry);
    }

    /// Adds a signed amount to what an account owes, without an item. In an entry, what is owed is negative.
    pub fn enter_account(&mut self, id: AccountId, kind: TransactionType, owed: Amount) {
        let line = self.next_line();
        let now = self.now;
        let account = self.account_mut(id);
        account.balance += owed;
        account.posted_at = Some(now);

        let entry = Entry {
            holder: Some(id.0),
            contact: Some(account.contact),
            balance_after: Some(-account.balance),
            ..bare_entry(line, Book::Account, kind, account.unit.clone(), -owed)
        };
        self.event.entries.push(entry);
    }

    /// Enters the other side of all the entries so far in a system book.
    pub fn balance_with(&mut self, book: Book, kind: TransactionType) {
        for (unit, total) in self.totals_by_unit() {
            if !total.is_zero() {
                let entry = bare_entry(self.next_line(), book, kind, unit, -total);
                self.event.entries.push(entry);
            }
        }
    }

    /// The sum of the entries in each unit, in the order in which the units first appear.
    pub(super) fn totals_by_unit(&self) -> Vec<(Unit, Amount)> {
        let mut totals: Vec<(Unit, Amount)> = Vec::new();
        for entry in &self.event.entries {
            match totals.iter_mut().find(|(unit, _)| *unit == entry.unit) {
                Some((_, total)) => *total += entry.amount,
                None => totals.push((entry.unit.clone(), entry.amount)),
            }
        }
        totals
    }

    fn next_line(&self) -> i32 {
        self.event.entries.len() as i32 + 1
    }
}

/// An entry with no holder and no lot.
fn bare_entry(line: i32, book: Book, transaction_type: TransactionType, unit: Unit, amount: Amount) -> Entry {
    Entry {
        line,
        book,
        movement: Movement::Book,
        transaction_type,
        holder: None,
        contact: None,
        lot: None,
        expiry: None,
        unit,
        amount,
        balance_after: None,
        journal: None,
    }
}
