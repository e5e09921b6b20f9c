//! The transaction around one batch.

use std::time::Duration;

use sqlx::{AssertSqlSafe, Connection, PgConnection, PgPool};

use super::{Operation, Outcome, Preview, Purse, Request, books::Books, decide, lock, read, write};
use crate::{
    clock::Clock,
    db::{Transaction, deadline},
    domain::{ContactId, Refusal},
    error::{Error, READ_ONLY, Result},
};

pub(super) enum Failure {
    /// Nothing was written, so another try is safe.
    RolledBack(Error),
    /// There is no database to try again on, or the commit may have succeeded.
    Final(Error),
}

impl From<sqlx::Error> for Failure {
    fn from(error: sqlx::Error) -> Self {
        let code = error.as_database_error().and_then(|error| error.code());
        if code.as_deref() == Some(READ_ONLY) { Self::Final(error.into()) } else { Self::RolledBack(error.into()) }
    }
}

/// How long a batch waits.
#[derive(Clone, Copy)]
pub(super) struct Patience {
    /// For each lock.
    pub lock_ms: u32,
    /// For the database to finish one step: locking, reading, writing or committing.
    pub step: Duration,
}

impl Patience {
    fn begin(self) -> String {
        let lock_ms = self.lock_ms;
        // PostgreSQL gives up before we do. A slow batch is then known to be rolled back, and the locks of one that
        // we can no longer reach are free by the time that the next needs them.
        let timeout_ms = self.step.as_millis() * 4 / 5;
        // Every statement goes by key, so its plan need not depend on its values, or on how small a table once was.
        format!(
            "BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL lock_timeout = {lock_ms}; \
             SET LOCAL statement_timeout = {timeout_ms}; SET LOCAL idle_in_transaction_session_timeout = {timeout_ms}; \
             SET LOCAL plan_cache_mode = force_generic_plan; SET LOCAL enable_seqscan = off; SET LOCAL jit = off"
        )
    }
}

/// Posts the requests of one organisation, and gives the answer to each and the contacts that it locked.
/// The caller sets the deadline, which starts again at each step.
pub(super) async fn post(
    db: &mut PgConnection,
    clock: &Clock,
    requests: &[&Request],
    patience: Patience,
) -> Result<(Vec<Result<Outcome, Refusal>>, Vec<ContactId>), Failure> {
    let mut transaction = db.begin_with(AssertSqlSafe(patience.begin())).await?;
    let scope = lock::scope(&mut transaction, requests).await?;
    let held = lock::hold(&mut transaction, scope, requests).await?;
    deadline::restart();
    let mut books = read::books(&mut transaction, held, requests, clock).await?;
    let outcomes = requests.iter().map(|request| decide::post(&mut books, request)).collect();
    deadline::restart();
    write::all(&mut transaction, &books).await?;
    deadline::restart();
    transaction.commit().await.map_err(|error| Failure::Final(error.into()))?;
    for event in books.posted() {
        metrics::counter!("purser_events_total", "kind" => event.kind.to_string()).increment(1);
    }
    Ok((outcomes, books.members.into_keys().collect()))
}

/// Reads on a snapshot, with no locks.
async fn peek(pool: &PgPool, clock: &Clock, requests: &[&Request]) -> sqlx::Result<Books> {
    let mut snapshot = Transaction::snapshot(pool).await?;
    let scope = lock::scope(&mut snapshot, requests).await?;
    let held = lock::peek(&mut snapshot, scope).await?;
    read::books(&mut snapshot, held, requests, clock).await
}

pub(super) async fn preview(pool: &PgPool, clock: &Clock, request: &Request) -> Result<Preview> {
    Ok(decide::preview(&peek(pool, clock, &[request]).await?, request)?)
}

/// Decides a whole batch, and writes nothing. An opening balance of money is given the account that it lacks.
pub(super) async fn rehearse(
    pool: &PgPool,
    clock: &Clock,
    requests: &[&Request],
) -> Result<Vec<Result<Outcome, Refusal>>> {
    let mut books = peek(pool, clock, requests).await?;
    let decide = |request: &&Request| {
        if let Operation::OpeningBalance { purse: Purse::Of(contact, unit), .. } = &request.command.operation {
            books.suppose_account(*contact, unit);
        }
        decide::post(&mut books, request)
    };
    Ok(requests.iter().map(decide).collect())
}
