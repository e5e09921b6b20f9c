//! Invoices, whose lines a parent account may fund.

use chrono::TimeDelta;

use crate::{
    domain::{field::Field, *},
    ledger::decide::draft::{Decision, Draft},
};

pub(super) fn invoice(draft: &mut Draft, id: AccountId, due: Option<When>, lines: &[Line]) -> Decision {
    let account = draft.find_account(Field::Account, id)?;
    let lines = check_and_fund(draft, account, lines)?;
    let total = lines.iter().map(|line| line.amount).sum();
    draft.begin_on_account(EventKind::Invoice, account, total)?;
    account.require_active()?;

    let due_at = due_at(draft, due);
    for payer in [id].into_iter().chain(account.parent()) {
        let own_lines = lines.iter().filter(|line| line.funded_by.unwrap_or(id) == payer);
        let billed: Amount = own_lines.map(|line| line.amount).sum();
        if !billed.is_positive() {
            continue;
        }
        let payer = draft.batch.accounts.get(&payer).ok_or(Refusal::Moved)?;
        payer.require_active()?;
        if payer.contact != account.contact {
            draft.require_unlocked(payer.contact)?;
        }
        draft.charge(payer.id, TransactionType::Invoice, billed, Some(due_at))?;
    }
    draft.balance_with(Book::Sales, TransactionType::Invoice);
    draft.event.details.lines = lines;
    draft.event.details.due_at = Some(due_at);
    Ok(())
}

/// Checks the lines, and marks those that the account's parent pays.
fn check_and_fund(draft: &Draft, account: &Account, lines: &[Line]) -> Result<Vec<Line>, Refusal> {
    if lines.is_empty() {
        return Err(Refusal::required_at(Field::Lines));
    }
    let mut lines = lines.to_vec();
    for (index, line) in lines.iter_mut().enumerate() {
        account.unit.check_at(Field::LineAmount(index), line.amount)?;
        let product = draft.batch.catalogue.product_and_labels(Field::LineProduct(index), line)?;
        line.funded_by = match &account.funded_by {
            Some((parent, funding)) if funding.covers(product) => Some(*parent),
            _ => None,
        };
    }
    Ok(lines)
}

/// An invoice that is due on a day, which by default is today, is due in that day's last second.
fn due_at(draft: &Draft, due: Option<When>) -> Timestamp {
    let calendar = draft.batch.org.calendar;
    match due.unwrap_or(When::Day(calendar.day(draft.now))) {
        When::Moment(at) => at,
        When::Day(day) => calendar.end_of(day) - TimeDelta::seconds(1),
    }
}
