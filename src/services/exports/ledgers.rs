//! The columns of ledgers and reports. An amount is signed where a list holds both credits and debits.

use chrono::NaiveDate;
use uuid::Uuid;

use super::sheet::{PAGE_ROWS, Sheet, sheet, time};
use crate::{
    domain::{text::label, *},
    error::Result,
    services::{
        Caller, Page, Window,
        history::{
            events,
            journals::{self, Journal, JournalHolder},
            names, reports,
        },
        loyalty::groups,
        money::{accounts, wallets},
        safe_csv::Value,
    },
};

/// Each page of the report sums all its lots again, so it takes few and large ones.
const EXPIRING_PAGE_ROWS: i64 = 25 * PAGE_ROWS;

pub(super) async fn journals(caller: &Caller, filter: &journals::Filter, window: &Window) -> Result<Sheet> {
    let page = journals::list(caller, filter, window).await?;
    Ok(sheet!(page, |journal| {
        "time": time(caller, journal.posted_at),
        "event": journal.kind.number(journal.event),
        "operation": label(journal.kind),
        "transaction_type": label(journal.transaction_type),
        "code": journal.contact_code,
        "contact": journal.contact_name,
        "book": label(journal.book),
        "account": journal.account_number,
        "wallet": journal.wallet_code,
        "unit": journal.unit.as_str(),
        "amount": Value::amount(journal.amount, &journal.unit),
        "balance_after": Value::amount(journal.balance_after, &journal.unit),
        "merchant": journal.merchant_name,
        "reference": journal.reference,
        "reason": journal.reason,
        "by": journal.actor,
    }))
}

/// A row of a statement: a journal, or the opening or the closing balance.
struct StatementRow {
    time: String,
    description: String,
    balance: Amount,
    journal: Option<Journal>,
}

impl StatementRow {
    fn balance(day: NaiveDate, description: &str, balance: Amount) -> Self {
        Self { time: day.to_string(), description: description.to_owned(), balance, journal: None }
    }

    /// The size of its journal, if that goes in the column for `direction`.
    fn amount(&self, direction: Direction) -> Option<Amount> {
        match &self.journal {
            Some(journal) if Direction::of(journal.amount) == direction => Some(journal.amount.abs()),
            _ => None,
        }
    }
}

/// The journals, between a row for the opening balance and one for the closing balance.
pub(super) async fn statement(
    caller: &Caller,
    book: Book,
    holder: Uuid,
    from: NaiveDate,
    to: NaiveDate,
    window: &Window,
) -> Result<Sheet> {
    let statement = journals::statement(caller, book, holder, from, to, window).await?;
    let unit = match JournalHolder::new(book, holder) {
        JournalHolder::Account(id) => accounts::financials(caller, id).await?.account.unit,
        JournalHolder::Wallet(id) => wallets::get(caller, id).await?.unit,
    };
    let mut page = statement.journals.map(|journal| StatementRow {
        time: time(caller, journal.posted_at),
        description: label(journal.kind),
        balance: journal.balance_after,
        journal: Some(journal),
    });
    if window.after.is_none() {
        page.rows.insert(0, StatementRow::balance(from, "Opening balance", statement.opening));
    }
    if page.next.is_none() {
        page.rows.push(StatementRow::balance(to, "Closing balance", statement.closing));
    }
    let figure = |amount| Value::amount(amount, &unit);
    Ok(sheet!(page, |row| {
        "time": row.time.as_str(),
        "description": row.description.as_str(),
        "event": row.journal.as_ref().map(|journal| journal.kind.number(journal.event)),
        "reference": row.journal.as_ref().and_then(|journal| journal.reference.as_deref()),
        "unit": unit.as_str(),
        "debit": row.amount(Direction::Debit).map(figure),
        "credit": row.amount(Direction::Credit).map(figure),
        "balance": figure(row.balance),
    }))
}

/// A row for each lot that a pooled redemption drew on, or a reversal returned to.
pub(super) async fn group(
    caller: &Caller,
    id: GroupId,
    filter: &groups::LedgerFilter,
    window: &Window,
) -> Result<Sheet> {
    let page = groups::ledger(caller, id, filter, window).await?;
    let events: Vec<&Event> = page.rows.iter().map(|record| &record.event).collect();
    let mut shares = Vec::new();
    for &event in &events {
        for entry in event.moved(Movement::Draw).chain(event.moved(Movement::Restore)) {
            shares.push((event, entry));
        }
    }
    let names = names::of(caller, events).await?;
    let name = |contact: Option<ContactId>| names.contacts.get(&contact?).cloned();
    Ok(sheet!(page.with(shares), |(event, entry)| {
        "time": time(caller, event.posted_at),
        "event": event.id.code(),
        "operation": label(event.kind),
        "reverses": if event.kind == EventKind::Reversal { event.answers.map(EventId::code) } else { None },
        "reference": event.reference.as_deref(),
        "customer_id": event.contact.map(|id| id.0),
        "customer": name(event.contact),
        "member_id": entry.contact.map(|id| id.0),
        "member": name(entry.contact),
        "points": entry.amount,
        "expires": entry.expiry.map(|expiry| caller.org.calendar.last_day(expiry)),
    }))
}

