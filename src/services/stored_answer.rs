//! What an idempotency key keeps of a write's answer.
//!
//! A key lasts for ever, through upgrades that change the answer's struct. So an answer is stored as its record's id
//! and read again for a repeat, or is stored whole and laid over the record as it is by then.

use serde::{Deserialize, Serialize, de::DeserializeOwned};

use crate::{
    error::{Error, Result},
    input::json::Patch,
};

/// The id of the record that a write saved. It also reads the id out of a whole record.
#[derive(Serialize, Deserialize)]
pub(crate) struct Saved<Id> {
    pub id: Id,
}

/// The first answer, for a record that holds no personal data and was stored whole. `read` gives the record as it is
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
        tracing::warn!(%refusal, "a stored answer no longer fits its record, so a repeat gets the record as it is now");
        current
    })
}
