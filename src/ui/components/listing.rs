//! The order and the place of a list, which are held in the URL.

use super::{Button, Column, Html, actions, block, muted};
use crate::{
    domain::Refusal,
    services::{self, Order, Sort, Window},
    ui::{
        islands::Input,
        request::{AFTER, Request, here},
    },
};

pub const PAGE_SIZE: i64 = 25;

/// The rows that the URL asks for, in the order of `sort` unless it asks for another.
pub fn window(input: &Input, sort: Sort) -> Result<Window, Refusal> {
    let sort = input.choice("sort")?.unwrap_or(sort);
    Ok(Window::after(input.string(AFTER), PAGE_SIZE).sorted(sort, input.choice("order")?.unwrap_or(first_order(sort))))
}

/// Names run from A, and dates from the latest.
fn first_order(sort: Sort) -> Order {
    if sort == Sort::Name { Order::Asc } else { Order::Desc }
}

impl Column {
    /// Lets the heading sort the list by `sort`, or turn it round.
    pub fn sorting(self, sort: Sort, window: &Window) -> Self {
        let descending = (window.sort == sort).then_some(window.order == Order::Desc);
        let next = descending.map_or(first_order(sort), |descending| if descending { Order::Asc } else { Order::Desc });
        let [sort, order] = [sort.to_string(), next.to_string()].map(|word| word.to_lowercase());
        self.sorts(here(&[("sort", &sort), ("order", &order)]), descending)
    }
}

/// The foot of a list: `summary`, and links to the first page and the next. Nothing for a short list with no summary.
pub fn pager<T>(page: &services::Page<T>, summary: Option<String>) -> Option<Html> {
    let summary = summary.filter(|_| !page.rows.is_empty());
    let first = Request::current()?.query.flag(AFTER).then(|| Button::Normal.link("First page", here(&[])));
    let next = page.next.as_ref().map(|cursor| Button::Normal.link("Next page", here(&[(AFTER, cursor)])));
    let links = Vec::from_iter(first.into_iter().chain(next));
    (summary.is_some() || !links.is_empty())
        .then(|| block("pager", vec![muted(summary.unwrap_or_default()), actions(links)]))
}
