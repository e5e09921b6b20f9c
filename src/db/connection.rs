//! A connection from the connection pool, which goes back only if it still responds.
//!
//! sqlx tests each connection that is dropped with a round trip that has no time limit, so a silent one would keep
//! its place in the connection pool for ever. [`Connection`] puts a limit on that test. Statements that are run on
//! the `PgPool` itself are covered by [`check_released`] instead, which costs a round trip more.

use std::ops::{Deref, DerefMut};
use std::time::Duration;

use sqlx::pool::PoolConnection;
use sqlx::{PgConnection, PgPool, Postgres, Row};

use super::deadline;

/// How long a connection with nothing to do may take to respond. It is short, since replacing a sound one costs little.
const CHECK_TIMEOUT: Duration = Duration::from_secs(2);
const PRESENT_UNTIL_DROPPED: &str = "the connection is taken only when this is dropped";

pub(crate) struct Connection {
    pooled: Option<PoolConnection<Postgres>>,
    may_be_read_only: bool,
}

impl Connection {
    pub(crate) async fn acquire(pool: &PgPool) -> sqlx::Result<Self> {
        // The connection pool has a time-out of its own for this wait.
        let pooled = deadline::paused(pool.acquire()).await?;
        Ok(Self { pooled: Some(pooled), may_be_read_only: false })
    }

    /// Says that a write failed. A read-only session stays so when the database can be written again, or has
    /// moved to another machine, so this one is kept only if it proves writable.
    pub(crate) fn suspect_read_only(&mut self) {
        self.may_be_read_only = true;
    }

    pub(crate) async fn is_writable(&mut self) -> sqlx::Result<bool> {
        let writable = is_writable(self).await?;
        self.may_be_read_only = !writable;
        Ok(writable)
    }
}

impl Deref for Connection {
    type Target = PgConnection;
    fn deref(&self) -> &PgConnection {
        self.pooled.as_deref().expect(PRESENT_UNTIL_DROPPED)
    }
}

impl DerefMut for Connection {
    fn deref_mut(&mut self) -> &mut PgConnection {
        self.pooled.as_deref_mut().expect(PRESENT_UNTIL_DROPPED)
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        let Some(pooled) = self.pooled.take() else { return };
        if deadline::has_passed() {
            // It may be in the middle of a statement that will never end, so it is closed and not given back.
            drop(pooled.detach());
        } else {
            tokio::spawn(release(pooled, self.may_be_read_only));
        }
    }
}

async fn release(mut pooled: PoolConnection<Postgres>, may_be_read_only: bool) {
    if may_be_read_only {
        let is_fit = check(&mut pooled).await.unwrap_or_else(|error| {
            tracing::warn!(cause = %error, "closing a connection");
            false
        });
        if !is_fit {
            drop(pooled.detach());
            return;
        }
    }
    // This is what dropping it would run. Giving up on it closes the connection and frees its place.
    if let Err(overdue) = deadline::within(CHECK_TIMEOUT, pooled.return_to_pool()).await {
        tracing::warn!(cause = %overdue, "closing a connection");
    }
}

async fn is_writable(db: &mut PgConnection) -> sqlx::Result<bool> {
    let row = sqlx::raw_sql("SHOW transaction_read_only").fetch_one(db).await?;
    Ok(row.try_get::<&str, _>(0)? == "off")
}

/// Whether a connection is fit to stay in the connection pool. It fails if the server does not respond in time.
pub(super) async fn check(db: &mut PgConnection) -> sqlx::Result<bool> {
    match deadline::within(CHECK_TIMEOUT, is_writable(db)).await {
        Ok(writable) => writable,
        Err(overdue) => Err(std::io::Error::other(overdue).into()),
    }
}

/// The connection pool's test of a connection that comes back. One that comes through [`release`] needs none, since
/// sqlx's own test then runs within a deadline.
pub(super) async fn check_released(db: &mut PgConnection) -> sqlx::Result<bool> {
    if deadline::is_set() { Ok(true) } else { check(db).await }
}
