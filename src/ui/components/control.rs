//! The kinds of control that a field can have, and what each sends.

use std::fmt::Display;

use strum::VariantArray;

use crate::{
    domain::{Unit, text},
    ui::{forms::Shown, islands::Input, search::Scope},
};

/// One option of a select, or one of a set of checkboxes.
#[derive(Clone, Default)]
pub struct Choice {
    pub value: String,
    pub label: String,
}

impl Choice {
    pub fn new(value: impl Display, label: impl Display) -> Self {
        Self { value: value.to_string(), label: label.to_string() }
    }

    /// A word of an enum, under its usual label.
    pub fn word(word: impl Display) -> Self {
        Self::new(&word, text::label(&word))
    }

    pub fn unit(unit: &Unit) -> Self {
        Self::new(unit, text::capitalise(unit.label()))
    }

    pub fn all_words<T: VariantArray + Display>() -> Vec<Self> {
        T::VARIANTS.iter().map(Self::word).collect()
    }
}

#[derive(Clone, Default)]
pub enum Control {
    #[default]
    Text,
    Email,
    Phone,
    Url,
    Date,
    File,
    /// What was typed is never shown again. Its name must contain "password", which keeps it out of saved forms.
    Password,
    /// A number, with what it counts shown in the box.
    Figure(String),
    Select(Vec<Choice>),
    Checkbox,
    /// Read with `Ticked`.
    Checkboxes {
        choices: Vec<Choice>,
        ticked: Vec<String>,
    },
    /// A record that is picked by searching for it. Read with `Scope::pick`.
    Picker(Scope),
}

impl Control {
    pub fn number() -> Self {
        Self::figure("")
    }

    pub fn figure(counts: &str) -> Self {
        Self::Figure(counts.to_owned())
    }

    pub fn amount(unit: &Unit) -> Self {
        Self::figure(unit.label())
    }

    /// A select whose first choice, labelled `blank`, sends nothing.
    pub fn select_or(blank: &str, mut choices: Vec<Choice>) -> Self {
        choices.insert(0, Choice::new("", blank));
        Self::Select(choices)
    }

    /// What a browser shows and sends for this control while it holds `value`.
    pub(super) fn shown(&self, name: &str, label: &str, value: &str) -> Shown {
        let mut sends = Input::default();
        let in_words = match self {
            Self::Select(choices) => {
                let chosen = choices.iter().find(|choice| choice.value == value).or(choices.first());
                let chosen = chosen.cloned().unwrap_or_default();
                sends.set(name, chosen.value);
                quoted(&chosen.label)
            }
            Self::Checkbox => {
                sends.set(name, value);
                if value.is_empty() { "not ticked" } else { "ticked" }.to_owned()
            }
            Self::Checkboxes { choices, ticked } => {
                sends.set(name, "");
                let mut labels = Vec::new();
                for choice in choices.iter().filter(|choice| ticked.contains(&choice.value)) {
                    sends.set(&format!("{name}.{}", choice.value), "on");
                    labels.push(choice.label.as_str());
                }
                quoted(&labels.join(", "))
            }
            _ => {
                // A text box drops the line breaks of its value.
                let line = value.replace(['\r', '\n'], "");
                sends.set(name, &line);
                quoted(&line)
            }
        };
        Shown { name: name.to_owned(), sends, description: Some(format!("{label} is now {in_words}")) }
    }
}

fn quoted(words: &str) -> String {
    if words.is_empty() { "blank".to_owned() } else { format!("“{words}”") }
}

/// What a field holds before anything is typed: text, whether it is ticked, or an `Option` of anything printable.
#[derive(Default)]
pub struct FieldValue(pub(super) String);

impl From<String> for FieldValue {
    fn from(text: String) -> Self {
        Self(text)
    }
}

impl From<bool> for FieldValue {
    fn from(is_ticked: bool) -> Self {
        Self(if is_ticked { "on" } else { "" }.to_owned())
    }
}

impl<T: Display> From<Option<T>> for FieldValue {
    fn from(value: Option<T>) -> Self {
        Self(value.map(|value| value.to_string()).unwrap_or_default())
    }
}
