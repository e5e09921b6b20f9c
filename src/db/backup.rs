//! Backups, in `pg_dump`'s custom format.

use std::fs::File;
use std::io;
use std::path::Path;

use sqlx::Connection;
use tokio::task::block_in_place;

use super::client::Client;
use super::error::{Error, WithPath};
use super::transaction::BEGIN_SNAPSHOT;
use super::{pool, programs, schema};

/// Writes one consistent snapshot of the database, without holding up postings. The file is readable
/// by its owner alone, and replaces an earlier one only when it is complete and on disk.
pub async fn backup(url: &str, file: &Path) -> Result<(), Error> {
    let mut connection = pool::connect_once(&pool::options(url)?).await?;
    let mut dump = Client::new("pg_dump", url, &mut connection).await?;
    // In a transaction, a pooler keeps the statement's two exchanges on one session.
    let mut transaction = connection.begin_with(BEGIN_SNAPSHOT).await?;
    let ledger_schema = schema::of(&mut transaction, schema::LANDMARK).await?;
    transaction.rollback().await?;
    connection.close().await?;

    // A role with a schema of its own may be unable to read the others. Naming `public` would make the archive
    // create that schema, which fails wherever it is restored by other means.
    if let Some(name) = ledger_schema
        && name != "public"
    {
        dump.command.arg("--schema").arg(schema::quoted(&name));
    }
    if dump.version > dump.server_version {
        tracing::warn!(
            "pg_dump is newer than the server, so this backup may need PostgreSQL {} or later to restore. For one that \
             restores on this server, install the package `postgresql-client-{}`",
            dump.version,
            dump.server_version,
        );
    }

    let file = std::path::absolute(file).with_path(file)?;
    // Renaming over a device or a pipe would replace it.
    if file.exists() && !file.is_file() {
        return Err(io::Error::other("it is not a regular file")).with_path(file);
    }
    let directory = file.parent().unwrap_or(&file);
    let draft = tempfile::Builder::new().prefix(".purser-backup").tempfile_in(directory).with_path(&file)?;
    dump.command.arg("--format=custom").stdout(draft.reopen().with_path(&file)?);
    block_in_place(|| {
        programs::run("pg_dump", &mut dump.command)?;
        draft.as_file().sync_all().with_path(&file)?;
        draft.persist(&file).with_path(&file)?;
        File::open(directory).and_then(|directory| directory.sync_all()).with_path(directory)
    })
}
