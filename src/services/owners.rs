//! The contact that owns an account or a wallet. Asking is also how a service refuses an id that is unknown.

use sqlx::PgConnection;

use super::Caller;
use crate::{
    domain::{field::Field, *},
    error::Result,
};

pub(super) fn unknown_account() -> Refusal {
    Refusal::not_found_at(Field::Account, Thing::Account)
}

pub(super) fn unknown_wallet() -> Refusal {
    Refusal::not_found_at(Field::Wallet, Thing::Wallet)
}

pub(super) async fn of_account(db: &mut PgConnection, caller: &Caller, id: AccountId) -> Result<ContactId> {
    let query =
        sqlx::query_scalar!("SELECT contact_id FROM accounts WHERE org_id = $1 AND id = $2", caller.org_id(), id.0);
    Ok(query.fetch_optional(db).await?.ok_or_else(unknown_account)?)
}

pub(super) async fn of_wallet(db: &mut PgConnection, caller: &Caller, id: WalletId) -> Result<ContactId> {
    let query =
        sqlx::query_scalar!("SELECT contact_id FROM wallets WHERE org_id = $1 AND id = $2", caller.org_id(), id.0);
    Ok(query.fetch_optional(db).await?.ok_or_else(unknown_wallet)?)
}
