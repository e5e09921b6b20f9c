//! Invoices, and what settles them.

use super::draft::{Decision, Draft};
use crate::{
    db::column,
    domain::{field::Field, *},
    ledger::Remittance,
};

fn open(draft: &mut Draft, kind: EventKind, account: &Account, amount: Amount) -> Decision {
    draft.open(
        kind,
        account.contact,
        Some(account.id.0),
        account.unit.clone(),
        account.unit.check_at(Field::Amount, amount)?,
    )
}

pub(super) fn invoice(draft: &mut Draft, id: AccountId, due: Option<When>, lines: &[Line]) -> Decision {
    let (account, calendar) = (draft.find_account(Field::Account, id)?, draft.books.org.calendar);
    if lines.is_empty() {
        return Err(Refusal::required_at(Field::Lines).into());
    }
    let mut lines = lines.to_vec();
    for (index, line) in lines.iter_mut().enumerate() {
        account.unit.check_at(Field::LineAmount(index), line.amount)?;
        let ids = draft.books.catalogue.ids_of(Field::LineProduct(index), line)?;
        line.funded_by =
            account.funded_by.as_ref().filter(|(_, funding)| funding.covers(ids)).map(|(parent, _)| *parent);
    }
    open(draft, EventKind::Invoice, account, lines.iter().map(|line| line.amount).sum())?;
    account.require_active()?;

    let due_at = match due.unwrap_or(When::Day(calendar.day(draft.now))) {
        When::Moment(at) => at,
        When::Day(day) => calendar.end_of(day) - chrono::TimeDelta::seconds(1),
    };
    for payer in [Some(id), account.funded_by.as_ref().map(|(parent, _)| *parent)].into_iter().flatten() {
        let billed: Amount =
            lines.iter().filter(|line| line.funded_by.unwrap_or(id) == payer).map(|line| line.amount).sum();
        if billed.is_positive() {
            let paying = draft.books.accounts.get(&payer).ok_or(Refusal::Moved)?;
            paying.require_active()?;
            if paying.contact != account.contact {
                draft.require_unlocked(paying.contact)?;
            }
            draft.charge(payer, TransactionType::Invoice, billed, Some(due_at))?;
        }
    }
    draft.balance_with(Book::Sales, TransactionType::Invoice);
    (draft.event().details.lines, draft.event().details.due_at) = (lines, Some(due_at));
    Ok(())
}

/// A payment, a credit note or a refund.
pub(super) fn remit(draft: &mut Draft, kind: EventKind, paid: &Remittance) -> Decision {
    let account = draft.find_account(Field::Account, paid.account)?;
    open(draft, kind, account, paid.amount)?;
    account.require_live()?;
    let is_invoice = |id: &EventId| account.items.iter().any(|item| item.event == *id && item.due_at.is_some());
    if !paid.invoices.iter().all(is_invoice) {
        return Err(Refusal::invalid_at(Field::Invoices, "must be invoices of this account").into());
    }
    let billed: Amount =
        account.items.iter().filter(|item| paid.invoices.contains(&item.event)).map(|item| item.amount).sum();
    if kind == EventKind::CreditNote && !paid.invoices.is_empty() && paid.amount > billed {
        draft.warn(format!("those invoices billed this account only {}", account.unit.quantity(billed)));
    }
    draft.event().details.payment_method = paid.method;
    let (kind, against) = if kind == EventKind::Payment {
        (TransactionType::Payment, Book::Cash)
    } else if kind == EventKind::CreditNote {
        (TransactionType::CreditNote, Book::Sales)
    } else {
        (TransactionType::Refund, Book::Cash)
    };
    if kind == TransactionType::Refund {
        account.require_active()?;
        draft.require_unlocked(account.contact)?;
        let credit = (-account.balance).at_least_zero();
        if paid.amount > credit {
            return Err(Refusal::RefundExceedsCredit { unit: account.unit.clone(), credit }.into());
        }
        draft.charge(account.id, kind, paid.amount, None)?;
    } else {
        draft.pay(account.id, kind, paid.amount, &paid.invoices);
    }
    draft.balance_with(against, kind);
    Ok(())
}

