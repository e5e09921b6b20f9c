//! Transactions, each of which names its isolation level and its time-outs.
//!
//! Locks protect a decision only if the statements after them see what their last holder committed, which is so only
//! in READ COMMITTED. An administrator may change the default, and a pooler keeps no session setting, so the level
//! is given at every BEGIN. For the same reason, even a lone statement that writes belongs in a transaction.

use std::ops::{Deref, DerefMut};

use sqlx::postgres::PgTransactionManager;
use sqlx::{PgConnection, PgPool, SqlStr};
use sqlx_core::transaction::TransactionManager;

use super::connection::Connection;

/// Each statement is planned afresh, because one holder's list can be so much longer than another's that no single plan
/// suits both.
pub(crate) const BEGIN_SNAPSHOT: &str = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; \
    SET LOCAL statement_timeout = '20s'; SET LOCAL idle_in_transaction_session_timeout = '20s'; \
    SET LOCAL plan_cache_mode = force_custom_plan";

/// The time-out on idleness is what frees the locks of a session that we can no longer reach.
const BEGIN_WRITE: &str = "BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL lock_timeout = '5s'; \
    SET LOCAL statement_timeout = '20s'; SET LOCAL idle_in_transaction_session_timeout = '20s'";

/// Each statement is planned afresh, because the tables of an import grow too fast for a cached plan to stay right.
const BEGIN_LONG: &str = "BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL lock_timeout = '30s'; \
    SET LOCAL statement_timeout = '295s'; SET LOCAL idle_in_transaction_session_timeout = '20s'; \
    SET LOCAL plan_cache_mode = force_custom_plan";

/// Sets no time-outs, for work such as a migration, which takes as long as it must.
pub(super) const BEGIN_UNLIMITED: &str = "BEGIN ISOLATION LEVEL READ COMMITTED";

/// A transaction like sqlx's own, but on a [`Connection`]. It is rolled back when dropped.
pub(crate) struct Transaction {
    connection: Connection,
    has_uncommitted_writes: bool,
}

impl Transaction {
    /// A read-only transaction whose statements all see one moment.
    pub(crate) async fn snapshot(pool: &PgPool) -> sqlx::Result<Self> {
        let mut snapshot = Self::begin(pool, BEGIN_SNAPSHOT).await?;
        snapshot.has_uncommitted_writes = false;
        Ok(snapshot)
    }

    pub(crate) async fn write(pool: &PgPool) -> sqlx::Result<Self> {
        Self::begin(pool, BEGIN_WRITE).await
    }

    /// A write that may touch very many rows. Run it within [`super::deadline::LONG_LIMIT`].
    pub(crate) async fn long(pool: &PgPool) -> sqlx::Result<Self> {
        Self::begin(pool, BEGIN_LONG).await
    }

    async fn begin(pool: &PgPool, statement: &'static str) -> sqlx::Result<Self> {
        let mut connection = Connection::acquire(pool).await?;
        PgTransactionManager::begin(&mut connection, Some(SqlStr::from_static(statement))).await?;
        Ok(Self { connection, has_uncommitted_writes: true })
    }

    pub(crate) async fn commit(mut self) -> sqlx::Result<()> {
        PgTransactionManager::commit(&mut self.connection).await?;
        self.has_uncommitted_writes = false;
        Ok(())
    }
}

impl Deref for Transaction {
    type Target = PgConnection;
    fn deref(&self) -> &PgConnection {
        &self.connection
    }
}

impl DerefMut for Transaction {
    fn deref_mut(&mut self) -> &mut PgConnection {
        &mut self.connection
    }
}

impl Drop for Transaction {
    fn drop(&mut self) {
        // After a commit this does nothing. Otherwise the rollback is sent as the connection is given back.
        PgTransactionManager::start_rollback(&mut self.connection);
        if self.has_uncommitted_writes {
            self.connection.suspect_read_only();
        }
    }
}
