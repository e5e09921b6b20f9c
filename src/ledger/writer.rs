//! The writers, which gather the queue into batches. Requests that arrive while one batch commits form the next.

use std::{
    collections::{BTreeMap, HashSet},
    panic::AssertUnwindSafe,
    pin::pin,
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering},
    },
    time::Duration,
};

use futures::FutureExt;
use sqlx::{PgPool, Postgres, pool::PoolConnection};
use tokio::{
    sync::{Mutex, MutexGuard, mpsc, oneshot, watch},
    time::{Instant, sleep, timeout, timeout_at},
};

use super::{
    Clock, Error, Outcome, Request, Result,
    batch::{self, Failure},
    pace::{BATCH_SIZE, Pace, WRITERS},
};
use crate::domain::{ContactId, OrgId, Refusal};

const QUEUE_LENGTH: usize = 4096;
/// How long a batch waits for a lock before its commands part ways.
const BATCH_PATIENCE_MS: u32 = 500;
/// How long an idle writer keeps its connection.
const KEEP: Duration = Duration::from_millis(100);
/// How long a busy one does, so that the pool can retire it.
const KEEP_AT_MOST: Duration = Duration::from_secs(10);
/// How long a crowded batch keeps the other writer from the queue. One that takes longer may be waiting for a lock.
const ALONE: Duration = Duration::from_millis(50);

/// None: nothing was posted, and the command should be tried alone.
type Verdict = Option<Result<Outcome>>;

struct Job {
    request: Arc<Request>,
    reply: oneshot::Sender<Verdict>,
}

/// The running writers, which stop when this is dropped.
pub(super) struct Writers {
    queue: mpsc::Sender<Job>,
    intake: Arc<Intake>,
}

/// What the writers share.
struct Intake {
    jobs: Mutex<mpsc::Receiver<Job>>,
    /// The commands that are queued or in a batch.
    unanswered: AtomicUsize,
    pace: watch::Sender<Pace>,
}

impl Writers {
    pub fn start(pool: &PgPool, clock: &Clock) -> Self {
        let (queue, jobs) = mpsc::channel(QUEUE_LENGTH);
        let pace = watch::Sender::new(Pace::new(Instant::now()));
        let intake = Arc::new(Intake { jobs: Mutex::new(jobs), unanswered: AtomicUsize::new(0), pace });
        for _ in 0..WRITERS {
            tokio::spawn(Writer::new(pool, clock).run(intake.clone()));
        }
        Self { queue, intake }
    }

    pub async fn submit(&self, request: Arc<Request>) -> Verdict {
        let Ok(place) = self.queue.try_reserve() else {
            return Some(Err(Error::Unavailable("the posting queue is full".into())));
        };
        let (reply, verdict) = oneshot::channel();
        self.intake.unanswered.fetch_add(1, Ordering::Relaxed);
        place.send(Job { request, reply });
        verdict.await.unwrap_or_else(|lost| Some(Err(Error::internal(lost))))
    }
}

/// Posts batches on one connection. The pool would hand out each in turn, and so always the coldest.
pub(super) struct Writer {
    pool: PgPool,
    clock: Clock,
    /// With the time it was taken from the pool.
    connection: Option<(PoolConnection<Postgres>, Instant)>,
    locked: HashSet<ContactId>,
}

impl Writer {
    pub fn new(pool: &PgPool, clock: &Clock) -> Self {
        Self { pool: pool.clone(), clock: clock.clone(), connection: None, locked: HashSet::new() }
    }

    async fn run(mut self, intake: Arc<Intake>) {
        let mut jobs = Vec::new();
        while let Some(queue) = self.gather(&intake, &mut jobs).await {
            let alone = intake.pace.borrow().is_crowded().then_some(queue);
            let keep_queue = async move {
                if let Some(_queue) = alone {
                    sleep(ALONE).await;
                }
            };
            let mut answering = pin!(self.answer(&intake, jobs.drain(..)));
            tokio::select! {
                () = &mut answering => {}
                () = keep_queue => answering.await,
            }
        }
    }

    /// Posts a batch for each organisation, and replies.
    async fn answer(&mut self, intake: &Intake, jobs: impl Iterator<Item = Job>) {
        let (mut by_org, mut callers) = (BTreeMap::<OrgId, Vec<Job>>::new(), 0);
        for job in jobs {
            by_org.entry(job.request.actor.org).or_default().push(job);
        }
        for jobs in by_org.into_values() {
            let verdicts = self.attempt(&super::column(&jobs, |job| &*job.request)).await;
            callers = callers.max(intake.unanswered.fetch_sub(jobs.len(), Ordering::Relaxed));
            for (job, verdict) in jobs.into_iter().zip(verdicts) {
                // A caller that hung up learns the outcome by repeating its request.
                let _ = job.reply.send(verdict);
            }
        }
        let locked = std::mem::take(&mut self.locked);
        intake.pace.send_modify(|pace| pace.note(Instant::now(), callers, locked));
    }

    /// Fills `jobs`, and gives the queue still locked. None when the ledger is gone.
    async fn gather<'a>(
        &mut self,
        intake: &'a Intake,
        jobs: &mut Vec<Job>,
    ) -> Option<MutexGuard<'a, mpsc::Receiver<Job>>> {
        let mut queue = {
            let mut first = pin!(async {
                let mut queue = intake.jobs.lock().await;
                queue.recv_many(jobs, BATCH_SIZE).await;
                queue
            });
            match timeout(KEEP, &mut first).await {
                Ok(queue) => queue,
                Err(_) => {
                    self.connection = None;
                    first.await
                }
            }
        };
        let (expected, deadline) = intake.pace.borrow().next_batch();
        while jobs.len() < expected && Instant::now() < deadline {
            let room = BATCH_SIZE - jobs.len();
            if !matches!(timeout_at(deadline, queue.recv_many(jobs, room)).await, Ok(1..)) {
                break;
            }
        }
        (!jobs.is_empty()).then_some(queue)
    }

    /// One try at a batch of one organisation's requests.
    pub async fn attempt(&mut self, requests: &[&Request]) -> Vec<Verdict> {
        metrics::histogram!("purser_batch_commands").record(requests.len() as f64);
        match AssertUnwindSafe(self.post(requests, BATCH_PATIENCE_MS)).catch_unwind().await {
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

    /// The connection is kept only after a commit. Otherwise it goes back to the pool, which sends the rollback.
    pub async fn post(
        &mut self,
        requests: &[&Request],
        patience_ms: u32,
    ) -> Result<Vec<Result<Outcome, Refusal>>, Failure> {
        let (mut connection, since) = match self.connection.take() {
            Some(kept) => kept,
            None => (self.pool.acquire().await?, Instant::now()),
        };
        let (outcomes, locked) = batch::post(&mut connection, &self.clock, requests, patience_ms).await?;
        self.connection = (since.elapsed() < KEEP_AT_MOST).then_some((connection, since));
        self.locked.extend(locked);
        Ok(outcomes)
    }
}
