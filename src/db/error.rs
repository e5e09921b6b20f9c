//! What can go wrong in looking after the database itself.

use std::io;
use std::path::PathBuf;

/// Why the database could not be started, reached, backed up or restored.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(
        "found no `{program}` of PostgreSQL {version}. On Debian or Ubuntu install the package `{package}`; \
         if it is in an unusual place, name its directory in PURSER_PG_BIN"
    )]
    NotInstalled { program: &'static str, version: String, package: String },
    #[error("{program} failed: {output}")]
    Program { program: &'static str, output: String },
    #[error("cannot use {}: {cause}", path.display())]
    File { path: PathBuf, cause: io::Error },
    #[error("DATABASE_URL is not a PostgreSQL address such as postgres://user:password@host/database")]
    Url,
    #[error("cannot connect to the database: {0}")]
    Connect(sqlx::Error),
    #[error(
        "this pooler does not track prepared statements, and Purser can make up for that only without TLS. Use \
         PgBouncer 1.21 or later with `max_prepared_statements`, or run the pooler on this machine"
    )]
    PoolerNeedsPlaintext,
    #[error("the database was upgraded by a newer Purser (migration {0}); run that version or a later one")]
    TooNew(i64),
    #[error("the database is not empty; restore into a new data directory or a newly created database")]
    NotEmpty,
    #[error("{} is not a Purser backup", .0.display())]
    NotABackup(PathBuf),
    #[error(transparent)]
    Migrate(sqlx::migrate::MigrateError),
    #[error(transparent)]
    Sql(#[from] sqlx::Error),
}

/// Names the file in an I/O error.
pub(super) trait WithPath<T> {
    fn with_path(self, path: impl Into<PathBuf>) -> Result<T, Error>;
}

impl<T, E: Into<io::Error>> WithPath<T> for Result<T, E> {
    fn with_path(self, path: impl Into<PathBuf>) -> Result<T, Error> {
        self.map_err(|cause| Error::File { path: path.into(), cause: cause.into() })
    }
}
