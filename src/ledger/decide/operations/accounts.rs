//! Payments, credit notes and refunds on an account.

use crate::{
    domain::{field::Field, *},
    ledger::{
        decide::draft::{Decision, Draft, Stop},
        request::Remittance,
    },
};

pub(super) fn payment(draft: &mut Draft, payment: &Remittance) -> Decision {
    let account = begin_remittance(draft, EventKind::Payment, payment)?;
    draft.pay(account.id, TransactionType::Payment, payment.amount, &payment.invoices);
    draft.balance_with(Book::Cash, TransactionType::Payment);
    Ok(())
}

pub(super) fn credit_note(draft: &mut Draft, note: &Remittance) -> Decision {
    let account = begin_remittance(draft, EventKind::CreditNote, note)?;
    let named_items = account.items.iter().filter(|item| note.invoices.contains(&item.event));
    let billed: Amount = named_items.map(|item| item.amount).sum();
    if !note.invoices.is_empty() && note.amount > billed {
        draft.warn(format!("those invoices billed this account only {}", account.unit.quantity(billed)));
    }
    draft.pay(account.id, TransactionType::CreditNote, note.amount, &note.invoices);
    draft.balance_with(Book::Sales, TransactionType::CreditNote);
    Ok(())
}

pub(super) fn refund(draft: &mut Draft, refund: &Remittance) -> Decision {
    let account = begin_remittance(draft, EventKind::Refund, refund)?;
    account.require_active()?;
    draft.require_unlocked(account.contact)?;
    let credit = (-account.balance).at_least_zero();
    if refund.amount > credit {
        return Err(Refusal::RefundExceedsCredit { unit: account.unit.clone(), credit }.into());
    }
    draft.charge(account.id, TransactionType::Refund, refund.amount, None)?;
    draft.balance_with(Book::Cash, TransactionType::Refund);
    Ok(())
}

/// Makes the checks that the three share, and gives the account as it was before.
fn begin_remittance<'a>(draft: &mut Draft<'a>, kind: EventKind, remittance: &Remittance) -> Result<&'a Account, Stop> {
    let account = draft.find_account(Field::Account, remittance.account)?;
    draft.begin_on_account(kind, account, remittance.amount)?;
    account.require_live()?;
    let is_its_invoice = |id: &EventId| account.items.iter().any(|item| item.event == *id && item.is_invoice());
    if !remittance.invoices.iter().all(is_its_invoice) {
        return Err(Refusal::invalid_at(Field::Invoices, "must be invoices of this account").into());
    }
    draft.event.details.payment_method = remittance.method;
    Ok(account)
}

pub(super) fn cancel_payment(draft: &mut Draft, id: EventId) -> Decision {
    let payment = draft.find_earlier(id, Thing::Payment)?;
    let remaining = draft.batch.history.unanswered(payment);
    if remaining.is_zero() {
        return Err(Refusal::AlreadyDone { what: Thing::Payment, state: "cancelled" }.into());
    }
    let account = draft.successor(AccountId(payment.holder.unwrap_or_default()))?;
    draft.begin_answer(EventKind::PaymentCancellation, payment, remaining);
    gather_items_of_payment(draft, id, account)?;

    draft.add_item(account, TransactionType::PaymentCancellation, remaining, None);
    draft.account_mut(account).unsettle(id).ok_or(Refusal::Moved)?;
    draft.account_mut(account).settle(&[]);
    draft.balance_with(Book::Cash, TransactionType::PaymentCancellation);
    Ok(())
}

/// A termination hands over only the unsettled items. So the payment's own item, and the charges that it settled, may
/// still be on a terminated account, and are moved here to the one that took over.
fn gather_items_of_payment(draft: &mut Draft, payment: EventId, successor: AccountId) -> Result<(), Refusal> {
    let accounts = &draft.batch.accounts;
    let mut every_item = accounts.values().flat_map(|account| &account.items);
    let credit = every_item.find(|item| item.event == payment).ok_or(Refusal::Moved)?;
    let is_affected = |item: &Item| item.id == credit.id || credit.settles.iter().any(|paid| paid.item == item.id);
    for account in accounts.values() {
        if account.id != successor && account.items.iter().any(is_affected) {
            draft.move_items(account.id, successor, is_affected);
        }
    }
    Ok(())
}
