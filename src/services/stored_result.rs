//! Idempotency keys, and the result that each one stores for a repeat of its request.
//!
//! A key lasts for ever, through upgrades that change the result's struct. So a result is stored as its record's id
//! and read again for a repeat, or is stored whole and laid over the record as it is by then.

use serde::{Deserialize, Serialize, de::DeserializeOwned};
use sqlx::PgConnection;

use super::Caller;
use crate::{
    domain::Refusal,
    error::{Error, Result},
    input::json::Patch,
    ledger::Retry,
};

/// The id of the record that a write saved. It also reads the id out of a whole record.
#[derive(Serialize, Deserialize)]
pub(crate) struct Saved<Id> {
    pub id: Id,
}

/// Holds the caller's idempotency key until the transaction ends, and gives its stored result if it has one.
/// It waits while another request holds the same key.
pub(super) async fn claim_key<T: DeserializeOwned>(db: &mut PgConnection, caller: &Caller) -> Result<Option<T>> {
    let Some(retry) = &caller.retry else { return Ok(None) };
    // The update changes nothing. It is there so that an existing row is locked and returned.
    let first = sqlx::query!(
        "INSERT INTO idempotency_keys AS first (org_id, identity_id, key, fingerprint, answer) VALUES ($1, $2, $3, $4, '')
             ON CONFLICT (org_id, identity_id, key) DO UPDATE SET answer = first.answer RETURNING fingerprint, answer",
        caller.org_id(),
        caller.actor.id.0,
        retry.key,
        retry.fingerprint,
    )
    .fetch_one(db)
    .await?;
    if first.fingerprint != retry.fingerprint {
        return Err(Refusal::IdempotencyKeyReused.into());
    }
    if first.answer.is_empty() {
        return Ok(None);
    }
    let stored = serde_json::from_str(&first.answer).map_err(|_| Refusal::IdempotencyKeyReused)?;
    Ok(Some(stored))
}

/// Stores a result under a key that [`claim_key`] holds.
pub(super) async fn store(db: &mut PgConnection, caller: &Caller, retry: &Retry, json: &str) -> Result<()> {
    sqlx::query!(
        "UPDATE idempotency_keys SET answer = $4 WHERE org_id = $1 AND identity_id = $2 AND key = $3",
        caller.org_id(),
        caller.actor.id.0,
        retry.key,
        json,
    )
    .execute(db)
    .await?;
    Ok(())
}

/// The first result, for a record that holds no personal data and was stored whole. `read` gives the record as it is
/// now, which supplies any field that the stored one lacks.
pub(crate) async fn replay<Id, T, Read>(stored: Patch, read: impl FnOnce(Id) -> Read) -> Result<T>
where
    Id: DeserializeOwned,
    T: Serialize + DeserializeOwned,
    Read: Future<Output = Result<T>>,
{
    let saved: Saved<Id> = stored.read().map_err(Error::internal)?;
    Ok(overlay(&stored, read(saved.id).await?))
}

/// The record as it is now, with the fields that were stored of it.
pub(crate) fn overlay<T: Serialize + DeserializeOwned>(stored: &Patch, current: T) -> T {
    stored.apply(&current).unwrap_or_else(|refusal| {
        tracing::warn!(%refusal, "a stored result no longer fits its record, so a repeat gets the record as it is now");
        current
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Till {
        name: String,
        added_later: u32,
    }

    fn current() -> Till {
        Till { name: "Renamed".into(), added_later: 7 }
    }

    #[test]
    fn a_repeat_gets_the_stored_fields_and_the_present_value_of_any_added_since() {
        let stored = Patch::default().with("name", "First");
        assert_eq!(overlay(&stored, current()), Till { name: "First".into(), added_later: 7 });
    }

    #[test]
    fn a_stored_result_that_no_longer_fits_gives_the_present_record() {
        let stored = Patch::default().with("name", "First").with("added_later", "not a number");
        assert_eq!(overlay(&stored, current()), current());
    }
}
