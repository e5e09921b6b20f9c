//! A part of a form that the server redraws while the form is filled in.

use std::time::Duration;

use leptos::{
    ev, html,
    prelude::*,
    task::spawn_local,
    wasm_bindgen::JsCast,
    web_sys::{Element, HtmlFormElement, HtmlInputElement, HtmlSelectElement},
};

use super::wire::{Input, Reply, call};

/// Long enough to skip the keystrokes within a number, and short enough to go unnoticed.
const PAUSE: Duration = Duration::from_millis(90);

/// Shows `html`, and then what the server function at `path` makes of the enclosing form after each edit.
#[island]
pub fn Live(path: String, html: String) -> impl IntoView {
    let panel = NodeRef::<html::Div>::new();
    let edits = StoredValue::new(0_u32);
    let path = StoredValue::new(path);
    let form = move || panel.get_untracked()?.closest("form").ok()??.dyn_into::<HtmlFormElement>().ok();

    let refresh = move || {
        edits.update_value(|count| *count += 1);
        let edit = edits.get_value();
        let redraw = async move {
            let Some(form) = form().filter(|_| edits.get_value() == edit) else { return };
            let answer = call(&path.get_value(), values(&form)).await;
            let Some(panel) = panel.get_untracked().filter(|_| edits.get_value() == edit) else { return };
            match answer {
                Ok(Reply::Fragment(html)) => panel.set_inner_html(&html),
                _ => panel.set_text_content(Some("The preview could not be fetched. Submit the form to see it.")),
            }
        };
        set_timeout(move || spawn_local(redraw), PAUSE);
    };

    panel.on_load(move |_| {
        window_event_listener(ev::input, move |event| {
            if form().is_some_and(|form| form.contains(Some(&event_target::<Element>(&event)))) {
                refresh();
            }
        });
        if form().is_some_and(|form| controls(&form).any(|control| is_edited(&control))) {
            refresh();
        }
    });

    view! { <div class="live" aria-live="polite" node_ref=panel inner_html=html></div> }
}

fn controls(form: &HtmlFormElement) -> impl Iterator<Item = Element> {
    let controls = form.elements();
    (0..controls.length()).filter_map(move |index| controls.item(index))
}

/// Whether it was changed before the island woke.
fn is_edited(control: &Element) -> bool {
    if let Some(input) = control.dyn_ref::<HtmlInputElement>() {
        return input.checked() != input.default_checked()
            || (input.type_() != "checkbox" && input.value() != input.default_value());
    }
    control
        .query_selector("option:checked:not([selected], :first-child), [selected]:not(:checked)")
        .is_ok_and(|o| o.is_some())
}

/// What submitting the form would send.
fn values(form: &HtmlFormElement) -> Input {
    let value = |control: Element| match control.dyn_ref::<HtmlInputElement>() {
        Some(input) if matches!(input.type_().as_str(), "checkbox" | "radio") && !input.checked() => None,
        Some(input) => Some((input.name(), input.value())),
        None => control.dyn_ref::<HtmlSelectElement>().map(|select| (select.name(), select.value())),
    };
    let mut input = Input::default();
    input.0.extend(controls(form).filter_map(value));
    input
}
