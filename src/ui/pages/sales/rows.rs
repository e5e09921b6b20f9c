//! The rows that the tables of a sale and of a return are made of.

use crate::ui::pages::prelude::*;

/// A preview has no links, since following one would leave the form.
pub fn link_if(links: bool, href: String, label: String) -> AnyView {
    if links { view! { <a href=href>{label}</a> }.into_any() } else { label.into_any() }
}

/// A row of two cells: something with a note beneath it, and its figure.
pub fn row(what: impl IntoView + 'static, note: String, figure: impl IntoView + 'static) -> AnyView {
    view! { <tr><td>{what.into_any()}<Note text=note /></td><td class="right">{figure.into_any()}</td></tr> }.into_any()
}

pub fn total_row(label: &'static str, figure: impl IntoView + 'static) -> AnyView {
    view! { <tr class="total"><td>{label}</td><td class="right">{figure.into_any()}</td></tr> }.into_any()
}
