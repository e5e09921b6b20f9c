//! Empties the outbox. No transaction or connection is held while a receiver answers, and each webhook
//! is served apart from the others, so a slow receiver delays only its own messages.

use std::{collections::HashSet, time::Duration};

use chrono::TimeDelta;
use futures::{
    StreamExt,
    future::{join_all, try_join_all},
    stream::FuturesUnordered,
};
use tokio::sync::Semaphore;

use super::{
    DeliveryState, Guard, message_id,
    messages::{self, Due},
    sender::Sender,
};
use crate::{
    domain::*,
    ledger::column,
    services::{App, Error, Result},
};

const POLL: Duration = Duration::from_secs(1);
/// The requests that one server has open to one receiver.
const AT_ONCE: i64 = 32;
/// The connections that all deliveries may take from the pool.
const CONNECTIONS: usize = 2;
/// When another server takes over an attempt whose result was never recorded. Well past the request's time-out.
const LEASE: TimeDelta = TimeDelta::minutes(2);
/// The wait after each failed attempt, about three days in all.
const BACKOFF_SECONDS: [i64; 9] = [5, 300, 1800, 7200, 18_000, 36_000, 50_400, 72_000, 86_400];
const KEPT: TimeDelta = TimeDelta::days(30);
const SWEPT_AT_ONCE: i64 = 50_000;

pub struct Courier {
    app: App,
    sender: Sender,
    connections: Semaphore,
}

type Hook = (OrgId, WebhookId);

impl Courier {
    pub fn new(app: &App) -> Result<Self> {
        Ok(Self { app: app.clone(), sender: Sender::new(Guard::of(app))?, connections: Semaphore::new(CONNECTIONS) })
    }

    /// Runs until it is dropped.
    pub async fn run(&self) {
        let (mut busy, mut rounds) = (HashSet::new(), FuturesUnordered::new());
        let mut polls = std::pin::pin!(futures::stream::repeat(()).then(|()| async {
            tokio::time::sleep(POLL).await;
            self.waiting().await.inspect_err(Error::log).unwrap_or_default()
        }));
        loop {
            tokio::select! {
                Some(hook) = rounds.next() => { busy.remove(&hook); }
                Some(hooks) = polls.next() => {
                    rounds.extend(hooks.into_iter().filter(|hook| busy.insert(*hook)).map(|hook| async move {
                        self.serve(hook).await.unwrap_or_else(|error| error.log());
                        hook
                    }));
                }
            }
        }
    }

    /// One round of what [`Self::run`] does.
    pub async fn deliver(&self) -> Result<()> {
        try_join_all(self.waiting().await?.into_iter().map(|hook| self.serve(hook))).await.map(drop)
    }

    async fn waiting(&self) -> Result<Vec<Hook>> {
        let hooks = sqlx::query!(
            "SELECT org_id, id FROM webhooks hook WHERE NOT disabled AND (
                 SELECT min(next_attempt_at) FROM webhook_deliveries
                 WHERE org_id = hook.org_id AND webhook_id = hook.id AND state = 'PENDING') <= $1",
            self.app.clock.now()
        );
        Ok(hooks.map(|row| (row.org_id, row.id)).fetch_all(&self.app.pool).await?)
    }

    /// Goes on while there is more and the receiver takes some of it.
    async fn serve(&self, hook: Hook) -> Result<()> {
        while self.attempt(hook).await? {}
        Ok(())
    }

    async fn attempt(&self, (org, id): Hook) -> Result<bool> {
        let turn = self.connections.acquire().await.map_err(Error::internal)?;
        let (mut db, now) = (self.app.pool.acquire().await?, self.app.clock.now());
        let hook = sqlx::query!(
            "SELECT url, secret FROM webhooks WHERE org_id = $1 AND id = $2 AND NOT disabled",
            org.0,
            id.0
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
        let bodies = messages::bodies(&mut db, org, &due).await?;
        drop((db, turn));

        let send = async |(due, body): (&Due, String)| {
            self.sender.send(&hook.url, &hook.secret, &message_id(id, due.id), now, body).await
        };
        let mut sending = Vec::new();
        for delivery in due.iter().zip(bodies) {
            sending.push(send(delivery));
        }
        let results = join_all(sending).await;
        self.record((org, id), now + LEASE, &due, &results).await?;
        Ok(results.iter().any(Result::is_ok))
    }

    /// A delivery that was resent or taken over meanwhile no longer has this `lease`, and is left alone.
    async fn record(
        &self,
        hook: Hook,
        lease: Timestamp,
        due: &[Due],
        results: &[Result<String, String>],
    ) -> Result<()> {
        let (now, mut states, mut retries) = (self.app.clock.now(), Vec::new(), Vec::new());
        for (due, result) in due.iter().zip(results) {
            let wait = backoff(due.attempts, rand::random());
            let state = match (result, wait) {
                (Ok(_), _) => DeliveryState::Delivered,
                (Err(_), Some(_)) => DeliveryState::Pending,
                (Err(_), None) => DeliveryState::Failed,
            };
            metrics::counter!("purser_webhook_attempts_total", "state" => state.to_string()).increment(1);
            states.push(state);
            retries.push(now + wait.unwrap_or_default());
        }
        let _turn = self.connections.acquire().await.map_err(Error::internal)?;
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
            column(results, |(Ok(result) | Err(result))| result.as_str()) as _,
        )
        .execute(&self.app.pool)
        .await?;
        Ok(())
    }
}

/// None after the last attempt. `jitter`, from 0 to 1, adds up to a tenth, so that retries do not arrive together.
fn backoff(attempts: i32, jitter: f64) -> Option<TimeDelta> {
    let seconds = BACKOFF_SECONDS.get(usize::try_from(attempts - 1).ok()?)?;
    Some(TimeDelta::seconds(*seconds) + TimeDelta::milliseconds((*seconds as f64 * 100.0 * jitter) as i64))
}

/// Removes old deliveries.
pub async fn sweep(app: &App) -> Result<()> {
    sqlx::query!(
        "DELETE FROM webhook_deliveries WHERE (org_id, webhook_id, id) IN (
             SELECT old.* FROM organisations o, LATERAL (
                 SELECT org_id, webhook_id, id FROM webhook_deliveries
                 WHERE org_id = o.id AND created_at < $1 AND coalesce(attempted_at < $1, true)
                 ORDER BY created_at LIMIT $2 FOR UPDATE SKIP LOCKED) old)",
        app.clock.now() - KEPT,
        SWEPT_AT_ONCE,
    )
    .execute(&app.pool)
    .await?;
    Ok(())
}
