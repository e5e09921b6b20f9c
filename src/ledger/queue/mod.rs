//! The ways into the ledger: the queue, bulk postings, and single tries for what a batch could not post.

mod pace;
mod stuck;
mod writer;

use std::{sync::Arc, time::Duration};

use sqlx::PgPool;
use tokio::{
    sync::Semaphore,
    time::{Instant, timeout_at},
};

use self::{
    stuck::Stuck,
    writer::{Writer, Writers},
};
use super::{
    Outcome, Preview, Request,
    batch::{self, Failure, Patience},
};
use crate::{
    clock::Clock,
    db::deadline,
    domain::Refusal,
    error::{Error, Result},
};

const BULK_SIZE: usize = 1000;
const BULK_PATIENCE: Patience = Patience { lock_ms: 500, step: deadline::USUAL };
/// The wait of each later try. The first has a lane of its own, so that commands which merely
/// shared a batch with a stuck wallet do not queue behind it.
const SINGLE_PATIENCE_MS: [u32; 4] = [100, 500, 1000, 2000];
const LANE_WIDTH: usize = 3;
/// How long a command may queue for the slow lane before it is answered 503.
const SLOW_LANE_WAIT: Duration = Duration::from_secs(4);

pub struct Ledger {
    pool: PgPool,
    clock: Clock,
    writers: Writers,
    quick_lane: Semaphore,
    slow_lane: Semaphore,
    stuck: Stuck,
}

impl Ledger {
    /// Starts the writers, which stop when the ledger is dropped.
    pub fn start(pool: PgPool, clock: Clock) -> Self {
        let writers = Writers::start(&pool, &clock);
        let (quick_lane, slow_lane) = (Semaphore::new(LANE_WIDTH), Semaphore::new(LANE_WIDTH));
        Self { pool, clock, writers, quick_lane, slow_lane, stuck: Stuck::new() }
    }

    /// Answers once the command is committed or refused.
    pub async fn post(&self, request: Request) -> Result<Outcome> {
        if self.stuck.holds(&request) {
            return self.post_singly(&request).await;
        }
        let request = Arc::new(request);
        match self.writers.submit(request.clone()).await {
            Some(outcome) => outcome,
            None => self.post_singly(&request).await,
        }
    }

    /// Posts one organisation's requests in order, in large batches beside the queue.
    pub async fn post_all(&self, requests: &[Request]) -> Vec<Result<Outcome>> {
        let mut outcomes = Vec::with_capacity(requests.len());
        for chunk in requests.chunks(BULK_SIZE) {
            let verdicts = Writer::new(&self.pool, &self.clock).attempt(&Vec::from_iter(chunk), BULK_PATIENCE).await;
            for (request, verdict) in chunk.iter().zip(verdicts) {
                outcomes.push(match verdict {
                    Some(outcome) => outcome,
                    None => self.post_singly(request).await,
                });
            }
        }
        outcomes
    }

    pub async fn preview(&self, request: &Request) -> Result<Preview> {
        batch::preview(&self.pool, &self.clock, request).await
    }

    pub async fn rehearse(&self, requests: &[Request]) -> Result<Vec<Result<Outcome, Refusal>>> {
        if requests.is_empty() {
            return Ok(Vec::new());
        }
        batch::rehearse(&self.pool, &self.clock, &Vec::from_iter(requests)).await
    }

    async fn post_singly(&self, request: &Request) -> Result<Outcome> {
        let busy = || Error::Unavailable("what it needs has been locked for too long".into());
        let mut last = busy();
        let mut queue_until = None;
        for (tries, lock_ms) in SINGLE_PATIENCE_MS.into_iter().enumerate() {
            let turn = if tries == 0 {
                self.quick_lane.acquire().await
            } else {
                let until = *queue_until.get_or_insert_with(|| Instant::now() + SLOW_LANE_WAIT);
                timeout_at(until, self.slow_lane.acquire()).await.map_err(|_| busy())?
            };
            let _turn = turn.map_err(Error::internal)?;
            if tries == 0 && self.stuck.holds(request) {
                continue;
            }
            let patience = Patience { lock_ms, step: deadline::USUAL };
            let posted = Writer::new(&self.pool, &self.clock).post(&[request], patience).await;
            match posted.map(|mut all| all.remove(0)) {
                Ok(Err(Refusal::Moved)) => last = Refusal::Moved.into(),
                Ok(outcome) => {
                    self.stuck.forget(request);
                    return Ok(outcome?);
                }
                Err(Failure::RolledBack(error)) => {
                    tracing::warn!(tries = tries + 1, cause = error.cause(), "a command failed on its own");
                    self.stuck.remember(request);
                    last = error;
                }
                Err(Failure::Final(error)) => return Err(error),
            }
        }
        Err(last)
    }
}
