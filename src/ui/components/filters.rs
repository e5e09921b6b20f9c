//! A list's filters, which are held in the URL.

use leptos::prelude::*;

use super::{
    Notice, Tone,
    form_scope::{FieldFacts, Focus, FormScope, Refill},
};
use crate::ui::{
    islands::Failure,
    request::{Request, here},
};

/// The parameters that hold the order of a list.
pub const SORT_AND_ORDER: &[&str] = &["sort", "order"];

/// The filters that stay folded away until one of them is used.
#[slot]
pub struct MoreFilters {
    children: Children,
}

/// Its children are `FormField`s, which show the values in the query.
#[component]
pub fn Filters(
    /// The parameters that filtering leaves as they are.
    #[prop(optional)]
    keeps: &'static [&'static str],
    /// Why the filters could not be applied.
    #[prop(optional_no_strip)]
    failure: Option<Failure>,
    #[prop(optional)] more_filters: Option<MoreFilters>,
    children: Children,
) -> impl IntoView {
    let query = Request::current().query;
    let is_used = |field: &FieldFacts| query.flag(&field.shown.name);
    let scope = FormScope::new("filter", Refill::Query(query.clone()), failure, Focus::None);
    let first_filters = scope.around(children);
    let mut fields = scope.take_fields().visible;

    let mut folded = None;
    if let Some(more) = more_filters {
        let more_filters = scope.around(more.children);
        let more_fields = scope.take_fields().visible;
        let is_open = more_fields.iter().any(is_used);
        fields.extend(more_fields);
        folded = Some(view! {
            <details open=is_open><summary>"More filters"</summary><div>{more_filters}</div></details>
        });
    }

    let blanks: Vec<(&str, &str)> = fields.iter().map(|field| (field.shown.name.as_str(), "")).collect();
    let clear = fields.iter().any(is_used).then(|| view! { <a class="button" href=here(&blanks)>"Clear"</a> });
    let kept = keeps.iter().filter_map(|&name| {
        let value = query.string(name)?;
        Some(view! { <input type="hidden" name=name value=value /> })
    });
    view! {
        <form method="get" class="filters">
            {kept.collect_view()}
            {first_filters}
            {folded}
            <button type="submit" class="button">"Apply"</button>
            {clear}
            {scope.unplaced_failure().map(|message| view! { <Notice tone=Tone::Bad message /> })}
        </form>
    }
}
