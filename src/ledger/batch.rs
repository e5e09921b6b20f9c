//! The transaction around one batch.

use sqlx::{AssertSqlSafe, Connection, PgConnection, PgPool};

use super::{
    Clock, Error, Operation, Outcome, Preview, Purse, Request, Result, books::Books, decide, load, lock, read, write,
};
use crate::domain::{ContactId, Refusal};

pub(super) enum Failure {
    /// Nothing was written, so another try is safe.
    RolledBack(Error),
    /// There is no database to try again on, or the commit may have succeeded.
    Final(Error),
}

impl From<sqlx::Error> for Failure {
    fn from(error: sqlx::Error) -> Self {
        match error {
            sqlx::Error::PoolTimedOut | sqlx::Error::PoolClosed => Self::Final(error.into()),
            _ => Self::RolledBack(error.into()),
        }
    }
}

/// Posts the requests of one organisation, and gives the answer to each and the contacts that it locked.
pub(super) async fn post(
    db: &mut PgConnection,
    clock: &Clock,
    requests: &[&Request],
    patience_ms: u32,
) -> Result<(Vec<Result<Outcome, Refusal>>, Vec<ContactId>), Failure> {
    // Every statement goes by key, so its plan need not depend on its values, or on how small a table once was.
    let begin = format!(
        "BEGIN; SET LOCAL lock_timeout = {patience_ms}; SET LOCAL statement_timeout = '30s'; \
         SET LOCAL idle_in_transaction_session_timeout = '30s'; SET LOCAL plan_cache_mode = force_generic_plan; \
         SET LOCAL enable_seqscan = off; SET LOCAL jit = off"
    );
    let mut transaction = db.begin_with(AssertSqlSafe(begin)).await?;
    let scope = lock::scope(&mut transaction, requests).await?;
    let held = lock::hold(&mut transaction, scope, requests).await?;
    let mut books = read::books(&mut transaction, held, requests, clock).await?;
    let outcomes = requests.iter().map(|request| decide::post(&mut books, request)).collect();
    write::all(&mut transaction, &books).await?;
    transaction.commit().await.map_err(|error| Failure::Final(error.into()))?;
    for event in books.posted() {
        metrics::counter!("purser_events_total", "kind" => event.kind.to_string()).increment(1);
    }
    Ok((outcomes, books.members.into_keys().collect()))
}

/// Reads on a snapshot, with no locks.
async fn peek(pool: &PgPool, clock: &Clock, requests: &[&Request]) -> sqlx::Result<Books> {
    let mut snapshot = load::snapshot(pool).await?;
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
