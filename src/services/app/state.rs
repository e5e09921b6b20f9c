//! What every request to one server shares: the database, the clock, the ledger and a few caches.

use std::{
    ops::Deref,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
};

use governor::DefaultDirectRateLimiter;
use quick_cache::sync::Cache;
use sqlx::PgPool;
use tokio::sync::{OnceCell, Semaphore};

use super::{
    identity_cache::{IdentityCache, MOST_IDENTITIES},
    sessions::Sessions,
};
use crate::{clock::Clock, domain::IdentityId, ledger::Ledger};

const PASSWORDS_HASHED_AT_ONCE: usize = 2;

#[derive(Clone)]
pub struct App(Arc<Shared>);

pub struct Shared {
    pub pool: PgPool,
    pub clock: Clock,
    pub(in crate::services) ledger: Ledger,
    pub(in crate::services) identity_cache: IdentityCache,
    /// The key holds the requests allowed each second, so that a change to that setting starts a new limiter.
    pub(in crate::services) rate_limiters: Cache<(IdentityId, u32), Arc<DefaultDirectRateLimiter>>,
    pub(in crate::services) password_hashing: Arc<Semaphore>,
    /// The key that signs tokens, which is read from the database when it is first needed.
    pub(in crate::services) token_key: OnceCell<String>,
    pub(in crate::services) private_webhooks: AtomicBool,
}

impl App {
    /// Starts the ledger's writers. Background jobs start with [`crate::jobs::run`].
    pub fn start(pool: PgPool, clock: Clock) -> Self {
        Self(Arc::new(Shared {
            ledger: Ledger::start(pool.clone(), clock.clone()),
            pool,
            clock,
            identity_cache: IdentityCache::new(),
            rate_limiters: Cache::new(MOST_IDENTITIES),
            password_hashing: Arc::new(Semaphore::new(PASSWORDS_HASHED_AT_ONCE)),
            token_key: OnceCell::new(),
            private_webhooks: AtomicBool::new(false),
        }))
    }

    /// Lets webhooks have private and loopback addresses. Call it before the jobs start.
    pub fn allow_private_webhooks(&self) {
        self.private_webhooks.store(true, Ordering::Relaxed);
    }

    pub(crate) fn session_store(&self) -> impl tower_sessions::SessionStore + Clone + use<> {
        Sessions(self.pool.clone())
    }
}

impl Deref for App {
    type Target = Shared;
    fn deref(&self) -> &Shared {
        &self.0
    }
}
