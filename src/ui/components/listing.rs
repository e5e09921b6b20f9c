//! The order of a list and the place in it, which are held in the URL.

use leptos::prelude::*;
use serde::Deserialize;

use crate::{
    services::{self, Order, Sort, Window},
    ui::{
        request::{AFTER, Request, here},
        wording::count,
    },
};

pub const PAGE_SIZE: i64 = 25;

/// The parameters of a list that can be sorted. A page with such a list takes this as an argument.
#[derive(Deserialize)]
pub struct ListQuery {
    sort: Option<Sort>,
    pub order: Option<Order>,
    after: Option<String>,
}

impl ListQuery {
    /// The rows that the URL asks for, in the order of `usual_sort` unless it asks for another.
    pub fn window(&self, usual_sort: Sort) -> Window {
        let sort = self.sort.unwrap_or(usual_sort);
        Window::after(self.after.clone(), PAGE_SIZE).sorted(sort, self.order.unwrap_or(first_order(sort)))
    }

    /// [`Self::window`], for a list that says how many rows it has in all.
    pub fn counted_window(&self, usual_sort: Sort) -> Window {
        Window { count: true, ..self.window(usual_sort) }
    }
}

/// The parameter of a list that has only one order.
#[derive(Deserialize)]
pub struct CursorQuery {
    after: Option<String>,
}

impl CursorQuery {
    pub fn window(self) -> Window {
        Window::after(self.after, PAGE_SIZE)
    }
}

/// Names run from A, and dates from the latest.
fn first_order(sort: Sort) -> Order {
    if sort == Sort::Name { Order::Asc } else { Order::Desc }
}

/// A heading's link, which sorts the list by its column or turns the list round.
#[derive(Clone, Copy)]
pub struct SortLink {
    sort: Sort,
    /// None unless the list is already sorted by this column.
    present_order: Option<Order>,
}

impl SortLink {
    pub fn new(sort: Sort, window: &Window) -> Self {
        Self { sort, present_order: (window.sort == sort).then_some(window.order) }
    }

    pub(super) fn href(self) -> String {
        let order = match self.present_order {
            Some(Order::Asc) => Order::Desc,
            Some(Order::Desc) => Order::Asc,
            None => first_order(self.sort),
        };
        here(&[("sort", &self.sort.to_string().to_lowercase()), ("order", &order.to_string().to_lowercase())])
    }

    pub(super) fn aria_sort(self) -> Option<&'static str> {
        self.present_order.map(|order| if order == Order::Asc { "ascending" } else { "descending" })
    }
}

/// What a [`Pager`] needs to know of a page of rows.
pub struct Paging {
    next: Option<String>,
    summary: Option<String>,
}

impl Paging {
    pub fn of<T>(page: &services::Page<T>) -> Self {
        Self { next: page.next.clone(), summary: None }
    }

    /// The summary is left out when the page has no rows.
    pub fn with_summary<T>(page: &services::Page<T>, summary: String) -> Self {
        Self { summary: (!page.rows.is_empty()).then_some(summary), ..Self::of(page) }
    }

    /// Has the pager say how many rows there are in all: "1 contact", "1,200 contacts".
    pub fn counted<T>(page: &services::Page<T>, one: &str, many: &str) -> Self {
        Self::with_summary(page, count(page.total, one, many))
    }
}

/// The foot of a list, with links to its first page and its next. A short list with no summary has none.
#[component]
pub fn Pager(paging: Paging) -> impl IntoView {
    let is_first_page = !Request::current().query.flag(AFTER);
    if is_first_page && paging.next.is_none() && paging.summary.is_none() {
        return None;
    }
    Some(view! {
        <div class="pager">
            <span class="muted">{paging.summary.unwrap_or_default()}</span>
            <div class="actions">
                {(!is_first_page).then(|| view! { <a class="button" href=here(&[])>"First page"</a> })}
                {paging.next.map(|cursor| view! { <a class="button" href=here(&[(AFTER, &cursor)])>"Next page"</a> })}
            </div>
        </div>
    })
}
