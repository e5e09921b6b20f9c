//! What every API request passes through: authentication, rate, body size, idempotency key and the
//! spelling of its fields.

use std::{collections::BTreeMap, time::Duration};

use axum::{
    Extension,
    body::{Body, Bytes},
    extract::{MatchedPath, Request, State},
    http::{HeaderMap, Method, Uri, header, request::Parts},
    middleware::Next,
    response::Response,
};
use base64::{Engine, prelude::BASE64_STANDARD};
use serde_json::value::RawValue;

use super::{
    fault::{Dialect, Fault},
    fields::{self, Ignored, Known},
};
use crate::{
    domain::{Refusal, Thing},
    error::{Error, Result},
    input::json,
    services::{
        App, Caller,
        access::{auth, tokens},
    },
};

pub const MOST_BODY_BYTES: usize = 2 << 20;
const BODY_PATIENCE: Duration = Duration::from_secs(30);

pub async fn pass(
    State(dialect): State<Dialect>,
    Extension(app): Extension<App>,
    Extension(known): Extension<&'static Known>,
    path: MatchedPath,
    request: Request,
    next: Next,
) -> Response {
    let (mut parts, body) = request.into_parts();
    let mut caller = None;
    let admitted = admit(&app, dialect, &parts, body, &mut caller).await;
    let lenient = caller.as_ref().is_some_and(|caller| caller.refusals_as_200);
    let body = match admitted {
        Ok(body) => body,
        Err(error) => return dialect.render(error.into(), lenient),
    };
    let Some(route) = known.route(&parts.method, path.as_str()) else {
        return dialect.render(Error::internal("a route is missing from the OpenAPI document").into(), lenient);
    };
    let mut ignored = Ignored::new();
    parts.uri = fields::respell_query(route, parts.uri, &mut ignored);
    parts.extensions.insert(fields::respell_body(route, body, &mut ignored));
    if let Some(caller) = caller {
        parts.extensions.insert(caller);
    }
    let (mut response, unused) = fields::collect(next.run(Request::from_parts(parts, Body::empty()))).await;
    match response.extensions_mut().remove::<Fault>() {
        // No field of a refused request has an effect, so only the unknown ones are worth naming.
        Some(fault @ (Fault::Failed(_) | Fault::Coded(..))) => response = dialect.render(fault, lenient),
        Some(waiting @ Fault::Waiting(_)) => {
            response = dialect.render(waiting, lenient);
            ignored.extend(unused);
        }
        None => ignored.extend(unused),
    }
    fields::report(response, &ignored, route, dialect.style).await
}

async fn admit(app: &App, dialect: Dialect, parts: &Parts, body: Body, caller: &mut Option<Caller>) -> Result<Bytes> {
    if dialect.public {
        return Ok(read(&parts.headers, body).await?);
    }
    let caller = caller.insert(authenticate(app, &parts.headers).await?);
    auth::throttle(caller)?;
    let body = read(&parts.headers, body).await?;
    if let Some(key) = parts.headers.get("idempotency-key").filter(|_| parts.method != Method::GET) {
        let sent =
            json::parse::<Box<RawValue>>(&body).map_or_else(|_| body.to_vec(), |raw| canonical(&raw).into_bytes());
        let target = parts.uri.path_and_query().map_or("", |target| target.as_str());
        let request = [parts.method.as_str().as_bytes(), target.as_bytes(), &sent];
        caller.set_idempotency_key(&String::from_utf8_lossy(key.as_bytes()), &request)?;
    }
    Ok(body)
}

async fn read(headers: &HeaderMap, body: Body) -> Result<Bytes, Refusal> {
    let too_large = Refusal::TooLarge { problem: format!("the body must be at most {} MB", MOST_BODY_BYTES >> 20) };
    let declared = headers.get(header::CONTENT_LENGTH).and_then(|length| length.to_str().ok()?.parse::<usize>().ok());
    if declared.is_some_and(|length| length > MOST_BODY_BYTES) {
        return Err(too_large);
    }
    let read = tokio::time::timeout(BODY_PATIENCE, axum::body::to_bytes(body, MOST_BODY_BYTES)).await;
    read.map_err(|_| Refusal::invalid("body", "took too long to arrive"))?.map_err(|_| too_large)
}

/// The same text for the same JSON, whatever its spacing and the order of its keys.
fn canonical(json: &RawValue) -> String {
    if let Ok(fields) = serde_json::from_str::<BTreeMap<String, &RawValue>>(json.get()) {
        format!(
            "{{{}}}",
            String::from_iter(fields.into_iter().map(|(name, value)| format!("{name:?}:{},", canonical(value))))
        )
    } else if let Ok(items) = serde_json::from_str::<Vec<&RawValue>>(json.get()) {
        format!("[{}]", String::from_iter(items.into_iter().map(|item| canonical(item) + ",")))
    } else {
        json.get().to_owned()
    }
}

pub fn header<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    headers.get(name)?.to_str().ok().map(str::trim).filter(|value| !value.is_empty())
}

/// The token in `Authorization`, with or without the word "Bearer".
pub fn bearer(headers: &HeaderMap) -> Option<&str> {
    let value = header(headers, "authorization")?;
    Some(
        value
            .split_once(' ')
            .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"))
            .map_or(value, |(_, token)| token),
    )
}

async fn authenticate(app: &App, headers: &HeaderMap) -> Result<Caller> {
    if let Some(secret) = header(headers, "api_key") {
        return auth::with_api_key(app, secret).await;
    }
    let token = header(headers, "x-cap-api-oauth-token").or_else(|| bearer(headers)).ok_or(Refusal::Unauthenticated)?;
    match token.split_once(' ') {
        Some((scheme, encoded)) if scheme.eq_ignore_ascii_case("basic") => {
            let decoded = BASE64_STANDARD.decode(encoded.trim()).ok().and_then(|pair| String::from_utf8(pair).ok());
            let (username, secret) =
                decoded.as_deref().and_then(|pair| pair.split_once(':')).ok_or(Refusal::Unauthenticated)?;
            auth::with_basic(app, username, secret).await
        }
        _ => tokens::caller(app, token).await,
    }
}

fn dialect_of(uri: &Uri) -> Dialect {
    if uri.path().starts_with("/backoffice") { Dialect::BACK_OFFICE } else { Dialect::LOYALTY }
}

pub async fn no_route(uri: Uri) -> Response {
    dialect_of(&uri).render(Refusal::not_found("path", Thing::Route).into(), false)
}

pub async fn wrong_method(uri: Uri) -> Response {
    dialect_of(&uri).render(Refusal::MethodNotAllowed.into(), false)
}
