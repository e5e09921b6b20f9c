//! Receivers that are failing, have asked for a pause, or are gone.

use chrono::TimeDelta;
use sqlx::PgConnection;

use super::sender::{Attempt, AttemptOutcome};
use crate::{
    domain::*,
    error::Result,
    services::{Caller, write::name_actor},
};

/// A receiver is reported once it has failed for this long, so that a restart of it is not.
const REPORTED_AFTER: TimeDelta = TimeDelta::minutes(5);

/// A receiver that needs an admin's attention.
pub(crate) struct Trouble {
    pub webhook: WebhookId,
    pub url: String,
    pub since: Timestamp,
    pub last_failure: String,
    pub gone: bool,
}

/// The receivers that keep failing, and those whose webhooks were disabled because they are gone.
pub(crate) async fn list(caller: &Caller) -> Result<Vec<Trouble>> {
    let query = sqlx::query_as!(
        Trouble,
        r#"SELECT hook.id AS webhook, url, coalesce(failing_since, $2) AS "since!", last_failure, gone
           FROM webhook_troubles trouble JOIN webhooks hook ON (hook.org_id, hook.id) = (trouble.org_id, webhook_id)
           WHERE trouble.org_id = $1 AND (gone OR NOT disabled AND failing_since <= $3) ORDER BY hook.id"#,
        caller.org_id(),
        caller.now(),
        caller.now() - REPORTED_AFTER,
    );
    Ok(query.fetch_all(&mut *caller.read(Permission::Administer).await?).await?)
}

/// Takes note of one round of attempts, which were sent to `url`. They say nothing of a webhook that has moved since.
pub(super) async fn note(
    db: &mut PgConnection,
    org: OrgId,
    id: WebhookId,
    url: &str,
    attempts: &[Attempt],
    now: Timestamp,
) -> Result<()> {
    let gone = attempts.iter().find(|attempt| attempt.verdict == AttemptOutcome::Gone);
    let last_failed = attempts.iter().rfind(|attempt| !attempt.is_delivered());
    let Some(failure) = gone.or(last_failed) else { return note_recovery(db, org, id, now).await };
    if gone.is_some() {
        name_actor(db, "Purser", now).await?;
        sqlx::query!(
            "UPDATE webhooks SET disabled = true WHERE org_id = $1 AND id = $2 AND url = $3",
            org.0,
            id.0,
            url
        )
        .execute(&mut *db)
        .await?;
    }
    let failing_since = if attempts.iter().any(Attempt::is_delivered) { None } else { Some(now) };
    let longest_pause = attempts.iter().filter_map(Attempt::pause).max();
    sqlx::query!(
        "INSERT INTO webhook_troubles AS old (org_id, webhook_id, failing_since, last_failure, paused_until, gone)
         SELECT org_id, id, $4, $5, $6, $7 FROM webhooks WHERE org_id = $1 AND id = $2 AND url = $3 FOR SHARE
         ON CONFLICT (org_id, webhook_id) DO UPDATE
         SET failing_since = CASE WHEN excluded.failing_since IS NOT NULL THEN least(old.failing_since, $4) END,
             last_failure = $5, paused_until = greatest(old.paused_until, $6), gone = old.gone OR $7",
        org.0,
        id.0,
        url,
        failing_since,
        failure.result,
        longest_pause.map(|pause| now + pause),
        gone.is_some(),
    )
    .execute(db)
    .await?;
    Ok(())
}

/// The receiver is no longer failing, but a pause that another server has just been asked for still holds.
async fn note_recovery(db: &mut PgConnection, org: OrgId, id: WebhookId, now: Timestamp) -> Result<()> {
    sqlx::query!(
        "WITH paused AS (
                 UPDATE webhook_troubles SET failing_since = NULL
                 WHERE org_id = $1 AND webhook_id = $2 AND paused_until > $3 AND NOT gone
             )
             DELETE FROM webhook_troubles
             WHERE org_id = $1 AND webhook_id = $2 AND coalesce(paused_until <= $3, true) AND NOT gone",
        org.0,
        id.0,
        now,
    )
    .execute(db)
    .await?;
    Ok(())
}

/// Clears the record of a webhook that has a new address, or has been enabled again.
pub(super) async fn forget(db: &mut PgConnection, org: OrgId, id: WebhookId) -> Result<()> {
    sqlx::query!("DELETE FROM webhook_troubles WHERE org_id = $1 AND webhook_id = $2", org.0, id.0).execute(db).await?;
    Ok(())
}

pub(super) async fn end_pause(db: &mut PgConnection, org: OrgId, id: WebhookId) -> Result<()> {
    sqlx::query!("UPDATE webhook_troubles SET paused_until = NULL WHERE org_id = $1 AND webhook_id = $2", org.0, id.0)
        .execute(db)
        .await?;
    Ok(())
}
