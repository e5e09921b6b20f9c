//! An operator's session: starting it, recognising it and ending it.

use chrono::TimeDelta;
use leptos::server;
use serde::{Deserialize, Serialize};
use tower_sessions::{
    Expiry, Session, SessionManagerLayer, SessionStore,
    cookie::{SameSite, time::Duration},
};

use super::{
    forms::store_unavailable,
    islands::{Failure, Reply},
    paths,
    replies::done,
    request::{Request, caller},
};
use crate::{
    domain::Timestamp,
    error::Error,
    services::{
        App, Caller,
        access::authentication::{self, Ticket},
    },
};

/// A session lasts this long from sign-in. Using it neither extends nor saves it.
const SESSION_HOURS: i64 = 12;
const SIGNED_IN: &str = "signed_in";

#[derive(Serialize, Deserialize)]
struct SignedIn {
    ticket: Ticket,
    at: Timestamp,
}

pub fn layer(app: &App) -> SessionManagerLayer<impl SessionStore + Clone + use<>> {
    SessionManagerLayer::new(app.session_store())
        .with_name("purser_session")
        .with_same_site(SameSite::Lax)
        // `server::headers` marks every cookie as secure when the browser came over TLS.
        .with_secure(false)
        .with_expiry(Expiry::OnInactivity(Duration::hours(SESSION_HOURS)))
}

/// Signs the browser in, under a new session id. Call it again after a change of the operator's own password.
pub async fn start(ticket: Ticket) -> Result<(), Error> {
    let Request { app, session, .. } = Request::current();
    session.cycle_id().await.map_err(store_unavailable)?;
    session.insert(SIGNED_IN, SignedIn { ticket, at: app.clock.now() }).await.map_err(store_unavailable)
}

/// The operator whose session this is, unless it has run out or they may no longer sign in.
pub async fn recognise(app: &App, session: &Session) -> Result<Option<Caller>, Error> {
    let Some(signed_in) = session.get::<SignedIn>(SIGNED_IN).await.map_err(store_unavailable)? else {
        return Ok(None);
    };
    if app.clock.now() - signed_in.at >= TimeDelta::hours(SESSION_HOURS) {
        return Ok(None);
    }
    match authentication::with_ticket(app, signed_in.ticket).await {
        Ok(caller) => Ok(Some(caller)),
        Err(Error::Refused(_)) => Ok(None),
        Err(error) => Err(error),
    }
}

#[server(endpoint = "sign_out")]
pub async fn sign_out() -> Result<Reply, Failure> {
    caller()?;
    let request = Request::current();
    request.session.flush().await.map_err(store_unavailable)?;
    request.saved_forms.forget_all().await?;
    done(paths::SIGN_IN, "You are signed out.")
}
