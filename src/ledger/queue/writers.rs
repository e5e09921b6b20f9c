//! The queue, and the tasks that gather it into batches. Requests that arrive while one batch commits form the next.

use std::{
    collections::BTreeMap,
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

use super::{
    sizing::{BatchSizer, MOST_IN_A_BATCH, WRITERS},
    transaction::Timeouts,
    writer::{Verdict, Writer},
};
use crate::{clock::Clock, db::column, domain::OrgId, error::Error, ledger::request::Request};

const QUEUE_LENGTH: usize = 4096;
/// Every posting waits behind the writers, so they give up soonest. A batch that is merely slow has its commands
/// tried alone, with more time.
const QUEUE_TIMEOUTS: Timeouts = Timeouts { lock_ms: 500, step: Duration::from_secs(10) };
/// An idle writer returns its connection after this long.
const IDLE_CONNECTION_TIMEOUT: Duration = Duration::from_millis(100);
/// While batches contend for locks, a writer keeps the other from the queue until its batch ends, or for this long. A
/// batch that takes longer may itself be waiting for a lock, and must not hold up every other posting.
const CONTENDED_QUEUE_HOLD: Duration = Duration::from_millis(50);

struct Job {
    request: Arc<Request>,
    caller: oneshot::Sender<Verdict>,
}

/// Whichever writer holds this is the only one that can take jobs.
type QueueGuard<'a> = MutexGuard<'a, mpsc::Receiver<Job>>;

/// The running writers, which stop when this is dropped.
pub(super) struct Writers {
    queue: mpsc::Sender<Job>,
    shared: Arc<Shared>,
}

struct Shared {
    queue: Mutex<mpsc::Receiver<Job>>,
    /// How many commands are queued or in a batch.
    in_flight: AtomicUsize,
    sizer: watch::Sender<BatchSizer>,
}

impl Writers {
    pub fn start(pool: &PgPool, clock: &Clock) -> Self {
        let (sender, receiver) = mpsc::channel(QUEUE_LENGTH);
        let shared = Arc::new(Shared {
            queue: Mutex::new(receiver),
            in_flight: AtomicUsize::new(0),
            sizer: watch::Sender::new(BatchSizer::new(Instant::now())),
        });
        for _ in 0..WRITERS {
            tokio::spawn(run(Writer::new(pool, clock), shared.clone()));
        }
        Self { queue: sender, shared }
    }

    /// Queues the request, and waits for its batch to end.
    pub async fn submit(&self, request: Arc<Request>) -> Verdict {
        let Ok(place) = self.queue.try_reserve() else {
            return Verdict::Final(Err(Error::Unavailable("the posting queue is full".into())));
        };
        let (caller, verdict) = oneshot::channel();
        self.shared.in_flight.fetch_add(1, Ordering::Relaxed);
        place.send(Job { request, caller });
        verdict.await.unwrap_or_else(|lost| Verdict::Final(Err(Error::internal(lost))))
    }
}

async fn run(mut writer: Writer, shared: Arc<Shared>) {
    let mut jobs = Vec::new();
    loop {
        let mut queue = wait_for_jobs(&mut writer, &shared, &mut jobs).await;
        if jobs.is_empty() {
            // The queue has closed, because the ledger was dropped.
            return;
        }
        wait_for_more_jobs(&shared, &mut queue, &mut jobs).await;

        let is_contended = shared.sizer.borrow().is_contended();
        let mut posting = pin!(post_jobs(&mut writer, &shared, jobs.drain(..)));
        if is_contended {
            tokio::select! {
                () = &mut posting => continue,
                () = sleep(CONTENDED_QUEUE_HOLD) => {}
            }
        }
        drop(queue);
        posting.await;
    }
}

/// Waits for this writer's turn at the queue, and then moves what is there into `jobs`, once there is anything.
async fn wait_for_jobs<'a>(writer: &mut Writer, shared: &'a Shared, jobs: &mut Vec<Job>) -> QueueGuard<'a> {
    let mut receiving = pin!(async {
        let mut queue = shared.queue.lock().await;
        queue.recv_many(jobs, MOST_IN_A_BATCH).await;
        queue
    });
    if let Ok(queue) = timeout(IDLE_CONNECTION_TIMEOUT, &mut receiving).await {
        return queue;
    }
    writer.release_connection();
    receiving.await
}

/// Waits briefly for the callers of the last batch, who are likely to be on their way back.
async fn wait_for_more_jobs(shared: &Shared, queue: &mut QueueGuard<'_>, jobs: &mut Vec<Job>) {
    let target = shared.sizer.borrow().next_batch();
    while jobs.len() < target.size && Instant::now() < target.deadline {
        let room = MOST_IN_A_BATCH - jobs.len();
        let received = timeout_at(target.deadline, queue.recv_many(jobs, room)).await.unwrap_or(0);
        if received == 0 {
            break;
        }
    }
}

/// Posts a batch for each organisation, and tells each caller its verdict.
async fn post_jobs(writer: &mut Writer, shared: &Shared, jobs: impl Iterator<Item = Job>) {
    let mut by_org: BTreeMap<OrgId, Vec<Job>> = BTreeMap::new();
    for job in jobs {
        by_org.entry(job.request.actor.org).or_default().push(job);
    }
    let mut most_in_flight = 0;
    for jobs in by_org.into_values() {
        let requests = column(&jobs, |job| &*job.request);
        let verdicts = writer.attempt(&requests, QUEUE_TIMEOUTS).await;
        let in_flight = shared.in_flight.fetch_sub(jobs.len(), Ordering::Relaxed);
        most_in_flight = most_in_flight.max(in_flight);
        for (job, verdict) in jobs.into_iter().zip(verdicts) {
            // A caller that hung up learns the outcome by repeating its request.
            let _ = job.caller.send(verdict);
        }
    }
    let locked_contacts = writer.take_locked_contacts();
    shared.sizer.send_modify(|sizer| sizer.record(Instant::now(), most_in_flight, locked_contacts));
}
