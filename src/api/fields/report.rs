//! Names what was ignored: in the `Purser-Ignored` header, and in the reply's `warnings` where it has them.

use std::borrow::Cow;

use axum::{
    body::{Body, to_bytes},
    http::{HeaderValue, StatusCode, header},
    response::{IntoResponse, Response},
};
use serde_json::{Value, json, value::RawValue};

use super::{
    ignored::Ignored,
    known::RouteFields,
    raw_json::{members, object_of},
};
use crate::api::{style::Dialect, wording::loyalty::Notice};

/// Proxies refuse long headers, so the names are bounded in number and in length.
const MOST_NAMES: usize = 20;
const MOST_NAME_CHARS: usize = 80;
const MOST_HEADER_BYTES: usize = 2000;
/// This stands in the header for the names that did not fit.
const ELLIPSIS: &str = "...";

pub async fn report(response: Response, ignored: &Ignored, route: &RouteFields, dialect: Dialect) -> Response {
    if ignored.is_empty() {
        return response;
    }
    let names = BoundedNames::of(ignored);
    let (mut parts, body) = response.into_parts();
    if let Ok(value) = HeaderValue::try_from(names.header_text()) {
        parts.headers.insert("purser-ignored", value);
    }

    // The reply is already in memory, so reading it cannot fail.
    let Ok(reply) = to_bytes(body, usize::MAX).await else { return StatusCode::INTERNAL_SERVER_ERROR.into_response() };
    let warnings = names.warnings(dialect);
    let warned = serde_json::from_slice(&reply).ok().and_then(|reply| match dialect {
        // The back office's errors and its 202 have no place for warnings.
        Dialect::BackOffice if route.replies_with_warnings && parts.status == StatusCode::OK => {
            with_warnings(reply, &warnings, IfNoList::Add)
        }
        Dialect::Loyalty if route.replies_with_warnings => with_warnings(reply, &warnings, IfNoList::Add),
        Dialect::BackOffice | Dialect::Loyalty => with_warnings(reply, &warnings, IfNoList::Leave),
        Dialect::V1Customers
        | Dialect::V1Transactions
        | Dialect::V1Redeem
        | Dialect::V1Redeemable
        | Dialect::V1ValidationCode => with_enclosed_warnings(reply, &warnings),
    });
    parts.headers.remove(header::CONTENT_LENGTH);
    let body = match warned {
        Some(warned) => Body::from(warned),
        None => Body::from(reply),
    };
    Response::from_parts(parts, body)
}

struct BoundedNames {
    names: Vec<String>,
    /// How many more fields were ignored.
    left_out: usize,
}

impl BoundedNames {
    fn of(ignored: &Ignored) -> Self {
        let shortened = ignored.iter().map(|name| name.chars().take(MOST_NAME_CHARS).collect());
        let names: Vec<String> = shortened.take(MOST_NAMES).collect();
        Self { left_out: ignored.len() - names.len(), names }
    }

    /// A name is the caller's text, so all but its plain characters are percent-encoded.
    fn header_text(&self) -> String {
        let mut listed: Vec<String> = Vec::new();
        let mut bytes = 0;
        for name in &self.names {
            let encoded = form_urlencoded::byte_serialize(name.as_bytes()).collect::<String>().replace("%5B%5D", "[]");
            bytes += encoded.len();
            if bytes > MOST_HEADER_BYTES {
                break;
            }
            listed.push(encoded);
        }
        if self.left_out > 0 || listed.len() < self.names.len() {
            listed.push(ELLIPSIS.to_owned());
        }
        listed.join(", ")
    }

    fn warnings(&self, dialect: Dialect) -> Vec<Value> {
        let mut messages: Vec<String> = self.names.iter().map(|name| format!("{name} was ignored")).collect();
        if self.left_out > 0 {
            messages.push(format!("{} more fields were ignored", self.left_out));
        }
        let warning = |message: String| match dialect {
            Dialect::BackOffice => json!(message),
            Dialect::Loyalty
            | Dialect::V1Customers
            | Dialect::V1Transactions
            | Dialect::V1Redeem
            | Dialect::V1Redeemable
            | Dialect::V1ValidationCode => json!(Notice::warning(message)),
        };
        messages.into_iter().map(warning).collect()
    }
}

/// What to do with a reply that has no list of `warnings`.
#[derive(Clone, Copy)]
enum IfNoList {
    Add,
    Leave,
}

/// The object with more `warnings`, or None if it is to stay as it is.
fn with_warnings(object: &RawValue, more: &[Value], if_no_list: IfNoList) -> Option<String> {
    let mut members = members(object)?;
    let place = members.iter().position(|(name, _)| name == "warnings");
    let mut warnings: Vec<Value> = match (place, if_no_list) {
        (Some(place), _) => {
            let (_, list) = members.remove(place);
            serde_json::from_str(list.get()).ok()?
        }
        (None, IfNoList::Add) => Vec::new(),
        (None, IfNoList::Leave) => return None,
    };
    warnings.extend_from_slice(more);
    let mut members: Vec<_> = members.into_iter().map(|(name, value)| (name, Cow::Borrowed(value.get()))).collect();
    members.push(("warnings".to_owned(), Cow::Owned(Value::Array(warnings).to_string())));
    Some(object_of(members))
}

/// Version 1.1 puts everything inside `response`.
fn with_enclosed_warnings(envelope: &RawValue, more: &[Value]) -> Option<String> {
    let (name, enclosed) = members(envelope)?.pop()?;
    let warned = with_warnings(enclosed, more, IfNoList::Add)?;
    Some(object_of(vec![(name, Cow::Owned(warned))]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_header_holds_only_plain_characters() {
        let ignored = Ignored::from(["a,\nb".to_owned(), "lines[].hue".to_owned()]);
        assert_eq!(BoundedNames::of(&ignored).header_text(), "a%2C%0Ab, lines[].hue");
    }

    #[test]
    fn names_past_the_bound_are_counted() {
        let names = BoundedNames::of(&(10..35).map(|number| number.to_string()).collect());
        assert!(names.header_text().ends_with("28, 29, ..."));
        assert_eq!(names.warnings(Dialect::BackOffice).last(), Some(&json!("5 more fields were ignored")));
    }

    #[test]
    fn warnings_join_those_of_the_reply() {
        let warned = |reply, if_no_list| with_warnings(serde_json::from_str(reply).unwrap(), &[json!("b")], if_no_list);
        let joined = warned(r#"{"warnings":["a"],"amount":0.10}"#, IfNoList::Leave);
        assert_eq!(joined.unwrap(), r#"{"amount":0.10,"warnings":["a","b"]}"#);
        assert_eq!(warned("{}", IfNoList::Add).unwrap(), r#"{"warnings":["b"]}"#);
        assert_eq!(warned("{}", IfNoList::Leave), None);
    }
}
