//! What every service shares: the database, the clock, the ledger, and who is calling.

mod sessions;

use std::{
    ops::Deref,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::Duration,
};

use serde::{Serialize, de::DeserializeOwned};
use sha2::{Digest, Sha256};
use sqlx::{PgConnection, PgPool};
use uuid::Uuid;

use super::access::{auth, organisations};
use crate::{
    clock::Clock,
    db::{Connection, Transaction, deadline},
    domain::*,
    error::{Error, Result},
    ledger::{self, Ledger, Retry},
};

const PING_TIMEOUT: Duration = Duration::from_secs(5);

tokio::task_local! {
    /// Set by the server around each request, so that an event can be traced to its log lines.
    pub static REQUEST_ID: Uuid;
}

#[derive(Clone)]
pub struct App(Arc<Shared>);

pub struct Shared {
    pub pool: PgPool,
    pub clock: Clock,
    pub(super) ledger: Ledger,
    pub(super) gate: auth::Gate,
    pub(super) private_webhooks: AtomicBool,
}

impl App {
    /// Starts the ledger's writers. Background jobs start with [`crate::jobs::run`].
    pub fn start(pool: PgPool, clock: Clock) -> Self {
        let ledger = Ledger::start(pool.clone(), clock.clone());
        Self(Arc::new(Shared { pool, clock, ledger, gate: auth::Gate::default(), private_webhooks: false.into() }))
    }

    /// Lets webhooks have private and loopback addresses. Call it before the jobs start.
    pub fn allow_private_webhooks(&self) {
        self.private_webhooks.store(true, Ordering::Relaxed);
    }

    pub(crate) fn session_store(&self) -> impl tower_sessions::SessionStore + Clone + use<> {
        sessions::Sessions(self.pool.clone())
    }
}

impl Deref for App {
    type Target = Shared;
    fn deref(&self) -> &Shared {
        &self.0
    }
}

/// Whether the database answers, and can be written.
pub async fn ping(app: &App) -> Result<()> {
    let is_writable = async { Connection::acquire(&app.pool).await?.is_writable().await };
    if deadline::within(PING_TIMEOUT, is_writable).await?? {
        Ok(())
    } else {
        Err(Error::Unavailable("the database is read-only".into()))
    }
}

/// Checks the whole ledger.
pub async fn verify(app: &App) -> Result<ledger::verify::Report> {
    Ok(ledger::verify::run(&app.pool).await?)
}

/// One request, by one actor, in one organisation.
#[derive(Clone)]
pub struct Caller {
    pub app: App,
    pub actor: Actor,
    /// At most a few seconds old. Postings read their own.
    pub org: Arc<Organisation>,
    pub request_id: Uuid,
    pub retry: Option<Retry>,
    /// The credential's switch for the loyalty API.
    pub refusals_as_200: bool,
}

impl Caller {
    pub(super) fn new(app: &App, actor: Actor, org: Arc<Organisation>) -> Self {
        let request_id = REQUEST_ID.try_with(|id| *id).unwrap_or_else(|_| Uuid::now_v7());
        Self { app: app.clone(), actor, org, request_id, retry: None, refusals_as_200: false }
    }

    /// A job or a command, under the name that events and the audit log will show.
    pub async fn system(app: &App, org: OrgId, name: &str) -> Result<Self> {
        let found = organisations::load(&mut *Connection::acquire(&app.pool).await?, org).await?;
        Ok(Self::new(app, Actor::system(org, name), Arc::new(found)))
    }

    /// Makes the request's write safe to repeat. `request` is whatever tells it from another with the same key.
    pub fn set_idempotency_key(&mut self, key: &str, request: &[&[u8]]) -> Result<(), Refusal> {
        let key = text::required("Idempotency-Key", Some(key), text::SHORT)?;
        let digest = request.iter().fold(Sha256::new(), |digest, part| digest.chain_update(Sha256::digest(part)));
        self.retry = Some(Retry { key, fingerprint: digest.finalize().to_vec() });
        Ok(())
    }

    pub fn now(&self) -> Timestamp {
        self.app.clock.now()
    }

    pub fn today(&self) -> chrono::NaiveDate {
        self.org.calendar.day(self.now())
    }

    pub fn may(&self, permission: Permission) -> bool {
        self.actor.role.may(permission)
    }

    pub(crate) fn org_id(&self) -> i64 {
        self.org.id.0
    }

    /// A snapshot to read from. Drop it before calling another service: a request holds one connection at most.
    pub(crate) async fn read(&self, permission: Permission) -> Result<Transaction> {
        self.actor.require(permission)?;
        Ok(Transaction::snapshot(&self.app.pool).await?)
    }

    /// Begins a write, or finds the answer that its idempotency key was first given. See [`begin`].
    pub(crate) async fn write<T: DeserializeOwned>(&self, permission: Permission) -> Result<Result<Write<'_>, T>> {
        self.actor.require(permission)?;
        let mut write = Write::begin(self).await?;
        let Some(retry) = &self.retry else { return Ok(Ok(write)) };
        // Waits here while another request holds the same key.
        let first = sqlx::query!(
            "INSERT INTO idempotency_keys AS first (org_id, identity_id, key, fingerprint, answer) VALUES ($1, $2, $3, $4, '')
             ON CONFLICT (org_id, identity_id, key) DO UPDATE SET answer = first.answer RETURNING fingerprint, answer",
            self.org_id(),
            self.actor.id.0,
            retry.key,
            retry.fingerprint,
        )
        .fetch_one(write.db())
        .await?;
        if first.fingerprint != retry.fingerprint {
            return Err(Refusal::IdempotencyKeyReused.into());
        }
        if first.answer.is_empty() {
            return Ok(Ok(write));
        }
        Ok(Err(serde_json::from_str(&first.answer).map_err(|_| Refusal::IdempotencyKeyReused)?))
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
        let org = self.caller.org_id();
        sqlx::query!(
            "SELECT id FROM contacts WHERE org_id = $1 AND id = ANY($2) ORDER BY id FOR NO KEY UPDATE",
            org,
            contacts as _
        )
        .fetch_all(self.db())
        .await?;
        Ok(())
    }

    /// Commits, keeping `answer` for repeats. It must hold no secret.
    pub async fn commit<T: Serialize>(mut self, answer: T) -> Result<T> {
        let caller = self.caller;
        if let Some(retry) = &caller.retry {
            sqlx::query!(
                "UPDATE idempotency_keys SET answer = $4 WHERE org_id = $1 AND identity_id = $2 AND key = $3",
                caller.org_id(),
                caller.actor.id.0,
                retry.key,
                serde_json::to_string(&answer).map_err(Error::internal)?,
            )
            .execute(self.db())
            .await?;
        }
        self.transaction.commit().await?;
        Ok(answer)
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

/// Checks the permission and gives a [`Write`]. A repeated request returns its first answer from here.
macro_rules! begin {
    ($caller:expr, $permission:expr) => {
        match $caller.write($permission).await? {
            Ok(write) => write,
            Err(first) => return Ok(first),
        }
    };
}

pub(crate) use begin;
