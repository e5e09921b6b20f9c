//! Idempotency keys for a request that lists several writes, each of which stands or falls alone.
//!
//! Each item has a key of its own, made from the request's. So a repeat gives the first result of each item that was
//! done, and tries again each one that was refused.

use super::Caller;
use crate::{
    domain::{Permission, Refusal},
    error::Result,
    ledger::Retry,
};

/// The most writes in one request.
pub(crate) const MOST_LISTED_WRITES: usize = 100;

/// The first item has the request's own key. No header can hold a line break, so no caller can send one of the others.
fn key_of_item(key: &str, index: usize) -> String {
    if index == 0 { key.to_owned() } else { format!("{key}\n{index}") }
}

impl Caller {
    /// A caller for each of `count` items. It refuses the whole request if its key was used for any item of another.
    pub(crate) async fn for_each_item(&self, count: usize) -> Result<Vec<Self>> {
        let Some(retry) = &self.retry else { return Ok(vec![self.clone(); count]) };
        let keys: Vec<String> =
            (0..MOST_LISTED_WRITES.max(count)).map(|index| key_of_item(&retry.key, index)).collect();
        let query = sqlx::query_scalar!(
            r#"SELECT EXISTS (SELECT FROM idempotency_keys
                              WHERE org_id = $1 AND identity_id = $2 AND key = ANY($3) AND fingerprint <> $4) AS "used!""#,
            self.org_id(),
            self.actor.id.0,
            &keys,
            retry.fingerprint,
        );
        if query.fetch_one(&mut *self.read(Permission::LookUp).await?).await? {
            return Err(Refusal::IdempotencyKeyReused.into());
        }
        let with_key =
            |key| Self { retry: Some(Retry { key, fingerprint: retry.fingerprint.clone() }), ..self.clone() };
        Ok(keys.into_iter().take(count).map(with_key).collect())
    }

    /// A caller for a write that prepares for the request's own, and so must leave its key unused.
    pub(crate) fn without_key(&self) -> Self {
        Self { retry: None, ..self.clone() }
    }
}
