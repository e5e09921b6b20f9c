//! Checks on the whole installation, which belong to no organisation.

use std::time::Duration;

use super::App;
use crate::{
    db::{Connection, deadline},
    error::{Error, Result},
    ledger,
};

const PING_TIMEOUT: Duration = Duration::from_secs(5);

/// Fails unless the database can be reached and written to.
pub async fn ping(app: &App) -> Result<()> {
    let is_writable = async { Connection::acquire(&app.pool).await?.is_writable().await };
    if deadline::within(PING_TIMEOUT, is_writable).await?? {
        Ok(())
    } else {
        Err(Error::Unavailable("the database is read-only".into()))
    }
}

/// Checks the whole ledger.
pub async fn verify(app: &App) -> Result<ledger::verify::Report> {
    Ok(ledger::verify::run(&app.pool).await?)
}
