//! When each job runs.

use std::time::Duration;

use tokio::task::JoinSet;

use super::{expiry::expire, holds::lapse_holds, job::Job, tiers::review_tiers};
use crate::{
    db::deadline,
    error::Result,
    services::{
        App,
        access::authentication,
        first_error::FirstError,
        imports,
        webhooks::{self, courier::Courier},
    },
};

const INTERVAL: Duration = Duration::from_secs(15);
/// Imports are looked for more often, because someone is waiting for the preview.
const IMPORT_INTERVAL: Duration = Duration::from_millis(500);

/// Runs until it is dropped.
pub async fn run(app: App) {
    Job::register_metrics();
    let mut jobs = JoinSet::new();
    jobs.spawn(keep_house(app.clone()));
    jobs.spawn(watch_tiers(app.clone()));
    jobs.spawn(run_imports(app.clone()));
    jobs.spawn(deliver_webhooks(app));
    jobs.join_all().await;
}

async fn keep_house(app: App) {
    loop {
        Job::Holds.run(lapse_holds(&app)).await;
        Job::Expiry.run(expire(&app)).await;
        Job::ExpiryNotices.run(webhooks::announce_expiries(&app)).await;
        Job::Sweep.run(sweep(&app)).await;
        tokio::time::sleep(INTERVAL).await;
    }
}

/// This has a loop of its own, since reviewing every contact after an edit to a programme would hold up expiry.
async fn watch_tiers(app: App) {
    loop {
        Job::Tiers.run(review_tiers(&app)).await;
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

/// Removes abandoned imports, old deliveries and secrets, ended sessions and old sign-in attempts.
pub async fn sweep(app: &App) -> Result<()> {
    let mut errors = FirstError::default();
    errors.check(deadline::within(deadline::LONG_LIMIT, imports::work::sweep(app)).await?);
    errors.check(deadline::within(deadline::LONG_LIMIT, webhooks::courier::sweep(app)).await?);
    errors.check(authentication::sweep(app).await);
    errors.finish()
}
