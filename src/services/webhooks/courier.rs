//! Empties the outbox. No transaction or connection is held while a receiver answers, and each webhook
//! is served apart from the others, so a slow receiver delays only its own messages.

use chrono::TimeDelta;
use futures::future::{join_all, try_join_all};
use tokio::sync::Semaphore;

use super::{
    DeliveryState, Guard, message_id,
    messages::{self, Due},
    sender::{Attempt, Sender},
    troubles,
};
use crate::{
    db::{Connection, Transaction, column, deadline},
    domain::*,
    error::{Error, Result},
    services::App,
};

/// The requests that one server has open to one receiver.
const AT_ONCE: i64 = 32;
/// The connections that all deliveries may take from the pool.
const CONNECTIONS: usize = 2;
/// When another server takes over an attempt whose result was never recorded. Well past the request's time-out.
const LEASE: TimeDelta = TimeDelta::minutes(2);
/// The wait after each failed attempt, about three days in all.
const BACKOFF_SECONDS: [i64; 9] = [5, 300, 1800, 7200, 18_000, 36_000, 50_400, 72_000, 86_400];
/// The replaced secrets that sign a message, newest first. Without a limit, its headers could grow too long.
const MOST_REPLACED_SECRETS: i64 = 9;
const KEPT: TimeDelta = TimeDelta::days(30);
const SWEPT_AT_ONCE: i64 = 50_000;

pub struct Courier {
    app: App,
    sender: Sender,
    connections: Semaphore,
}

pub(crate) type Hook = (OrgId, WebhookId);

impl Courier {
    pub fn new(app: &App) -> Result<Self> {
        Ok(Self { app: app.clone(), sender: Sender::new(Guard::of(app))?, connections: Semaphore::new(CONNECTIONS) })
    }

    /// One round of what [`Self::run`] does.
    pub async fn deliver(&self) -> Result<()> {
        try_join_all(self.waiting().await?.into_iter().map(|hook| self.serve(hook))).await.map(drop)
    }

