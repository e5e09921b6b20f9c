//! Nothing that a caller sends is dropped in silence.
//!
//! Before a handler sees a request, each field and parameter that differs from a known one only in letter case is
//! respelt. Any other unknown one is named in the reply, and so is any that the handler says it [`ignore`]d.

mod known;
mod report;

use std::{borrow::Cow, cell::RefCell, collections::BTreeSet, fmt};

use axum::{body::Bytes, http::Uri};
use serde::{Deserialize, Deserializer, de};
use serde_json::value::RawValue;

use self::known::Fields;
pub(super) use self::{
    known::{Known, Route},
    report::report,
};
use crate::input::json;

/// Paths such as `from_date` and `products[].colour`.
pub(super) type Ignored = BTreeSet<String>;

tokio::task_local! {
    static IGNORED_BY_HANDLER: RefCell<Ignored>;
}

/// For a handler: says that the request gave this known field, and that it has no effect here.
pub(super) fn ignore(field: &str) {
    IGNORED_BY_HANDLER.with(|ignored| ignored.borrow_mut().insert(field.to_owned()));
}

/// The same, if `given`.
pub(super) fn ignore_if(given: bool, field: &str) {
    if given {
        ignore(field);
    }
}

/// Runs a handler, and also gives what it ignored.
pub(super) async fn collect<T>(handler: impl Future<Output = T>) -> (T, Ignored) {
    let noting = async { (handler.await, IGNORED_BY_HANDLER.with(RefCell::take)) };
    IGNORED_BY_HANDLER.scope(RefCell::default(), noting).await
}

/// The address, with its parameters spelt as the route knows them.
pub(super) fn respell_query(route: &Route, uri: Uri, ignored: &mut Ignored) -> Uri {
    let Some(query) = uri.query() else { return uri };
    let mut respelt = form_urlencoded::Serializer::new(String::new());
    let mut has_changed = false;
    for (name, value) in form_urlencoded::parse(query.as_bytes()) {
        match route.parameters.find(&name) {
            Some((known, _)) => {
                has_changed |= known != name;
                respelt.append_pair(known, &value);
            }
            None => _ = ignored.insert(name.into_owned()),
        }
    }
    if !has_changed {
        return uri;
    }
    format!("{}?{}", uri.path(), respelt.finish()).parse().unwrap_or(uri)
}

/// The body, with its fields spelt as the route knows them. One that is not JSON is left for the handler to refuse.
pub(super) fn respell_body(route: &Route, body: Bytes, ignored: &mut Ignored) -> Bytes {
    if body.trim_ascii().is_empty() {
        return body;
    }
    let parsed = json::parse::<Box<RawValue>>(body.trim_ascii());
    let Some(fields) = &route.body else {
        match parsed.as_deref().ok().and_then(members) {
            Some(members) => ignored.extend(members.into_iter().map(|(name, _)| name)),
            None => _ = ignored.insert("body".to_owned()),
        }
        return body;
    };
    let Ok(parsed) = parsed else { return body };
    match respell(fields, &parsed, "", ignored) {
        Cow::Borrowed(_) => body,
        Cow::Owned(respelt) => respelt.into(),
    }
}

/// Values stay as their text, so that no amount passes through a float. Borrowed means that nothing changed.
fn respell<'a>(fields: &Fields, value: &'a RawValue, path: &str, ignored: &mut Ignored) -> Cow<'a, str> {
    let respelt = match value.get().as_bytes().first() {
        _ if fields.is_empty() => None,
        Some(b'[') => respell_list(fields, value, path, ignored),
        Some(b'{') => respell_object(fields, value, path, ignored),
        _ => None,
    };
    respelt.map_or(Cow::Borrowed(value.get()), Cow::Owned)
}

fn respell_list(fields: &Fields, list: &RawValue, path: &str, ignored: &mut Ignored) -> Option<String> {
    let items: Vec<&RawValue> = serde_json::from_str(list.get()).ok()?;
    let path = format!("{path}[]");
    let items = Vec::from_iter(items.into_iter().map(|item| respell(fields, item, &path, ignored)));
    let has_changed = items.iter().any(|item| matches!(item, Cow::Owned(_)));
    has_changed.then(|| format!("[{}]", items.join(",")))
}

fn respell_object(fields: &Fields, object: &RawValue, path: &str, ignored: &mut Ignored) -> Option<String> {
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
    has_changed.then(|| object_of(respelt))
}

/// Joins names and the JSON text of their values.
fn object_of(members: Vec<(String, Cow<str>)>) -> String {
    let members = members.into_iter().map(|(name, value)| format!("{}:{value}", serde_json::Value::String(name)));
    format!("{{{}}}", Vec::from_iter(members).join(","))
}

/// An object's members in their order, repeats included. None for any other value.
fn members(object: &RawValue) -> Option<Vec<(String, &RawValue)>> {
    serde_json::from_str::<Members>(object.get()).ok().map(|members| members.0)
}

#[derive(Default)]
struct Members<'a>(Vec<(String, &'a RawValue)>);

impl<'de> Deserialize<'de> for Members<'de> {
    fn deserialize<D: Deserializer<'de>>(reader: D) -> Result<Self, D::Error> {
        reader.deserialize_map(Self::default())
    }
}

impl<'de> de::Visitor<'de> for Members<'de> {
    type Value = Self;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<A: de::MapAccess<'de>>(mut self, mut object: A) -> Result<Self, A::Error> {
        while let Some(member) = object.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}
