//! Spells a request's fields and parameters as its route knows them, and notes those that it does not know.

use std::borrow::Cow;

use axum::{body::Bytes, http::Uri};
use serde_json::value::RawValue;

use super::{
    ignored::Ignored,
    known::{FieldTree, RouteFields},
    raw_json::{members, object_of},
};
use crate::input::json;

/// The address, with its parameters spelt as the route knows them.
pub fn respell_query(route: &RouteFields, uri: Uri, ignored: &mut Ignored) -> Uri {
    let Some(query) = uri.query() else { return uri };
    let mut respelt = form_urlencoded::Serializer::new(String::new());
    let mut has_changed = false;
    for (name, value) in form_urlencoded::parse(query.as_bytes()) {
        match route.parameters.find(&name) {
            Some((known, _)) => {
                has_changed |= known != name;
                respelt.append_pair(known, &value);
            }
            None => {
                ignored.insert(name.into_owned());
            }
        }
    }
    if !has_changed {
        return uri;
    }
    format!("{}?{}", uri.path(), respelt.finish()).parse().unwrap_or(uri)
}

/// The body, with its fields spelt as the route knows them. One that is not JSON is left for the handler to refuse.
pub fn respell_body(route: &RouteFields, body: Bytes, ignored: &mut Ignored) -> Bytes {
    if body.trim_ascii().is_empty() {
        return body;
    }
    let parsed = json::parse::<Box<RawValue>>(body.trim_ascii());
    let Some(fields) = &route.body else {
        match parsed.as_deref().ok().and_then(members) {
            Some(members) => ignored.extend(members.into_iter().map(|(name, _)| name)),
            None => {
                ignored.insert("body".to_owned());
            }
        }
        return body;
    };
    let Ok(parsed) = parsed else { return body };
    match respell(fields, &parsed, "", ignored) {
        Cow::Borrowed(_) => body,
        Cow::Owned(respelt) => respelt.into(),
    }
}

/// The value's text, which is borrowed if nothing in it was respelt.
fn respell<'a>(fields: &FieldTree, value: &'a RawValue, path: &str, ignored: &mut Ignored) -> Cow<'a, str> {
    if fields.is_empty() {
        return Cow::Borrowed(value.get());
    }
    let respelt = match value.get().as_bytes().first() {
        Some(b'[') => respell_list(fields, value, path, ignored),
        Some(b'{') => respell_object(fields, value, path, ignored),
        _ => None,
    };
    respelt.map_or(Cow::Borrowed(value.get()), Cow::Owned)
}

/// It is None if nothing was respelt.
fn respell_list(fields: &FieldTree, list: &RawValue, path: &str, ignored: &mut Ignored) -> Option<String> {
    let items: Vec<&RawValue> = serde_json::from_str(list.get()).ok()?;
    let path = format!("{path}[]");
    let items: Vec<Cow<str>> = items.into_iter().map(|item| respell(fields, item, &path, ignored)).collect();
    let has_changed = items.iter().any(|item| matches!(item, Cow::Owned(_)));
    if has_changed { Some(format!("[{}]", items.join(","))) } else { None }
}

/// It is None if nothing was respelt.
fn respell_object(fields: &FieldTree, object: &RawValue, path: &str, ignored: &mut Ignored) -> Option<String> {
    let path_to = |name: &str| if path.is_empty() { name.to_owned() } else { format!("{path}.{name}") };
    let mut respelt: Vec<(String, Cow<str>)> = Vec::new();
    let mut has_changed = false;
    for (name, value) in members(object)? {
        let Some((known, inner)) = fields.find(&name) else {
            ignored.insert(path_to(&name));
            // It stays, since some routes refuse a field that they do not know.
            respelt.push((name, Cow::Borrowed(value.get())));
            continue;
        };
        let value = respell(inner, value, &path_to(known), ignored);
        has_changed |= known != name || matches!(value, Cow::Owned(_));
        respelt.push((known.to_owned(), value));
    }
    if has_changed { Some(object_of(respelt)) } else { None }
}

#[cfg(test)]
mod tests {
    use axum::http::Method;
    use serde_json::json;

    use super::*;
    use crate::api::fields::known::KnownFields;

    fn known() -> KnownFields {
        let schema = json!({"properties": {"code": {"x-alias": "reference"}, "lines": {"items": {"$ref": "#/Line"}}}});
        KnownFields::of(&json!({
            "Line": {"properties": {"amount": {}}},
            "paths": {"/invoices": {
                "get": {"parameters": [{"name": "pageSize", "in": "query"}]},
                "post": {"requestBody": {"content": {"application/json": {"schema": schema}}}},
            }},
        }))
    }

    fn respelt_body(method: Method, body: &'static str) -> (Bytes, Vec<String>) {
        let mut ignored = Ignored::new();
        let body = respell_body(known().route(&method, "/invoices").unwrap(), body.into(), &mut ignored);
        (body, ignored.into_iter().collect())
    }

    #[test]
    fn fields_are_respelt_at_any_depth_and_amounts_keep_their_digits() {
        let (body, ignored) = respelt_body(Method::POST, r#"{"REFERENCE": 1, "lines": [{"Amount": 0.10, "hue": 2}]}"#);
        assert_eq!(body, r#"{"reference":1,"lines":[{"amount":0.10,"hue":2}]}"#);
        assert_eq!(ignored, ["lines[].hue"]);
    }

    #[test]
    fn a_route_that_takes_no_body_ignores_all_of_it() {
        assert_eq!(respelt_body(Method::GET, r#"{"code": 1}"#).1, ["code"]);
        assert_eq!(respelt_body(Method::GET, "text").1, ["body"]);
    }

    #[test]
    fn parameters_are_respelt_or_ignored() {
        let mut ignored = Ignored::new();
        let uri = Uri::from_static("/invoices?PAGESIZE=5&hue=2");
        let uri = respell_query(known().route(&Method::GET, "/invoices").unwrap(), uri, &mut ignored);
        assert_eq!(uri, "/invoices?pageSize=5");
        assert_eq!(ignored, Ignored::from(["hue".to_owned()]));
    }
}
