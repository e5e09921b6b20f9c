//! A form's values as they were sent: text, by name.

use std::collections::BTreeMap;

use crate::{domain::text::MOST_ITEMS, ui::islands::Input};

impl Input {
    pub(in crate::ui) fn decode(form: &[u8]) -> Self {
        Self(form_urlencoded::parse(form).into_owned().collect())
    }

    pub(in crate::ui) fn encode(&self) -> String {
        form_urlencoded::Serializer::new(String::new()).extend_pairs(&self.0).finish()
    }

    pub(in crate::ui) fn of(name: &str, value: &str) -> Self {
        Self(BTreeMap::from([(name.to_owned(), value.to_owned())]))
    }

    pub(in crate::ui) fn set(&mut self, name: &str, value: impl Into<String>) {
        self.0.insert(name.to_owned(), value.into());
    }

    /// The value, trimmed, or none if that leaves nothing.
    pub fn text(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(|value| value.trim()).filter(|value| !value.is_empty())
    }

    pub fn string(&self, name: &str) -> Option<String> {
        self.text(name).map(str::to_owned)
    }

    /// The value exactly as it was typed.
    pub fn verbatim(&self, name: &str) -> &str {
        self.0.get(name).map_or("", String::as_str)
    }

    /// Whether a checkbox was ticked, or a named button pressed.
    pub fn flag(&self, name: &str) -> bool {
        self.text(name).is_some()
    }

    /// The values that were ticked in a set of checkboxes, each of which is named `name.value`.
    pub fn ticked(&self, name: &str) -> Vec<String> {
        let prefix = format!("{name}.");
        self.0.keys().filter_map(|key| key.strip_prefix(&prefix)).map(str::to_owned).collect()
    }

    /// How many rows the form had, of a list whose fields are named `list[0].column`.
    pub fn row_count(&self, list: &str) -> usize {
        let rows = self.0.keys().filter_map(|name| row_and_column(list, name));
        rows.map(|(row, _)| row + 1).max().unwrap_or(0)
    }
}

/// Takes apart a name such as `list[2].column`. A row past the most that a list may have is no row.
pub fn row_and_column<'a>(list: &str, name: &'a str) -> Option<(usize, &'a str)> {
    let (row, column) = name.strip_prefix(list)?.strip_prefix('[')?.split_once("].")?;
    let row = row.parse().ok().filter(|row| *row < MOST_ITEMS)?;
    Some((row, column))
}
