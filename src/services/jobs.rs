//! Work that every server does in the background. Each job is safe to run on several at once.

use std::time::Duration;

use tokio::task::JoinSet;

use super::{
    App, Caller, Error, Result, auth, imports,
    postings::{self, Operation},
    webhooks::{self, courier::Courier},
};

const INTERVAL: Duration = Duration::from_secs(15);
/// Someone is watching for a preview.
const IMPORT_INTERVAL: Duration = Duration::from_millis(500);
/// Each of these wallets' contacts stays locked until the batch commits.
const WALLETS_AT_ONCE: i64 = 200;

/// Runs until it is dropped.
pub async fn run(app: App) {
    let mut jobs = JoinSet::new();
    jobs.spawn(keep_house(app.clone()));
    jobs.spawn(run_imports(app.clone()));
    match Courier::new(&app) {
        Ok(courier) => _ = jobs.spawn(async move { courier.run().await }),
        Err(error) => error.log(),
    }
    while jobs.join_next().await.is_some() {}
}

async fn keep_house(app: App) {
    loop {
        for result in [expire(&app).await.map(drop), webhooks::announce_expiries(&app).await, sweep(&app).await] {
            result.unwrap_or_else(|error| error.log());
        }
        tokio::time::sleep(INTERVAL).await;
    }
}

async fn run_imports(app: App) {
    loop {
        imports::work::finish(&app).await.unwrap_or_else(|error| error.log());
        tokio::time::sleep(IMPORT_INTERVAL).await;
    }
}

/// Posts the expiry of what remains of every expired lot, and says how many events that took.
pub async fn expire(app: &App) -> Result<usize> {
    let (now, mut posted) = (app.clock.now(), 0);
    let organisations = sqlx::query_scalar!(
        "SELECT id FROM organisations o WHERE EXISTS (SELECT FROM lots WHERE org_id = o.id AND live AND expires_at <= $1 AND remaining > 0)",
        now
    );
    for org in organisations.fetch_all(&app.pool).await? {
        posted += expire_for(&Caller::system(app, org, "Purser").await?).await?;
    }
    Ok(posted)
}

pub(super) async fn expire_for(caller: &Caller) -> Result<usize> {
    let (now, mut posted, mut stuck) = (caller.now(), 0, Vec::new());
    loop {
        let wallets = sqlx::query_scalar!(
            "SELECT DISTINCT wallet_id FROM (SELECT wallet_id FROM lots WHERE org_id = $1 AND live AND expires_at <= $2
                                             AND remaining > 0 AND wallet_id <> ALL($3) LIMIT $4) due",
            caller.org_id(),
            now,
            &stuck,
            WALLETS_AT_ONCE,
        );
        let wallets = wallets.fetch_all(&caller.app.pool).await?;
        if wallets.is_empty() {
            return Ok(posted);
        }
        let commands = wallets.iter().map(|&wallet| Operation::Expire { wallet }.into()).collect();
        for (wallet, outcome) in wallets.into_iter().zip(postings::post_all(caller, commands).await) {
            match outcome {
                Ok(_) => posted += 1,
                // Another server was first.
                Err(Error::Refused(_)) => {}
                Err(error) => {
                    error.log();
                    stuck.push(wallet.0);
                }
            }
        }
    }
}

/// Removes abandoned imports, old deliveries, ended sessions and old sign-in attempts.
pub async fn sweep(app: &App) -> Result<()> {
    imports::work::sweep(app).await?;
    webhooks::courier::sweep(app).await?;
    sqlx::query!(
        "WITH ended AS (DELETE FROM sessions WHERE expiry_date < now()) DELETE FROM sign_in_attempts WHERE since < $1",
        app.clock.now() - auth::ATTEMPT_WINDOW,
    )
    .execute(&app.pool)
    .await?;
    Ok(())
}
