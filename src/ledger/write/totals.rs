//! The sums that keep reports and counts quick. `verify.sql` rebuilds each from the entries.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use chrono::NaiveDate;
use sqlx::PgConnection;

use crate::{db::column, domain::*, ledger::state::BatchState};

/// In `group_totals`, this member stands for the whole group.
const WHOLE_GROUP: ContactId = ContactId(0);

/// The key of a row of `expiry_totals`, in the order in which such rows are locked.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct ExpiryKey<'a> {
    unit: &'a str,
    last_day: NaiveDate,
}

/// The key of a row of `group_totals`.
#[derive(PartialEq, Eq, Hash)]
struct GroupKey {
    group: GroupId,
    member: ContactId,
    kind: EventKind,
}

/// Rows that no contact's lock covers are taken in key order, so that two batches cannot deadlock on them.
pub(super) async fn add(db: &mut PgConnection, batch: &BatchState, events: &[&Event]) -> sqlx::Result<()> {
    // The end of a hold may only repay a debt. That is in no journal, but it changes what is left to expire.
    if events.iter().all(|event| event.entries.is_empty()) {
        return Ok(());
    }
    let journals: Vec<(&Entry, Amount)> = events.iter().flat_map(|event| event.journals()).collect();
    let expiring = changes_in_what_expires(batch, events);
    let pooled = counts_by_group(events);
    // Nearly every batch adds to the same daily and expiry totals. So each is spread over 16 slots, and a connection
    // takes the slot that its process id gives it, which keeps most batches from waiting for one another.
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
        batch.org.id.0,
        batch.org.calendar.day(batch.now),
        column(&journals, |(last, _)| last.unit.as_str()) as _,
        column(&journals, |(last, _)| last.book) as _,
        column(&journals, |(last, _)| last.transaction_type) as _,
        column(&journals, |(last, _)| last.movement) as _,
        column(&journals, |(_, total)| *total) as _,
        column(expiring.keys(), |key| key.unit) as _,
        column(expiring.keys(), |key| key.last_day) as _,
        column(expiring.values(), |change| *change) as _,
        column(pooled.keys(), |key| key.group) as _,
        column(pooled.keys(), |key| key.member) as _,
        column(pooled.keys(), |key| key.kind) as _,
        column(pooled.values(), |count| *count) as _,
        column(&journals, |(last, _)| last.holder) as _,
    )
    .execute(db)
    .await?;
    Ok(())
}

/// Adds to what each credential with a daily limit has given today.
pub(super) async fn add_given(db: &mut PgConnection, batch: &BatchState, events: &[&Event]) -> sqlx::Result<()> {
    let mut gifts: Vec<(Option<IdentityId>, &str, Amount)> = Vec::new();
    for event in events {
        gifts.extend(event.details.given.iter().map(|(unit, amount)| (event.posted_by, unit.as_str(), *amount)));
    }
    if gifts.is_empty() {
        return Ok(());
    }
    sqlx::query!(
        "INSERT INTO given_totals AS old (org_id, day, identity_id, unit, amount)
         SELECT $1, $2, credential, unit, sum(amount)
         FROM unnest($3::uuid[], $4::text[], $5::numeric[]) AS new (credential, unit, amount) GROUP BY credential, unit
         ON CONFLICT ON CONSTRAINT given_totals_pkey DO UPDATE SET amount = old.amount + excluded.amount",
        batch.org.id.0,
        batch.org.calendar.day(batch.now),
        column(&gifts, |(credential, _, _)| *credential) as _,
        column(&gifts, |(_, unit, _)| *unit) as _,
        column(&gifts, |(_, _, amount)| *amount) as _,
    )
    .execute(db)
    .await?;
    Ok(())
}

/// By how much the batch changed what is left to expire, for each unit and day. A debt does not expire.
fn changes_in_what_expires<'a>(batch: &'a BatchState, events: &[&Event]) -> BTreeMap<ExpiryKey<'a>, Amount> {
    let mut moved_by_lot: HashMap<LotId, Amount> = HashMap::new();
    for entry in events.iter().flat_map(|event| &event.entries) {
        if let Some(lot) = entry.lot {
            *moved_by_lot.entry(lot).or_default() += entry.amount;
        }
    }
    let mut changes = BTreeMap::new();
    for wallet in batch.changed_wallets() {
        for lot in &wallet.lots {
            let Some(expiry) = lot.terms.expiry else { continue };
            let Some(moved) = moved_by_lot.get(&lot.id) else { continue };
            let before = (lot.remaining - *moved).at_least_zero();
            let after = lot.remaining.at_least_zero();
            let key = ExpiryKey { unit: wallet.unit.as_str(), last_day: batch.org.calendar.last_day(expiry) };
            *changes.entry(key).or_default() += after - before;
        }
    }
    changes
}

/// How many of the batch's events are in each group's ledger, and in each member's view of it.
fn counts_by_group(events: &[&Event]) -> HashMap<GroupKey, i64> {
    let mut counts = HashMap::new();
    for event in events {
        let Some(group) = event.group else { continue };
        let mut members: BTreeSet<ContactId> = event.entries.iter().filter_map(|entry| entry.contact).collect();
        members.extend(event.contact);
        members.insert(WHOLE_GROUP);
        for member in members {
            *counts.entry(GroupKey { group, member, kind: event.kind }).or_default() += 1;
        }
    }
    counts
}
