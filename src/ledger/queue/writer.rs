//! Posts batches on one connection, and says what each of their callers should do next.

use std::{collections::HashSet, time::Duration};

use sqlx::PgPool;
use tokio::time::Instant;

use super::transaction::{self, BatchError, Timeouts};
use crate::{
    clock::Clock,
    db::{Connection, deadline},
    domain::{ContactId, Refusal},
    error::{Error, Result},
    ledger::request::{Outcome, Request},
};

/// A busy writer returns its connection this often, so that the connection pool can replace old ones.
const BUSY_CONNECTION_TIMEOUT: Duration = Duration::from_secs(10);

/// What a batch made of one command.
#[derive(Clone)]
#[expect(clippy::large_enum_variant, reason = "nearly every verdict is final, so a box would only add an allocation")]
pub(super) enum Verdict {
    Final(Result<Outcome>),
    /// Nothing was posted, and the command should be tried in a batch of its own.
    TryAlone,
}

impl Verdict {
    fn of(decided: Result<Outcome, Refusal>) -> Self {
        match decided {
            Ok(outcome) => Self::Final(Ok(outcome)),
            Err(Refusal::Moved) => Self::TryAlone,
            Err(refusal) => Self::Final(Err(refusal.into())),
        }
    }
}

pub(super) struct Writer {
    pool: PgPool,
    clock: Clock,
    /// The connection pool hands out each connection in turn, and so always the coldest. A writer keeps a warm one.
    kept: Option<KeptConnection>,
    locked_contacts: HashSet<ContactId>,
}

struct KeptConnection {
    connection: Connection,
    acquired_at: Instant,
}

impl Writer {
    pub fn new(pool: &PgPool, clock: &Clock) -> Self {
        Self { pool: pool.clone(), clock: clock.clone(), kept: None, locked_contacts: HashSet::new() }
    }

    pub fn release_connection(&mut self) {
        self.kept = None;
    }

    /// The contacts that its committed batches have locked since this was last asked.
    pub fn take_locked_contacts(&mut self) -> HashSet<ContactId> {
        std::mem::take(&mut self.locked_contacts)
    }

    /// Makes one try at a batch of one organisation's requests, and gives a verdict on each.
    pub async fn attempt(&mut self, requests: &[&Request], timeouts: Timeouts) -> Vec<Verdict> {
        let commands = requests.len();
        metrics::histogram!("purser_batch_commands").record(commands as f64);
        match self.post(requests, timeouts).await {
            Ok(outcomes) => outcomes.into_iter().map(Verdict::of).collect(),
            Err(BatchError::Final(error)) => {
                // Its callers may all have hung up, and then none of them would log this.
                tracing::warn!(commands, cause = error.cause(), "a batch failed, and is not tried again");
                vec![Verdict::Final(Err(error)); commands]
            }
            Err(BatchError::RolledBack(error)) => {
                tracing::warn!(commands, cause = error.cause(), "a batch failed, and its commands are tried singly");
                metrics::counter!("purser_batches_split_total").increment(1);
                vec![Verdict::TryAlone; commands]
            }
        }
    }

    /// Posts a batch within its deadline. A panic fails the batch, and leaves the writer running.
    pub async fn post(
        &mut self,
        requests: &[&Request],
        timeouts: Timeouts,
    ) -> Result<Vec<Result<Outcome, Refusal>>, BatchError> {
        let posting = deadline::within(timeouts.step, self.post_on_connection(requests, timeouts));
        let in_time = Error::catch_panic(posting).await.map_err(BatchError::RolledBack)?;
        match in_time {
            Ok(posted) => posted,
            // The connection has been closed, and the step that was overdue may have been the commit.
            Err(overdue) => Err(BatchError::Final(overdue.into())),
        }
    }

    /// The connection is kept only after a commit. Otherwise it goes back to the connection pool, which sends the
    /// rollback.
    async fn post_on_connection(
        &mut self,
        requests: &[&Request],
        timeouts: Timeouts,
    ) -> Result<Vec<Result<Outcome, Refusal>>, BatchError> {
        let mut kept = self.take_connection().await.map_err(|error| BatchError::Final(error.into()))?;
        let posted = transaction::post(&mut kept.connection, &self.clock, requests, timeouts).await;
        let committed = posted.inspect_err(|_| kept.connection.suspect_read_only())?;
        if kept.acquired_at.elapsed() < BUSY_CONNECTION_TIMEOUT {
            self.kept = Some(kept);
        }
        self.locked_contacts.extend(committed.locked_contacts);
        Ok(committed.outcomes)
    }

    async fn take_connection(&mut self) -> sqlx::Result<KeptConnection> {
        if let Some(kept) = self.kept.take() {
            return Ok(kept);
        }
        let connection = Connection::acquire(&self.pool).await?;
        Ok(KeptConnection { connection, acquired_at: Instant::now() })
    }
}
