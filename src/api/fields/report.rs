//! Names what was ignored: in the `Purser-Ignored` header, and in the reply's `warnings` where it has them.

use std::borrow::Cow;

use axum::{
    body::{Body, to_bytes},
    http::{HeaderValue, StatusCode, header},
    response::{IntoResponse, Response},
};
use serde_json::{Value, json, value::RawValue};

use super::{Ignored, Route, members, object_of};
use crate::api::{fault::Style, loyalty::Notice};

/// Proxies refuse long headers, so the names are bounded in number and in length.
const MOST_NAMES: usize = 20;
const MOST_NAME_CHARS: usize = 80;
const MOST_HEADER_BYTES: usize = 2000;
/// Stands for the names that did not fit.
const MORE: &str = "...";

pub async fn report(response: Response, ignored: &Ignored, route: &Route, style: Style) -> Response {
    if ignored.is_empty() {
        return response;
    }
    let names: Vec<String> =
        ignored.iter().take(MOST_NAMES).map(|name| name.chars().take(MOST_NAME_CHARS).collect()).collect();
    let unnamed = ignored.len() - names.len();
    let (mut parts, body) = response.into_parts();
    if let Ok(value) = HeaderValue::try_from(header_text(&names, unnamed)) {
        parts.headers.insert("purser-ignored", value);
    }

    let mut messages = Vec::from_iter(names.iter().map(|name| format!("{name} was ignored")));
    if unnamed > 0 {
        messages.push(format!("{unnamed} more fields were ignored"));
    }
    let warning = |message: String| match style {
        Style::BackOffice => json!(message),
        Style::Loyalty | Style::Redeem | Style::Redeemable => json!(Notice::warning(message)),
    };
    let warnings = Vec::from_iter(messages.into_iter().map(warning));
    // The reply is already in memory, so reading it cannot fail.
    let Ok(reply) = to_bytes(body, usize::MAX).await else { return StatusCode::INTERNAL_SERVER_ERROR.into_response() };
    let may_lack_them = route.replies_with_warnings && (parts.status == StatusCode::OK || style != Style::BackOffice);
    let warned = serde_json::from_slice(&reply).ok().and_then(|reply| match style {
        Style::BackOffice | Style::Loyalty => with_warnings(reply, &warnings, may_lack_them),
        Style::Redeem | Style::Redeemable => with_enclosed_warnings(reply, &warnings),
    });
    parts.headers.remove(header::CONTENT_LENGTH);
    Response::from_parts(parts, warned.map_or_else(|| Body::from(reply.clone()), Body::from))
}

/// The names with commas between them. A name is the caller's text, so all but its plain characters are percent-encoded.
fn header_text(names: &[String], unnamed: usize) -> String {
    let mut listed: Vec<String> = Vec::new();
    let mut length = 0;
    for name in names {
        let encoded = String::from_iter(form_urlencoded::byte_serialize(name.as_bytes())).replace("%5B%5D", "[]");
        length += encoded.len();
        if length <= MOST_HEADER_BYTES {
            listed.push(encoded);
        }
    }
    if unnamed > 0 || listed.len() < names.len() {
        listed.push(MORE.to_owned());
    }
    listed.join(", ")
}

/// The object with more `warnings`. None if it has no such list, unless `may_lack_them`.
fn with_warnings(object: &RawValue, more: &[Value], may_lack_them: bool) -> Option<String> {
    let mut members = members(object)?;
    let mut warnings: Vec<Value> = match members.iter().position(|(name, _)| name == "warnings") {
        Some(place) => serde_json::from_str(members.remove(place).1.get()).ok()?,
        None if may_lack_them => Vec::new(),
        None => return None,
    };
    warnings.extend_from_slice(more);
    let mut members = Vec::from_iter(members.into_iter().map(|(name, value)| (name, Cow::Borrowed(value.get()))));
    members.push(("warnings".to_owned(), Cow::Owned(Value::Array(warnings).to_string())));
    Some(object_of(members))
}

/// Version 1.1 puts everything inside `response`.
fn with_enclosed_warnings(envelope: &RawValue, more: &[Value]) -> Option<String> {
    let (name, enclosed) = members(envelope)?.pop()?;
    Some(object_of(vec![(name, Cow::Owned(with_warnings(enclosed, more, true)?))]))
}
