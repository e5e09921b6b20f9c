//! The schema's migrations.

use sqlx::PgPool;
use sqlx::migrate::MigrateError;

use super::error::Error;
use super::schema;
use super::transaction::BEGIN_UNLIMITED;

/// The key of the advisory lock that a migration holds.
const MIGRATION_LOCK: i64 = i64::from_be_bytes(*b"\0\0purser");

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
