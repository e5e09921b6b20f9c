//! Empties the outbox. No transaction or connection is held while a receiver replies, and each webhook
//! is served apart from the others, so a slow receiver delays only its own messages.

use chrono::TimeDelta;
use futures::future::{join_all, try_join_all};
use tokio::sync::{Semaphore, SemaphorePermit};

use super::{
    deliveries::{DeliveryState, message_id},
    guard::Guard,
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

/// The most requests that one server has under way to one receiver.
const MESSAGES_AT_ONCE: i64 = 32;
/// What all deliveries together may take from the connection pool.
const MOST_DATABASE_CONNECTIONS: usize = 2;
/// Another server takes over an attempt whose result is not recorded within this, which is well past its time-out.
const LEASE: TimeDelta = TimeDelta::minutes(2);
/// The wait after each failed attempt, about three days in all.
const BACKOFF_SECONDS: [i64; 9] = [5, 300, 1800, 7200, 18_000, 36_000, 50_400, 72_000, 86_400];
/// The replaced secrets that sign a message, newest first. Without a limit, its headers could grow too long.
const MOST_REPLACED_SECRETS: i64 = 9;
const DELIVERIES_KEPT_FOR: TimeDelta = TimeDelta::days(30);
const DELIVERIES_SWEPT_AT_ONCE: i64 = 50_000;

pub struct Courier {
    app: App,
    sender: Sender,
    connections: Semaphore,
}

/// A webhook of any organisation.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Hook {
    org: OrgId,
    id: WebhookId,
}

/// Messages for one webhook that this server has the sole right to send, until the lease ends.
struct Claim {
    hook: Hook,
    url: String,
    /// The present secret, and any replaced ones that still sign.
    secrets: Vec<String>,
    claimed_at: Timestamp,
    due: Vec<Due>,
}

impl Claim {
    fn lease_ends_at(&self) -> Timestamp {
        self.claimed_at + LEASE
    }
}

impl Courier {
    pub fn new(app: &App) -> Result<Self> {
        Ok(Self {
            app: app.clone(),
            sender: Sender::new(Guard::of(app))?,
            connections: Semaphore::new(MOST_DATABASE_CONNECTIONS),
        })
    }

    /// One round of what [`Self::run`] does.
    pub async fn deliver(&self) -> Result<()> {
        let hooks = self.waiting().await?;
        try_join_all(hooks.into_iter().map(|hook| self.serve(hook))).await?;
        Ok(())
    }

