//! Turns a password, a secret or a session into a [`Caller`].

use std::{
    num::NonZeroU32,
    sync::Arc,
    time::{Duration, Instant},
};

use chrono::TimeDelta;
use governor::{DefaultDirectRateLimiter, Quota, RateLimiter};
use quick_cache::sync::Cache;
use serde::{Deserialize, Serialize};
use tokio::sync::{OnceCell, Semaphore};

use super::{organisations, passwords};
use crate::{
    db::Transaction,
    domain::*,
    error::{Error, Result},
    services::{App, Caller, history::audit},
};

/// How long another server may go on accepting what was just revoked.
const TRUST: Duration = Duration::from_secs(2);
/// How long a request waits for another that is reading the same identity.
const READER_PATIENCE: Duration = Duration::from_secs(5);
const CACHED: usize = 10_000;
const HASHING_AT_ONCE: usize = 2;
const MOST_ATTEMPTS: i32 = 10;
pub(crate) const ATTEMPT_WINDOW: TimeDelta = TimeDelta::minutes(15);

/// What a session or a token holds. It lapses when the identity's generation moves on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Ticket {
    pub org: OrgId,
    pub id: IdentityId,
    pub generation: i32,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Proof {
    Ticket(Ticket),
    SecretHash(String),
}

struct Known {
    ticket: Ticket,
    username: String,
    actor: Actor,
    org: Arc<Organisation>,
    refusals_as_200: bool,
    read_at: Instant,
}

pub(crate) struct Gate {
    known: Cache<Proof, Arc<Known>>,
    rates: Cache<(IdentityId, u32), Arc<DefaultDirectRateLimiter>>,
    pub hashing: Arc<Semaphore>,
    pub token_key: OnceCell<String>,
}

impl Default for Gate {
    fn default() -> Self {
        let hashing = Arc::new(Semaphore::new(HASHING_AT_ONCE));
        Self { known: Cache::new(CACHED), rates: Cache::new(CACHED), hashing, token_key: OnceCell::new() }
    }
}

impl Gate {
    /// Makes a change to identities or settings take effect on this server at once.
    pub fn forget(&self) {
        self.known.clear();
    }
}

async fn recognise(app: &App, proof: Proof) -> Result<Option<Arc<Known>>> {
    let is_fresh = |known: &Arc<Known>| known.read_at.elapsed() < TRUST;
    if let Some(known) = app.gate.known.get(&proof).filter(is_fresh) {
        return Ok(Some(known));
    }
    // One request reads for all that carry this proof, or a burst would take every connection from the ledger.
    app.gate.known.remove_if(&proof, |known| !is_fresh(known));
    let turn = tokio::time::timeout(READER_PATIENCE, app.gate.known.get_value_or_guard_async(&proof)).await;
    let vacancy = match turn.map_err(|_| Error::Unavailable("the credential was not read in time".into()))? {
        Ok(known) => return Ok(Some(known)),
        Err(vacancy) => vacancy,
    };
    let (ticket, hash) = match &proof {
        Proof::Ticket(ticket) => (Some(*ticket), None),
        Proof::SecretHash(hash) => (None, Some(hash.as_str())),
    };
    let (mut db, read_at) = (Transaction::snapshot(&app.pool).await?, Instant::now());
    let row = sqlx::query!(
        "SELECT org_id, id, generation, username, name, role, refusals_as_200 FROM identities
         WHERE NOT disabled AND ((org_id = $1 AND id = $2 AND generation = $3) OR (kind = 'CREDENTIAL' AND secret_hash = $4))",
        ticket.map(|it| it.org.0),
        ticket.map(|it| it.id.0),
        ticket.map(|it| it.generation),
        hash,
    );
    let Some(row) = row.fetch_optional(&mut *db).await? else { return Ok(None) };
    let known = Arc::new(Known {
        ticket: Ticket { org: row.org_id, id: row.id, generation: row.generation },
        username: row.username,
        actor: Actor { org: row.org_id, id: row.id, name: row.name, role: row.role },
        org: Arc::new(organisations::load(&mut db, row.org_id).await?),
        refusals_as_200: row.refusals_as_200,
        read_at,
    });
    // This fails if the gate forgot everything meanwhile, and then it should not be kept.
    let _ = vacancy.insert(known.clone());
    Ok(Some(known))
}

