//! Takes one batch through its phases, in a transaction or on a snapshot.
//!
//! Each phase has a span at the debug level. Their fields are counts and the organisation's id, and nothing personal.

use std::time::Duration;

use sqlx::{AssertSqlSafe, Connection, PgConnection, PgPool};
use tracing::{Instrument, debug_span, instrument};

use crate::{
    clock::Clock,
    db::{Transaction, deadline},
    domain::{ContactId, Refusal},
    error::{Error, READ_ONLY, Result},
    ledger::{
        budgets::{self, BudgetLocks},
        decide, lock, read,
        request::{Outcome, Preview, Request},
        state::BatchState,
        write,
    },
};

pub(super) struct Committed {
    /// There is one for each request, in order.
    pub outcomes: Vec<Result<Outcome, Refusal>>,
    pub locked_contacts: Vec<ContactId>,
}

/// Why a batch is not known to be committed.
pub(super) enum BatchError {
    /// Nothing was written, so another try is safe.
    RolledBack(Error),
    /// There is no database to try again on, or the commit may have succeeded.
    Final(Error),
}

impl From<sqlx::Error> for BatchError {
    fn from(error: sqlx::Error) -> Self {
        let code = error.as_database_error().and_then(|error| error.code());
        if code.as_deref() == Some(READ_ONLY) { Self::Final(error.into()) } else { Self::RolledBack(error.into()) }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Timeouts {
    /// How long to wait for each lock.
    pub lock_ms: u32,
    /// How long to wait for the database to finish one step: locking, reading, writing or committing.
    pub step: Duration,
}

fn begin_statement(timeouts: Timeouts) -> String {
    let lock_ms = timeouts.lock_ms;
    // PostgreSQL gives up before we do. A slow batch is then known to be rolled back, and the locks of one that we can
    // no longer reach are free by the time that the next needs them.
    let timeout_ms = timeouts.step.as_millis() * 4 / 5;
    // Every statement goes by key, so its plan need not depend on its values, or on how small a table once was.
    format!(
        "BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL lock_timeout = {lock_ms}; \
         SET LOCAL statement_timeout = {timeout_ms}; SET LOCAL idle_in_transaction_session_timeout = {timeout_ms}; \
         SET LOCAL plan_cache_mode = force_generic_plan; SET LOCAL enable_seqscan = off; SET LOCAL jit = off"
    )
}

/// Posts the requests of one organisation. The caller sets the deadline, which starts again at each step.
#[instrument(name = "batch", level = "debug", skip_all, fields(org = requests[0].actor.org.0, commands = requests.len()))]
pub(super) async fn post(
    db: &mut PgConnection,
    clock: &Clock,
    requests: &[&Request],
    timeouts: Timeouts,
) -> Result<Committed, BatchError> {
    let mut budget_locks = BudgetLocks::BeforeTotals;
    loop {
        match post_within_budgets(db, clock, requests, timeouts, budget_locks).await? {
            Some(committed) => return Ok(committed),
            None => budget_locks = BudgetLocks::BeforeReading,
        }
        deadline::restart();
    }
}

/// Gives nothing, and writes nothing, if another batch has meanwhile spent a budget that this one counted on.
async fn post_within_budgets(
    db: &mut PgConnection,
    clock: &Clock,
    requests: &[&Request],
    timeouts: Timeouts,
    budget_locks: BudgetLocks,
) -> Result<Option<Committed>, BatchError> {
    let begin = AssertSqlSafe(begin_statement(timeouts));
    let mut transaction = db.begin_with(begin).instrument(debug_span!("begin")).await?;
    let locked = lock::take(&mut transaction, requests, clock.now()).instrument(debug_span!("lock")).await?;
    if budget_locks == BudgetLocks::BeforeReading {
        budgets::lock(&mut transaction, locked.scope.org, &read::promotions::with_budgets(&locked.promotions)).await?;
    }

    deadline::restart();
    let span = debug_span!("read", contacts = locked.members.len());
    let mut batch = read::batch(&mut transaction, locked, requests, clock).instrument(span).await?;
    let outcomes = debug_span!("decide").in_scope(|| decide::post_all(&mut batch, requests));

    deadline::restart();
    let events = batch.changes.events.len();
    let writing = debug_span!("write", events);
    write::batch(&mut transaction, &batch).instrument(writing.clone()).await?;
    if budget_locks == BudgetLocks::BeforeTotals && !budgets::claim(&mut transaction, &batch).await? {
        transaction.rollback().await?;
        return Ok(None);
    }
    write::shared_totals(&mut transaction, &batch).instrument(writing).await?;

    deadline::restart();
    let committed = transaction.commit().instrument(debug_span!("commit")).await;
    committed.map_err(|error| BatchError::Final(error.into()))?;

    tracing::debug!(events, "a batch was committed");
    for event in batch.posted() {
        metrics::counter!("purser_events_total", "kind" => event.kind.to_string()).increment(1);
    }
    Ok(Some(Committed { outcomes, locked_contacts: batch.members.into_keys().collect() }))
}

#[instrument(level = "debug", skip_all, fields(org = request.actor.org.0))]
pub(super) async fn preview(pool: &PgPool, clock: &Clock, request: &Request) -> Result<Preview> {
    let batch = read_snapshot(pool, clock, &[request]).await?;
    Ok(debug_span!("decide").in_scope(|| decide::preview(&batch, request))?)
}

#[instrument(level = "debug", skip_all, fields(org = requests[0].actor.org.0, commands = requests.len()))]
pub(super) async fn rehearse(
    pool: &PgPool,
    clock: &Clock,
    requests: &[&Request],
) -> Result<Vec<Result<Outcome, Refusal>>> {
    let mut batch = read_snapshot(pool, clock, requests).await?;
    Ok(debug_span!("decide").in_scope(|| decide::rehearse(&mut batch, requests)))
}

#[instrument(name = "read", level = "debug", skip_all)]
async fn read_snapshot(pool: &PgPool, clock: &Clock, requests: &[&Request]) -> sqlx::Result<BatchState> {
    let mut snapshot = Transaction::snapshot(pool).await?;
    let found = lock::peek(&mut snapshot, requests, clock.now()).await?;
    read::batch(&mut snapshot, found, requests, clock).await
}
