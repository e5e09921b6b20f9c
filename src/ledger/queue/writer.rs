//! The writers, which gather the queue into batches. Requests that arrive while one batch commits form the next.

use std::{
    collections::{BTreeMap, HashSet},
    pin::pin,
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering},
    },
    time::Duration,
};

use sqlx::PgPool;
use tokio::{
    sync::{Mutex, MutexGuard, mpsc, oneshot, watch},
    time::{Instant, sleep, timeout, timeout_at},
};

use super::pace::{BATCH_SIZE, Pace, WRITERS};
use crate::{
    clock::Clock,
    db::{Connection, deadline},
    domain::{ContactId, OrgId, Refusal},
    error::{Error, Result},
    ledger::{
        Outcome, Request,
        batch::{self, Failure, Patience},
    },
};

const QUEUE_LENGTH: usize = 4096;
/// Every posting waits behind the writers, so they give up soonest. A batch that is merely slow has its commands
/// tried singly, with more time.
const QUEUE_PATIENCE: Patience = Patience { lock_ms: 500, step: Duration::from_secs(10) };
/// An idle writer returns its connection after this long.
const IDLE_CONNECTION_TIMEOUT: Duration = Duration::from_millis(100);
/// A busy writer returns its connection this often, so that the pool can replace old ones.
const BUSY_CONNECTION_TIMEOUT: Duration = Duration::from_secs(10);
/// How long a crowded batch keeps the other writer from the queue. One that takes longer may be waiting for a lock.
const CROWDED_BATCH_HOLD: Duration = Duration::from_millis(50);

/// None: nothing was posted, and the command should be tried alone.
type Verdict = Option<Result<Outcome>>;

struct Job {
    request: Arc<Request>,
    reply: oneshot::Sender<Verdict>,
}

/// The running writers, which stop when this is dropped.
pub(crate) struct Writers {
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
pub(crate) struct Writer {
    pool: PgPool,
    clock: Clock,
    /// With the time it was taken from the pool.
    connection: Option<(Connection, Instant)>,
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
                    sleep(CROWDED_BATCH_HOLD).await;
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
            let verdicts = self.attempt(&crate::db::column(&jobs, |job| &*job.request), QUEUE_PATIENCE).await;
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
            match timeout(IDLE_CONNECTION_TIMEOUT, &mut first).await {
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
    pub async fn attempt(&mut self, requests: &[&Request], patience: Patience) -> Vec<Verdict> {
        let commands = requests.len();
        metrics::histogram!("purser_batch_commands").record(commands as f64);
        match self.post(requests, patience).await {
            Ok(outcomes) => (outcomes.into_iter())
                .map(|outcome| (!matches!(outcome, Err(Refusal::Moved))).then(|| outcome.map_err(Error::from)))
                .collect(),
            Err(Failure::Final(error)) => {
                // Its callers may all have hung up, and then none of them would log this.
                tracing::warn!(commands, cause = error.cause(), "a batch failed, and is not tried again");
                vec![Some(Err(error)); commands]
            }
            Err(Failure::RolledBack(error)) => {
                tracing::warn!(commands, cause = error.cause(), "a batch failed, and its commands are tried singly");
                metrics::counter!("purser_batches_split_total").increment(1);
                vec![None; commands]
            }
        }
    }

    pub async fn post(
        &mut self,
        requests: &[&Request],
        patience: Patience,
    ) -> Result<Vec<Result<Outcome, Refusal>>, Failure> {
        match Error::catch_panic(deadline::within(patience.step, self.post_on_connection(requests, patience))).await {
            Ok(Ok(posted)) => posted,
            // The connection has been closed, and the step that went unanswered may have been the commit.
            Ok(Err(overdue)) => Err(Failure::Final(overdue.into())),
            Err(panic) => Err(Failure::RolledBack(panic)),
        }
    }

    /// The connection is kept only after a commit. Otherwise it goes back to the pool, which sends the rollback.
    async fn post_on_connection(
        &mut self,
        requests: &[&Request],
        patience: Patience,
    ) -> Result<Vec<Result<Outcome, Refusal>>, Failure> {
        let (mut connection, since) = match self.connection.take() {
            Some(kept) => kept,
            None => {
                let acquired = Connection::acquire(&self.pool).await;
                (acquired.map_err(|error| Failure::Final(error.into()))?, Instant::now())
            }
        };
        let posted = batch::post(&mut connection, &self.clock, requests, patience).await;
        let (outcomes, locked) = posted.inspect_err(|_| connection.suspect_read_only())?;
        self.connection = (since.elapsed() < BUSY_CONNECTION_TIMEOUT).then_some((connection, since));
        self.locked.extend(locked);
        Ok(outcomes)
    }
}
