//! A labelled control.

use leptos::{prelude::*, server_fn::ServerFn};

use super::{
    Choice, Control, FieldValue,
    form_scope::{FieldFacts, FormScope, Placement, Refill},
};
use crate::ui::{
    islands::Finder,
    search::{Scope, Suggest},
};

/// How much of a form's row a field takes.
#[derive(Clone, Copy, Default)]
pub enum Width {
    #[default]
    Whole,
    Half,
    Third,
    Quarter,
}

impl Width {
    fn class(self) -> &'static str {
        match self {
            Self::Whole => "field",
            Self::Half => "field half",
            Self::Third => "field third",
            Self::Quarter => "field quarter",
        }
    }
}

/// A field of a `Form` or of `Filters`. When its form is returned, it shows what was typed and what was wrong with it.
#[component]
pub fn FormField(
    /// Use `field!`, which ties the name to the struct that reads it.
    #[prop(into)]
    name: String,
    #[prop(into)] label: String,
    #[prop(optional)] control: Control,
    #[prop(optional, into)] value: FieldValue,
    #[prop(optional)] width: Width,
    /// Says "optional" beside the label.
    #[prop(optional)]
    optional: bool,
    #[prop(optional, into)] hint: String,
    #[prop(optional, into)] placeholder: Option<String>,
    #[prop(default = "off")] autocomplete: &'static str,
    /// Other names by which a refusal may know this field.
    #[prop(optional)]
    aliases: Vec<String>,
) -> impl IntoView {
    let form = expect_context::<FormScope>();
    let shown = control.shown(&name, &label, &value.0);
    let is_date = matches!(control, Control::Date);
    let Placement { position, problem } = form.join(FieldFacts { label: label.clone(), aliases, is_date, shown });
    let (control, value) = refilled(&form.refill, &name, control, value.0);

    let id = format!("{}-{name}", form.id_prefix);
    let message_id = format!("{id}-message");
    let is_invalid = problem.is_some();
    let message = match problem {
        Some(problem) => Some(view! { <p id=message_id.clone() class="problem" role="alert">{problem}</p> }.into_any()),
        None if hint.is_empty() => None,
        None => Some(view! { <p id=message_id.clone() class="note">{hint}</p> }.into_any()),
    };
    let described_by = message.as_ref().map(|_| message_id);
    let element =
        Element { form, position, id: id.clone(), name, value, placeholder, autocomplete, described_by, is_invalid };

    let control = match control {
        Control::Text => element.input("text", None),
        Control::Email => element.input("email", None),
        Control::Phone => element.input("tel", None),
        Control::Url => element.input("url", None),
        Control::Date => element.input("date", None),
        Control::File => element.input("file", None),
        Control::Password => element.input("password", None),
        Control::Figure(counts) => view! {
            <div class="with-unit">{element.input("text", Some("decimal"))}<span class="unit">{counts}</span></div>
        }
        .into_any(),
        Control::Select(choices) => element.select(choices),
        Control::Picker(scope) => element.picker(scope),
        Control::Checkbox => {
            let Element { name, value, described_by, .. } = element;
            let tick = view! { <Tick name label is_ticked=!value.is_empty() described_by /> };
            return view! { <div class=width.class()>{tick}{message}</div> }.into_any();
        }
        Control::Checkboxes { choices, ticked } => {
            let ticks = choices.into_iter().map(|Choice { value, label }| {
                view! { <Tick name=format!("{}.{value}", element.name) label is_ticked=ticked.contains(&value) /> }
            });
            return view! {
                <fieldset class=width.class()>
                    <legend>{label}</legend>
                    <div class="choices">{ticks.collect_view()}</div>
                    {message}
                </fieldset>
            }
            .into_any();
        }
    };
    let optional = optional.then(|| view! { <span class="optional" aria-hidden="true">"optional"</span> });
    view! { <div class=width.class()><label for=id>{label}{optional}</label>{control}{message}</div> }.into_any()
}

/// The control and its value, with what was typed in place of what is stored.
fn refilled(refill: &Refill, name: &str, control: Control, stored: String) -> (Control, String) {
    let typed = match refill {
        Refill::Typed(typed) => typed,
        Refill::Query(query) if query.flag(name) => query,
        Refill::Query(_) | Refill::Nowhere => return (control, stored),
    };
    match control {
        Control::Password => (control, stored),
        Control::Checkboxes { choices, .. } => (Control::Checkboxes { choices, ticked: typed.ticked(name) }, stored),
        _ => (control, typed.verbatim(name).to_owned()),
    }
}

/// What every kind of control is drawn from. Whether it has the cursor is read in a closure, which runs only when the
/// HTML is written: by then the form has seen all of its fields.
struct Element {
    form: FormScope,
    position: usize,
    id: String,
    name: String,
    value: String,
    placeholder: Option<String>,
    autocomplete: &'static str,
    described_by: Option<String>,
    is_invalid: bool,
}

impl Element {
    fn input(self, kind: &'static str, input_mode: Option<&'static str>) -> AnyView {
        let Self { form, position, .. } = self;
        view! {
            <input
                type=kind
                id=self.id
                name=self.name
                value=self.value
                inputmode=input_mode
                placeholder=self.placeholder
                autocomplete=self.autocomplete
                autofocus=move || form.has_focus(position)
                aria-describedby=self.described_by
                aria-invalid=self.is_invalid.then_some("true")
            />
        }
        .into_any()
    }

    fn select(self, choices: Vec<Choice>) -> AnyView {
        let Self { form, position, value: chosen, .. } = self;
        let options = choices.into_iter().map(|Choice { value, label }| {
            let is_chosen = value == chosen;
            view! { <option value=value selected=is_chosen>{label}</option> }
        });
        view! {
            <select
                id=self.id
                name=self.name
                autofocus=move || form.has_focus(position)
                aria-describedby=self.described_by
                aria-invalid=self.is_invalid.then_some("true")
            >
                {options.collect_view()}
            </select>
        }
        .into_any()
    }

    fn picker(self, scope: Scope) -> AnyView {
        let finder = move || {
            view! {
                <Finder
                    path=Suggest::PATH.to_owned()
                    scope=scope.to_string()
                    id=self.id.clone()
                    name=self.name.clone()
                    value=self.value.clone()
                    placeholder=self.placeholder.as_deref().unwrap_or(scope.placeholder()).to_owned()
                    described_by=self.described_by.clone()
                    invalid=self.is_invalid
                    autofocus=self.form.has_focus(self.position)
                />
            }
        };
        finder.into_any()
    }
}

#[component]
fn Tick(
    name: String,
    label: String,
    is_ticked: bool,
    #[prop(optional_no_strip)] described_by: Option<String>,
) -> impl IntoView {
    view! {
        <label class="check">
            <input type="checkbox" name=name checked=is_ticked aria-describedby=described_by />
            {label}
        </label>
    }
}

/// A set of checkboxes, which is left out if there is nothing to choose from.
#[component]
pub fn TickList(
    #[prop(into)] name: String,
    #[prop(into)] label: String,
    choices: Vec<Choice>,
    #[prop(optional)] ticked: Vec<String>,
    #[prop(optional)] hint: &'static str,
) -> impl IntoView {
    if choices.is_empty() {
        return None;
    }
    let control = Control::Checkboxes { choices, ticked };
    Some(view! { <FormField name label control hint /> })
}
