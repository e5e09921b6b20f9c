//! Events and their entries.

use sqlx::{PgConnection, types::Json};

use crate::{db::column, domain::*, ledger::state::BatchState};

/// The same statement fills the webhook outbox, so subscribers cost no round trip.
pub(super) async fn events(db: &mut PgConnection, batch: &BatchState, events: &[&Event]) -> sqlx::Result<()> {
    sqlx::query!(
        "WITH posted AS (
             INSERT INTO events (org_id, posted_at, id, kind, contact_id, holder_id, group_id, unit, amount, reference, answers,
                                 reason, actor, limited_by, request_id, till_id, merchant_id, programme_id, details,
                                 posted_by)
             SELECT $1, $2, * FROM unnest($3::int8[], $4::event_kind[], $5::int8[], $6::uuid[], $7::int8[], $8::text[],
                 $9::numeric[], $10::text[], $11::int8[], $12::text[], $13::text[], $14::uuid[], $15::uuid[], $16::int8[],
                 $17::uuid[], $18::int8[], $19::jsonb[], $20::uuid[])
             RETURNING id, kind, details ? 'new_tiers' AS new_tier
         )
         INSERT INTO webhook_deliveries (org_id, created_at, next_attempt_at, webhook_id, topic, event_id)
         SELECT $1, $2, $2, hook.id, topic, posted.id FROM webhooks hook, posted, LATERAL (
             VALUES ('posting.created', true), ('tier.changed', new_tier), ('top_up.pending', kind = 'TOP_UP_REQUEST')
         ) AS topics (topic, applies)
         WHERE hook.org_id = $1 AND applies AND subscribes(hook, topic)",
        batch.org.id.0,
        batch.now,
        column(events, |event| event.id) as _,
        column(events, |event| event.kind) as _,
        column(events, |event| event.contact) as _,
        column(events, |event| event.holder) as _,
        column(events, |event| event.group) as _,
        column(events, |event| event.unit.as_str()) as _,
        column(events, |event| event.amount) as _,
        column(events, |event| event.reference.as_deref()) as _,
        column(events, |event| event.answers) as _,
        column(events, |event| event.reason.as_deref()) as _,
        column(events, |event| event.actor.as_str()) as _,
        column(events, |event| event.limited_by) as _,
        column(events, |event| event.request_id) as _,
        column(events, |event| event.till) as _,
        column(events, |event| event.merchant) as _,
        column(events, |event| event.programme) as _,
        column(events, |event| Json(&event.details)) as _,
        column(events, |event| event.posted_by) as _,
    )
    .execute(db)
    .await?;
    Ok(())
}

pub(super) async fn entries(db: &mut PgConnection, batch: &BatchState, events: &[&Event]) -> sqlx::Result<()> {
    let (event_ids, entries): (Vec<EventId>, Vec<&Entry>) =
        events.iter().flat_map(|event| event.entries.iter().map(|entry| (event.id, entry))).unzip();
    sqlx::query!(
        "INSERT INTO entries (org_id, posted_at, event_id, line, book, movement, transaction_type, holder_id, contact_id,
                              lot_id, unit, amount, balance_after, journal)
         SELECT $1, $2, * FROM unnest($3::int8[], $4::int4[], $5::book[], $6::movement[], $7::transaction_type[],
             $8::uuid[], $9::int8[], $10::uuid[], $11::text[], $12::numeric[], $13::numeric[], $14::numeric[])",
        batch.org.id.0,
        batch.now,
        event_ids as _,
        column(&entries, |entry| entry.line) as _,
        column(&entries, |entry| entry.book) as _,
        column(&entries, |entry| entry.movement) as _,
        column(&entries, |entry| entry.transaction_type) as _,
        column(&entries, |entry| entry.holder) as _,
        column(&entries, |entry| entry.contact) as _,
        column(&entries, |entry| entry.lot) as _,
        column(&entries, |entry| entry.unit.as_str()) as _,
        column(&entries, |entry| entry.amount) as _,
        column(&entries, |entry| entry.balance_after) as _,
        column(&entries, |entry| entry.journal) as _,
    )
    .execute(db)
    .await?;
    Ok(())
}
