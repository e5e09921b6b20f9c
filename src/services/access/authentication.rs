//! Turns a password, a secret or a session into a [`Caller`].

use std::{num::NonZeroU32, sync::Arc, time::Instant};

use chrono::TimeDelta;
use governor::{Quota, RateLimiter};

use super::passwords;
pub use crate::services::app::Ticket;
use crate::{
    db::Transaction,
    domain::*,
    error::Result,
    services::{
        App, Caller,
        app::{Proof, Recognised},
        caller::load_organisation,
        history::audit,
    },
};

const MD5_HEX_DIGITS: usize = 32;
/// How many passwords may be tried for one username within [`ATTEMPT_WINDOW`].
const MOST_ATTEMPTS: i32 = 10;
const ATTEMPT_WINDOW: TimeDelta = TimeDelta::minutes(15);

async fn recognise(app: &App, proof: Proof) -> Result<Option<Arc<Recognised>>> {
    app.identity_cache.get_or_read(&proof, read_identity(app, &proof)).await
}

async fn read_identity(app: &App, proof: &Proof) -> Result<Option<Recognised>> {
    let (ticket, hash) = match proof {
        Proof::Ticket(ticket) => (Some(*ticket), None),
        Proof::SecretHash(hash) => (None, Some(hash.as_str())),
    };
    let mut db = Transaction::snapshot(&app.pool).await?;
    let read_at = Instant::now();
    let query = sqlx::query!(
        "SELECT org_id, id, generation, username, name, role, refusals_as_200, restrictions FROM identities
         WHERE NOT disabled AND ((org_id = $1 AND id = $2 AND generation = $3) OR (kind = 'CREDENTIAL' AND secret_hash = $4))",
        ticket.map(|ticket| ticket.org.0),
        ticket.map(|ticket| ticket.id.0),
        ticket.map(|ticket| ticket.generation),
        hash,
    );
    let Some(row) = query.fetch_optional(&mut *db).await? else { return Ok(None) };
    Ok(Some(Recognised {
        ticket: Ticket { org: row.org_id, id: row.id, generation: row.generation },
        username: row.username,
        actor: Actor { org: row.org_id, id: row.id, name: row.name, role: row.role },
        org: Arc::new(load_organisation(&mut db, row.org_id).await?),
        refusals_as_200: row.refusals_as_200,
        restrictions: row.restrictions,
        read_at,
    }))
}

fn caller_of(app: &App, identity: Option<Arc<Recognised>>) -> Result<Caller> {
    let identity = identity.ok_or(Refusal::Unauthenticated)?;
    let mut caller = Caller::new(app, identity.actor.clone(), identity.org.clone());
    caller.refusals_as_200 = identity.refusals_as_200;
    caller.restrictions = identity.restrictions.clone();
    Ok(caller)
}

pub async fn with_ticket(app: &App, ticket: Ticket) -> Result<Caller> {
    caller_of(app, recognise(app, Proof::Ticket(ticket)).await?)
}

pub async fn with_api_key(app: &App, secret: &str) -> Result<Caller> {
    let hash = passwords::secret_hash(secret.trim());
    caller_of(app, recognise(app, Proof::SecretHash(hash)).await?)
}

/// `secret` is the credential's secret or its MD5.
pub async fn with_basic(app: &App, username: &str, secret: &str) -> Result<Caller> {
    caller_of(app, credential(app, username, secret).await?)
}

async fn credential(app: &App, username: &str, secret: &str) -> Result<Option<Arc<Recognised>>> {
    let hash =
        if secret.len() == MD5_HEX_DIGITS { passwords::md5_hash(secret) } else { passwords::secret_hash(secret) };
    let identity = recognise(app, Proof::SecretHash(hash)).await?;
    Ok(identity.filter(|identity| identity.username.eq_ignore_ascii_case(username.trim())))
}

/// A credential's ticket, for a token.
pub async fn credential_ticket(app: &App, username: &str, secret: &str) -> Result<Option<Ticket>> {
    Ok(credential(app, username, secret).await?.map(|identity| identity.ticket))
}

/// Counts one API request against the caller's rate.
pub fn throttle(caller: &Caller) -> Result<(), Refusal> {
    let rate = caller.org.settings.requests_per_second;
    let quota = Quota::per_second(NonZeroU32::new(rate).unwrap_or(NonZeroU32::MIN));
    let new_limiter = || Ok::<_, Refusal>(Arc::new(RateLimiter::direct(quota)));
    let limiter = caller.app.rate_limiters.get_or_insert_with(&(caller.actor.id, rate), new_limiter)?;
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
    // The password is hashed even when there is no such operator, so that the time taken does not tell.
    let hash = operator.as_ref().map(|operator| operator.secret_hash.clone());
    let matches = passwords::matches(app, password, hash).await?;
    let Some(operator) = operator else { return Ok(None) };
    if !matches {
        return Ok(None);
    }
    let mut db = Transaction::write(&app.pool).await?;
    sqlx::query!("DELETE FROM sign_in_attempts WHERE username = $1", username).execute(&mut *db).await?;
    db.commit().await?;
    Ok(Some(Ticket { org: operator.org_id, id: operator.id, generation: operator.generation }))
}

/// Removes ended sessions, and sign-in attempts that no longer count.
pub(crate) async fn sweep(app: &App) -> Result<()> {
    let mut db = Transaction::write(&app.pool).await?;
    sqlx::query!(
        "WITH ended AS (DELETE FROM sessions WHERE expiry_date < now()) DELETE FROM sign_in_attempts WHERE since < $1",
        app.clock.now() - ATTEMPT_WINDOW,
    )
    .execute(&mut *db)
    .await?;
    Ok(db.commit().await?)
}
