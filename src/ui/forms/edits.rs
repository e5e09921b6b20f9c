//! Keeps a form from undoing an edit that it did not see.
//!
//! A form that edits a record carries the values that it was opened with. When it is sent, those are compared
//! with what was typed and with what the form would show now, one part at a time. A part is a field, or all the
//! fields whose names begin alike: `tiers[0].name` is in `tiers`, and `expiry.kind` in `expiry`.
//!
//! | Changed here | Changed meanwhile | Result |
//! |---|---|---|
//! | No | Either | The stored value stays |
//! | Yes | No, or to the same | The typed value is saved |
//! | Yes | Yes | The form is refused and says what is stored. Sent again, it replaces that |

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::SEEN;
use crate::{
    input::json::Patch,
    ui::islands::{Failure, Input},
};

/// A field as its form shows it before anything is typed.
#[derive(Clone)]
pub struct Shown {
    pub name: String,
    /// What the browser would send for it.
    pub sends: Input,
    /// Its value in words, such as "E-mail is now blank". A hidden field has none.
    pub description: Option<String>,
}

/// What a form of these fields would send.
pub fn values(fields: &[Shown]) -> Input {
    Input(fields.iter().flat_map(|field| field.sends.0.clone()).collect())
}

fn part_of(name: &str) -> &str {
    name.split(['[', '.']).next().unwrap_or(name)
}

/// Whether `name` is `whole` itself, or one of its rows, columns or ticks.
fn is_within(name: &str, whole: &str) -> bool {
    name.strip_prefix(whole).is_some_and(|rest| rest.is_empty() || rest.starts_with(['[', '.']))
}

impl Input {
    fn seen(&self) -> Option<Self> {
        self.0.get(SEEN).map(|seen| Self::decode(seen.as_bytes()))
    }

    fn parts(&self) -> BTreeSet<&str> {
        self.0.keys().map(|name| part_of(name)).collect()
    }

    /// The values within a part or a field, leaving out the blank ones.
    fn filled_within(&self, whole: &str) -> Vec<(&str, &str)> {
        let names = self.0.keys().filter(|name| is_within(name, whole));
        names.filter_map(|name| Some((name.as_str(), self.text(name)?))).collect()
    }

    fn agrees_with(&self, other: &Self, whole: &str) -> bool {
        self.filled_within(whole) == other.filled_within(whole)
    }
}

/// What the operator changed in a form that edits a record. A server function takes it as an argument.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Edits(Input);

impl Edits {
    /// Whether the form had this field at all.
    pub fn has(&self, name: &str) -> bool {
        self.0.0.contains_key(name)
    }

    /// Whether the operator set this select, which shows `default` until someone does.
    pub fn was_chosen(&self, name: &str, default: impl ToString) -> bool {
        let Some(value) = self.0.text(name) else { return false };
        value != default.to_string() && self.0.seen().is_none_or(|seen| seen.text(name) != Some(value))
    }

    /// Whether the operator cleared this checkbox.
    pub fn was_unticked(&self, name: &str) -> bool {
        !self.0.flag(name) && self.0.seen().is_some_and(|seen| seen.flag(name))
    }

    /// The patch without the parts that the operator left alone. The services apply a patch under a lock, so two
    /// forms that are saved at the same moment keep each other's edits too.
    pub fn narrow(&self, mut patch: Patch) -> Patch {
        let Some(seen) = self.0.seen() else { return patch };
        for part in seen.parts() {
            if self.0.agrees_with(&seen, part) {
                patch = patch.without(part);
            }
        }
        patch
    }
}

/// A form that has been brought up to date with the record that it edits.
pub struct Merged {
    pub typed: Input,
    pub conflict: Option<Failure>,
}

