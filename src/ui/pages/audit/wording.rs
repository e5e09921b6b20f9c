//! The stored fields of a record, and their values, in plain words.

use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::{
    services::history::audit::{AuditEntry, Names, reference},
    ui::pages::{
        prelude::*,
        settings::{conditions, programmes},
    },
};

/// A field's label, with its value before and after, where it had one.
pub type Change = (String, Option<String>, Option<String>);

/// Fields that hold one of an enum's words. Any other text is a user's, and is shown as it was typed.
const WORDS: [&str; 7] =
    ["role", "state", "contact_type", "phone_type", "funding_scope", "payment_method", "permissions"];
/// Fields whose values are never logged.
const SECRETS: [&str; 3] = ["secret_hash", "secret", "gateway_token"];
/// Fields that repeat what the entry already says.
const IMPLIED: [&str; 6] = ["kind", "month", "ends_at", "closed_at", "decided_at", "decided_by"];

pub struct Words {
    pub calendar: Calendar,
    pub names: Names,
}

fn label(field: &str) -> String {
    let label = match field {
        "csr_limit" => "CSR’s daily limit",
        "csr_limits" => "Exceptions to the CSR’s limit",
        "cross_member_redemption" => "Groups pool their points",
        "unit_values" => "Worth of each unit",
        "secret_hash" => "Password or secret",
        "refusals_as_200" => "Refusals answer with status 200",
        "auto_topup" => "Auto top-up",
        "timezone" => "Time zone",
        "email" => "E-mail",
        "external_id" => "External id",
        "max_size" => "Most members",
        "sku" | "url" => return field.to_uppercase(),
        _ => return text::label(field.trim_start_matches("is_").trim_end_matches("_id")),
    };
    label.to_owned()
}

fn read<T: DeserializeOwned>(value: &Value, describe: impl Fn(&T) -> String) -> Option<String> {
    serde_json::from_value(value.clone()).ok().as_ref().map(describe)
}

fn limit(rule: &LimitRule) -> String {
    let figures = [("at most", rule.maximum_amount, "in all"), ("at least", rule.minimum_amount, "each")];
    let figures =
        figures.into_iter().filter_map(|(bound, figure, of)| Some(format!("{bound} {} {of}", grouped(figure?))));
    let covers = text::label(rule.transaction_type).to_lowercase();
    format!("{} {covers}s of {}", text::label(rule.period), Vec::from_iter(figures).join(" and "))
}

fn joined(parts: impl Iterator<Item = String>, between: &str) -> Option<String> {
    Some(Vec::from_iter(parts).join(between)).filter(|all| !all.is_empty())
}

impl Words {
    pub fn changes(&self, entry: &AuditEntry) -> Vec<Change> {
        let is_change = entry.action == "changed";
        // A new record's name is in the headline, and a switch that starts off says nothing.
        let is_told = |(field, (before, after)): &(&String, &(Value, Value))| {
            let is_off = *before == false || *after == false;
            !IMPLIED.contains(&field.as_str())
                && (is_change || !(*field == "name" || is_off || SECRETS.contains(&field.as_str())))
        };
        let change = |(field, (before, after)): (&String, &(Value, Value))| match SECRETS.contains(&field.as_str()) {
            true => (label(field), Some("hidden".to_owned()), Some("a new one".to_owned())),
            false => (label(field), self.value(field, before), self.value(field, after)),
        };
        entry.changes.iter().filter(is_told).map(change).collect()
    }

    fn value(&self, field: &str, value: &Value) -> Option<String> {
        if let Some(id) = reference(field, value) {
            return Some(self.names.get(&id).cloned().unwrap_or_else(|| "one that has since been removed".to_owned()));
        }
        match value {
            Value::Null => None,
            Value::Bool(on) => Some(if *on { "yes" } else { "no" }.to_owned()),
            Value::Number(number) => {
                Some(number.to_string().parse::<Amount>().map_or_else(|_| number.to_string(), grouped))
            }
            Value::String(word) if WORDS.contains(&field) => Some(text::label(word)),
            Value::String(unit) if field == "unit" => Some(Unit::named(unit).label().to_owned()),
            Value::String(at) if field.ends_with("_at") => {
                read(value, |at| time(self.calendar, *at)).or(Some(at.clone()))
            }
            Value::String(typed) => Some(typed.clone()),
            Value::Array(items) => joined(items.iter().filter_map(|item| self.value(field, item)), "; "),
            Value::Object(_) => self.object(field, value),
        }
    }

    fn object(&self, field: &str, value: &Value) -> Option<String> {
        let known = match field {
            "earn_rates" => read(value, programmes::describe_rate),
            "tiers" => read(value, programmes::describe_tier),
            "expiry" => read(value, programmes::describe_expiry),
            "timings" => read(value, conditions::describe),
            "limit_rules" => read(value, limit),
            "phones" => read(value, |phone: &Phone| {
                format!("{} ({})", phone.number, text::label(phone.phone_type).to_lowercase())
            }),
            "products" => self.value(field, &value["id"]),
            _ => None,
        };
        let part = |(name, value): (&String, &Value)| {
            let is_unit = matches!(field, "csr_limits" | "unit_values");
            let called = if is_unit { Unit::named(name).label().to_owned() } else { label(name).to_lowercase() };
            Some(format!("{called} {}", self.value(if is_unit { field } else { name }, value)?))
        };
        known.or_else(|| joined(value.as_object()?.iter().filter_map(part), ", "))
    }
}
