//! The records that let something happen only once: passes, one-time codes, approvals and idempotency keys.

use sqlx::{PgConnection, types::Json};

use crate::{db::column, ledger::state::BatchState};

pub(super) async fn passes(db: &mut PgConnection, batch: &BatchState) -> sqlx::Result<()> {
    let passes = column(&batch.changes.pass_codes, |code| &batch.history.passes[code]);
    if passes.is_empty() {
        return Ok(());
    }
    sqlx::query!(
        "INSERT INTO passes (org_id, code, event_id, unit, value, redeemed_by)
         SELECT $1, * FROM unnest($2::text[], $3::int8[], $4::text[], $5::numeric[], $6::int8[])
         ON CONFLICT (org_id, event_id) DO UPDATE SET redeemed_by = excluded.redeemed_by",
        batch.org.id.0,
        column(&passes, |pass| pass.code.as_str()) as _,
        column(&passes, |pass| pass.event) as _,
        column(&passes, |pass| pass.unit.as_str()) as _,
        column(&passes, |pass| pass.value) as _,
        column(&passes, |pass| pass.redeemed_by) as _,
    )
    .execute(db)
    .await?;
    Ok(())
}

/// Removes the codes that were used, and counts the wrong tries of the others.
pub(super) async fn tried_codes(db: &mut PgConnection, batch: &BatchState) -> sqlx::Result<()> {
    let contacts = &batch.changes.tried_codes;
    if contacts.is_empty() {
        return Ok(());
    }
    sqlx::query!(
        "WITH tried AS (SELECT * FROM unnest($2::int8[], $3::int4[]) AS tried (contact, tries)), used AS (
             DELETE FROM validation_codes USING tried WHERE org_id = $1 AND contact_id = ANY($2) AND contact_id = contact AND tries IS NULL
         )
         UPDATE validation_codes SET wrong_tries = tries FROM tried
         WHERE org_id = $1 AND contact_id = ANY($2) AND contact_id = contact AND tries IS NOT NULL",
        batch.org.id.0,
        column(contacts, |contact| *contact) as _,
        column(contacts, |contact| batch.history.codes.get(contact).map(|unused| unused.wrong_tries)) as _,
    )
    .execute(db)
    .await?;
    Ok(())
}

pub(super) async fn requested_approvals(db: &mut PgConnection, batch: &BatchState) -> sqlx::Result<()> {
    let requests = &batch.changes.requested;
    if requests.is_empty() {
        return Ok(());
    }
    sqlx::query!(
        "INSERT INTO approvals (org_id, requested_at, id, requested_by, command, kind, contact_id, unit, amount)
             SELECT $1, $2, * FROM unnest($3::uuid[], $4::uuid[], $5::jsonb[], $6::event_kind[], $7::int8[], $8::text[], $9::numeric[])",
        batch.org.id.0,
        batch.now,
        column(requests, |request| request.id) as _,
        column(requests, |request| request.by) as _,
        column(requests, |request| Json(&request.command)) as _,
        column(requests, |request| request.event.kind) as _,
        column(requests, |request| request.event.contact) as _,
        column(requests, |request| request.event.unit.as_str()) as _,
        column(requests, |request| request.event.amount) as _,
    )
    .execute(db)
    .await?;
    Ok(())
}

pub(super) async fn granted_approvals(db: &mut PgConnection, batch: &BatchState) -> sqlx::Result<()> {
    let approvals = &batch.changes.approved;
    if approvals.is_empty() {
        return Ok(());
    }
    sqlx::query!(
        r#"WITH decided AS (
                   UPDATE approvals a SET state = 'APPROVED', decided_at = $2, decided_by = new.by, event_id = new.event
                   FROM unnest($3::uuid[], $4::uuid[], $5::text[], $6::int8[]) AS new (id, by, actor, event)
                   WHERE a.org_id = $1 AND a.id = new.id RETURNING a.id, actor
               )
               INSERT INTO audit_log (org_id, at, actor, action, subject, subject_id, changes)
               SELECT $1, $2, actor, 'changed', 'approval', id::text, '{"state": ["PENDING", "APPROVED"]}' FROM decided"#,
        batch.org.id.0,
        batch.now,
        column(approvals, |approval| approval.id) as _,
        column(approvals, |approval| approval.by.id) as _,
        column(approvals, |approval| approval.by.name.as_str()) as _,
        column(approvals, |approval| approval.event) as _,
    )
    .execute(db)
    .await?;
    Ok(())
}

/// The column that holds a key's stored result is named `answer`.
pub(super) async fn idempotency_keys(db: &mut PgConnection, batch: &BatchState) -> sqlx::Result<()> {
    let keys = &batch.changes.keys;
    if keys.is_empty() {
        return Ok(());
    }
    let uses = &batch.history.keys;
    sqlx::query!(
        "INSERT INTO idempotency_keys (org_id, identity_id, key, fingerprint, answer)
         SELECT $1, identity, key, fingerprint, answer::text
         FROM unnest($2::uuid[], $3::text[], $4::bytea[], $5::jsonb[]) AS new (identity, key, fingerprint, answer)",
        batch.org.id.0,
        column(keys, |key| key.identity) as _,
        column(keys, |key| key.text.as_str()) as _,
        column(keys, |key| uses[key].fingerprint.as_slice()) as _,
        column(keys, |key| Json(uses[key].result)) as _,
    )
    .execute(db)
    .await?;
    Ok(())
}
