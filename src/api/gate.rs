//! What every API request passes through: its deadline, authentication, rate, scopes, body size, idempotency key and
//! the spelling of its fields.

use std::{collections::BTreeMap, time::Duration};

use axum::{
    Extension,
    body::{Body, Bytes, to_bytes},
    extract::{MatchedPath, Request, State},
    http::{HeaderMap, HeaderValue, Method, Uri, header, request::Parts},
    middleware::Next,
    response::Response,
};
use serde_json::value::RawValue;

use super::{
    credentials,
    fault::Fault,
    fields::{self, Ignored, KnownFields},
    json_only,
    scopes::Scopes,
    style::{BACK_OFFICE_V2, Dialect, RouteStyle},
    wording::{self, RefusalStatus},
};
use crate::{
    db::deadline,
    domain::{Refusal, Thing, field::Field},
    error::{Error, Result},
    input::json,
    services::{App, Caller, access::authentication},
};

pub const MOST_BODY_BYTES: usize = 2 << 20;
const BODY_TIMEOUT: Duration = Duration::from_secs(30);

/// What the gate must know of the route behind it.
#[derive(Clone, Copy)]
pub struct Gate {
    pub style: RouteStyle,
    pub scopes: Scopes,
}

/// Takes over from the server's own deadline, so that the 503 is in the route's dialect.
pub async fn within_deadline(State(style): State<RouteStyle>, request: Request, next: Next) -> Response {
    match deadline::within(deadline::DEFAULT_LIMIT, next.run(request)).await {
        Ok(response) => response,
        Err(overdue) => wording::reply_to(Error::from(overdue).into(), style, RefusalStatus::Http),
    }
}

/// Admits a request, runs its handler, and puts the outcome in the route's style. The handler finds the caller and the
/// body among the request's extensions.
pub async fn pass(
    State(Gate { style, scopes }): State<Gate>,
    Extension(app): Extension<App>,
    Extension(known_fields): Extension<&'static KnownFields>,
    path: MatchedPath,
    request: Request,
    next: Next,
) -> Response {
    let (mut parts, body) = request.into_parts();
    let mut caller = None;
    if style.needs_credentials {
        match credentials::authenticate(&app, &parts.headers).await {
            Ok(authenticated) => caller = Some(authenticated),
            Err(error) => return wording::reply_to(error.into(), style, RefusalStatus::Http),
        }
    }
    let refusal_status = caller.as_ref().map_or(RefusalStatus::Http, RefusalStatus::from);
    let reply_to = |fault: Fault| wording::reply_to(fault, style, refusal_status);

    let body = match admit(caller.as_mut(), scopes, &parts, body).await {
        Ok(body) => body,
        Err(error) => return reply_to(error.into()),
    };
    let documented_path = path.as_str().replacen(BACK_OFFICE_V2, Dialect::BackOffice.path_prefix(), 1);
    let Some(route) = known_fields.route(&parts.method, &documented_path) else {
        return reply_to(Error::internal("a route is missing from the OpenAPI document").into());
    };
    let mut ignored = Ignored::new();
    let uri = fields::respell_query(route, parts.uri.clone(), &mut ignored);
    if style.dialect.is_version_1()
        && let Err(refusal) = json_only::require_json(&parts, &body, &mut ignored)
    {
        return reply_to(refusal.into());
    }
    parts.uri = uri;
    parts.extensions.insert(fields::respell_body(route, body, &mut ignored));
    let replay = caller.as_ref().map(|caller| caller.replay.clone());
    if let Some(caller) = caller {
        parts.extensions.insert(caller);
    }

    let handler = next.run(Request::from_parts(parts, Body::empty()));
    let (mut response, ignored_by_handler) = fields::collect_ignored(handler).await;
    let fault = response.extensions_mut().remove::<Fault>();
    let is_accepted = matches!(fault, None | Some(Fault::Waiting(_)));
    // No field of a refused request has an effect, so only the unknown ones are worth naming.
    if is_accepted {
        ignored.extend(ignored_by_handler);
    }
    if let Some(fault) = fault {
        response = reply_to(fault);
    }
    if is_accepted && replay.is_some_and(|replay| replay.is_replay()) {
        response.headers_mut().insert("idempotent-replayed", HeaderValue::from_static("true"));
    }
    fields::report(response, &ignored, route, style.dialect).await
}