    /// The webhooks that have a message to send now.
    pub(crate) async fn waiting(&self) -> Result<Vec<Hook>> {
        let hooks = sqlx::query!(
            "SELECT org_id, id FROM webhooks hook WHERE NOT disabled AND (
                 SELECT min(next_attempt_at) FROM webhook_deliveries
                 WHERE org_id = hook.org_id AND webhook_id = hook.id AND state = 'PENDING') <= $1
             AND NOT EXISTS (
                 SELECT FROM webhook_troubles WHERE org_id = hook.org_id AND webhook_id = hook.id AND paused_until > $1)",
            self.app.clock.now()
        );
        let mut db = Connection::acquire(&self.app.pool).await?;
        Ok(hooks.map(|row| (row.org_id, row.id)).fetch_all(&mut *db).await?)
    }

    /// Goes on while there is more and the receiver takes some of it.
    async fn serve(&self, hook: Hook) -> Result<()> {
        while self.send_next(hook).await? {}
        Ok(())
    }

    /// Sends the next few messages, and says whether the receiver took any.
    pub(crate) async fn send_next(&self, (org, id): Hook) -> Result<bool> {
        let turn = deadline::paused(self.connections.acquire()).await.map_err(Error::internal)?;
        let mut db = Transaction::write(&self.app.pool).await?;
        let now = self.app.clock.now();
        let hook = sqlx::query!(
            r#"SELECT url, secret || ARRAY(
                   SELECT secret FROM replaced_webhook_secrets WHERE org_id = $1 AND webhook_id = $2 AND signs_until > $3
                   ORDER BY signs_until DESC LIMIT $4) AS "secrets!"
               FROM webhooks WHERE org_id = $1 AND id = $2 AND NOT disabled AND NOT EXISTS (
                   SELECT FROM webhook_troubles WHERE org_id = $1 AND webhook_id = $2 AND paused_until > $3)"#,
            org.0,
            id.0,
            now,
            MOST_REPLACED_SECRETS,
        );
        let Some(hook) = hook.fetch_optional(&mut *db).await? else { return Ok(false) };
        let due = sqlx::query_as!(
            Due,
            "UPDATE webhook_deliveries SET attempts = attempts + 1, attempted_at = $3, next_attempt_at = $4
             WHERE org_id = $1 AND webhook_id = $2 AND id = ANY(ARRAY(
                 SELECT id FROM webhook_deliveries
                 WHERE org_id = $1 AND webhook_id = $2 AND state = 'PENDING' AND next_attempt_at <= $3
                 ORDER BY next_attempt_at LIMIT $5 FOR NO KEY UPDATE SKIP LOCKED))
             RETURNING id, topic, created_at, event_id, data::text, attempts",
            org.0,
            id.0,
            now,
            now + LEASE,
            AT_ONCE,
        );
        let due = due.fetch_all(&mut *db).await?;
        if due.is_empty() {
            return Ok(false);
        }
        // The claim is committed first, so that a message which cannot be composed waits out its lease.
        db.commit().await?;
        let bodies = messages::bodies(&mut *Connection::acquire(&self.app.pool).await?, org, &due).await?;
        drop(turn);

        let send = async |(due, body): (&Due, String)| {
            self.sender.send(&hook.url, &hook.secrets, &message_id(id, due.id), now, body).await
        };
        let mut sending = Vec::new();
        for delivery in due.iter().zip(bodies) {
            sending.push(send(delivery));
        }
        let attempts = deadline::paused(join_all(sending)).await;
        self.record((org, id), &hook.url, now + LEASE, &due, &attempts).await?;
        Ok(attempts.iter().any(Attempt::is_delivered))
    }

    /// A delivery that was resent or taken over meanwhile no longer has this `lease`, and is left alone.
    async fn record(&self, hook: Hook, url: &str, lease: Timestamp, due: &[Due], attempts: &[Attempt]) -> Result<()> {
        let now = self.app.clock.now();
        let mut states = Vec::new();
        let mut retries = Vec::new();
        for (due, attempt) in due.iter().zip(attempts) {
            let wait = backoff(due.attempts, rand::random());
            let state = match (attempt.is_delivered(), wait) {
                (true, _) => DeliveryState::Delivered,
                (false, Some(_)) => DeliveryState::Pending,
                (false, None) => DeliveryState::Failed,
            };
            metrics::counter!("purser_webhook_attempts_total", "state" => state.to_string()).increment(1);
            states.push(state);
            retries.push(now + wait.max(attempt.pause()).unwrap_or_default());
        }
        let _turn = deadline::paused(self.connections.acquire()).await.map_err(Error::internal)?;
        let mut db = Transaction::write(&self.app.pool).await?;
        sqlx::query!(
            "UPDATE webhook_deliveries d SET (state, next_attempt_at, result) = (new.state, new.retry, new.result)
             FROM unnest($4::int8[], $5::delivery_state[], $6::timestamptz[], $7::text[]) AS new (id, state, retry, result)
             WHERE org_id = $1 AND webhook_id = $2 AND d.id = ANY($4) AND d.id = new.id AND next_attempt_at = $3",
            hook.0.0,
            hook.1.0,
            lease,
            &column(due, |it| it.id),
            states as _,
            &retries,
            column(attempts, |attempt| attempt.result.as_str()) as _,
        )
        .execute(&mut *db)
        .await?;
        troubles::note(&mut db, hook, url, attempts, now).await?;
        Ok(db.commit().await?)
    }
}

/// None after the last attempt. `jitter`, from 0 to 1, adds up to a tenth, so that retries do not arrive together.
fn backoff(attempts: i32, jitter: f64) -> Option<TimeDelta> {
    let seconds = BACKOFF_SECONDS.get(usize::try_from(attempts - 1).ok()?)?;
    Some(TimeDelta::seconds(*seconds) + TimeDelta::milliseconds((*seconds as f64 * 100.0 * jitter) as i64))
}

/// Removes old deliveries, and the secrets that no longer sign.
pub async fn sweep(app: &App) -> Result<()> {
    let mut db = Transaction::long(&app.pool).await?;
    sqlx::query!("DELETE FROM replaced_webhook_secrets WHERE signs_until <= $1", app.clock.now())
        .execute(&mut *db)
        .await?;
    sqlx::query!(
        "DELETE FROM webhook_deliveries WHERE (org_id, webhook_id, id) IN (
             SELECT old.* FROM organisations o, LATERAL (
                 SELECT org_id, webhook_id, id FROM webhook_deliveries
                 WHERE org_id = o.id AND created_at < $1 AND coalesce(attempted_at < $1, true)
                 ORDER BY created_at LIMIT $2 FOR UPDATE SKIP LOCKED) old)",
        app.clock.now() - KEPT,
        SWEPT_AT_ONCE,
    )
    .execute(&mut *db)
    .await?;
    Ok(db.commit().await?)
}