fn caller(app: &App, known: Option<Arc<Known>>) -> Result<Caller> {
    let known = known.ok_or(Refusal::Unauthenticated)?;
    Ok(Caller { refusals_as_200: known.refusals_as_200, ..Caller::new(app, known.actor.clone(), known.org.clone()) })
}

pub async fn with_ticket(app: &App, ticket: Ticket) -> Result<Caller> {
    caller(app, recognise(app, Proof::Ticket(ticket)).await?)
}

pub async fn with_api_key(app: &App, secret: &str) -> Result<Caller> {
    caller(app, recognise(app, Proof::SecretHash(passwords::secret_hash(secret.trim()))).await?)
}

/// `secret` is the credential's secret or its MD5.
pub async fn with_basic(app: &App, username: &str, secret: &str) -> Result<Caller> {
    caller(app, credential(app, username, secret).await?)
}

async fn credential(app: &App, username: &str, secret: &str) -> Result<Option<Arc<Known>>> {
    let hash = if secret.len() == 32 { passwords::md5_hash(secret) } else { passwords::secret_hash(secret) };
    let known = recognise(app, Proof::SecretHash(hash)).await?;
    Ok(known.filter(|known| known.username.eq_ignore_ascii_case(username.trim())))
}

/// A credential's ticket, for a token.
pub async fn credential_ticket(app: &App, username: &str, secret: &str) -> Result<Option<Ticket>> {
    Ok(credential(app, username, secret).await?.map(|known| known.ticket))
}

/// Counts one API request against the caller's rate.
pub fn throttle(caller: &Caller) -> Result<(), Refusal> {
    let rate = caller.org.settings.requests_per_second;
    let quota = Quota::per_second(NonZeroU32::new(rate).unwrap_or(NonZeroU32::MIN));
    let new = || Ok::<_, Refusal>(Arc::new(RateLimiter::direct(quota)));
    let limiter = caller.app.gate.rates.get_or_insert_with(&(caller.actor.id, rate), new)?;
    limiter.check().map_err(|_| Refusal::TooManyRequests { seconds: 1 })
}

/// Checks an operator's password, and records the attempt in the audit log.
pub async fn sign_in(app: &App, username: &str, password: &str) -> Result<Ticket> {
    let Ok(username) = text::required("username", Some(&username.to_lowercase()), 2 * text::SHORT) else {
        return Err(Refusal::Unauthenticated.into());
    };
    let ticket = check_password(app, &username, password).await?;
    let action = if ticket.is_some() { "signed in" } else { "failed to sign in" };
    audit::record_sign_in(app, &username, action).await?;
    Ok(ticket.ok_or(Refusal::Unauthenticated)?)
}

/// The attempt is counted before it is checked, so that simultaneous guesses cannot outrun the limit.
pub(crate) async fn check_password(app: &App, username: &str, password: &str) -> Result<Option<Ticket>> {
    let now = app.clock.now();
    let mut db = Transaction::write(&app.pool).await?;
    let tries = sqlx::query!(
        "INSERT INTO sign_in_attempts AS old (username, attempts, since) VALUES ($1, 1, $2) ON CONFLICT (username) DO UPDATE
         SET attempts = CASE WHEN old.since > $3 THEN old.attempts + 1 ELSE 1 END,
             since = CASE WHEN old.since > $3 THEN old.since ELSE $2 END
         RETURNING attempts, since",
        username,
        now,
        now - ATTEMPT_WINDOW,
    )
    .fetch_one(&mut *db)
    .await?;
    let operator = sqlx::query!(
        "SELECT org_id, id, generation, secret_hash FROM identities WHERE username = $1 AND kind = 'OPERATOR' AND NOT disabled",
        username
    )
    .fetch_optional(&mut *db)
    .await?;
    db.commit().await?;
    if tries.attempts > MOST_ATTEMPTS {
        let seconds = (tries.since + ATTEMPT_WINDOW - now).num_seconds().unsigned_abs().max(1);
        return Err(Refusal::TooManyRequests { seconds }.into());
    }
    let matches = passwords::matches(app, password, operator.as_ref().map(|row| row.secret_hash.clone())).await?;
    let Some(row) = operator.filter(|_| matches) else { return Ok(None) };
    let mut db = Transaction::write(&app.pool).await?;
    sqlx::query!("DELETE FROM sign_in_attempts WHERE username = $1", username).execute(&mut *db).await?;
    db.commit().await?;
    Ok(Some(Ticket { org: row.org_id, id: row.id, generation: row.generation }))
}
