//! Cards, and what goes in them besides tables and forms.

use std::fmt::Display;

use leptos::prelude::*;

use super::{Html, actions, span};

#[derive(Default)]
pub struct Card {
    title: Option<String>,
    actions: Vec<Html>,
    parts: Vec<Html>,
}

impl Card {
    pub fn new(title: impl Display) -> Self {
        Self { title: Some(title.to_string()), ..Self::default() }
    }

    pub fn action(mut self, action: impl Into<Option<Html>>) -> Self {
        self.actions.extend(action.into());
        self
    }

    /// Adds something that runs to the card's edges: a table, a list, filters or a pager.
    pub fn flush(mut self, part: impl Into<Option<Html>>) -> Self {
        self.parts.extend(part.into());
        self
    }

    /// Adds parts with a margin around them.
    pub fn body(self, parts: Vec<Html>) -> Self {
        self.flush(block("card-body stack", parts))
    }

    pub fn view(self) -> Html {
        let buttons = (!self.actions.is_empty()).then(|| actions(self.actions));
        let head = self.title.clone().map(|title| view! { <div class="card-head"><h2>{title}</h2> {buttons}</div> });
        view! { <section class="card">{head} {self.parts}</section> }.into_any()
    }
}

pub fn block(class: &'static str, parts: Vec<Html>) -> Html {
    view! { <div class=class>{parts}</div> }.into_any()
}

/// Cards side by side, where there is room.
pub fn side_by_side(cards: Vec<Html>) -> Html {
    block("card-grid", cards)
}

pub fn paragraph(parts: Vec<Html>) -> Html {
    view! { <p>{parts}</p> }.into_any()
}

/// Says that there is nothing here, and what to do next.
pub fn empty(title: impl Display, next: impl Display, action: Option<Html>) -> Html {
    let (title, next) = (title.to_string(), next.to_string());
    view! { <div class="empty"><strong>{title}</strong> <p>{next}</p> {action}</div> }.into_any()
}

/// Labelled values. Those that are absent are left out.
#[derive(Default)]
pub struct Facts(Vec<Html>);

impl Facts {
    pub fn with(mut self, label: impl Display, value: impl Into<Option<Html>>) -> Self {
        self.0.extend(value.into().map(|value| fact(label.to_string(), value)));
        self
    }

    pub fn view(self) -> Html {
        view! { <dl class="facts">{self.0}</dl> }.into_any()
    }
}

fn fact(label: String, value: Html) -> Html {
    view! { <dt>{label}</dt> <dd>{value}</dd> }.into_any()
}

/// A headline figure, for [`stats`].
pub fn stat(label: impl Display, figure: Html, notes: Vec<Html>) -> Html {
    let label = label.to_string();
    let notes = Vec::from_iter(notes.into_iter().map(|note| view! { <dd class="note">{note}</dd> }.into_any()));
    view! { <div class="card stat"><dt>{label}</dt> <dd class="figure">{figure}</dd> {notes}</div> }.into_any()
}

pub fn stats(stats: Vec<Html>) -> Html {
    view! { <dl class="stats">{stats}</dl> }.into_any()
}

/// Rows of two parts, one at each side, for a narrow card. With no rows it says `none`.
pub fn items(rows: Vec<(Html, Html)>, none: &str) -> Html {
    if rows.is_empty() {
        return block("card-body", vec![span("muted", none)]);
    }
    let row = |(left, right): (Html, Html)| view! { <li><div>{left}</div> <div>{right}</div></li> }.into_any();
    view! { <ul class="items">{Vec::from_iter(rows.into_iter().map(row))}</ul> }.into_any()
}