pub(super) async fn events(caller: &Caller, filter: &events::Filter, window: &Window) -> Result<Sheet> {
    let page = events::list(caller, filter, window).await?;
    let events: Vec<&Event> = page.rows.iter().map(|record| &record.event).collect();
    let names = names::of(caller, events).await?;
    Ok(sheet!(page, |events::Record { event, answered, .. }| {
        "time": time(caller, event.posted_at),
        "event": event.kind.number(event.id),
        "operation": label(event.kind),
        "customer_id": event.contact.map(|id| id.0),
        "contact": event.contact.and_then(|id| names.contacts.get(&id).cloned()),
        "unit": event.unit.as_str(),
        "amount": Value::amount(event.amount, &event.unit),
        "answered": Value::amount(answered, &event.unit),
        "reference": event.reference,
        "reason": event.reason,
        "by": event.actor,
    }))
}

pub(super) async fn invoices(caller: &Caller, id: AccountId, window: &Window) -> Result<Sheet> {
    let unit = accounts::financials(caller, id).await?.account.unit;
    let page = accounts::invoices(caller, id, false, window).await?;
    Ok(sheet!(page, |invoice| {
        "time": time(caller, invoice.posted_at),
        "invoice": EventKind::Invoice.number(invoice.event_id),
        "reference": invoice.reference,
        "due": time(caller, invoice.due_at),
        "currency": unit.as_str(),
        "amount": Value::amount(invoice.amount, &unit),
        "unpaid": Value::amount(invoice.open, &unit),
    }))
}

pub(super) async fn lots(caller: &Caller, id: WalletId, window: &Window) -> Result<Sheet> {
    let unit = wallets::get(caller, id).await?.unit;
    let page = wallets::lots(caller, id, window).await?;
    Ok(sheet!(page, |lot| {
        "awarded": time(caller, lot.terms.awarded_at),
        "event": lot.event.code(),
        "valid_from": time(caller, lot.terms.valid_from),
        "expires": lot.terms.expiry.map(|expiry| caller.org.calendar.last_day(expiry)),
        "has_condition": lot.terms.condition.is_some(),
        "unit": unit.as_str(),
        "amount": Value::amount(lot.amount, &unit),
        "remaining": Value::amount(lot.remaining, &unit),
        "expired": Value::amount(lot.expired, &unit),
        "taken_back": Value::amount(lot.taken_back, &unit),
    }))
}

pub(super) async fn liability(caller: &Caller, unit: &Unit, from: NaiveDate, to: NaiveDate) -> Result<Sheet> {
    let report = reports::liability(caller, unit, from, to).await?;
    let amount = |amount| Value::amount(amount, unit);
    let currency = &caller.org.currency;
    Ok(sheet!(Page::whole(vec![report]), |report| {
        "unit": report.unit.as_str(),
        "from": report.from,
        "to": report.to,
        "opening": amount(report.opening),
        "issued": amount(report.flows.issued),
        "redeemed": amount(report.flows.redeemed),
        "reversed": amount(report.flows.reversed),
        "expired": amount(report.flows.expired),
        "adjusted": amount(report.flows.adjusted),
        "closing": amount(report.closing),
        "rate": report.rate,
        "closing_value": report.closing_value.map(|value| Value::amount(value, currency)),
        "value_currency": report.closing_value.map(|_| currency.as_str()),
        "unredeemed_passes": amount(report.unredeemed_passes),
        "total": amount(report.total),
    }))
}

pub(super) async fn expiring(caller: &Caller, unit: &Unit, days: u32, window: &Window) -> Result<Sheet> {
    let window = Window { size: EXPIRING_PAGE_ROWS, ..window.clone() };
    let page = reports::expiring(caller, unit, days, &window).await?;
    Ok(sheet!(page, |wallet| {
        "code": wallet.code,
        "name": wallet.name,
        "email": wallet.email,
        "unit": unit.as_str(),
        "amount": Value::amount(wallet.amount, unit),
        "first_expiry": wallet.first_day,
    }))
}
