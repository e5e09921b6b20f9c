//! Reads wallets, accounts, events and programmes into their domain types, for postings and for screens alike.
//!
//! In tables that grow with the customers, the ledger looks keys up one by one, in a `LATERAL` subquery. That subquery
//! ends in `OFFSET 0`, which skips nothing but stops PostgreSQL from flattening it into a join. Given a join or
//! `= ANY`, and statistics from when an index was empty, it would read the organisation's whole part of that index.

mod accounts;
mod codes;
mod earnings;
mod events;
mod keys;
mod lots;
mod wallets;

pub(super) use accounts::accounts;
pub(crate) use codes::issued_codes;
pub(crate) use earnings::earnings;
pub(super) use events::answer_rows;
pub use events::{answers, events};
pub(in crate::ledger) use keys::distinct;
pub use lots::lots;
pub(super) use lots::{assign_lots, first_lots, with_payers};
use sqlx::{PgConnection, PgPool, Postgres, Transaction};
pub(super) use wallets::wallets_without_lots;
pub use wallets::{usage, wallets};

use crate::domain::{OrgId, Programme};

/// A read-only transaction whose statements all see one moment.
pub async fn snapshot(pool: &PgPool) -> sqlx::Result<Transaction<'static, Postgres>> {
    pool.begin_with(crate::db::BEGIN_SNAPSHOT).await
}

/// The organisation's programmes, the default first.
pub async fn programmes(db: &mut PgConnection, org: OrgId) -> sqlx::Result<Vec<Programme>> {
    sqlx::query_as!(
        Programme,
        "SELECT id, name, is_default, terms FROM programmes WHERE org_id = $1 ORDER BY is_default DESC, id",
        org.0
    )
    .fetch_all(db)
    .await
}
