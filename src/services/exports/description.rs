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

/// One value that a list is filtered by.
struct Criterion {
    field: String,
    value: String,
}

/// Describes a list as in "Journals (unit: points, from: 2027-01-01)".
pub(super) async fn of(caller: &Caller, list: &List) -> Result<String> {
    let criteria = criteria(list);
    let references: Vec<String> = criteria.iter().map(Criterion::reference).collect();
    let names = audit::named(caller, &references).await?;
    Ok(describe(list, &criteria, &names))
}

fn describe(list: &List, criteria: &[Criterion], names: &audit::Names) -> String {
    let list_name = list.to_string().replace('-', "_");
    let mut parts = Vec::new();
    for criterion in criteria {
        let value = criterion.value_in_words(names);
        // A value that the list holds directly has no field of its own, and is filed under the list's name.
        if criterion.field == list_name {
            parts.push(value);
        } else {
            parts.push(format!("{}: {value}", criterion.field.replace('_', " ")));
        }
    }
    let filters = parts.join(", ");
    let title = text::label(list_name);
    if filters.is_empty() {
        return title;
    }
    format!("{title} ({filters})").chars().take(text::LONG).collect()
}

impl Criterion {
    /// The key under which [`audit::named`] would know the value as a record.
    fn reference(&self) -> String {
        match self.field.as_str() {
            "contact" | "contacts" | "member" => format!("contact_id {}", self.value),
            "group" | "group_ledger" | "group_members" => format!("group_id {}", self.value),
            _ => self.value.clone(),
        }
    }

    fn value_in_words(&self, names: &audit::Names) -> String {
        if let Some(name) = names.get(&self.reference()) {
            name.clone()
        } else if self.field == "unit" {
            Unit::named(&self.value).label().to_owned()
        } else if WORDS.contains(&self.field.as_str()) {
            text::label(&self.value).to_lowercase()
        } else {
            self.value.clone()
        }
    }
}

fn criteria(list: &List) -> Vec<Criterion> {
    let mut criteria = Vec::new();
    // A list that can have no filters is serialised as a bare string.
    if let Ok(Value::Object(fields)) = serde_json::to_value(list) {
        for (field, value) in &fields {
            collect(field, value, &mut criteria);
        }
    }
    criteria
}

/// Finds each value that is set, with the innermost field that holds it.
fn collect(field: &str, value: &Value, found: &mut Vec<Criterion>) {
    let mut add = |value: String| found.push(Criterion { field: field.to_owned(), value });
    match value {
        Value::Bool(true) => add("yes".to_owned()),
        // Of the switches, only `locked` filters anything when it is off.
        Value::Bool(false) if field == "locked" => add("no".to_owned()),
        Value::Bool(false) | Value::Null => {}
        Value::String(text) => add(text.clone()),
        Value::Number(number) => add(number.to_string()),
        Value::Array(items) => {
            for item in items {
                collect(field, item, found);
            }
        }
        Value::Object(fields) => {
            for (field, value) in fields {
                collect(field, value, found);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        domain::{ApprovalState, GroupId},
        services::{contacts, money::accounts},
    };

    #[test]
    fn a_list_is_described_by_the_filters_that_are_set() {
        let names = audit::Names::from([("group_id 7".to_owned(), "Byron household".to_owned())]);
        let unlocked = contacts::Filter { locked: Some(false), ..contacts::Filter::default() };
        for (list, expected) in [
            (List::Periods, "Periods"),
            (List::Accounts(accounts::Filter::default()), "Accounts"),
            (List::Contacts(unlocked), "Contacts (locked: no)"),
            (List::Approvals(Some(ApprovalState::Pending)), "Approvals (pending)"),
            (List::GroupMembers(GroupId(7)), "Group members (Byron household)"),
        ] {
            assert_eq!(describe(&list, &criteria(&list), &names), expected);
        }
    }
}