/// Checks the caller's rate and scopes, reads the body, and gives the caller the request's idempotency key.
async fn admit(caller: Option<&mut Caller>, scopes: Scopes, parts: &Parts, body: Body) -> Result<Bytes> {
    let Some(caller) = caller else {
        return Ok(read_body(&parts.headers, body).await?);
    };
    authentication::throttle(caller)?;
    caller.restrictions.require_any(scopes)?;
    let body = read_body(&parts.headers, body).await?;
    if parts.method != Method::GET
        && let Some(key) = parts.headers.get("idempotency-key")
    {
        let target = parts.uri.path_and_query().map_or("", |target| target.as_str());
        let request = [parts.method.as_str().as_bytes(), target.as_bytes(), &canonical_body(&body)];
        caller.set_idempotency_key(&String::from_utf8_lossy(key.as_bytes()), &request)?;
    }
    Ok(body)
}

async fn read_body(headers: &HeaderMap, body: Body) -> Result<Bytes, Refusal> {
    let too_large = || Refusal::TooLarge { problem: format!("the body must be at most {} MB", MOST_BODY_BYTES >> 20) };
    if declared_length(headers).is_some_and(|length| length > MOST_BODY_BYTES) {
        return Err(too_large());
    }
    let Ok(read) = tokio::time::timeout(BODY_TIMEOUT, to_bytes(body, MOST_BODY_BYTES)).await else {
        return Err(Refusal::invalid_at(Field::Body, "took too long to arrive"));
    };
    read.map_err(|_| too_large())
}

fn declared_length(headers: &HeaderMap) -> Option<usize> {
    headers.get(header::CONTENT_LENGTH)?.to_str().ok()?.parse().ok()
}

/// The same bytes for the same JSON, whatever its spacing and the order of its keys. Their digest is stored with each
/// idempotency key, so a change to this form would make repeats look like different requests.
fn canonical_body(body: &[u8]) -> Vec<u8> {
    match json::parse::<Box<RawValue>>(body) {
        Ok(json) => canonical_json(&json).into_bytes(),
        Err(_) => body.to_vec(),
    }
}

fn canonical_json(json: &RawValue) -> String {
    if let Ok(fields) = serde_json::from_str::<BTreeMap<String, &RawValue>>(json.get()) {
        let fields: String =
            fields.into_iter().map(|(name, value)| format!("{name:?}:{},", canonical_json(value))).collect();
        format!("{{{fields}}}")
    } else if let Ok(items) = serde_json::from_str::<Vec<&RawValue>>(json.get()) {
        let items: String = items.into_iter().map(|item| canonical_json(item) + ",").collect();
        format!("[{items}]")
    } else {
        json.get().to_owned()
    }
}

pub async fn no_route(uri: Uri) -> Response {
    refuse_unrouted(&uri, Refusal::not_found("path", Thing::Route))
}

pub async fn wrong_method(uri: Uri) -> Response {
    refuse_unrouted(&uri, Refusal::MethodNotAllowed)
}

/// With no route to give a style, the path says which API was meant.
fn refuse_unrouted(uri: &Uri, refusal: Refusal) -> Response {
    let style = if uri.path().starts_with("/backoffice") { RouteStyle::BACK_OFFICE } else { RouteStyle::LOYALTY };
    wording::reply_to(refusal.into(), style, RefusalStatus::Http)
}

#[cfg(test)]
mod tests {
    use super::canonical_body;

    #[test]
    fn spacing_and_the_order_of_keys_do_not_make_another_request() {
        let stored_form = br#"{"a":[1.50,{"x":null,},],"b":"two",}"#;
        assert_eq!(canonical_body(br#"{"a":[1.50,{"x":null}],"b":"two"}"#), stored_form);
        assert_eq!(canonical_body(br#" { "b": "two", "a": [ 1.50, {"x": null} ] } "#), stored_form);
    }

    #[test]
    fn the_order_of_items_does() {
        assert_ne!(canonical_body(b"[1,2]"), canonical_body(b"[2,1]"));
    }

    #[test]
    fn a_body_that_is_not_json_is_taken_as_it_is() {
        assert_eq!(canonical_body(b"{ broken"), b"{ broken");
    }
}
