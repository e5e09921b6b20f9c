//! The button that downloads a list as CSV.

use leptos::prelude::*;

use super::VerbLink;
use crate::{
    domain::Permission,
    services::exports::List,
    ui::request::{Request, here, may},
};

/// The parameter that asks a page for one of its lists in place of itself.
const EXPORT: &str = "export";

/// A link to this same page, which then replies with `list`. So an export has the filters of the list on screen.
#[component]
pub fn Export(
    list: List,
    /// For the heading of a card.
    #[prop(optional)]
    quiet: bool,
) -> impl IntoView {
    let request = Request::current();
    let name = list.to_string();
    if request.query.text(EXPORT) == Some(&name) {
        request.rendering.send_export(list);
    }
    let class = if quiet { "button quiet" } else { "button" };
    may(Permission::Export)
        .then(|| view! { <VerbLink class verb="Export" object=name.replace('-', " ") href=here(&[(EXPORT, &name)]) /> })
}
