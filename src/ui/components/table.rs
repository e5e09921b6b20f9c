//! Tables.
//!
//! A column's heading and its cells take the same classes: `right` for figures, and `minor` for what a narrow screen
//! leaves out. A row with the class `total` stands out.

use leptos::prelude::*;

use super::{Empty, Icon, SortLink, Symbol};

/// What to show in place of a table with no rows.
#[slot]
pub struct WhenEmpty {
    #[prop(into)]
    title: String,
    #[prop(into)]
    advice: String,
}

/// Its children are its [`Column`]s, and each of its `rows` is a `<tr>`.
#[component]
pub fn Table<V: IntoView + 'static>(
    /// Names the table for a screen reader, and is unique on the page.
    #[prop(into)]
    label: String,
    rows: Vec<V>,
    #[prop(optional)] when_empty: Option<WhenEmpty>,
    children: Children,
) -> impl IntoView {
    if rows.is_empty()
        && let Some(WhenEmpty { title, advice }) = when_empty
    {
        return view! { <Empty title advice /> }.into_any();
    }
    // A table that scrolls sideways must be reachable by keyboard.
    view! {
        <div class="table" tabindex="0" role="group" aria-label=label.clone()>
            <table aria-label=label.clone()>
                <thead><tr>{children()}</tr></thead>
                <tbody>{rows}</tbody>
            </table>
        </div>
    }
    .into_any()
}

#[component]
pub fn Column(
    #[prop(into)] label: String,
    #[prop(optional)] class: Option<&'static str>,
    /// Makes the heading a link that sorts the rows.
    #[prop(optional)]
    sorts: Option<SortLink>,
    /// For a column of buttons, whose heading only a screen reader needs.
    #[prop(optional)]
    unseen: bool,
) -> impl IntoView {
    let heading = match sorts {
        Some(link) => view! { <a href=link.href()>{label}</a> }.into_any(),
        None if unseen => view! { <span class="unseen">{label}</span> }.into_any(),
        None => label.into_any(),
    };
    view! { <th scope="col" class=class aria-sort=sorts.and_then(SortLink::aria_sort)>{heading}</th> }
}

/// A row that opens to show a `breakdown`. Either every row of a table opens or none does.
#[component]
pub fn OpeningRow(
    /// What the row is about, for a screen reader.
    name: String,
    /// How many columns the table has, counting the first, which holds the button that opens each row.
    columns: usize,
    cells: AnyView,
    breakdown: AnyView,
) -> impl IntoView {
    view! {
        <tr>
            <td class="opener">
                <details>
                    <summary aria-label=format!("Breakdown of {name}")><Icon symbol=Symbol::Chevron /></summary>
                </details>
            </td>
            {cells}
        </tr>
        <tr class="breakdown"><td colspan=columns.to_string()>{breakdown}</td></tr>
    }
}
