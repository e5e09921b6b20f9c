//! Reads the earlier events that a batch's requests answer or repeat, and what has become of them.

use std::collections::HashMap;

use sqlx::PgConnection;

use super::{load, named};
use crate::{
    domain::*,
    ledger::{
        request::Request,
        state::{Answered, History, IdempotencyKey, KeyUse, StoredResult},
    },
};

/// `answered` are the events that the requests answer, and `referenced` are those that hold their references.
pub(super) async fn read(
    db: &mut PgConnection,
    org: OrgId,
    requests: &[&Request],
    answered: Vec<Event>,
    referenced: &[EventId],
) -> sqlx::Result<History> {
    let mut history = History { keys: used_keys(db, org, requests).await?, ..History::default() };

    let mut repeated = referenced.to_vec();
    for first_use in history.keys.values() {
        if let StoredResult::Event(id) = first_use.result {
            repeated.push(id);
        }
    }
    let repeated = load::events(db, org, &repeated).await?;
    history.events = answered.into_iter().chain(repeated).map(|event| (event.id, event)).collect();

    for event in referenced.iter().filter_map(|id| history.events.get(id)) {
        if let Some(reference) = &event.reference {
            history.references.insert((event.kind, reference.clone()), event.id);
        }
    }
    let ids: Vec<EventId> = history.events.keys().copied().collect();
    for row in load::answer_rows(db, org, &ids).await? {
        history.answers.insert(row.id, Answered { amount: row.amount, last_by: row.last });
    }
    history.given_back = given_back(db, org, requests, &history.answers).await?;
    Ok(history)
}

/// Those of the requests' idempotency keys that have been used before.
async fn used_keys(
    db: &mut PgConnection,
    org: OrgId,
    requests: &[&Request],
) -> sqlx::Result<HashMap<IdempotencyKey, KeyUse>> {
    let mut identities: Vec<IdentityId> = Vec::new();
    let mut texts: Vec<&str> = Vec::new();
    for request in requests {
        if let Some(retry) = &request.retry {
            identities.push(request.actor.id);
            texts.push(&retry.key);
        }
    }
    let mut used = HashMap::new();
    if texts.is_empty() {
        return Ok(used);
    }
    let query = sqlx::query!(
        "SELECT k.identity_id, k.key, fingerprint, answer
             FROM unnest($2::uuid[], $3::text[]) AS asked (identity_id, key),
                  LATERAL (SELECT * FROM idempotency_keys WHERE (org_id, identity_id, key) = ($1, asked.identity_id, asked.key) OFFSET 0) k",
        org.0,
        identities as _,
        texts as _,
    );
    for row in query.fetch_all(db).await? {
        // The services keep the results of other writes in this table too, in shapes of their own.
        let result = serde_json::from_str(&row.answer).unwrap_or(StoredResult::Other);
        let key = IdempotencyKey { identity: row.identity_id, text: row.key };
        used.insert(key, KeyUse { fingerprint: row.fingerprint, result });
    }
    Ok(used)
}

/// What earlier returns of each purchase gave back to each lot. The order in which they do so has changed between
/// releases, so this is read and not worked out.
async fn given_back(
    db: &mut PgConnection,
    org: OrgId,
    requests: &[&Request],
    answers: &HashMap<EventId, Answered>,
) -> sqlx::Result<HashMap<(EventId, LotId), Amount>> {
    let has_returns = |id: &EventId| answers.get(id).is_some_and(|answered| answered.last_by == EventKind::Return);
    let purchases: Vec<EventId> = named::answered(requests).filter(has_returns).collect();
    if purchases.is_empty() {
        return Ok(HashMap::new());
    }
    let rows = sqlx::query!(
        r#"SELECT purchase AS "purchase!: EventId", lot_id AS "lot!: LotId", sum(amount) AS "amount!"
           FROM unnest($2::int8[]) AS asked (purchase),
                LATERAL (SELECT id FROM events WHERE org_id = $1 AND answers = purchase OFFSET 0) returns,
                LATERAL (SELECT * FROM entries WHERE org_id = $1 AND event_id = returns.id OFFSET 0) found
           WHERE movement = 'RESTORE' GROUP BY purchase, lot_id"#,
        org.0,
        load::distinct(&purchases) as _,
    )
    .fetch_all(db)
    .await?;
    Ok(rows.into_iter().map(|row| ((row.purchase, row.lot), row.amount)).collect())
}
