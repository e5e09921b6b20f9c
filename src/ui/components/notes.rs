//! Badges, notices and quiet notes.

use leptos::prelude::*;

use super::{Icon, Symbol};

/// What a colour says. A word always says it too.
#[derive(Clone, Copy, PartialEq, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum Tone {
    Plain,
    Info,
    Good,
    Warn,
    Bad,
}

#[component]
pub fn Badge(tone: Tone, #[prop(into)] label: String) -> impl IntoView {
    view! { <span class=format!("badge {tone}")>{label}</span> }
}

#[component]
pub fn Notice(tone: Tone, #[prop(into)] message: String) -> impl IntoView {
    let (symbol, role) = match tone {
        Tone::Good => (Symbol::Check, Some("status")),
        Tone::Bad => (Symbol::Alert, Some("alert")),
        Tone::Plain | Tone::Info | Tone::Warn => (Symbol::Alert, None),
    };
    view! { <div class=format!("notice {tone}") role=role><Icon symbol /><p>{message}</p></div> }
}

/// A quieter line beneath another. It is left out if it has no text.
#[component]
pub fn Note(#[prop(into)] text: String) -> impl IntoView {
    (!text.is_empty()).then(|| view! { <span class="note">{text}</span> })
}

/// The value, or a dash for none.
pub fn or_dash(value: Option<impl IntoView + 'static>) -> AnyView {
    match value {
        Some(value) => value.into_any(),
        None => view! { <span class="muted">"–"</span> }.into_any(),
    }
}

/// Text that matters less than what is around it, or a dash for none.
pub fn muted_or_dash(text: Option<String>) -> AnyView {
    view! { <span class="muted">{text.unwrap_or_else(|| "–".to_owned())}</span> }.into_any()
}
