//! Reads the earlier events that a batch's requests answer, name or repeat, and what has become of them.

use std::collections::HashMap;

use sqlx::PgConnection;

use super::{load, named};
use crate::{
    db::column,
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

    let purchases = column(answered.iter().filter(|event| event.kind == EventKind::Purchase), |event| event.id);
    history.returns = returns(db, org, &purchases).await?;
    let redemptions: Vec<EventId> = named::sales(requests).flat_map(|sale| &sale.redemptions).copied().collect();
    let reversed = column(answered.iter().filter(|event| event.kind == EventKind::Redemption), |event| event.id);
    history.paid_for = paid_for(db, org, &[reversed, redemptions.clone()].concat()).await?;

    let mut others = [referenced, &redemptions].concat();
    others.extend(history.returns.values().flatten());
    for first_use in history.keys.values() {
        if let StoredResult::Event(id) = first_use.result {
            others.push(id);
        }
    }
    let others = load::events(db, org, &others).await?;
    history.events = answered.into_iter().chain(others).map(|event| (event.id, event)).collect();

    for event in referenced.iter().filter_map(|id| history.events.get(id)) {
        if let Some(reference) = &event.reference {
            history.references.insert((event.kind, reference.clone()), event.id);
        }
    }
    let ids: Vec<EventId> = history.events.keys().copied().collect();
    for row in load::answer_rows(db, org, &ids).await? {
        history.answers.insert(row.id, Answered { amount: row.amount, last_by: row.last });
    }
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

/// The ids of the events that have answered each of these purchases, in order.
async fn returns(
    db: &mut PgConnection,
    org: OrgId,
    purchases: &[EventId],
) -> sqlx::Result<HashMap<EventId, Vec<EventId>>> {
    if purchases.is_empty() {
        return Ok(HashMap::new());
    }
    let rows = sqlx::query!(
        r#"SELECT purchase AS "purchase!: EventId",
                  ARRAY(SELECT id FROM events WHERE org_id = $1 AND answers = purchase ORDER BY posted_at, id) AS "returns!: Vec<EventId>"
           FROM unnest($2::int8[]) AS asked (purchase)"#,
        org.0,
        purchases as _,
    )
    .fetch_all(db)
    .await?;
    Ok(rows.into_iter().map(|row| (row.purchase, row.returns)).collect())
}

/// The purchases that these redemptions have paid for.
async fn paid_for(
    db: &mut PgConnection,
    org: OrgId,
    redemptions: &[EventId],
) -> sqlx::Result<HashMap<EventId, EventId>> {
    if redemptions.is_empty() {
        return Ok(HashMap::new());
    }
    let rows = sqlx::query!(
        "SELECT redemption_id, purchase_id FROM unnest($2::int8[]) AS asked (redemption),
             LATERAL (SELECT * FROM purchase_redemptions WHERE org_id = $1 AND redemption_id = redemption OFFSET 0) found",
        org.0,
        redemptions as _,
    )
    .fetch_all(db)
    .await?;
    Ok(rows.into_iter().map(|row| (row.redemption_id, row.purchase_id)).collect())
}
