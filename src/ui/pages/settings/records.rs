//! What the pages of the catalogue's records have in common.

use std::str::FromStr;

use super::Part;
use crate::{
    input::json::Patch,
    services::catalogue::{self, Record},
    ui::pages::prelude::*,
};

/// The button that gives a form another blank row.
pub const ADD_ROW: &str = "_add_row";

/// A page of records that can be searched. Its first column is the name, and `row` fills every column.
pub async fn list<R: Record>(
    caller: &Caller,
    input: &Input,
    part: Part,
    others: Vec<Column>,
    row: impl Fn(&R) -> Vec<Html>,
) -> Result<Card, Failure> {
    let (search, window) = (input.text("search"), Window { count: true, ..window(input, Sort::Name)? });
    let page = catalogue::list::<R>(caller, search, &window).await?;
    let columns = [column("Name").sorting(Sort::Name, &window)].into_iter().chain(others);
    let (mut table, many) = (Table::new(part.title, columns.collect()), part.title.to_lowercase());
    page.rows.iter().for_each(|record| table.row(row(record)));
    let table = match search {
        Some(_) => table.or_empty(format!("No {many} match"), "Try fewer letters, or clear the filter.", None),
        None => none_yet(table, part),
    };
    let filters = Filters::new(vec![Field::text("search", "Find")]).keeping(&["sort", "order"]);
    Ok(Card::default()
        .flush((search.is_some() || !page.rows.is_empty()).then(|| filters.view(input, None)))
        .flush(table.view())
        .flush(pager(&page, Some(count(page.total, part.one, &many)))))
}

pub fn none_yet(table: Table, part: Part) -> Table {
    let next = format!("An admin can add one with “New {}”.", part.one);
    table.or_empty(format!("No {} yet", part.title.to_lowercase()), next, None)
}

/// The record in the path. With none there, the page adds one, which takes an admin.
pub async fn find<R: Record<Id: FromStr>>(caller: &Caller, input: &Input) -> Result<Option<R>, Failure> {
    match input.maybe_id("id")? {
        Some(id) => Ok(Some(catalogue::get(caller, id).await?)),
        None => Ok(caller.actor.require(Permission::Administer).map(|()| None)?),
    }
}

/// Writes `record` over the one in the path, or adds it.
pub async fn save<R: Record<Id: FromStr>>(caller: &Caller, input: &Input, part: Part, record: R) -> Answer {
    let id = input.maybe_id("id")?;
    match id {
        Some(id) => catalogue::update::<R>(caller, id, &input.only_edits(Patch::of(&record))).await?,
        None => catalogue::create(caller, record).await?,
    };
    part.saved(id.is_some())
}

/// How many rows of `list` to show: those that the form was sent with, or at first the `stored` ones and a blank one.
pub fn rows(list: &str, stored: usize) -> usize {
    typed().map_or(stored + 1, |sent| sent.row_count(list) + usize::from(sent.flag(ADD_ROW)))
}

/// The first few names and how many more there are, or `none`.
pub fn some_of(names: Vec<String>, none: &str) -> Html {
    const SHOWN: usize = 3;
    match names.len() {
        0 => muted(none),
        1..=SHOWN => text(names.join(", ")),
        all => text(format!("{} and {} more", names[..SHOWN].join(", "), all - SHOWN)),
    }
}
