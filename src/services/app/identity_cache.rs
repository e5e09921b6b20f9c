//! The identities that this server has lately recognised, so that most requests need no query to be let in.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use quick_cache::sync::Cache;
use serde::{Deserialize, Serialize};

use crate::{
    domain::*,
    error::{Error, Result},
};

/// How long an identity is used without being read again, and so how long another server may accept a revoked one.
const FRESH_FOR: Duration = Duration::from_secs(2);
/// How long a request waits for another that is reading the same identity.
const READ_TIMEOUT: Duration = Duration::from_secs(5);
pub(super) const MOST_IDENTITIES: usize = 10_000;

/// What a session or a token holds. It lapses when the identity's generation moves on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Ticket {
    pub org: OrgId,
    pub id: IdentityId,
    pub generation: i32,
}

/// What a request offers to show whose it is.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Proof {
    Ticket(Ticket),
    SecretHash(String),
}

/// An enabled identity and its organisation, as they were at `read_at`.
pub(crate) struct Recognised {
    pub ticket: Ticket,
    pub username: String,
    pub actor: Actor,
    pub org: Arc<Organisation>,
    pub refusals_as_200: bool,
    pub restrictions: Restrictions,
    pub read_at: Instant,
}

impl Recognised {
    fn is_fresh(&self) -> bool {
        self.read_at.elapsed() < FRESH_FOR
    }
}

pub(crate) struct IdentityCache(Cache<Proof, Arc<Recognised>>);

impl IdentityCache {
    pub fn new() -> Self {
        Self(Cache::new(MOST_IDENTITIES))
    }

    /// The identity that `proof` shows. `read` is awaited only if the cache has no fresh copy.
    pub async fn get_or_read(
        &self,
        proof: &Proof,
        read: impl Future<Output = Result<Option<Recognised>>>,
    ) -> Result<Option<Arc<Recognised>>> {
        if let Some(identity) = self.0.get(proof)
            && identity.is_fresh()
        {
            return Ok(Some(identity));
        }
        // One request reads for all that carry this proof, or a burst would take every connection from the ledger.
        self.0.remove_if(proof, |identity| !identity.is_fresh());
        let turn = tokio::time::timeout(READ_TIMEOUT, self.0.get_value_or_guard_async(proof))
            .await
            .map_err(|_| Error::Unavailable("the credential was not read in time".into()))?;
        let vacancy = match turn {
            Ok(identity) => return Ok(Some(identity)),
            Err(vacancy) => vacancy,
        };
        let Some(identity) = read.await? else { return Ok(None) };
        let identity = Arc::new(identity);
        // This fails if the cache was cleared meanwhile, and then what was read may be out of date and is not kept.
        let _ = vacancy.insert(identity.clone());
        Ok(Some(identity))
    }

    /// Makes a change to identities or settings take effect on this server at once.
    pub fn clear(&self) {
        self.0.clear();
    }
}