/// `fields` is what the form would show if it were opened now.
pub fn merge(typed: &Input, fields: &[Shown]) -> Merged {
    let seen = typed.seen().unwrap_or_default();
    let stored = values(fields);
    let mut merged = typed.clone();
    let mut contested = Vec::new();
    for &part in seen.parts().union(&stored.parts()) {
        if stored.agrees_with(&seen, part) || stored.agrees_with(typed, part) {
            continue;
        }
        if typed.agrees_with(&seen, part) {
            merged.0.retain(|name, _| !is_within(name, part));
            merged.0.extend(stored.0.clone().into_iter().filter(|(name, _)| is_within(name, part)));
        } else {
            contested.push(part.to_owned());
        }
    }
    merged.set(SEEN, stored.encode());
    let conflict = (!contested.is_empty()).then(|| conflict(&contested, &seen, &stored, fields));
    Merged { typed: merged, conflict }
}

/// Says what someone else made of the contested parts. It goes beside their field, if they changed only one.
fn conflict(contested: &[String], seen: &Input, stored: &Input, fields: &[Shown]) -> Failure {
    let is_contested = |name: &str| contested.iter().any(|part| is_within(name, part));
    let is_changed = |field: &&Shown| is_contested(&field.name) && !stored.agrees_with(seen, &field.name);
    let changed: Vec<&Shown> = fields.iter().filter(is_changed).collect();
    let mut changes: Vec<&str> = changed.iter().filter_map(|field| field.description.as_deref()).collect();

    let has_lost_its_row = |name: &String| name.contains('[') && is_contested(name) && !stored.0.contains_key(name);
    if seen.0.keys().any(has_lost_its_row) {
        changes.push("the list is now shorter");
    }
    let mut message = "someone else changed this while the form was open".to_owned();
    if !changes.is_empty() {
        message = format!("{message}: {}", changes.join("; "));
    }
    message += ". Nothing was saved. Save again to replace their change with yours";
    let field = match changed[..] {
        [only] => Some(only.name.clone()),
        _ => None,
    };
    Failure { field, ..Failure::new(409, message) }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sent(seen: &str, typed: &str) -> Input {
        let mut input = Input::decode(typed.as_bytes());
        input.0.insert(SEEN.to_owned(), seen.to_owned());
        input
    }

    fn stored(form: &str) -> Vec<Shown> {
        let field = |(name, value): (String, String)| Shown {
            description: Some(format!("{name} is now {value}")),
            sends: Input([(name.clone(), value)].into()),
            name,
        };
        Input::decode(form.as_bytes()).0.into_iter().map(field).collect()
    }

    #[test]
    fn edits_of_different_parts_are_both_kept() {
        let merged = merge(&sent("email=old&name=Ada", "email=old&name=Eve"), &stored("email=new&name=Ada"));
        assert!(merged.conflict.is_none());
        assert_eq!(merged.typed.text("email"), Some("new"));
        assert_eq!(merged.typed.text("name"), Some("Eve"));

        let patch = Edits(merged.typed).narrow(Patch::default().with("email", "new").with("name", "Eve"));
        assert_eq!(serde_json::to_string(&patch).ok().as_deref(), Some(r#"{"name":"Eve"}"#));
    }

    #[test]
    fn a_tick_that_someone_else_cleared_stays_clear() {
        let merged = merge(&sent("events=&events.A=on", "events.A=on"), &stored("events=&events.B=on"));
        assert_eq!(merged.typed.ticked("events"), ["B"]);
    }

    #[test]
    fn two_edits_of_one_list_are_refused_once() {
        let typed = sent("tiers[0].name=A&tiers[1].name=", "tiers[0].name=Z&tiers[1].name=");
        let fields = stored("tiers[0].name=A&tiers[1].name=B&tiers[2].name=");
        let first = merge(&typed, &fields);
        assert!(first.conflict.is_some_and(|conflict| conflict.message.contains("tiers[1].name is now B")));

        let second = merge(&first.typed, &fields);
        assert!(second.conflict.is_none());
        assert_eq!(second.typed.filled_within("tiers"), [("tiers[0].name", "Z")]);
    }

    #[test]
    fn the_same_edit_made_twice_is_no_conflict() {
        assert!(merge(&sent("name=Ada", "name=Eve+"), &stored("name=Eve")).conflict.is_none());
    }
}
