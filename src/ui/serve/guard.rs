//! What every request for a screen passes through: the session, and the check of its origin.

use std::sync::Arc;

use axum::{
    Extension,
    extract::{self, State},
    http::{HeaderMap, Method},
    middleware::Next,
    response::Response,
};
use tower_sessions::Session;

use super::respond;
use crate::{
    services::App,
    ui::{
        forms::{SavedForms, saved::SAVED_FORM},
        islands::{Failure, Input},
        request::{ApiDocument, Request},
        session,
    },
};

/// Gives the handlers their [`Request`], and refuses a POST that another site sent.
pub async fn admit(
    State(app): State<App>,
    Extension(api): Extension<ApiDocument>,
    Extension(saved_forms): Extension<SavedForms>,
    session: Session,
    mut http: extract::Request,
    next: Next,
) -> Response {
    let mut query = Input::decode(http.uri().query().unwrap_or_default().as_bytes());
    let saved_form = query.0.remove(SAVED_FORM);
    let mut request = Request {
        app,
        api,
        session,
        caller: None,
        path: http.uri().path().to_owned(),
        query,
        is_post: http.method() == Method::POST,
        saved_forms,
        saved_form,
        rendering: Arc::default(),
    };
    match session::recognise(&request.app, &request.session).await {
        Ok(caller) => request.caller = caller,
        Err(error) => return respond::failure(&request, error.into()),
    }
    if !http.method().is_safe() && !is_same_origin(http.headers()) {
        let failure = Failure::new(403, "this request came from another site, so it was not carried out");
        return respond::failure(&request, failure);
    }
    http.extensions_mut().insert(request);
    next.run(http).await
}

/// Browsers send `Sec-Fetch-Site` over TLS and to loopback, and `Origin` with every POST.
fn is_same_origin(headers: &HeaderMap) -> bool {
    if let Some(site) = header(headers, "sec-fetch-site") {
        return site == "same-origin";
    }
    let Some((_scheme, host)) = header(headers, "origin").and_then(|origin| origin.split_once("://")) else {
        return false;
    };
    header(headers, "host") == Some(host) || header(headers, "x-forwarded-host") == Some(host)
}

fn header<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    headers.get(name)?.to_str().ok()
}