    /// The webhooks that have a message to send now.
    pub(crate) async fn waiting(&self) -> Result<Vec<Hook>> {
        let query = sqlx::query!(
            "SELECT org_id, id FROM webhooks hook WHERE NOT disabled AND (
                 SELECT min(next_attempt_at) FROM webhook_deliveries
                 WHERE org_id = hook.org_id AND webhook_id = hook.id AND state = 'PENDING') <= $1
             AND NOT EXISTS (
                 SELECT FROM webhook_troubles WHERE org_id = hook.org_id AND webhook_id = hook.id AND paused_until > $1)",
            self.app.clock.now()
        );
        let mut db = Connection::acquire(&self.app.pool).await?;
        Ok(query.map(|row| Hook { org: row.org_id, id: row.id }).fetch_all(&mut *db).await?)
    }

    /// Goes on while there is more and the receiver takes some of it.
    async fn serve(&self, hook: Hook) -> Result<()> {
        while self.send_next(hook).await? {}
        Ok(())
    }

    /// Sends the next few messages, and says whether the receiver took any.
    pub(crate) async fn send_next(&self, hook: Hook) -> Result<bool> {
        let turn = self.wait_for_connection().await?;
        // The claim is committed first, so that a message which cannot be composed waits out its lease.
        let Some(claim) = self.claim(hook).await? else { return Ok(false) };
        let bodies = messages::bodies(&mut *Connection::acquire(&self.app.pool).await?, hook.org, &claim.due).await?;
        drop(turn);

        let mut sending = Vec::new();
        for (delivery, body) in claim.due.iter().zip(bodies) {
            sending.push(self.send(&claim, delivery, body));
        }
        let attempts = deadline::paused(join_all(sending)).await;
        self.record(&claim, &attempts).await?;
        Ok(attempts.iter().any(Attempt::is_delivered))
    }

    async fn wait_for_connection(&self) -> Result<SemaphorePermit<'_>> {
        deadline::paused(self.connections.acquire()).await.map_err(Error::internal)
    }

    /// Gives `None` if the webhook is disabled or paused, or has nothing due that another server has not claimed.
    async fn claim(&self, hook: Hook) -> Result<Option<Claim>> {
        let mut db = Transaction::write(&self.app.pool).await?;
        let now = self.app.clock.now();
        let query = sqlx::query!(
            r#"SELECT url, secret || ARRAY(
                   SELECT secret FROM replaced_webhook_secrets WHERE org_id = $1 AND webhook_id = $2 AND signs_until > $3
                   ORDER BY signs_until DESC LIMIT $4) AS "secrets!"
               FROM webhooks WHERE org_id = $1 AND id = $2 AND NOT disabled AND NOT EXISTS (
                   SELECT FROM webhook_troubles WHERE org_id = $1 AND webhook_id = $2 AND paused_until > $3)"#,
            hook.org.0,
            hook.id.0,
            now,
            MOST_REPLACED_SECRETS,
        );
        let Some(receiver) = query.fetch_optional(&mut *db).await? else { return Ok(None) };
        let due = sqlx::query_as!(
            Due,
            "UPDATE webhook_deliveries SET attempts = attempts + 1, attempted_at = $3, next_attempt_at = $4
             WHERE org_id = $1 AND webhook_id = $2 AND id = ANY(ARRAY(
                 SELECT id FROM webhook_deliveries
                 WHERE org_id = $1 AND webhook_id = $2 AND state = 'PENDING' AND next_attempt_at <= $3
                 ORDER BY next_attempt_at LIMIT $5 FOR NO KEY UPDATE SKIP LOCKED))
             RETURNING id, topic, created_at, event_id, data::text, attempts",
            hook.org.0,
            hook.id.0,
            now,
            now + LEASE,
            MESSAGES_AT_ONCE,
        )
        .fetch_all(&mut *db)
        .await?;
        if due.is_empty() {
            return Ok(None);
        }
        db.commit().await?;
        Ok(Some(Claim { hook, url: receiver.url, secrets: receiver.secrets, claimed_at: now, due }))
    }

    async fn send(&self, claim: &Claim, delivery: &Due, body: String) -> Attempt {
        let id = message_id(claim.hook.id, delivery.id);
        self.sender.send(&claim.url, &claim.secrets, &id, claim.claimed_at, body).await
    }

    /// A delivery that was resent or taken over meanwhile no longer has this claim's lease, and is left alone.
    async fn record(&self, claim: &Claim, attempts: &[Attempt]) -> Result<()> {
        let now = self.app.clock.now();
        let mut states = Vec::new();
        let mut retries = Vec::new();
        for (delivery, attempt) in claim.due.iter().zip(attempts) {
            let wait = backoff(delivery.attempts, rand::random());
            let state = if attempt.is_delivered() {
                DeliveryState::Delivered
            } else if wait.is_some() {
                DeliveryState::Pending
            } else {
                DeliveryState::Failed
            };
            metrics::counter!("purser_webhook_attempts_total", "state" => state.to_string()).increment(1);
            states.push(state);
            retries.push(now + wait.max(attempt.pause()).unwrap_or_default());
        }
        let _turn = self.wait_for_connection().await?;
        let mut db = Transaction::write(&self.app.pool).await?;
        sqlx::query!(
            "UPDATE webhook_deliveries d SET (state, next_attempt_at, result) = (new.state, new.retry, new.result)
             FROM unnest($4::int8[], $5::delivery_state[], $6::timestamptz[], $7::text[]) AS new (id, state, retry, result)
             WHERE org_id = $1 AND webhook_id = $2 AND d.id = ANY($4) AND d.id = new.id AND next_attempt_at = $3",
            claim.hook.org.0,
            claim.hook.id.0,
            claim.lease_ends_at(),
            &column(&claim.due, |delivery| delivery.id),
            states as _,
            &retries,
            column(attempts, |attempt| attempt.result.as_str()) as _,
        )
        .execute(&mut *db)
        .await?;
        troubles::note(&mut db, claim.hook.org, claim.hook.id, &claim.url, attempts, now).await?;
        Ok(db.commit().await?)
    }
}

/// The wait after a message's `attempts`th failure, or `None` if that was its last.
///
/// `jitter`, from 0 to 1, adds up to a tenth, so that retries do not arrive together.
fn backoff(attempts: i32, jitter: f64) -> Option<TimeDelta> {
    let index = usize::try_from(attempts - 1).ok()?;
    let seconds = *BACKOFF_SECONDS.get(index)?;
    let tenth_in_milliseconds = seconds as f64 * 100.0;
    Some(TimeDelta::seconds(seconds) + TimeDelta::milliseconds((tenth_in_milliseconds * jitter) as i64))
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
        app.clock.now() - DELIVERIES_KEPT_FOR,
        DELIVERIES_SWEPT_AT_ONCE,
    )
    .execute(&mut *db)
    .await?;
    Ok(db.commit().await?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_message_is_tried_ten_times_with_waits_that_vary_by_a_tenth() {
        assert_eq!(backoff(1, 0.0), Some(TimeDelta::seconds(5)));
        assert_eq!(backoff(2, 1.0), Some(TimeDelta::seconds(330)));
        assert_eq!(backoff(9, 0.0), Some(TimeDelta::days(1)));
        assert_eq!(backoff(10, 0.0), None);
    }
}
