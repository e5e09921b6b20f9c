//! Moves imports on, one batch of rows at a time. A step is recorded in one transaction, or not at all,
//! so a server may stop at any moment and any other may go on.

use chrono::TimeDelta;

use super::{Import, step};
use crate::{
    db::{Transaction, deadline},
    domain::ImportId,
    error::{Error, Result},
    services::{App, first_error::FirstError},
};

/// How long the others leave a step to the server that began it.
pub const LEASE: TimeDelta = TimeDelta::seconds(15);
/// How long a file that nobody imported is kept.
pub const ABANDONED_AFTER: TimeDelta = TimeDelta::days(7);

/// Takes one step of each import that has one to take, or of `only` that one. Says whether there was any.
pub async fn step(app: &App, only: Option<ImportId>) -> Result<bool> {
    let now = app.clock.now();
    let mut db = Transaction::write(&app.pool).await?;
    let claimed: Vec<Import> = sqlx::query_as(
        "UPDATE imports SET leased_until = $2 WHERE (org_id, id) IN (
             SELECT org_id, id FROM imports WHERE state IN ('SURVEYING', 'CHECKING', 'RUNNING')
             AND id = coalesce($3, id) AND coalesce(leased_until <= $1, true) FOR NO KEY UPDATE SKIP LOCKED
         ) RETURNING *",
    )
    .bind(now)
    .bind(now + LEASE)
    .bind(only)
    .fetch_all(&mut *db)
    .await?;
    db.commit().await?;
    let had_steps = !claimed.is_empty();
    // One import's error must not hold up the others.
    let mut errors = FirstError::default();
    for import in claimed {
        let taken = async { deadline::within(deadline::LONG_LIMIT, step::take(app, import)).await? };
        errors.check(Error::catch_panic(taken).await.flatten());
    }
    errors.finish()?;
    Ok(had_steps)
}

/// Takes steps until no import has one.
pub async fn finish(app: &App) -> Result<()> {
    while step(app, None).await? {}
    Ok(())
}

/// Removes the files that were never imported.
pub async fn sweep(app: &App) -> Result<()> {
    let mut db = Transaction::long(&app.pool).await?;
    let abandoned: Vec<Import> = sqlx::query_as(
        "SELECT * FROM imports WHERE state NOT IN ('RUNNING', 'DONE') AND created_at < $1 FOR UPDATE SKIP LOCKED",
    )
    .bind(app.clock.now() - ABANDONED_AFTER)
    .fetch_all(&mut *db)
    .await?;
    for import in abandoned {
        import.delete(&mut db).await?;
    }
    Ok(db.commit().await?)
}
