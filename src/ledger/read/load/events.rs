//! Events with their entries, and what has answered them.

use std::collections::HashMap;

use sqlx::PgConnection;

use super::keys::distinct;
use crate::domain::*;

/// The events that exist among `ids`, with their entries, in the order of `ids`.
pub async fn events(db: &mut PgConnection, org: OrgId, ids: &[EventId]) -> sqlx::Result<Vec<Event>> {
    if ids.is_empty() {
        return Ok(Vec::new());
    }
    let rows = sqlx::query!(
        "SELECT id, kind, posted_at, contact_id, holder_id, group_id, unit, amount, reference, answers, reason, actor,
                posted_by, limited_by, request_id, till_id, merchant_id, programme_id, details
         FROM unnest($2::int8[]) AS asked (event), LATERAL (SELECT * FROM events WHERE org_id = $1 AND id = event OFFSET 0) found",
        org.0,
        distinct(ids) as _,
    )
    .map(|row| Event {
        id: row.id,
        kind: row.kind,
        posted_at: row.posted_at,
        contact: row.contact_id,
        holder: row.holder_id,
        group: row.group_id,
        unit: row.unit,
        amount: row.amount,
        reference: row.reference,
        answers: row.answers,
        reason: row.reason,
        actor: row.actor,
        posted_by: row.posted_by,
        limited_by: row.limited_by,
        request_id: row.request_id,
        till: row.till_id,
        merchant: row.merchant_id,
        programme: row.programme_id,
        details: row.details,
        entries: Vec::new(),
    })
    .fetch_all(&mut *db)
    .await?;
    let mut events: HashMap<EventId, Event> = rows.into_iter().map(|event| (event.id, event)).collect();
    let entries = sqlx::query!(
        r#"SELECT e.event_id, line, book, movement, transaction_type, holder_id, contact_id, lot_id, unit, e.amount,
                  balance_after, journal, expires_at AS "expires_at?", expires_on AS "expires_on?"
           FROM unnest($2::int8[]) AS asked (event)
           CROSS JOIN LATERAL (SELECT * FROM entries WHERE org_id = $1 AND event_id = event OFFSET 0) e
           LEFT JOIN LATERAL (SELECT expires_at, expires_on FROM lots WHERE org_id = $1 AND id = lot_id OFFSET 0) lots ON true
           ORDER BY e.event_id, line"#,
        org.0,
        distinct(ids) as _,
    );
    for row in entries.fetch_all(db).await? {
        let Some(event) = events.get_mut(&row.event_id) else { continue };
        event.entries.push(Entry {
            line: row.line,
            book: row.book,
            movement: row.movement,
            transaction_type: row.transaction_type,
            holder: row.holder_id,
            contact: row.contact_id,
            lot: row.lot_id,
            expiry: Expiry::stored(row.expires_at, row.expires_on),
            unit: row.unit,
            amount: row.amount,
            balance_after: row.balance_after,
            journal: row.journal,
        });
    }
    Ok(ids.iter().filter_map(|id| events.remove(id)).collect())
}

/// How much of each event later ones have reversed, returned or cancelled, and the kind of the latest.
pub async fn answers(
    db: &mut PgConnection,
    org: OrgId,
    ids: &[EventId],
) -> sqlx::Result<HashMap<EventId, (Amount, EventKind)>> {
    let rows = answer_rows(db, org, ids).await?;
    Ok(rows.into_iter().map(|row| (row.id, (row.amount, row.last))).collect())
}

/// The answers to one event.
pub(crate) struct AnswerRow {
    pub id: EventId,
    pub amount: Amount,
    pub last: EventKind,
}

/// An event that nothing has answered has no row.
pub(crate) async fn answer_rows(db: &mut PgConnection, org: OrgId, ids: &[EventId]) -> sqlx::Result<Vec<AnswerRow>> {
    if ids.is_empty() {
        return Ok(Vec::new());
    }
    sqlx::query_as!(
        AnswerRow,
        r#"SELECT answers AS "id!: EventId", sum(amount) AS "amount!", (array_agg(kind ORDER BY id DESC))[1] AS "last!"
           FROM unnest($2::int8[]) AS asked (event), LATERAL (SELECT * FROM events WHERE org_id = $1 AND answers = event OFFSET 0) found
           GROUP BY answers"#,
        org.0,
        distinct(ids) as _,
    )
    .fetch_all(db)
    .await
}
