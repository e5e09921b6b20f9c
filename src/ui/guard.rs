//! What every request for a screen passes through: the origin check and the session.

use axum::{
    Extension,
    extract::{self, State},
    http::HeaderMap,
    middleware::Next,
    response::Response,
};
use chrono::TimeDelta;
use serde::{Deserialize, Serialize};
use tower_sessions::{
    Expiry, Session, SessionManagerLayer,
    cookie::{SameSite, time::Duration},
};

use super::{
    islands::Failure,
    request::{ApiDocument, Request},
    respond,
    saved_forms::SavedForms,
};
use crate::{
    domain::{Refusal, Timestamp},
    error::Error,
    services::{
        App, Caller,
        access::auth::{self, Ticket},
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

pub fn sessions(app: &App) -> SessionManagerLayer<impl tower_sessions::SessionStore + Clone + use<>> {
    SessionManagerLayer::new(app.session_store())
        .with_name("purser_session")
        .with_same_site(SameSite::Lax)
        // `server::headers` adds this to every cookie when the browser came over TLS.
        .with_secure(false)
        .with_expiry(Expiry::OnInactivity(Duration::hours(SESSION_HOURS)))
}

/// Signs the browser in, under a new session id. Call it again after a change of the operator's own password.
pub async fn start_session(ticket: Ticket) -> Result<(), Failure> {
    let Request { app, session, .. } = Request::current().ok_or(Refusal::Unauthenticated)?;
    session.cycle_id().await.map_err(unavailable)?;
    Ok(session.insert(SIGNED_IN, SignedIn { ticket, at: app.clock.now() }).await.map_err(unavailable)?)
}

pub async fn end_session() -> Result<(), Failure> {
    let request = Request::current().ok_or(Refusal::Unauthenticated)?;
    request.session.flush().await.map_err(unavailable)?;
    Ok(request.saved_forms.forget_all().await?)
}

pub(super) fn unavailable(error: tower_sessions::session::Error) -> Error {
    Error::Unavailable(error.to_string())
}

async fn recognise(app: &App, session: &Session) -> Result<Option<Caller>, Error> {
    let signed_in = session.get::<SignedIn>(SIGNED_IN).await.map_err(unavailable)?;
    let Some(signed_in) = signed_in.filter(|it| app.clock.now() - it.at < TimeDelta::hours(SESSION_HOURS)) else {
        return Ok(None);
    };
    match auth::with_ticket(app, signed_in.ticket).await {
        Err(Error::Refused(_)) => Ok(None),
        found => found.map(Some),
    }
}

fn header<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    headers.get(name)?.to_str().ok()
}

/// Browsers send `Sec-Fetch-Site` over TLS and to loopback, and `Origin` with every POST.
fn is_same_origin(headers: &HeaderMap) -> bool {
    if let Some(site) = header(headers, "sec-fetch-site") {
        return site == "same-origin";
    }
    let origin = header(headers, "origin").and_then(|origin| Some(origin.split_once("://")?.1));
    origin.is_some() && ["host", "x-forwarded-host"].into_iter().any(|name| header(headers, name) == origin)
}

/// Gives the handlers their [`Request`], and refuses a POST that another site sent.
pub(super) async fn admit(
    State(app): State<App>,
    Extension(api): Extension<ApiDocument>,
    Extension(saved_forms): Extension<SavedForms>,
    session: Session,
    mut http: extract::Request,
    next: Next,
) -> Response {
    let caller = recognise(&app, &session).await;
    let request = Request::new(app, api, session, saved_forms, caller.clone().ok().flatten(), &http);
    if let Err(error) = caller {
        return respond::failure(&request, error.into());
    }
    if !http.method().is_safe() && !is_same_origin(http.headers()) {
        return respond::failure(
            &request,
            Failure::new(403, "this request came from another site, so it was not carried out"),
        );
    }
    http.extensions_mut().insert(request);
    next.run(http).await
}
