//! Work that every server does in the background. Each job is safe to run on several at once.

use std::time::Duration;

use strum::VariantArray;
use tokio::task::JoinSet;
use tracing::Instrument;

use crate::{
    db::{Connection, Transaction, deadline},
    error::{Error, Result},
    services::{
        App, Caller,
        access::auth,
        imports,
        postings::{self, Operation},
        webhooks::{self, courier::Courier},
    },
};

const INTERVAL: Duration = Duration::from_secs(15);
/// Someone is watching for a preview.
const IMPORT_INTERVAL: Duration = Duration::from_millis(500);
/// Each of these wallets' contacts stays locked until the batch commits.
const WALLETS_AT_ONCE: i64 = 200;

/// A job, by the name that it has in the log and the metrics.
#[derive(Clone, Copy, strum::IntoStaticStr, strum::VariantArray)]
#[strum(serialize_all = "snake_case")]
pub(crate) enum Job {
    Expiry,
    ExpiryNotices,
    Sweep,
    Imports,
    Webhooks,
}

impl Job {
    /// Runs one round of the job. None if it failed, panicked or was left waiting, which ends only this round.
    pub(crate) async fn run<T>(self, round: impl Future<Output = Result<T>>) -> Option<T> {
        let outcome = self.run_part(round).await?;
        self.note_success();
        Some(outcome)
    }

    /// The same for a part of a round, whose success is not yet the job's.
    pub(crate) async fn run_part<T>(self, part: impl Future<Output = Result<T>>) -> Option<T> {
        let part = async { deadline::within(deadline::USUAL, part).await? };
        let span = tracing::error_span!("job", name = self.name());
        let outcome = Error::catch_panic(part).instrument(span.clone()).await.flatten();
        outcome.inspect_err(|error| span.in_scope(|| self.note_failure(error))).ok()
    }

    pub(crate) fn note_success(self) {
        // The metric is compared with Prometheus's clock, so it does not take the application's.
        self.last_success().set(chrono::Utc::now().timestamp() as f64);
    }

    fn note_failure(self, error: &Error) {
        log(error);
        self.failures().increment(1);
    }

    fn name(self) -> &'static str {
        self.into()
    }

    // The label is `name` because Prometheus keeps `job` for itself.
    fn last_success(self) -> metrics::Gauge {
        metrics::gauge!("purser_job_last_success_timestamp_seconds", "name" => self.name())
    }

    fn failures(self) -> metrics::Counter {
        metrics::counter!("purser_job_failures_total", "name" => self.name())
    }
}

/// A job has no caller to tell, so even a refusal is logged.
fn log(error: &Error) {
    match error {
        Error::Refused(refusal) => tracing::error!(cause = %refusal, "refused"),
        _ => error.log(),
    }
}

/// The failures of pieces of work that must not hold up one another. The first is returned, and the rest are logged.
#[derive(Default)]
pub(crate) struct Failures(Option<Error>);

impl Failures {
    pub(crate) fn note<T>(&mut self, outcome: Result<T>) -> Option<T> {
        match outcome {
            Ok(value) => return Some(value),
            Err(error) if self.0.is_some() => log(&error),
            Err(error) => self.0 = Some(error),
        }
        None
    }

    pub(crate) fn or<T>(self, success: T) -> Result<T> {
        self.0.map_or(Ok(success), Err)
    }
}

/// Runs until it is dropped.
pub async fn run(app: App) {
    // A job that has never succeeded must be in the metrics too.
    for job in Job::VARIANTS {
        job.last_success().set(0);
        job.failures().increment(0);
    }
    let mut jobs = JoinSet::new();
    jobs.spawn(keep_house(app.clone()));
    jobs.spawn(run_imports(app.clone()));
    jobs.spawn(deliver_webhooks(app));
    jobs.join_all().await;
}

