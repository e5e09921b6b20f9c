//! The sums that keep reports and counts quick. `verify.sql` rebuilds each from the entries.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use chrono::NaiveDate;
use sqlx::PgConnection;

use crate::{db::column, domain::*, ledger::books::Books};

/// Rows that no contact's lock covers are taken in key order, so that two batches cannot deadlock on them.
pub(crate) async fn add(db: &mut PgConnection, books: &Books, events: &[&Event]) -> sqlx::Result<()> {
    let journals = Vec::from_iter(events.iter().flat_map(|event| event.journals()));
    if journals.is_empty() {
        return Ok(());
    }
    let (expiring, pooled) = (expiring(books, events), pooled(events));
    sqlx::query!(
        "WITH new (unit, book, type, movement, amount, holder) AS (
             SELECT * FROM unnest($3::text[], $4::book[], $5::transaction_type[], $6::movement[], $7::numeric[], $15::uuid[])
         ), held AS (
             INSERT INTO holder_totals AS old (org_id, holder_id, unit, book, transaction_type, movement, credit, journals)
             SELECT $1, holder, unit, book, type, movement, amount > 0, count(*) FROM new GROUP BY 2, 3, 4, 5, 6, 7
             ON CONFLICT ON CONSTRAINT holder_totals_pkey DO UPDATE SET journals = old.journals + excluded.journals
         ), expiring AS (
             INSERT INTO expiry_totals AS old (org_id, slot, unit, day, amount)
             SELECT $1, pg_backend_pid() % 16, * FROM unnest($8::text[], $9::date[], $10::numeric[])
             ON CONFLICT ON CONSTRAINT expiry_totals_pkey DO UPDATE SET amount = old.amount + excluded.amount
         ), pooled AS (
             INSERT INTO group_totals AS old (org_id, group_id, member_id, kind, events)
             SELECT $1, * FROM unnest($11::int8[], $12::int8[], $13::event_kind[], $14::int8[]) ORDER BY 2, 3, 4
             ON CONFLICT ON CONSTRAINT group_totals_pkey DO UPDATE SET events = old.events + excluded.events
         )
         INSERT INTO daily_totals AS old (org_id, day, slot, unit, book, transaction_type, movement, credit, amount, journals)
         SELECT $1, $2, pg_backend_pid() % 16, unit, book, type, movement, amount > 0, sum(amount), count(*)
         FROM new GROUP BY 4, 5, 6, 7, 8 ORDER BY 4, 5, 6, 7, 8
         ON CONFLICT ON CONSTRAINT daily_totals_pkey
         DO UPDATE SET amount = old.amount + excluded.amount, journals = old.journals + excluded.journals",
        books.org.id.0,
        books.org.calendar.day(books.now),
        column(&journals, |it| it.0.unit.as_str()) as _,
        column(&journals, |it| it.0.book) as _,
        column(&journals, |it| it.0.transaction_type) as _,
        column(&journals, |it| it.0.movement) as _,
        column(&journals, |it| it.1) as _,
        column(expiring.keys(), |it| it.0) as _,
        column(expiring.keys(), |it| it.1) as _,
        column(expiring.values(), |it| *it) as _,
        column(pooled.keys(), |it| it.0) as _,
        column(pooled.keys(), |it| it.1) as _,
        column(pooled.keys(), |it| it.2) as _,
        column(pooled.values(), |it| *it) as _,
        column(&journals, |it| it.0.holder) as _,
    )
    .execute(db)
    .await
    .map(drop)
}

/// By how much the batch changed what is left to expire, for each unit and day. A debt does not expire.
fn expiring<'a>(books: &'a Books, events: &[&Event]) -> BTreeMap<(&'a str, NaiveDate), Amount> {
    let mut moved: HashMap<LotId, Amount> = HashMap::new();
    for share in events.iter().flat_map(|event| &event.entries).filter_map(|entry| Some((entry.lot?, entry.amount))) {
        *moved.entry(share.0).or_default() += share.1;
    }
    let mut changes = BTreeMap::new();
    for wallet in books.changes.wallets.iter().map(|id| &books.wallets[id]) {
        for (lot, expiry) in wallet.lots.iter().filter_map(|lot| Some((lot, lot.terms.expiry?))) {
            if let Some(moved) = moved.get(&lot.id) {
                let day = books.org.calendar.last_day(expiry);
                *changes.entry((wallet.unit.as_str(), day)).or_default() +=
                    lot.remaining.at_least_zero() - (lot.remaining - *moved).at_least_zero();
            }
        }
    }
    changes
}

/// The batch's events in each group's ledger, and in each member's view of it.
fn pooled(events: &[&Event]) -> HashMap<(GroupId, ContactId, EventKind), i64> {
    let mut counts = HashMap::new();
    for (event, group) in events.iter().filter_map(|event| Some((event, event.group?))) {
        let concerned = event.entries.iter().filter_map(|entry| entry.contact).chain(event.contact);
        for member in BTreeSet::from_iter(concerned.chain([ContactId(0)])) {
            *counts.entry((group, member, event.kind)).or_default() += 1;
        }
    }
    counts
}
