//! The `verify`, `backup`, `restore` and `skip-ids` commands.

use std::path::PathBuf;

use anyhow::{Result, ensure};

use super::database::{self, Database};
use crate::{db, services};

const ADVICE_AFTER_RECOVERY: &str = "\
Ids that may have been given out since then are skipped, and every session and token has ended.
Whatever was revoked since then works again, so repeat it: disabled operators and credentials, changed passwords,
secrets and roles, removed webhooks, and locked contacts. Passes that were redeemed since then can be redeemed again.";

pub async fn verify(database: &database::Options) -> Result<()> {
    verify_ledger(&database.open()?).await
}

async fn verify_ledger(database: &Database) -> Result<()> {
    let report = services::verify(&database.app().await?).await?;
    for fault in &report.faults {
        println!("{fault}");
    }
    ensure!(report.faults.is_empty(), "the ledger has faults ({} listed)", report.faults.len());
    println!("The ledger is sound: {} events passed {} checks.", report.events, report.checks);
    Ok(())
}

/// It does not migrate, so that a new version can take the backup that precedes its own upgrade.
pub async fn backup(file: PathBuf, database: &database::Options) -> Result<()> {
    let database = database.open()?;
    db::backup(&database.url, &file).await?;
    println!("Backed up to {}.", file.display());
    Ok(())
}

pub async fn restore(file: PathBuf, database: &database::Options) -> Result<()> {
    ensure!(file.is_file(), "there is no file {}", file.display());
    let database = database.open_or_create()?;
    db::restore(&database.url, &file).await?;
    println!("Restored {}.\nThe database is as it was when the backup began.\n{ADVICE_AFTER_RECOVERY}", file.display());
    verify_ledger(&database).await
}

pub async fn skip_ids(database: &database::Options) -> Result<()> {
    let database = database.open()?;
    db::skip_ids(&database.app().await?.pool).await?;
    println!("The database is as it was at the point of recovery.\n{ADVICE_AFTER_RECOVERY}");
    Ok(())
}
