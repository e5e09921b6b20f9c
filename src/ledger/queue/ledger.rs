//! The ledger as its callers see it, and the tries that a command gets on its own.

use std::{sync::Arc, time::Duration};

use sqlx::PgPool;
use tokio::{
    sync::{Semaphore, SemaphorePermit},
    time::{Instant, timeout_at},
};

use super::{
    stuck::StuckRequests,
    transaction::{self, BatchError, Timeouts},
    writer::{Verdict, Writer},
    writers::Writers,
};
use crate::{
    clock::Clock,
    db::deadline,
    domain::Refusal,
    error::{Error, Result},
    ledger::request::{Outcome, Preview, Request},
};

const BULK_BATCH_SIZE: usize = 1000;
const BULK_TIMEOUTS: Timeouts = Timeouts { lock_ms: 500, step: deadline::DEFAULT_LIMIT };
/// How long a command waits for a lock in each of its tries alone.
const LOCK_TIMEOUTS_ALONE_MS: [u32; 4] = [100, 500, 1000, 2000];
/// How many commands each lane tries at once. Each of them holds a connection.
const COMMANDS_IN_A_LANE: usize = 3;
/// How long a command may queue for the slow lane, over all of its tries, before its caller is sent 503.
const SLOW_LANE_TIMEOUT: Duration = Duration::from_secs(4);

pub struct Ledger {
    pool: PgPool,
    clock: Clock,
    writers: Writers,
    /// A command's first try alone has a lane of its own, so that one which merely shared a batch with a stuck wallet
    /// does not queue behind the commands for that wallet.
    quick_lane: Semaphore,
    /// Every later try goes through this lane.
    slow_lane: Semaphore,
    stuck: StuckRequests,
}

impl Ledger {
    /// Starts the writers, which stop when the ledger is dropped.
    pub fn start(pool: PgPool, clock: Clock) -> Self {
        Self {
            writers: Writers::start(&pool, &clock),
            pool,
            clock,
            quick_lane: Semaphore::new(COMMANDS_IN_A_LANE),
            slow_lane: Semaphore::new(COMMANDS_IN_A_LANE),
            stuck: StuckRequests::new(),
        }
    }

    /// Returns once the command is committed or refused.
    pub async fn post(&self, request: Request) -> Result<Outcome> {
        if self.stuck.contains(&request) {
            return self.post_alone(&request).await;
        }
        let request = Arc::new(request);
        let verdict = self.writers.submit(request.clone()).await;
        self.conclude(&request, verdict).await
    }

    /// Posts one organisation's requests in order, in large batches beside the queue.
    pub async fn post_all(&self, requests: &[Request]) -> Vec<Result<Outcome>> {
        let mut outcomes = Vec::with_capacity(requests.len());
        for chunk in requests.chunks(BULK_BATCH_SIZE) {
            let batch: Vec<&Request> = chunk.iter().collect();
            let verdicts = Writer::new(&self.pool, &self.clock).attempt(&batch, BULK_TIMEOUTS).await;
            for (request, verdict) in chunk.iter().zip(verdicts) {
                outcomes.push(self.conclude(request, verdict).await);
            }
        }
        outcomes
    }

    /// What the command would post now. This takes no locks and writes nothing.
    pub async fn preview(&self, request: &Request) -> Result<Preview> {
        transaction::preview(&self.pool, &self.clock, request).await
    }

    /// What one organisation's commands would post now, in order, supposing that each contact had an account in the
    /// currency of its opening balances. This takes no locks and writes nothing.
    pub async fn rehearse(&self, requests: &[Request]) -> Result<Vec<Result<Outcome, Refusal>>> {
        if requests.is_empty() {
            return Ok(Vec::new());
        }
        let batch: Vec<&Request> = requests.iter().collect();
        transaction::rehearse(&self.pool, &self.clock, &batch).await
    }

    async fn conclude(&self, request: &Request, verdict: Verdict) -> Result<Outcome> {
        match verdict {
            Verdict::Final(result) => result,
            Verdict::TryAlone => self.post_alone(request).await,
        }
    }

    /// Tries a command in a batch of its own, away from the writers, and waits longer for its locks each time.
    async fn post_alone(&self, request: &Request) -> Result<Outcome> {
        let mut last_error = locked_too_long();
        let mut slow_lane_deadline = None;
        for (tries, lock_ms) in (1_usize..).zip(LOCK_TIMEOUTS_ALONE_MS) {
            let is_first_try = tries == 1;
            let _turn = if is_first_try {
                self.quick_turn().await?
            } else {
                let deadline = slow_lane_deadline.get_or_insert_with(|| Instant::now() + SLOW_LANE_TIMEOUT);
                self.slow_turn(*deadline).await?
            };
            // This is asked after the wait, since a command ahead in the lane may just have found the same thing stuck.
            if is_first_try && self.stuck.contains(request) {
                continue;
            }
            let timeouts = Timeouts { lock_ms, step: deadline::DEFAULT_LIMIT };
            let posted = Writer::new(&self.pool, &self.clock).post(&[request], timeouts).await;
            match posted.map(|mut outcomes| outcomes.remove(0)) {
                Ok(Err(Refusal::Moved)) => last_error = Refusal::Moved.into(),
                Ok(outcome) => {
                    self.stuck.forget(request);
                    return Ok(outcome?);
                }
                Err(BatchError::RolledBack(error)) => {
                    tracing::warn!(tries, cause = error.cause(), "a command failed on its own");
                    self.stuck.remember(request);
                    last_error = error;
                }
                Err(BatchError::Final(error)) => return Err(error),
            }
        }
        Err(last_error)
    }

    async fn quick_turn(&self) -> Result<SemaphorePermit<'_>> {
        self.quick_lane.acquire().await.map_err(Error::internal)
    }

    async fn slow_turn(&self, deadline: Instant) -> Result<SemaphorePermit<'_>> {
        let turn = timeout_at(deadline, self.slow_lane.acquire()).await.map_err(|_| locked_too_long())?;
        turn.map_err(Error::internal)
    }
}

fn locked_too_long() -> Error {
    Error::Unavailable("what it needs has been locked for too long".into())
}
