//! Tables.

use std::fmt::Display;

use leptos::prelude::*;

use super::{Html, Icon, empty, link, span, text};

pub struct Column {
    label: String,
    right: bool,
    minor: bool,
    /// Where its heading leads, and whether the rows now descend by it.
    sort: Option<(String, Option<bool>)>,
    unseen: bool,
}

pub fn column(label: impl Display) -> Column {
    Column { label: label.to_string(), right: false, minor: false, sort: None, unseen: false }
}

impl Column {
    /// A column of buttons, whose heading only a screen reader needs.
    pub fn actions() -> Self {
        Self { unseen: true, ..column("Actions").right() }
    }

    /// For figures.
    pub fn right(self) -> Self {
        Self { right: true, ..self }
    }

    /// Left out on a narrow screen.
    pub fn minor(self) -> Self {
        Self { minor: true, ..self }
    }

    /// Makes the heading a link. `descending` is none unless the rows are sorted by this column.
    pub(super) fn sorts(self, href: String, descending: Option<bool>) -> Self {
        Self { sort: Some((href, descending)), ..self }
    }

    fn class(&self) -> Option<&'static str> {
        match (self.right, self.minor) {
            (true, true) => Some("right minor"),
            (true, false) => Some("right"),
            (false, true) => Some("minor"),
            (false, false) => None,
        }
    }

    fn heading(&self) -> Html {
        let order = self.sort.as_ref().and_then(|(_, descending)| *descending);
        let order = order.map(|descending| if descending { "descending" } else { "ascending" });
        let label = match &self.sort {
            Some((href, _)) => link(&self.label, href),
            None if self.unseen => span("unseen", &self.label),
            None => text(&self.label),
        };
        view! { <th scope="col" class=self.class() aria-sort=order>{label}</th> }.into_any()
    }
}

pub struct Table {
    label: String,
    columns: Vec<Column>,
    rows: Vec<Html>,
    opens: bool,
    empty: Option<Html>,
}

impl Table {
    /// `label` names the table for a screen reader, and is unique on the page.
    pub fn new(label: impl Display, columns: Vec<Column>) -> Self {
        Self { label: label.to_string(), columns, rows: Vec::new(), opens: false, empty: None }
    }

    /// What to show in place of a table with no rows.
    pub fn or_empty(self, title: impl Display, next: impl Display, action: Option<Html>) -> Self {
        Self { empty: Some(empty(title, next, action)), ..self }
    }

    fn push(&mut self, class: Option<&'static str>, opener: Option<Html>, cells: Vec<Html>) {
        let cell = |(column, cell): (&Column, Html)| view! { <td class=column.class()>{cell}</td> }.into_any();
        let cells = Vec::from_iter(opener.into_iter().chain(self.columns.iter().zip(cells).map(cell)));
        self.rows.push(view! { <tr class=class>{cells}</tr> }.into_any());
    }

    pub fn row(&mut self, cells: Vec<Html>) {
        self.push(None, None, cells);
    }

    /// A row that stands out, such as a sum or an opening balance.
    pub fn total(&mut self, cells: Vec<Html>) {
        self.push(Some("total"), None, cells);
    }

    /// A row that opens to show `breakdown`. Either every row of a table opens or none does.
    pub fn row_opening(&mut self, cells: Vec<Html>, name: impl Display, breakdown: Html) {
        self.opens = true;
        let label = format!("Breakdown of {name}");
        let opener = view! {
            <td class="opener"><details><summary aria-label=label>{Icon::Chevron.view()}</summary></details></td>
        };
        self.push(None, Some(opener.into_any()), cells);
        let width = (self.columns.len() + 1).to_string();
        self.rows.push(view! { <tr class="breakdown"><td colspan=width>{breakdown}</td></tr> }.into_any());
    }

    pub fn view(self) -> Html {
        if let Some(empty) = self.empty.filter(|_| self.rows.is_empty()) {
            return empty;
        }
        let opener = self.opens.then(|| Column { unseen: true, ..column("Breakdown") });
        let headings = Vec::from_iter(opener.iter().chain(&self.columns).map(Column::heading));
        // A table that scrolls sideways must be reachable by keyboard.
        view! {
            <div class="table" tabindex="0" role="group" aria-label=self.label.clone()>
                <table aria-label=self.label.clone()>
                    <thead><tr>{headings}</tr></thead>
                    <tbody>{self.rows}</tbody>
                </table>
            </div>
        }
        .into_any()
    }
}
