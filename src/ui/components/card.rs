//! Cards, and what goes in them besides tables and forms.

use leptos::prelude::*;

use super::{Actions, Quantity};
use crate::domain::{Amount, Unit};

/// Its children run to its edges, as a table should. Anything that needs a margin goes in a [`CardBody`].
#[component]
pub fn Card(
    #[prop(optional, into)] title: String,
    #[prop(optional)] actions: Option<Actions>,
    children: Children,
) -> impl IntoView {
    let head = (!title.is_empty())
        .then(|| view! { <div class="card-head"><h2>{title}</h2>{actions.map(Actions::into_row)}</div> });
    view! { <section class="card">{head}{children()}</section> }
}

#[component]
pub fn CardBody(children: Children) -> impl IntoView {
    view! { <div class="card-body stack">{children()}</div> }
}

/// Says that there is nothing here, and what to do next. Its child is a button that does it.
#[component]
pub fn Empty(
    #[prop(into)] title: String,
    #[prop(into)] advice: String,
    #[prop(optional)] children: Option<Children>,
) -> impl IntoView {
    view! { <div class="empty"><strong>{title}</strong><p>{advice}</p>{children.map(|children| children())}</div> }
}

/// A labelled value, in a `<dl class="facts">`.
#[component]
pub fn Fact<V: IntoView + 'static>(#[prop(into)] label: String, value: V) -> impl IntoView {
    view! { <dt>{label}</dt><dd>{value.into_any()}</dd> }
}

/// A [`Fact`] that is left out if it has no value.
#[component]
pub fn OptionalFact<V: IntoView + 'static>(#[prop(into)] label: String, value: Option<V>) -> impl IntoView {
    value.map(|value| view! { <Fact label value=value.into_any() /> })
}

/// A headline figure, in a `<dl class="stats">`. Its children are its notes, each a `<dd class="note">`.
#[component]
pub fn Stat<V: IntoView + 'static>(
    #[prop(into)] label: String,
    figure: V,
    #[prop(optional)] children: Option<Children>,
) -> impl IntoView {
    view! {
        <div class="card stat">
            <dt>{label}</dt>
            <dd class="figure">{figure.into_any()}</dd>
            {children.map(|children| children())}
        </div>
    }
}

/// A [`Stat`] whose figure is an amount.
#[component]
pub fn AmountStat(
    #[prop(into)] label: String,
    unit: Unit,
    value: Amount,
    #[prop(optional, into)] note: Option<String>,
) -> impl IntoView {
    view! {
        <Stat label figure=view! { <Quantity unit value /> }>
            {note.map(|note| view! { <dd class="note">{note}</dd> })}
        </Stat>
    }
}

/// A list for a narrow card. Each row is an `<li>` of two `<div>`s, which go to either side.
#[component]
pub fn Items<V: IntoView + 'static>(rows: Vec<V>, #[prop(optional)] when_empty: &'static str) -> impl IntoView {
    if rows.is_empty() {
        view! { <div class="card-body"><span class="muted">{when_empty}</span></div> }.into_any()
    } else {
        view! { <ul class="items">{rows}</ul> }.into_any()
    }
}
