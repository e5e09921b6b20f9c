//! The connection pool.

use std::time::Duration;

use sqlx::postgres::{PgConnectOptions, PgPoolOptions};
use sqlx::{ConnectOptions, PgConnection, PgPool};
use tokio::time::{error::Elapsed, timeout};

use super::error::Error;
use super::relay::Relay;
use super::{connection, pooler};

/// How long a request waits for a connection before it gets a 503.
const ACQUIRE_TIMEOUT: Duration = Duration::from_secs(3);
pub(super) const CONNECT_TIMEOUT: Duration = Duration::from_secs(15);
/// A connection used more recently than this is trusted without a round trip.
const CHECK_AFTER_IDLE: Duration = Duration::from_secs(1);
/// This is more than the program has queries, so that none is prepared twice.
const STATEMENT_CACHE_CAPACITY: usize = 512;

pub(super) fn options(url: &str) -> Result<PgConnectOptions, Error> {
    if !url.starts_with("postgres://") && !url.starts_with("postgresql://") {
        return Err(Error::Url);
    }
    let options: PgConnectOptions = url.parse().map_err(|_| Error::Url)?;
    // PgBouncer refuses `extra_float_digits`, and nothing here is a float.
    Ok(options.application_name("purser").extra_float_digits(None).statement_cache_capacity(STATEMENT_CACHE_CAPACITY))
}

/// Opens one connection directly. A connection pool would retry, and report its own time-out in place of the cause.
pub(super) async fn connect_once(options: &PgConnectOptions) -> Result<PgConnection, Error> {
    timeout(CONNECT_TIMEOUT, options.connect()).await.map_err(timed_out)?.map_err(Error::Connect)
}

fn timed_out(elapsed: Elapsed) -> Error {
    Error::Connect(sqlx::Error::Io(elapsed.into()))
}

/// Opens a connection pool of at most `connections`, having checked that the database responds.
pub async fn connect(url: &str, connections: u32) -> Result<PgPool, Error> {
    let options = options(url)?;
    let probes = [connect_once(&options).await?, connect_once(&options).await?];
    let needs_relay = timeout(CONNECT_TIMEOUT, pooler::loses_statements(probes)).await.map_err(timed_out)??;
    if !needs_relay {
        return Ok(lazy_pool(options, connections));
    }
    tracing::info!("the pooler does not track prepared statements, so each is sent in full, without TLS");
    let (relay, options) = Relay::bind(options)?;
    let pool = lazy_pool(options, connections);
    relay.serve(&pool);
    Ok(pool)
}

fn lazy_pool(options: PgConnectOptions, connections: u32) -> PgPool {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_postgres_address_is_taken() {
        assert_eq!(options("postgresql://ann@db/books").unwrap().get_database(), Some("books"));
        for url in ["mysql://ann@db/books", "db/books", "postgres://db:port/books"] {
            assert!(matches!(options(url), Err(Error::Url)), "{url}");
        }
    }
}
