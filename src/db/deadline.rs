//! Deadlines on our side of a connection.
//!
//! PostgreSQL's own time-outs cannot help when the way to it goes silent, since their errors never arrive, and sqlx
//! has none for a statement. So each request, batch and round of a job runs [`within`] a limit.
//!
//! The limit is on waiting without progress, so work may be as long as it likes. Its timer starts again whenever the
//! work takes a connection or calls [`restart`], and stands still during a [`Pause`] or a nested [`within`].

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::time::{Instant, sleep_until};

/// The limit for requests, batches and jobs. It is five seconds longer than the time-outs that transactions give
/// PostgreSQL, so that PostgreSQL's errors, which say more, come first.
pub(crate) const DEFAULT_LIMIT: Duration = Duration::from_secs(25);
/// The limit for a transaction of [`super::Transaction::long`], which may touch millions of rows.
pub(crate) const LONG_LIMIT: Duration = Duration::from_secs(300);

tokio::task_local! {
    static TIMER: Timer;
}

#[derive(Debug, thiserror::Error)]
#[error("the database did not answer within {} seconds", .0.as_secs())]
pub(crate) struct Overdue(Duration);

/// Drops `work` once it has gone `limit` without progress. Any [`super::Connection`] that it holds is then closed.
pub(crate) fn within<T>(limit: Duration, work: impl Future<Output = T>) -> impl Future<Output = Result<T, Overdue>> {
    // Without the box, each nested deadline would double the size of the future.
    let work = Box::pin(work);
    async move {
        let _enclosing_timer_paused = Pause::begin();
        let timer = Timer::start();
        tokio::select! {
            biased;
            outcome = TIMER.scope(timer.clone(), work) => Ok(outcome),
            () = timer.run_out(limit) => Err(Overdue(limit)),
        }
    }
}

/// Notes that the current work has made progress.
pub(crate) fn restart() {
    if let Some(timer) = Timer::current() {
        timer.state().started = Instant::now();
    }
}

/// Waits for something other than the database, for as long as it takes.
pub(crate) async fn paused<T>(wait: impl Future<Output = T>) -> T {
    let _pause = Pause::begin();
    wait.await
}

/// Whether the current work runs [`within`] a limit.
pub(super) fn is_set() -> bool {
    Timer::current().is_some()
}

/// Whether the current work is being dropped because its time ran out.
pub(super) fn has_passed() -> bool {
    Timer::current().is_some_and(|timer| timer.state().has_run_out)
}

/// Stops the current work's timer, which starts afresh when this is dropped.
pub(crate) struct Pause(Option<Timer>);

impl Pause {
    pub(crate) fn begin() -> Self {
        let timer = Timer::current();
        if let Some(timer) = &timer {
            timer.state().pauses += 1;
        }
        Self(timer)
    }
}

impl Drop for Pause {
    fn drop(&mut self) {
        if let Some(timer) = &self.0 {
            let mut state = timer.state();
            state.pauses -= 1;
            state.started = Instant::now();
        }
    }
}

#[derive(Clone)]
struct Timer(Arc<Mutex<State>>);

struct State {
    started: Instant,
    pauses: u32,
    has_run_out: bool,
}

impl Timer {
    fn start() -> Self {
        Self(Arc::new(Mutex::new(State { started: Instant::now(), pauses: 0, has_run_out: false })))
    }

    fn current() -> Option<Self> {
        TIMER.try_with(Self::clone).ok()
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    async fn run_out(&self, limit: Duration) {
        while let Some(due) = self.next_check_at(limit) {
            sleep_until(due).await;
        }
        self.state().has_run_out = true;
    }

    /// The earliest time at which it could run out, or None if it has.
    fn next_check_at(&self, limit: Duration) -> Option<Instant> {
        let state = self.state();
        let now = Instant::now();
        let due = if state.pauses > 0 { now + limit } else { state.started + limit };
        if due > now { Some(due) } else { None }
    }
}

#[cfg(test)]
mod tests {
    use std::future::pending;
    use std::sync::atomic::{AtomicBool, Ordering};

    use tokio::time::sleep;

    use super::*;

    const LIMIT: Duration = Duration::from_millis(20);

    #[tokio::test]
    async fn work_that_hangs_is_dropped_knowing_why() {
        struct Witness<'a>(&'a AtomicBool);
        impl Drop for Witness<'_> {
            fn drop(&mut self) {
                self.0.store(has_passed(), Ordering::Relaxed);
            }
        }
        let knew = AtomicBool::new(false);
        let hang = async {
            let _witness = Witness(&knew);
            paused(sleep(LIMIT)).await;
            pending::<()>().await
        };
        assert!(within(LIMIT, hang).await.is_err());
        assert!(knew.load(Ordering::Relaxed));
    }

    #[tokio::test]
    async fn a_pause_or_a_nested_deadline_stops_the_timer() {
        assert!(within(LIMIT, paused(sleep(3 * LIMIT))).await.is_ok());
        assert!(matches!(within(LIMIT, within(3 * LIMIT, pending::<()>())).await, Ok(Err(_))));
    }
}
