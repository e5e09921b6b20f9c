//! A labelled control.

use std::fmt::Display;

use leptos::{prelude::*, server_fn::ServerFn};
use strum::VariantArray;

use super::{Html, span};
use crate::{
    domain::{Unit, text},
    ui::{
        edits::Shown,
        islands::{Failure, Finder, Input},
        pages::search::{Scope, Suggest},
    },
};

/// Each choice's value and label.
pub type Choices = Vec<(String, String)>;

/// Every word of an enum, as choices.
pub fn words<T: VariantArray + Display>() -> Choices {
    Vec::from_iter(T::VARIANTS.iter().map(|word| (word.to_string(), text::label(word))))
}

enum Control {
    /// An `input` of this type.
    Typed(&'static str),
    /// With the unit to show in it.
    Figure(String),
    Select(Choices),
    Checkbox,
    /// Any number of choices, and those that are ticked.
    Checkboxes(Choices, Vec<String>),
    Picker(Scope),
}

pub struct Field {
    pub(super) name: String,
    label: String,
    control: Control,
    value: String,
    hint: Option<String>,
    placeholder: Option<String>,
    autocomplete: &'static str,
    class: &'static str,
    optional: bool,
    pub(super) autofocus: bool,
    aliases: Vec<String>,
    problem: Option<String>,
}

impl Field {
    fn new(name: &str, label: &str, control: Control) -> Self {
        Self {
            name: name.to_owned(),
            label: label.to_owned(),
            control,
            value: String::new(),
            hint: None,
            placeholder: None,
            autocomplete: "off",
            class: "field",
            optional: false,
            autofocus: false,
            aliases: Vec::new(),
            problem: None,
        }
    }

    pub fn text(name: &str, label: &str) -> Self {
        Self::new(name, label, Control::Typed("text"))
    }

    /// An `input` of another type, such as `email` or `time`. A `password` is never shown again.
    pub fn typed(kind: &'static str, name: &str, label: &str) -> Self {
        Self::new(name, label, Control::Typed(kind))
    }

    pub fn date(name: &str, label: &str) -> Self {
        Self::typed("date", name, label)
    }

    /// A number, with what it counts shown in the box.
    pub fn figure(name: &str, label: &str, suffix: &str) -> Self {
        Self::new(name, label, Control::Figure(suffix.to_owned()))
    }

    pub fn amount(name: &str, label: &str, unit: &Unit) -> Self {
        Self::figure(name, label, unit.label())
    }

    pub fn select(name: &str, label: &str, choices: Choices) -> Self {
        Self::new(name, label, Control::Select(choices))
    }

    /// A select whose first choice, `none`, sends nothing.
    pub fn select_or(name: &str, label: &str, none: &str, mut choices: Choices) -> Self {
        choices.insert(0, (String::new(), none.to_owned()));
        Self::select(name, label, choices)
    }

    pub fn checkbox(name: &str, label: &str, ticked: bool) -> Self {
        Self::new(name, label, Control::Checkbox).value(if ticked { "on" } else { "" })
    }

    /// Read with `Input::ticked`.
    pub fn checkboxes(name: &str, label: &str, choices: Choices, ticked: Vec<String>) -> Self {
        Self::new(name, label, Control::Checkboxes(choices, ticked))
    }

    /// A record picked by search. Read with `Scope::pick`.
    pub fn picker(name: &str, label: &str, scope: Scope) -> Self {
        Self::new(name, label, Control::Picker(scope)).placeholder(scope.placeholder())
    }

    pub fn value(self, value: impl Display) -> Self {
        Self { value: value.to_string(), ..self }
    }

    pub fn maybe(self, value: Option<impl Display>) -> Self {
        self.value(value.map(|value| value.to_string()).unwrap_or_default())
    }

    pub fn hint(self, hint: impl Display) -> Self {
        Self { hint: Some(hint.to_string()), ..self }
    }

    pub fn placeholder(self, placeholder: impl Display) -> Self {
        Self { placeholder: Some(placeholder.to_string()), ..self }
    }

    pub fn autocomplete(self, autocomplete: &'static str) -> Self {
        Self { autocomplete, ..self }
    }

    pub fn optional(self) -> Self {
        Self { optional: true, ..self }
    }

    pub fn half(self) -> Self {
        Self { class: "field half", ..self }
    }

    pub fn third(self) -> Self {
        Self { class: "field third", ..self }
    }

    pub fn quarter(self) -> Self {
        Self { class: "field quarter", ..self }
    }

    /// Another name by which a refusal may know this field.
    pub fn also(mut self, alias: impl Display) -> Self {
        self.aliases.push(alias.to_string());
        self
    }

    /// Shows what was typed, in place of the stored value.
    pub(super) fn refill(&mut self, typed: &Input) {
        match &mut self.control {
            Control::Typed("password") => {}
            Control::Checkboxes(_, ticked) => *ticked = typed.ticked(&self.name),
            _ => self.value = typed.0.get(&self.name).cloned().unwrap_or_default(),
        }
    }

    /// Takes the failure as this field's problem, if it is about this field.
    pub(super) fn claim(&mut self, failure: &Failure) -> bool {
        self.problem = self.explain(failure);
        self.problem.is_some()
    }

