//! What the pages of the catalogue's records have in common.

use super::part::Part;
use crate::{
    input::json::Patch,
    services::catalogue::{self, Record},
    ui::pages::prelude::*,
};

const NAMES_SHOWN: usize = 3;

#[derive(Deserialize)]
pub struct RecordQuery {
    pub search: Option<String>,
}

/// A page of records, as the rows of a [`RecordTable`].
pub struct RecordRows {
    rows: Vec<AnyView>,
    is_searched: bool,
    by_name: SortLink,
    paging: Paging,
}

pub async fn rows<R: Record>(
    caller: &Caller,
    part: Part,
    query: &RecordQuery,
    list: ListQuery,
    row: impl Fn(&R) -> AnyView,
) -> Result<RecordRows, Error> {
    let window = list.counted_window(Sort::Name);
    let page = catalogue::list::<R>(caller, query.search.as_deref(), &window).await?;
    Ok(RecordRows {
        rows: page.rows.iter().map(row).collect(),
        is_searched: query.search.is_some(),
        by_name: SortLink::new(Sort::Name, &window),
        paging: Paging::counted(&page, part.one, &part.title.to_lowercase()),
    })
}

/// A table that can be searched. Its first column is the name, and its children are the other columns.
#[component]
pub fn RecordTable(part: Part, records: RecordRows, children: Children) -> impl IntoView {
    let RecordRows { rows, is_searched, by_name, paging } = records;
    let (title, advice) = if is_searched {
        (format!("No {} match", part.title.to_lowercase()), "Try fewer letters, or clear the filter.".to_owned())
    } else {
        part.none_yet()
    };
    view! {
        {(is_searched || !rows.is_empty()).then(|| view! {
            <Filters keeps=SORT_AND_ORDER><FormField name=field!(RecordQuery.search) label="Find" /></Filters>
        })}
        <Table label=part.title rows>
            <WhenEmpty slot title advice />
            <Column label="Name" sorts=by_name />
            {children()}
        </Table>
        <Pager paging />
    }
}

/// The record that the path names. With none there, the page adds one, which takes an admin.
pub async fn find<R: Record>(caller: &Caller, id: Option<R::Id>) -> Result<Option<R>, Error> {
    match id {
        Some(id) => Ok(Some(catalogue::get(caller, id).await?)),
        None => {
            caller.actor.require(Permission::Administer)?;
            Ok(None)
        }
    }
}

/// Writes `record` over the one with this id, or adds it.
pub async fn save<R: Record>(
    caller: &Caller,
    part: Part,
    id: Option<R::Id>,
    record: R,
    edits: &Edits,
) -> Result<Reply, Failure> {
    match id {
        Some(id) => {
            catalogue::update::<R>(caller, id, &edits.narrow(Patch::of(&record))).await?;
            part.saved()
        }
        None => {
            catalogue::create(caller, record).await?;
            part.added()
        }
    }
}

/// The first few names, and how many more there are.
#[component]
pub fn SomeOf(names: Vec<String>, when_empty: &'static str) -> impl IntoView {
    match names.len() {
        0 => view! { <span class="muted">{when_empty}</span> }.into_any(),
        1..=NAMES_SHOWN => names.join(", ").into_any(),
        all => format!("{} and {} more", names[..NAMES_SHOWN].join(", "), all - NAMES_SHOWN).into_any(),
    }
}
