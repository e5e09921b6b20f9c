//! The columns of ledgers and reports. An amount is signed where a list holds both credits and debits.

use chrono::NaiveDate;
use uuid::Uuid;

use super::{PAGE_ROWS, Sheet, Value, sheet, time, whole};
use crate::{
    domain::{text::label, *},
    error::Result,
    services::{
        Caller, Window,
        history::{
            events,
            journals::{self, Journal},
            names, reports,
        },
        loyalty::groups,
        money::{accounts, wallets},
    },
};

/// Each page of the report sums all its lots again, so it takes few and large ones.
const EXPIRING_PAGE_ROWS: i64 = 25 * PAGE_ROWS;

pub(super) async fn journals(caller: &Caller, filter: &journals::Filter, window: &Window) -> Result<Sheet> {
    sheet!(journals::list(caller, filter, window).await?, |it| {
        "time": time(caller, it.posted_at),
        "event": it.kind.number(it.event),
        "operation": label(it.kind),
        "transaction_type": label(it.transaction_type),
        "code": it.contact_code,
        "contact": it.contact_name,
        "book": label(it.book),
        "account": it.account_number,
        "wallet": it.wallet_code,
        "unit": it.unit.as_str(),
        "amount": Value::amount(it.amount, &it.unit),
        "balance_after": Value::amount(it.balance_after, &it.unit),
        "merchant": it.merchant_name,
        "reference": it.reference,
        "reason": it.reason,
        "by": it.actor,
    })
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
    let unit = match book {
        Book::Account => accounts::financials(caller, AccountId(holder)).await?.account.unit,
        _ => wallets::get(caller, WalletId(holder)).await?.unit,
    };
    let line = |it: Journal| (time(caller, it.posted_at), label(it.kind), it.balance_after, Some(it));
    let mut page = statement.journals.map(line);
    if window.after.is_none() {
        page.rows.insert(0, (from.to_string(), "Opening balance".into(), statement.opening, None));
    }
    if page.next.is_none() {
        page.rows.push((to.to_string(), "Closing balance".into(), statement.closing, None));
    }
    let side = |journal: &Option<Journal>, direction: Direction| {
        let amount = journal.as_ref().map(|it| it.amount).filter(|amount| Direction::of(*amount) == direction);
        amount.map(|amount| Value::amount(amount.abs(), &unit))
    };
    sheet!(page, |(when, what, balance, journal)| {
        "time": when,
        "description": what,
        "event": journal.as_ref().map(|it| it.kind.number(it.event)),
        "reference": journal.as_ref().and_then(|it| it.reference.clone()),
        "unit": unit.as_str(),
        "debit": side(&journal, Direction::Debit),
        "credit": side(&journal, Direction::Credit),
        "balance": Value::amount(balance, &unit),
    })
}

/// A row for each lot that a pooled redemption drew on, or a reversal returned to.
pub(super) async fn group(
    caller: &Caller,
    id: GroupId,
    filter: &groups::LedgerFilter,
    window: &Window,
) -> Result<Sheet> {
    let page = groups::ledger(caller, id, filter, window).await?;
    let (events, mut shares) = (Vec::from_iter(page.rows.iter().map(|record| &record.event)), Vec::new());
    for event in &events {
        shares.extend(event.moved(Movement::Draw).chain(event.moved(Movement::Restore)).map(|entry| (*event, entry)));
    }
    let names = names::of(caller, events).await?;
    let name = |contact: Option<ContactId>| names.contacts.get(&contact?).cloned();
    sheet!(page.with(shares), |(event, entry)| {
        "time": time(caller, event.posted_at),
        "event": event.id.code(),
        "operation": label(event.kind),
        "reverses": event.answers.map(EventId::code),
        "reference": event.reference.as_deref(),
        "customer_id": event.contact.map(|id| id.0),
        "customer": name(event.contact),
        "member_id": entry.contact.map(|id| id.0),
        "member": name(entry.contact),
        "points": entry.amount,
        "expires": entry.expiry.map(|expiry| caller.org.calendar.last_day(expiry)),
    })
}

pub(super) async fn events(caller: &Caller, filter: &events::Filter, window: &Window) -> Result<Sheet> {
    let page = events::list(caller, filter, window).await?;
    let names = names::of(caller, Vec::from_iter(page.rows.iter().map(|record| &record.event))).await?;
    sheet!(page, |events::Record { event, answered, .. }| {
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
    })
}

pub(super) async fn invoices(caller: &Caller, id: AccountId, window: &Window) -> Result<Sheet> {
    let unit = accounts::financials(caller, id).await?.account.unit;
    sheet!(accounts::invoices(caller, id, false, window).await?, |it| {
        "time": time(caller, it.posted_at),
        "invoice": EventKind::Invoice.number(it.event_id),
        "reference": it.reference,
        "due": time(caller, it.due_at),
        "currency": unit.as_str(),
        "amount": Value::amount(it.amount, &unit),
        "unpaid": Value::amount(it.open, &unit),
    })
}

pub(super) async fn lots(caller: &Caller, id: WalletId, window: &Window) -> Result<Sheet> {
    let unit = wallets::get(caller, id).await?.unit;
    sheet!(wallets::lots(caller, id, window).await?, |it| {
        "awarded": time(caller, it.terms.awarded_at),
        "event": it.event.code(),
        "valid_from": time(caller, it.terms.valid_from),
        "expires": it.terms.expiry.map(|expiry| caller.org.calendar.last_day(expiry)),
        "has_condition": it.terms.condition.is_some(),
        "unit": unit.as_str(),
        "amount": Value::amount(it.amount, &unit),
        "remaining": Value::amount(it.remaining, &unit),
        "expired": Value::amount(it.expired, &unit),
        "taken_back": Value::amount(it.taken_back, &unit),
    })
}

pub(super) async fn liability(caller: &Caller, unit: &Unit, from: NaiveDate, to: NaiveDate) -> Result<Sheet> {
    let report = reports::liability(caller, unit, from, to).await?;
    let (amount, currency) = (|amount| Value::amount(amount, unit), &caller.org.currency);
    sheet!(whole(vec![report]), |it| {
        "unit": it.unit.as_str(),
        "from": it.from,
        "to": it.to,
        "opening": amount(it.opening),
        "issued": amount(it.flows.issued),
        "redeemed": amount(it.flows.redeemed),
        "reversed": amount(it.flows.reversed),
        "expired": amount(it.flows.expired),
        "adjusted": amount(it.flows.adjusted),
        "closing": amount(it.closing),
        "rate": it.rate,
        "closing_value": it.closing_value.map(|value| Value::amount(value, currency)),
        "value_currency": it.closing_value.map(|_| currency.as_str()),
        "unredeemed_passes": amount(it.unredeemed_passes),
        "total": amount(it.total),
    })
}

pub(super) async fn expiring(caller: &Caller, unit: &Unit, days: u32, window: &Window) -> Result<Sheet> {
    let window = Window { size: EXPIRING_PAGE_ROWS, ..window.clone() };
    sheet!(reports::expiring(caller, unit, days, &window).await?, |it| {
        "code": it.code,
        "name": it.name,
        "email": it.email,
        "unit": unit.as_str(),
        "amount": Value::amount(it.amount, unit),
        "first_expiry": it.first_day,
    })
}