pub(super) fn cancel_payment(draft: &mut Draft, id: EventId) -> Decision {
    let (payment, remaining) = draft.earlier(id, Thing::Payment)?;
    if remaining.is_zero() {
        return Err(Refusal::AlreadyDone { what: Thing::Payment, state: "cancelled" }.into());
    }
    let account = draft.successor(AccountId(payment.holder.unwrap_or_default()))?;
    draft.open_answer(EventKind::PaymentCancellation, payment, remaining);

    // A termination moved only the open items. Those that this payment closed follow now.
    let accounts = &draft.books.accounts;
    let credit = accounts.values().flat_map(|it| &it.items).find(|item| item.event == id).ok_or(Refusal::Moved)?;
    let reopened = |item: &Item| item.id == credit.id || credit.settles.iter().any(|paid| paid.item == item.id);
    for other in accounts.values().filter(|other| other.id != account && other.items.iter().any(reopened)) {
        let items: Vec<Item> = draft.account_mut(other.id).items.extract_if(.., |item| reopened(item)).collect();
        draft.account_mut(account).items.extend(items);
    }

    draft.itemise(account, TransactionType::PaymentCancellation, remaining, None);
    draft.account_mut(account).unsettle(id).ok_or(Refusal::Moved)?;
    draft.account_mut(account).settle(&[]);
    draft.balance_with(Book::Cash, TransactionType::PaymentCancellation);
    Ok(())
}

pub(super) fn use_funds(draft: &mut Draft, id: AccountId, amount: Amount) -> Decision {
    let account = draft.find_account(Field::Account, id)?;
    open(draft, EventKind::UseOfFunds, account, amount)?;
    account.require_active()?;
    let wallet = draft.wallet_of_account(id).ok_or(Refusal::invalid_at(Field::Account, "has no wallet"))?.id;
    draft.require_effective(wallet)?;
    draft.require_unlocked(account.contact)?;
    let against_debt = amount.min(account.balance.at_least_zero());
    let parts = [(TransactionType::UseWalletFunds, against_debt), (TransactionType::Transfer, amount - against_debt)];
    Ok(pay_from_wallet(draft, wallet, id, &parts)?)
}

/// Moves open value to an account, in one or more parts of different types.
///
/// An account keeps no expiry, and what it holds can be moved back or paid out. So value that expires pays only
/// invoices: it never puts the account in credit, nor pays for a top-up or a transfer that was charged to it.
pub(super) fn pay_from_wallet(
    draft: &mut Draft,
    wallet: WalletId,
    account: AccountId,
    parts: &[(TransactionType, Amount)],
) -> Result<(), Refusal> {
    let asked: Amount = parts.iter().map(|(_, amount)| *amount).sum();
    let open = |wanted: fn(&Lot) -> bool, most: Amount| {
        draw::plan([draft.wallet(wallet)], |lot| lot.is_open() && wanted(lot), most, draft.now)
    };
    draft.require_funds(wallet, draw::total(&open(|_| true, asked)), asked)?;

    let invoices = draft.account(account).unpaid_invoices();
    let invoiced: Amount = invoices.iter().map(|invoice| invoice.open).sum();
    let mut shares = open(|lot| lot.terms.expiry.is_some(), asked.min(invoiced));
    let paid_first = if shares.is_empty() { Vec::new() } else { column(&invoices, |invoice| invoice.event) };
    shares.extend(open(|lot| lot.terms.expiry.is_none(), asked - draw::total(&shares)));
    if draw::total(&shares) < asked {
        return Err(Refusal::ValueExpires { unit: draft.wallet(wallet).unit.clone(), most: draw::total(&shares) });
    }
    draft.admit_parts(wallet, &column(parts, |(kind, amount)| (*kind, -*amount)))?;

    for (kind, amount) in parts.iter().copied().filter(|(_, amount)| amount.is_positive()) {
        let drawn = draw::first(&shares, amount);
        draft.draw(&drawn, kind);
        draft.pay(account, kind, amount, &paid_first);
        shares = draw::after(&shares, amount);
    }
    Ok(())
}
