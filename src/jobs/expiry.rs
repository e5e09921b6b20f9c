//! Posts the expiry of lots whose time has passed.

use crate::{
    db::Connection,
    domain::OrgId,
    error::{Error, Result},
    services::{
        App, Caller,
        first_error::FirstError,
        postings::{self, Operation},
    },
};

/// Each of these wallets' contacts stays locked until the batch commits.
const WALLETS_AT_ONCE: i64 = 200;

/// Posts the expiry of what remains of every expired lot and is not held, and says how many events that took.
pub async fn expire(app: &App) -> Result<usize> {
    let query = sqlx::query_scalar!(
        "SELECT id FROM organisations o WHERE EXISTS (SELECT FROM lots WHERE org_id = o.id AND live AND expires_at <= $1
                                                        AND remaining > coalesce(reserved(reservations, $1), 0))",
        app.clock.now()
    );
    let organisations = query.fetch_all(&mut *Connection::acquire(&app.pool).await?).await?;
    let mut posted = 0;
    let mut errors = FirstError::default();
    for org in organisations {
        match expire_in(app, org).await {
            Ok(events) => posted += events,
            Err(error) => errors.note(error),
        }
    }
    errors.finish()?;
    Ok(posted)
}

async fn expire_in(app: &App, org: OrgId) -> Result<usize> {
    expire_for(&Caller::system(app, org, "Purser").await?).await
}

/// A wallet that fails is left for the next round, and its error is returned once the others are done.
pub(crate) async fn expire_for(caller: &Caller) -> Result<usize> {
    let now = caller.now();
    let mut posted = 0;
    let mut left_out = Vec::new();
    let mut errors = FirstError::default();
    loop {
        let query = sqlx::query_scalar!(
            "SELECT DISTINCT wallet_id FROM (SELECT wallet_id FROM lots WHERE org_id = $1 AND live AND expires_at <= $2
                                             AND remaining > coalesce(reserved(reservations, $2), 0)
                                             AND wallet_id <> ALL($3) LIMIT $4) due",
            caller.org_id(),
            now,
            &left_out,
            WALLETS_AT_ONCE,
        );
        let wallets = query.fetch_all(&mut *Connection::acquire(&caller.app.pool).await?).await?;
        if wallets.is_empty() {
            errors.finish()?;
            return Ok(posted);
        }
        let commands = wallets.iter().map(|&wallet| Operation::Expire { wallet }.into()).collect();
        for (wallet, outcome) in wallets.into_iter().zip(postings::post_all(caller, commands).await) {
            match outcome {
                Ok(_) => posted += 1,
                // Another server was first.
                Err(Error::Refused(refusal)) => tracing::debug!(%wallet, cause = %refusal, "an expiry was refused"),
                Err(error) => {
                    errors.note(error);
                    left_out.push(wallet.0);
                }
            }
        }
    }
}