async fn keep_house(app: App) {
    loop {
        Job::Expiry.run(expire(&app)).await;
        Job::ExpiryNotices.run(webhooks::announce_expiries(&app)).await;
        Job::Sweep.run(sweep(&app)).await;
        tokio::time::sleep(INTERVAL).await;
    }
}

async fn run_imports(app: App) {
    loop {
        while Job::Imports.run(imports::work::step(&app, None)).await == Some(true) {}
        tokio::time::sleep(IMPORT_INTERVAL).await;
    }
}

/// The courier runs its own rounds. This starts it again if it cannot be made, or panics between them.
async fn deliver_webhooks(app: App) {
    loop {
        let deliver = async {
            deadline::paused(Courier::new(&app)?.run()).await;
            Ok(())
        };
        Job::Webhooks.run_part(deliver).await;
        tokio::time::sleep(INTERVAL).await;
    }
}

/// Posts the expiry of what remains of every expired lot, and says how many events that took.
pub async fn expire(app: &App) -> Result<usize> {
    let organisations = sqlx::query_scalar!(
        "SELECT id FROM organisations o WHERE EXISTS (SELECT FROM lots WHERE org_id = o.id AND live AND expires_at <= $1 AND remaining > 0)",
        app.clock.now()
    );
    let organisations = organisations.fetch_all(&mut *Connection::acquire(&app.pool).await?).await?;
    let mut posted = 0;
    let mut failures = Failures::default();
    for org in organisations {
        let expired = async { expire_for(&Caller::system(app, org, "Purser").await?).await };
        posted += failures.note(expired.await).unwrap_or(0);
    }
    failures.or(posted)
}

/// A wallet that fails is left for the next round, and the failure is returned once the others are done.
pub(crate) async fn expire_for(caller: &Caller) -> Result<usize> {
    let now = caller.now();
    let mut posted = 0;
    let mut left_out = Vec::new();
    let mut failures = Failures::default();
    loop {
        let wallets = sqlx::query_scalar!(
            "SELECT DISTINCT wallet_id FROM (SELECT wallet_id FROM lots WHERE org_id = $1 AND live AND expires_at <= $2
                                             AND remaining > 0 AND wallet_id <> ALL($3) LIMIT $4) due",
            caller.org_id(),
            now,
            &left_out,
            WALLETS_AT_ONCE,
        );
        let wallets = wallets.fetch_all(&mut *Connection::acquire(&caller.app.pool).await?).await?;
        if wallets.is_empty() {
            return failures.or(posted);
        }
        let commands = wallets.iter().map(|&wallet| Operation::Expire { wallet }.into()).collect();
        for (wallet, outcome) in wallets.into_iter().zip(postings::post_all(caller, commands).await) {
            match outcome {
                Ok(_) => posted += 1,
                // Another server was first.
                Err(Error::Refused(refusal)) => tracing::debug!(%wallet, cause = %refusal, "an expiry was refused"),
                Err(_) => {
                    failures.note(outcome);
                    left_out.push(wallet.0);
                }
            }
        }
    }
}

/// Removes abandoned imports, old deliveries and secrets, ended sessions and old sign-in attempts.
pub async fn sweep(app: &App) -> Result<()> {
    let mut failures = Failures::default();
    failures.note(deadline::within(deadline::LONG, imports::work::sweep(app)).await?);
    failures.note(deadline::within(deadline::LONG, webhooks::courier::sweep(app)).await?);
    failures.note(sweep_sign_ins(app).await);
    failures.or(())
}

async fn sweep_sign_ins(app: &App) -> Result<()> {
    let mut db = Transaction::write(&app.pool).await?;
    sqlx::query!(
        "WITH ended AS (DELETE FROM sessions WHERE expiry_date < now()) DELETE FROM sign_in_attempts WHERE since < $1",
        app.clock.now() - auth::ATTEMPT_WINDOW,
    )
    .execute(&mut *db)
    .await?;
    Ok(db.commit().await?)
}
