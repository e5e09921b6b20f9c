//! Writes what a batch decided, with one array statement for each table.

mod accounts;
mod controls;
mod events;
mod sales;
mod tiers;
mod totals;
mod wallets;

use sqlx::PgConnection;

use super::state::BatchState;
use crate::domain::Event;

/// Writes all but the [`shared_totals`].
pub(super) async fn batch(db: &mut PgConnection, batch: &BatchState) -> sqlx::Result<()> {
    let posted: Vec<&Event> = batch.posted().collect();
    if !posted.is_empty() {
        events::events(db, batch, &posted).await?;
        events::entries(db, batch, &posted).await?;
        wallets::wallets(db, batch).await?;
        wallets::lots(db, batch, &posted).await?;
        accounts::accounts(db, batch).await?;
        accounts::terminations(db, batch, &posted).await?;
        controls::passes(db, batch).await?;
        totals::add_given(db, batch, &posted).await?;
        sales::redemptions(db, batch, &posted).await?;
    }
    tiers::records(db, batch).await?;
    controls::tried_codes(db, batch).await?;
    controls::requested_approvals(db, batch).await?;
    controls::granted_approvals(db, batch).await?;
    controls::idempotency_keys(db, batch).await
}

/// These come last, because other batches may wait on their rows from then until the commit.
pub(super) async fn shared_totals(db: &mut PgConnection, batch: &BatchState) -> sqlx::Result<()> {
    let posted: Vec<&Event> = batch.posted().collect();
    sales::bonuses(db, batch, &posted).await?;
    totals::add(db, batch, &posted).await
}
