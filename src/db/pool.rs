//! The connection pool and the schema's migrations.

use std::time::Duration;

use sqlx::migrate::MigrateError;
use sqlx::postgres::{PgConnectOptions, PgPoolOptions};
use sqlx::{ConnectOptions, PgConnection, PgPool};

use super::pooler::{self, Relay};
use super::transaction::BEGIN_UNLIMITED;
use super::{Error, connection, schema};

/// How long a request waits for a connection before it is answered 503.
const ACQUIRE_TIMEOUT: Duration = Duration::from_secs(3);
pub(super) const CONNECT_TIMEOUT: Duration = Duration::from_secs(15);
/// A connection used more recently than this is trusted without a round trip.
const CHECK_AFTER_IDLE: Duration = Duration::from_secs(1);
/// More than the program has queries, so that none is prepared twice.
const PREPARED_STATEMENTS: usize = 512;
const MIGRATION_LOCK: i64 = i64::from_be_bytes(*b"\0\0purser");

pub(super) fn options(url: &str) -> Result<PgConnectOptions, Error> {
    if !url.starts_with("postgres://") && !url.starts_with("postgresql://") {
        return Err(Error::Url);
    }
    let options: PgConnectOptions = url.parse().map_err(|_| Error::Url)?;
    // PgBouncer refuses `extra_float_digits`, and nothing here is a float.
    Ok(options.application_name("purser").extra_float_digits(None).statement_cache_capacity(PREPARED_STATEMENTS))
}

/// One connection outside the pool, which would retry and then report its own time-out in place of the cause.
pub(super) async fn connect_once(options: &PgConnectOptions) -> Result<PgConnection, Error> {
    let connection = tokio::time::timeout(CONNECT_TIMEOUT, options.connect()).await;
    connection.unwrap_or_else(|elapsed| Err(sqlx::Error::Io(elapsed.into()))).map_err(Error::Connect)
}

/// Opens a pool of at most `connections`, having checked that the database answers.
pub async fn connect(url: &str, connections: u32) -> Result<PgPool, Error> {
    let options = options(url)?;
    let probe = pooler::loses_statements([connect_once(&options).await?, connect_once(&options).await?]);
    let probed = tokio::time::timeout(CONNECT_TIMEOUT, probe).await;
    if !probed.map_err(|elapsed| Error::Connect(sqlx::Error::Io(elapsed.into())))?? {
        return Ok(pool(options, connections));
    }
    tracing::info!("the pooler does not track prepared statements, so each is sent in full, without TLS");
    let (relay, options) = Relay::bind(options)?;
    let pool = pool(options, connections);
    relay.serve(&pool);
    Ok(pool)
}

fn pool(options: PgConnectOptions, connections: u32) -> PgPool {
    PgPoolOptions::new()
        .max_connections(connections)
        .acquire_timeout(ACQUIRE_TIMEOUT)
        .test_before_acquire(false)
        .before_acquire(|db, state| {
            Box::pin(async move { Ok(state.idle_for < CHECK_AFTER_IDLE || connection::check(db).await?) })
        })
        .after_release(|db, _| Box::pin(connection::check_released(db)))
        .connect_lazy_with(options)
}

/// Brings the schema up to date, wholly or not at all. Servers that start together take turns.
pub async fn migrate(pool: &PgPool) -> Result<(), Error> {
    let mut migrator = sqlx::migrate!();
    // The migrator's own lock belongs to a session, which transaction pooling does not keep.
    migrator.set_locking(false);
    let mut transaction = pool.begin_with(BEGIN_UNLIMITED).await?;
    sqlx::query("SELECT pg_advisory_xact_lock($1), set_config('client_min_messages', 'warning', true)")
        .bind(MIGRATION_LOCK)
        .execute(&mut *transaction)
        .await?;
    if schema::of(&mut transaction, schema::UNFINISHED_RESTORE).await?.is_some() {
        let advice = "a restore into this database has not finished; wait for it, or restore again into an empty one";
        return Err(Error::Program { program: "pg_restore", output: advice.into() });
    }
    // New tables go to the first schema of the search path. If the ledger is in a later one, they would be a second,
    // empty ledger that hid it.
    if let Some(existing) = schema::of(&mut transaction, schema::LANDMARK).await? {
        let set_path = sqlx::query("SELECT set_config('search_path', $1, true)").bind(schema::quoted(&existing));
        set_path.execute(&mut *transaction).await?;
    }
    migrator.run_direct(None, &mut *transaction, false).await.map_err(|error| match error {
        MigrateError::VersionMissing(version) => Error::TooNew(version),
        error => Error::Migrate(error),
    })?;
    Ok(transaction.commit().await?)
}
