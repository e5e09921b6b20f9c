//! Gathers requests into batches. Those that arrive while one batch commits form the next.

use std::{collections::BTreeMap, panic::AssertUnwindSafe, sync::Arc, time::Duration};

use futures::FutureExt;
use sqlx::PgPool;
use tokio::{
    sync::{Mutex, Semaphore, mpsc, oneshot},
    time::{Instant, timeout_at},
};

use super::{
    Clock, Error, Outcome, Preview, Request, Result,
    batch::{self, Failure},
    stuck::Stuck,
};
use crate::domain::{OrgId, Refusal};

/// One writer decides while the other waits for its commit.
const WRITERS: usize = 2;
const QUEUE_LENGTH: usize = 4096;
const BATCH_SIZE: usize = 256;
/// Callers that were answered together come back together. For this long after a batch, its writer waits for as many
/// commands again, since each batch has a fixed cost. A lone request, or one after a pause, waits for nothing.
const REGROUP: Duration = Duration::from_millis(3);
const BULK_SIZE: usize = 1000;
/// How long a batch waits for a lock before its commands part ways.
const BATCH_PATIENCE_MS: u32 = 500;
/// The wait of each later try. The first has a lane of its own, so that commands which merely
/// shared a batch with a stuck wallet do not queue behind it.
const SINGLE_PATIENCE_MS: [u32; 4] = [100, 500, 1000, 2000];
const LANE_WIDTH: usize = 3;
/// How long a command may queue for the slow lane before it is answered 503.
const SLOW_LANE_WAIT: Duration = Duration::from_secs(4);

/// None: nothing was posted, and the command should be tried alone.
type Verdict = Option<Result<Outcome>>;

struct Job {
    request: Arc<Request>,
    reply: oneshot::Sender<Verdict>,
}

pub struct Ledger {
    pool: PgPool,
    clock: Clock,
    queue: mpsc::Sender<Job>,
    quick_lane: Semaphore,
    slow_lane: Semaphore,
    stuck: Stuck,
}

impl Ledger {
    /// Starts the writers, which stop when the ledger is dropped.
    pub fn start(pool: PgPool, clock: Clock) -> Self {
        let (queue, jobs) = mpsc::channel(QUEUE_LENGTH);
        let jobs = Arc::new(Mutex::new(jobs));
        for _ in 0..WRITERS {
            tokio::spawn(write_batches(pool.clone(), clock.clone(), jobs.clone()));
        }
        let (quick_lane, slow_lane) = (Semaphore::new(LANE_WIDTH), Semaphore::new(LANE_WIDTH));
        Self { pool, clock, queue, quick_lane, slow_lane, stuck: Stuck::new() }
    }

    /// Answers once the command is committed or refused.
    pub async fn post(&self, request: Request) -> Result<Outcome> {
        if self.stuck.holds(&request) {
            return self.post_singly(&request).await;
        }
        let (request, (reply, verdict)) = (Arc::new(request), oneshot::channel());
        let job = Job { request: request.clone(), reply };
        self.queue.try_send(job).map_err(|_| Error::Unavailable("the posting queue is full".into()))?;
        match verdict.await.map_err(Error::internal)? {
            Some(outcome) => outcome,
            None => self.post_singly(&request).await,
        }
    }

    /// Posts one organisation's requests in order, in large batches beside the queue.
    pub async fn post_all(&self, requests: &[Request]) -> Vec<Result<Outcome>> {
        let mut outcomes = Vec::with_capacity(requests.len());
        for chunk in requests.chunks(BULK_SIZE) {
            let verdicts = attempt(&self.pool, &self.clock, &Vec::from_iter(chunk)).await;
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
        let (mut last, mut deadline) = (busy(), None);
        for (tries, patience) in SINGLE_PATIENCE_MS.into_iter().enumerate() {
            let turn = if tries == 0 {
                self.quick_lane.acquire().await
            } else {
                let deadline = *deadline.get_or_insert_with(|| Instant::now() + SLOW_LANE_WAIT);
                timeout_at(deadline, self.slow_lane.acquire()).await.map_err(|_| busy())?
            };
            let _turn = turn.map_err(Error::internal)?;
            if tries == 0 && self.stuck.holds(request) {
                continue;
            }
            match batch::post(&self.pool, &self.clock, &[request], patience).await.map(|mut all| all.remove(0)) {
                Ok(Err(Refusal::Moved)) => last = Refusal::Moved.into(),
                Ok(outcome) => {
                    self.stuck.forget(request);
                    return Ok(outcome?);
                }
                Err(Failure::RolledBack(error)) => {
                    self.stuck.remember(request);
                    last = error;
                }
                Err(Failure::Final(error)) => return Err(error),
            }
        }
        Err(last)
    }
}

async fn write_batches(pool: PgPool, clock: Clock, queue: Arc<Mutex<mpsc::Receiver<Job>>>) {
    let (mut jobs, mut last_size) = (Vec::new(), 0);
    while gather(&queue, &mut jobs, last_size).await {
        last_size = jobs.len();
        let mut by_org: BTreeMap<OrgId, Vec<Job>> = BTreeMap::new();
        for job in jobs.drain(..) {
            by_org.entry(job.request.actor.org).or_default().push(job);
        }
        for jobs in by_org.into_values() {
            let verdicts = attempt(&pool, &clock, &super::column(&jobs, |job| &*job.request)).await;
            for (job, verdict) in jobs.into_iter().zip(verdicts) {
                // A caller that hung up learns the outcome by repeating its request.
                let _ = job.reply.send(verdict);
            }
        }
    }
}

/// False when the ledger is gone.
async fn gather(queue: &Mutex<mpsc::Receiver<Job>>, jobs: &mut Vec<Job>, expected: usize) -> bool {
    let deadline = Instant::now() + REGROUP;
    let mut queue = queue.lock().await;
    queue.recv_many(jobs, BATCH_SIZE).await;
    while jobs.len() < expected && Instant::now() < deadline {
        let room = BATCH_SIZE - jobs.len();
        if !matches!(timeout_at(deadline, queue.recv_many(jobs, room)).await, Ok(1..)) {
            break;
        }
    }
    !jobs.is_empty()
}

async fn attempt(pool: &PgPool, clock: &Clock, requests: &[&Request]) -> Vec<Verdict> {
    metrics::histogram!("purser_batch_commands").record(requests.len() as f64);
    match AssertUnwindSafe(batch::post(pool, clock, requests, BATCH_PATIENCE_MS)).catch_unwind().await {
        Ok(Ok(outcomes)) => (outcomes.into_iter())
            .map(|outcome| (!matches!(outcome, Err(Refusal::Moved))).then(|| outcome.map_err(Error::from)))
            .collect(),
        Ok(Err(Failure::Final(error))) => vec![Some(Err(error)); requests.len()],
        Ok(Err(Failure::RolledBack(_))) | Err(_) => {
            metrics::counter!("purser_batches_split_total").increment(1);
            vec![None; requests.len()]
        }
    }
}