    /// The failure as a sentence that uses this field's label, if it is about this field.
    pub fn explain(&self, failure: &Failure) -> Option<String> {
        let field = failure.field.as_ref()?;
        (*field == self.name || self.aliases.contains(field)).then(|| failure.sentence(Some(&self.label)))
    }

    /// What a form of these fields would send if nothing were typed.
    pub fn initial(fields: &[Self]) -> Input {
        let value = |field: &Self| match &field.control {
            Control::Select(choices) if field.value.is_empty() => choices.first().map(|(first, _)| first.clone()),
            _ => Some(field.value.clone()),
        };
        Input(fields.iter().filter_map(|field| Some((field.name.clone(), value(field)?))).collect())
    }

    pub(super) fn is_date(&self) -> bool {
        matches!(self.control, Control::Typed("date"))
    }

    /// The field with its stored value, as a browser shows and sends it.
    pub(super) fn shown(&self) -> Shown {
        let quoted = |words: &str| if words.is_empty() { "blank".to_owned() } else { format!("“{words}”") };
        let mut sends = Input::default();
        let (value, words) = match &self.control {
            Control::Select(choices) => {
                let chosen = choices.iter().find(|(choice, _)| *choice == self.value).or(choices.first());
                let (choice, label) = chosen.cloned().unwrap_or_default();
                (choice, quoted(&label))
            }
            Control::Checkbox if self.value.is_empty() => (String::new(), "not ticked".to_owned()),
            Control::Checkbox => (self.value.clone(), "ticked".to_owned()),
            Control::Checkboxes(choices, ticked) => {
                let mut labels = Vec::new();
                for (choice, label) in choices.iter().filter(|(choice, _)| ticked.contains(choice)) {
                    sends.0.insert(format!("{}.{choice}", self.name), "on".to_owned());
                    labels.push(label.as_str());
                }
                (String::new(), quoted(&labels.join(", ")))
            }
            Control::Typed(_) | Control::Figure(_) | Control::Picker(_) => {
                // A text box drops the line breaks of its value.
                let line = self.value.replace(['\r', '\n'], "");
                let words = quoted(&line);
                (line, words)
            }
        };
        sends.0.insert(self.name.clone(), value);
        Shown { name: self.name.clone(), sends, description: Some(format!("{} is now {words}", self.label)) }
    }

    /// `form` keeps ids apart where a page has several forms.
    pub(super) fn view(self, form: &str) -> Html {
        let id = format!("{form}-{}", self.name);
        let (message_id, invalid) = (format!("{id}-message"), self.problem.is_some());
        let described_by = (invalid || self.hint.is_some()).then(|| message_id.clone());
        let (class, role) = if invalid { ("problem", Some("alert")) } else { ("note", None) };
        let message =
            self.problem.or(self.hint).map(|words| view! { <p id=message_id class=class role=role>{words}</p> });
        let Self { name, label, value, placeholder, autofocus, .. } = self;
        let aria_invalid = invalid.then_some("true");

        let input = |kind: &'static str, mode: Option<&'static str>| {
            view! {
                <input
                    type=kind
                    id=id.clone()
                    name=name.clone()
                    value=value.clone()
                    inputmode=mode
                    placeholder=placeholder.clone()
                    autocomplete=self.autocomplete
                    autofocus=autofocus
                    aria-describedby=described_by.clone()
                    aria-invalid=aria_invalid
                />
            }
            .into_any()
        };
        let control = match self.control {
            Control::Typed(kind) => input(kind, None),
            Control::Figure(suffix) => {
                super::block("with-unit", vec![input("text", Some("decimal")), span("unit", suffix)])
            }
            Control::Select(choices) => {
                let option = |(choice, label): (String, String)| {
                    let selected = choice == value;
                    view! { <option value=choice selected=selected>{label}</option> }.into_any()
                };
                let options = Vec::from_iter(choices.into_iter().map(option));
                view! {
                    <select id=id.clone() name=name autofocus=autofocus aria-describedby=described_by aria-invalid=aria_invalid>
                        {options}
                    </select>
                }
                .into_any()
            }
            Control::Picker(scope) => view! {
                <Finder
                    path=Suggest::PATH.to_owned()
                    scope=scope.to_string()
                    id=id.clone()
                    name
                    value
                    placeholder=placeholder.unwrap_or_default()
                    described_by
                    invalid
                    autofocus
                />
            }
            .into_any(),
            Control::Checkbox => {
                return super::block(
                    self.class,
                    vec![tick(name, label, !value.is_empty(), described_by), message.into_any()],
                );
            }
            Control::Checkboxes(choices, ticked) => {
                let choice = |(choice, label)| tick(format!("{name}.{choice}"), label, ticked.contains(&choice), None);
                let boxes = super::block("choices", Vec::from_iter(choices.into_iter().map(choice)));
                return view! { <fieldset class=self.class><legend>{label}</legend> {boxes} {message}</fieldset> }
                    .into_any();
            }
        };
        let optional = self.optional.then(|| view! { <span class="optional" aria-hidden="true">"optional"</span> });
        view! { <div class=self.class><label for=id>{label} {optional}</label> {control} {message}</div> }.into_any()
    }
}

fn tick(name: String, label: String, ticked: bool, described_by: Option<String>) -> Html {
    view! { <label class="check"><input type="checkbox" name=name checked=ticked aria-describedby=described_by /> {label}</label> }
        .into_any()
}
