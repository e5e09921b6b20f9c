//! Signed tokens for the API: CRM.COM's JWTs and Capillary's OAuth token.

use chrono::TimeDelta;
use jsonwebtoken::{Algorithm, DecodingKey, EncodingKey, Header, Validation};
use serde::{Deserialize, Serialize};

use super::authentication::{self, Ticket};
use crate::{
    domain::{Refusal, Timestamp},
    error::{Error, Result},
    services::{App, Caller},
};

pub const ACCESS_LIFE: TimeDelta = TimeDelta::hours(1);
const REFRESH_LIFE: TimeDelta = TimeDelta::days(7);

#[derive(Clone, Copy, PartialEq)]
enum TokenKind {
    Access,
    Refresh,
}

#[derive(Serialize, Deserialize)]
struct Claims {
    ticket: Ticket,
    refresh: bool,
    exp: i64,
}

impl Claims {
    fn kind(&self) -> TokenKind {
        if self.refresh { TokenKind::Refresh } else { TokenKind::Access }
    }
}

pub struct Tokens {
    pub access: String,
    pub refresh: String,
    pub expires_at: Timestamp,
    pub caller: Caller,
}

pub(crate) async fn key(app: &App) -> Result<&[u8]> {
    let read = || sqlx::query_scalar!("SELECT secret FROM token_key").fetch_one(&app.pool);
    Ok(app.token_key.get_or_try_init(read).await?.as_bytes())
}

async fn issue(app: &App, ticket: Ticket) -> Result<Tokens> {
    let caller = authentication::with_ticket(app, ticket).await?;
    let now = app.clock.now();
    authentication::throttle(&caller)?;
    let key = EncodingKey::from_secret(key(app).await?).map_err(Error::internal)?;
    let sign = |kind: TokenKind, life: TimeDelta| {
        let claims = Claims { ticket, refresh: kind == TokenKind::Refresh, exp: (now + life).timestamp() };
        jsonwebtoken::encode(&Header::default(), &claims, &key).map_err(Error::internal)
    };
    Ok(Tokens {
        access: sign(TokenKind::Access, ACCESS_LIFE)?,
        refresh: sign(TokenKind::Refresh, REFRESH_LIFE)?,
        expires_at: now + ACCESS_LIFE,
        caller,
    })
}

async fn read(app: &App, token: &str, kind: TokenKind) -> Result<Ticket> {
    let mut validation = Validation::new(Algorithm::HS256);
    // The expiry is checked below, against the application's clock.
    validation.validate_exp = false;
    let key = DecodingKey::from_secret(key(app).await?).map_err(Error::internal)?;
    let decoded = jsonwebtoken::decode::<Claims>(token.trim(), &key, &validation);
    let claims = decoded.map_err(|_| Refusal::Unauthenticated)?.claims;
    if claims.kind() != kind || claims.exp <= app.clock.now().timestamp() {
        return Err(Refusal::Unauthenticated.into());
    }
    Ok(claims.ticket)
}

/// Tokens for a credential, or for an operator.
pub async fn authenticate(app: &App, username: &str, password: &str) -> Result<Tokens> {
    let ticket = match authentication::credential_ticket(app, username, password).await? {
        Some(ticket) => ticket,
        None => authentication::sign_in(app, username, password).await?,
    };
    issue(app, ticket).await
}

/// Tokens for a credential alone.
pub async fn generate(app: &App, username: &str, secret: &str) -> Result<Tokens> {
    let ticket = authentication::credential_ticket(app, username, secret).await?;
    issue(app, ticket.ok_or(Refusal::Unauthenticated)?).await
}

pub async fn refresh(app: &App, refresh_token: &str) -> Result<Tokens> {
    issue(app, read(app, refresh_token, TokenKind::Refresh).await?).await
}

pub async fn caller(app: &App, access_token: &str) -> Result<Caller> {
    authentication::with_ticket(app, read(app, access_token, TokenKind::Access).await?).await
}
