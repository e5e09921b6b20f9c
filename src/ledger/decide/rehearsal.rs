//! What a rehearsal supposes, because its caller will have seen to it by the time that it posts.

use crate::{
    domain::*,
    ledger::{
        request::{Operation, Purse},
        state::{BatchState, Member},
    },
};

/// In a rehearsal, the buyer in a sale to someone who is not yet enrolled. No contact has this id.
pub(crate) const NEWCOMER: ContactId = ContactId(0);

pub(super) fn suppose_newcomer(batch: &mut BatchState, operation: &Operation) {
    if matches!(operation, Operation::Sale(sale) if sale.contact == NEWCOMER) {
        batch.members.insert(NEWCOMER, Member { id: NEWCOMER, ..Member::default() });
    }
}

/// Gives the contact of an opening balance of money an account in that currency, unless it has a live one.
pub(super) fn suppose_account(batch: &mut BatchState, operation: &Operation) {
    let Operation::OpeningBalance { purse: Purse::Of(contact, unit), .. } = operation else { return };
    let serves = |account: &Account| account.contact == *contact && account.unit == *unit && account.is_live();
    if !unit.is_money() || batch.accounts.values().any(serves) {
        return;
    }
    let account = Account {
        id: AccountId::generate(),
        contact: *contact,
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
    batch.accounts.insert(account.id, account);
}
