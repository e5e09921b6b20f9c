//! Loads a backup.
//!
//! `pg_restore` commits by itself, and the database is fit to use only once its ids have been skipped. A table marks
//! the time between, so that no server starts on a restore that is still running or was interrupted.

use std::fs::File;
use std::io::Write;
use std::path::Path;
use std::process::Command;

use chrono::{DateTime, NaiveDateTime, TimeDelta, Utc};
use sqlx::{AssertSqlSafe, Connection, PgConnection};
use tempfile::NamedTempFile;
use tokio::task::block_in_place;

use super::client::Client;
use super::error::{Error, WithPath};
use super::schema::{self, LANDMARK, UNFINISHED_RESTORE};
use super::transaction::BEGIN_UNLIMITED;
use super::{ids, pool, programs};

/// An archive has the local time at which it was begun, and no zone. No zone is further ahead of UTC than this.
const MOST_ZONE_OFFSET: TimeDelta = TimeDelta::hours(15);

/// Loads a backup into an empty database, wholly or not at all. Ids that may have been given out since the backup are
/// skipped, and every session and token is ended.
pub async fn restore(url: &str, file: &Path) -> Result<(), Error> {
    let mut db = pool::connect_once(&pool::options(url)?).await?;
    let mut loader = Client::new("pg_restore", url, &mut db).await?;
    let contents = Contents::read(&loader, file)?;
    if !is_empty(&mut db, &contents.schema).await? {
        return Err(Error::NotEmpty);
    }
    if loader.version > loader.server_version {
        tracing::warn!(
            "pg_restore is newer than the server, which may refuse its SQL. If so, restore into PostgreSQL {}, or \
             install the package `postgresql-client-{}`",
            loader.version,
            loader.server_version,
        );
    }

    let existing_schemas: Vec<String> =
        sqlx::query_scalar("SELECT nspname::text FROM pg_namespace").fetch_all(&mut db).await?;
    let list = contents.without_schemas(&existing_schemas)?;
    loader.command.args(["--single-transaction", "--no-owner", "--no-privileges", "--use-list"]).arg(list.path());
    loader.command.stdin(File::open(file).with_path(file)?);
    let remove_marker = format!("DROP TABLE {UNFINISHED_RESTORE}");
    execute(&mut db, format!("CREATE TABLE IF NOT EXISTS {UNFINISHED_RESTORE} ()")).await?;
    if let Err(error) = block_in_place(|| programs::run("pg_restore", &mut loader.command)) {
        if let Err(error) = execute(&mut db, remove_marker).await {
            tracing::warn!(%error, "could not clear up after the restore");
        }
        return Err(error);
    }

    let mut transaction = db.begin_with(BEGIN_UNLIMITED).await?;
    // The tables come back in the schema that they left, which this role may not search.
    if schema::of(&mut transaction, LANDMARK).await?.is_none() {
        schema::move_to_current(&mut transaction, &contents.schema).await?;
        if !existing_schemas.contains(&contents.schema) {
            execute(&mut transaction, format!("DROP SCHEMA {}", schema::quoted(&contents.schema))).await?;
        }
    }
    ids::skip(&mut transaction, contents.begun_after).await?;
    execute(&mut transaction, remove_marker).await?;
    transaction.commit().await?;
    // A dump carries no planner statistics. A role that is no superuser would be warned of each catalogue it skips.
    sqlx::raw_sql("SET LOCAL client_min_messages = error; ANALYZE").execute(&mut db).await?;
    Ok(db.close().await?)
}

async fn execute(db: &mut PgConnection, statement: String) -> sqlx::Result<()> {
    sqlx::raw_sql(AssertSqlSafe(statement)).execute(db).await?;
    Ok(())
}

/// Whether the role finds no ledger, and there are no tables where the backup's would go.
async fn is_empty(db: &mut PgConnection, backup_schema: &str) -> sqlx::Result<bool> {
    let query = "SELECT to_regclass($1) IS NULL AND NOT EXISTS (
                     SELECT FROM pg_tables WHERE schemaname IN (current_schema(), $2) AND tablename <> $3)";
    sqlx::query_scalar(query).bind(LANDMARK).bind(backup_schema).bind(UNFINISHED_RESTORE).fetch_one(db).await
}

/// An archive's table of contents.
struct Contents {
    /// As `pg_restore --list` prints it. A line is like `218; 1259 16400 TABLE public events purser`.
    listing: String,
    /// The schema that Purser's tables were in.
    schema: String,
    /// The backup was not begun before this, in whichever zone it was taken.
    begun_after: Option<DateTime<Utc>>,
}

impl Contents {
    fn read(client: &Client, file: &Path) -> Result<Self, Error> {
        let mut list = Command::new(client.command.get_program());
        list.arg("--list").env("TZ", "UTC0").stdin(File::open(file).with_path(file)?);
        let listing = match programs::run("pg_restore", &mut list) {
            Ok(listing) => String::from_utf8_lossy(&listing).into_owned(),
            // An archive from a later PostgreSQL is a backup all the same, and pg_restore says what it needs.
            // It exits with the same status for every fault, so only its output tells this one apart.
            Err(Error::Program { program, output }) if output.contains("unsupported version") => {
                return Err(Error::Program { program, output });
            }
            Err(error) => {
                tracing::warn!(%error, "could not list the file");
                return Err(Error::NotABackup(file.to_owned()));
            }
        };
        let schema = ledger_schema(&listing).ok_or_else(|| Error::NotABackup(file.to_owned()))?.to_owned();
        let begun_after = begun_after(&listing);
        Ok(Self { listing, schema, begun_after })
    }

    /// A file for `--use-list`, with everything but the making of schemas that exist already.
    fn without_schemas(&self, existing: &[String]) -> Result<NamedTempFile, Error> {
        let mut list = NamedTempFile::new().with_path(std::env::temp_dir())?;
        for line in self.listing.lines() {
            if !existing.iter().any(|name| line.contains(&format!(" SCHEMA - {name} "))) {
                writeln!(list, "{line}").with_path(list.path())?;
            }
        }
        Ok(list)
    }
}

/// The schema in which the listing has Purser's landmark table.
fn ledger_schema(listing: &str) -> Option<&str> {
    let landmark = format!(" {LANDMARK} ");
    listing.lines().find_map(|line| {
        let (_, schema_table_and_owner) = line.split_once(" TABLE ")?;
        let (schema, _) = schema_table_and_owner.split_once(&landmark)?;
        Some(schema)
    })
}

fn begun_after(listing: &str) -> Option<DateTime<Utc>> {
    let created = listing.lines().find_map(|line| line.strip_prefix("; Archive created at "))?;
    let (local_time, _) = NaiveDateTime::parse_and_remainder(created, "%F %T").ok()?;
    Some(local_time.and_utc() - MOST_ZONE_OFFSET)
}

#[cfg(test)]
mod tests {
    use super::*;

    const LISTING: &str = "; Archive created at 2026-03-02 09:30:00 UTC
218; 1259 16400 TABLE other events purser
219; 1259 16410 TABLE our books daily_totals purser
";

    #[test]
    fn the_ledger_is_in_the_schema_of_the_landmark() {
        assert_eq!(ledger_schema(LISTING), Some("our books"));
        assert_eq!(ledger_schema("218; 1259 16400 TABLE public orders shop"), None);
    }

    #[test]
    fn a_backup_is_dated_as_early_as_any_zone_allows() {
        assert_eq!(begun_after(LISTING), Some("2026-03-01T18:30:00Z".parse().unwrap()));
        assert_eq!(begun_after(""), None);
    }
}
