//! An export and its filters in plain words, for the audit log.

use serde_json::Value;

use super::List;
use crate::{
    domain::{Unit, text},
    error::Result,
    services::{Caller, history::audit},
};

/// The filters whose values are an enum's words. Any other text is an id, or is kept as it was typed.
const WORDS: [&str; 12] = [
    "approvals",
    "book",
    "deliveries",
    "direction",
    "flow",
    "identities",
    "kind",
    "kinds",
    "labels",
    "movement",
    "state",
    "transaction_type",
];

/// "Journals (unit: points, from: 2027-01-01)".
pub(super) async fn of(caller: &Caller, list: &List) -> Result<String> {
    let (own, mut filters) = (list.to_string().replace('-', "_"), Vec::new());
    given("", &serde_json::to_value(list).unwrap_or_default(), &mut filters);
    filters.retain(|(key, _)| !key.is_empty());
    let names = audit::named(caller, &Vec::from_iter(filters.iter().map(|(key, value)| id(key, value)))).await?;
    let filters = filters.iter().map(|(key, value)| {
        let value = match names.get(&id(key, value)) {
            Some(name) => name.clone(),
            None if key == "unit" => Unit::named(value).label().to_owned(),
            None if WORDS.contains(&key.as_str()) => text::label(value).to_lowercase(),
            None => value.clone(),
        };
        if *key == own { value } else { format!("{}: {value}", key.replace('_', " ")) }
    });
    Ok(match Vec::from_iter(filters).join(", ") {
        none if none.is_empty() => text::label(own),
        filters => format!("{} ({filters})", text::label(own)).chars().take(text::LONG).collect(),
    })
}

/// As [`audit::named`] knows it.
fn id(key: &str, value: &str) -> String {
    match key {
        "contact" | "contacts" | "member" => format!("contact_id {value}"),
        "group" | "group_ledger" | "group_members" => format!("group_id {value}"),
        _ => value.to_owned(),
    }
}

/// Each value that is set, with the name of the field that holds it.
fn given(key: &str, value: &Value, found: &mut Vec<(String, String)>) {
    match value {
        Value::Null => {}
        Value::Bool(false) if key != "locked" => {}
        Value::Bool(on) => found.push((key.to_owned(), if *on { "yes" } else { "no" }.to_owned())),
        Value::Object(fields) => fields.iter().for_each(|(key, value)| given(key, value, found)),
        Value::Array(items) => items.iter().for_each(|item| given(key, item, found)),
        Value::String(text) => found.push((key.to_owned(), text.clone())),
        Value::Number(number) => found.push((key.to_owned(), number.to_string())),
    }
}
