//! The stored fields of a record, and their values, in plain words.

use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::{
    domain::{Amount, Calendar, Phone, Unit, text},
    services::history::audit::{AuditEntry, Names, reference},
    ui::wording::{self, grouped, time},
};

/// Fields that hold one of an enum's words. Any other text is a user's, and is shown as it was typed.
const ENUM_FIELDS: [&str; 8] =
    ["role", "scopes", "state", "contact_type", "phone_type", "funding_scope", "payment_method", "permissions"];
/// Fields whose values are never logged.
const SECRET_FIELDS: [&str; 3] = ["secret_hash", "secret", "gateway_token"];
/// Fields that repeat what the entry already says.
const IMPLIED_FIELDS: [&str; 6] = ["kind", "month", "ends_at", "closed_at", "decided_at", "decided_by"];
/// Fields that hold a figure for each unit, under the unit's name.
const BY_UNIT_FIELDS: [&str; 3] = ["csr_limits", "daily_limits", "unit_values"];

pub struct FieldChange {
    pub label: String,
    pub before: Option<String>,
    pub after: Option<String>,
}

/// What it takes to put stored values into words.
pub struct Vocabulary {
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
        "valid_from" => "Starts",
        "valid_to" => "Ends",
        "condition_id" => "Spend condition",
        "minimum_amount" => "Minimum spend",
        "max_per_purchase" => "Most per purchase",
        "max_per_contact" => "Most per customer",
        "earn_on_rewards" => "Earn on what rewards paid for",
        "max_size" => "Most members",
        "sku" | "url" => return field.to_uppercase(),
        _ => return text::label(field.trim_start_matches("is_").trim_end_matches("_id")),
    };
    label.to_owned()
}

/// Describes the value if it can be read as a `T`.
fn describe_as<T: DeserializeOwned>(value: &Value, describe: impl Fn(&T) -> String) -> Option<String> {
    serde_json::from_value(value.clone()).ok().as_ref().map(describe)
}

fn phone(phone: &Phone) -> String {
    format!("{} ({})", phone.number, text::label(phone.phone_type).to_lowercase())
}

fn joined(parts: impl Iterator<Item = String>, between: &str) -> Option<String> {
    let all = parts.collect::<Vec<_>>().join(between);
    (!all.is_empty()).then_some(all)
}

impl Vocabulary {
    pub fn changes(&self, entry: &AuditEntry) -> Vec<FieldChange> {
        let is_edit = entry.action == "changed";
        let mut changes = Vec::new();
        for (field, (before, after)) in &entry.changes {
            let is_secret = SECRET_FIELDS.contains(&field.as_str());
            // A new record's name is in the headline, and a switch that starts off says nothing.
            let matters_only_in_an_edit = is_secret || field == "name" || *before == false || *after == false;
            if IMPLIED_FIELDS.contains(&field.as_str()) || (matters_only_in_an_edit && !is_edit) {
                continue;
            }
            changes.push(if is_secret {
                FieldChange { label: label(field), before: Some("hidden".into()), after: Some("a new one".into()) }
            } else {
                FieldChange { label: label(field), before: self.value(field, before), after: self.value(field, after) }
            });
        }
        changes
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
            Value::String(word) if ENUM_FIELDS.contains(&field) => Some(text::label(word)),
            Value::String(unit) if field == "unit" => Some(Unit::named(unit).label().to_owned()),
            Value::String(moment) if field.ends_with("_at") || field.starts_with("valid_") => {
                describe_as(value, |at| time(self.calendar, *at)).or(Some(moment.clone()))
            }
            Value::String(typed) => Some(typed.clone()),
            Value::Array(items) => joined(items.iter().filter_map(|item| self.value(field, item)), "; "),
            Value::Object(_) => self.known_object(field, value).or_else(|| self.any_object(field, value)),
        }
    }

    fn known_object(&self, field: &str, value: &Value) -> Option<String> {
        match field {
            "earn_rates" => describe_as(value, wording::earn_rate),
            "tiers" => describe_as(value, wording::tier),
            "expiry" => describe_as(value, wording::expiry_policy),
            "timings" => describe_as(value, wording::timing),
            "limit_rules" => describe_as(value, wording::limit_rule),
            "phones" => describe_as(value, phone),
            "products" | "excluded_products" => self.value("id", &value["id"]),
            _ => None,
        }
    }

    /// Each member's name and value.
    fn any_object(&self, field: &str, object: &Value) -> Option<String> {
        let member = |(name, value): (&String, &Value)| {
            if BY_UNIT_FIELDS.contains(&field) {
                Some(format!("{} {}", Unit::named(name).label(), self.value(field, value)?))
            } else {
                Some(format!("{} {}", label(name).to_lowercase(), self.value(name, value)?))
            }
        };
        joined(object.as_object()?.iter().filter_map(member), ", ")
    }
}
