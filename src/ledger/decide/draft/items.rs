//! Charging and crediting accounts, item by item.

use super::Draft;
use crate::domain::*;

impl Draft<'_> {
    /// Adds an item to an account, and settles nothing. It is a charge if `owed` is positive, and otherwise a credit.
    pub fn add_item(&mut self, id: AccountId, kind: TransactionType, owed: Amount, due_at: Option<Timestamp>) {
        let event = self.event.id;
        let item = Item { id: ItemId::generate(), event, amount: owed, open: owed, due_at, settles: Vec::new() };
        self.account_mut(id).items.push(item);
        self.enter_account(id, kind, owed);
    }

    /// Charges an account within its credit limit, and sets any credit that it has against the charge.
    pub fn charge(
        &mut self,
        id: AccountId,
        kind: TransactionType,
        amount: Amount,
        due_at: Option<Timestamp>,
    ) -> Result<(), Refusal> {
        self.account(id).admit_charge(amount, self.settings())?;
        self.add_item(id, kind, amount, due_at);
        self.account_mut(id).settle(&[]);
        Ok(())
    }

    /// Credits an account, settling the `named` invoices first.
    pub fn pay(&mut self, id: AccountId, kind: TransactionType, amount: Amount, named: &[EventId]) {
        self.add_item(id, kind, -amount, None);
        self.account_mut(id).settle(named);
    }

    /// Moves the `wanted` items to another account, and leaves both balances as they are.
    pub fn move_items(&mut self, from: AccountId, to: AccountId, wanted: impl Fn(&Item) -> bool) {
        let items: Vec<Item> = self.account_mut(from).items.extract_if(.., |item| wanted(item)).collect();
        self.account_mut(to).items.extend(items);
    }
}
