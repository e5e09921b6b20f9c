//! The transaction in which a service changes records.

use serde::{
    Serialize,
    de::{DeserializeOwned, IgnoredAny},
};
use sqlx::PgConnection;

use super::{Caller, stored_result};
use crate::{
    db::Transaction,
    domain::*,
    error::{Error, Result},
};

/// What came of beginning a write whose result is a `T`.
pub(crate) enum Begun<'a, T> {
    New(Write<'a>),
    /// The same request was carried out before under its idempotency key, and this is its stored result.
    Repeat(T),
}

impl Caller {
    /// Checks the permission and begins a write, unless the request is a repeat.
    pub(crate) async fn write<T: DeserializeOwned>(&self, permission: Permission) -> Result<Begun<'_, T>> {
        self.actor.require(permission)?;
        let mut write = Write::begin(self).await?;
        match stored_result::claim_key(write.db(), self).await? {
            None => Ok(Begun::New(write)),
            Some(stored) => {
                self.replay.note_repeat();
                Ok(Begun::Repeat(stored))
            }
        }
    }

    /// Begins a write that is not the request's result, and so leaves its idempotency key alone. It ends with
    /// [`Write::commit_unstored`].
    pub(super) async fn write_unstored(&self, permission: Permission) -> Result<Write<'_>> {
        self.actor.require(permission)?;
        Write::begin(self).await
    }

    /// Whether the idempotency key already has a stored result. It waits for any request that is using the key.
    pub(crate) async fn is_repeat(&self) -> Result<bool> {
        match self.write::<IgnoredAny>(Permission::Read).await? {
            // Dropping the write rolls it back, which leaves the key unused.
            Begun::New(_) => Ok(false),
            Begun::Repeat(_) => Ok(true),
        }
    }
}

/// A transaction that changes records. The audit triggers name its caller.
pub struct Write<'a> {
    caller: &'a Caller,
    transaction: Transaction,
}

impl<'a> Write<'a> {
    async fn begin(caller: &'a Caller) -> Result<Self> {
        let mut transaction = Transaction::write(&caller.app.pool).await?;
        name_actor(&mut transaction, &caller.actor.name, caller.now()).await?;
        Ok(Self { caller, transaction })
    }

    pub fn db(&mut self) -> &mut PgConnection {
        &mut self.transaction
    }

    /// Locks contacts, and with them their wallets and accounts, as a posting would.
    pub async fn lock_contacts(&mut self, contacts: &[ContactId]) -> Result<()> {
        sqlx::query!(
            "SELECT id FROM contacts WHERE org_id = $1 AND id = ANY($2) ORDER BY id FOR NO KEY UPDATE",
            self.caller.org_id(),
            contacts as _
        )
        .fetch_all(self.db())
        .await?;
        Ok(())
    }

    /// Makes the organisation's changes to its catalogue, identities and webhooks take turns. They are rare.
    pub(super) async fn lock_organisation(&mut self) -> Result<()> {
        sqlx::query!("SELECT id FROM organisations WHERE id = $1 FOR NO KEY UPDATE", self.caller.org_id())
            .fetch_one(self.db())
            .await?;
        Ok(())
    }

    pub(super) async fn commit_unstored(self) -> Result<()> {
        Ok(self.transaction.commit().await?)
    }

    /// Commits, storing `result` for repeats of the request. It must hold no secret.
    pub async fn commit<T: Serialize>(mut self, result: T) -> Result<T> {
        if let Some(retry) = &self.caller.retry {
            let json = serde_json::to_string(&result).map_err(Error::internal)?;
            stored_result::store(&mut self.transaction, self.caller, retry, &json).await?;
        }
        self.transaction.commit().await?;
        self.caller.replay.note_new_write();
        Ok(result)
    }
}

/// Tells the audit triggers who is acting in this transaction.
pub(super) async fn name_actor(db: &mut PgConnection, name: &str, now: Timestamp) -> Result<()> {
    sqlx::query!(
        "SELECT set_config('purser.actor', $1, true) AS actor, set_config('purser.now', $2, true) AS now",
        name,
        now.to_rfc3339()
    )
    .fetch_one(db)
    .await?;
    Ok(())
}
