//! Spend conditions: where, on what and when value can be spent.

use strum::VariantArray;

use super::{
    Part, admin,
    records::{self, ADD_ROW},
};
use crate::{
    error::Error,
    services::catalogue::{self, Merchant, Product, SpendCondition, labels},
    ui::pages::prelude::*,
};

const PART: Part = Part::CONDITIONS;
const TIMINGS: &str = "timings";
const COLUMNS: [&str; 4] = ["day", "month", "start_time", "end_time"];
const DAYS: [&str; 7] = ["Sundays", "Mondays", "Tuesdays", "Wednesdays", "Thursdays", "Fridays", "Saturdays"];

fn days() -> Choices {
    Vec::from_iter((1..).zip(DAYS).map(|(number, day): (u32, _)| (number.to_string(), day.to_owned())))
}

fn months() -> Choices {
    let month = |number: u8| Some((number.to_string(), chrono::Month::try_from(number).ok()?.name().to_owned()));
    Vec::from_iter((1..=12).filter_map(month))
}

fn label_of(choices: &Choices, value: impl ToString) -> Option<String> {
    let value = value.to_string();
    choices.iter().find(|(choice, _)| *choice == value).map(|(_, label)| label.clone())
}

/// "Fridays in May from 17:00 until 19:00".
pub fn describe(timing: &Timing) -> String {
    let parts = [
        Some(timing.day.and_then(|day| label_of(&days(), day)).unwrap_or_else(|| "Every day".to_owned())),
        timing.month.and_then(|month| label_of(&months(), month)).map(|month| format!("in {month}")),
        timing.start_time.as_ref().map(|time| format!("from {time}")),
        timing.end_time.as_ref().map(|time| format!("until {time}")),
    ];
    Vec::from_iter(parts.into_iter().flatten()).join(" ")
}

/// The merchants that a condition can list, and the products and labels of each scope.
async fn offered(caller: &Caller) -> Result<(Choices, Vec<(ProductScope, Choices)>), Error> {
    let mut scopes = Vec::new();
    for scope in ProductScope::VARIANTS {
        let choices = match scope.label_kind() {
            Some(kind) => labels::all(caller, kind).await?.into_iter().map(|it| (it.id.to_string(), it.name)).collect(),
            None => {
                catalogue::all::<Product>(caller).await?.into_iter().map(|it| (it.id.to_string(), it.name)).collect()
            }
        };
        scopes.push((*scope, choices));
    }
    Ok((catalogue::all::<Merchant>(caller).await?.into_iter().map(|it| (it.id.to_string(), it.name)).collect(), scopes))
}

#[server(input = Json)]
pub async fn conditions_page(input: Input) -> Answer {
    let caller = caller()?;
    let (merchants, scopes) = offered(&caller).await?;
    let row = |condition: &SpendCondition| {
        let places = condition.organisations.iter().filter_map(|id| label_of(&merchants, id));
        let goods = condition.products.iter().filter_map(|it| scopes.iter().find_map(|(_, all)| label_of(all, it.id)));
        let name = match condition.built_in {
            true => inline(html![text(&condition.name), badge(Tone::Plain, "Built in")]),
            false => link(&condition.name, PART.to(condition.id)),
        };
        html![
            name,
            records::some_of(places.collect(), "Any merchant"),
            records::some_of(goods.collect(), "Anything"),
            records::some_of(condition.timings.iter().map(describe).collect(), "Any time"),
        ]
    };
    let columns = vec![column("Where"), column("On what").minor(), column("When").minor()];
    let list = records::list(&caller, &input, PART, columns, row).await?;
    PART.listing(
        &caller,
        "Money credited under a condition can be spent only where it matches.",
        list,
        List::SpendConditions(input.string("search")),
    )
    .reply()
}

#[server(input = Json)]
pub async fn condition_page(input: Input) -> Answer {
    let caller = caller()?;
    let found = records::find::<SpendCondition>(&caller, &input).await?;
    let condition = found.clone().unwrap_or_default();
    if condition.built_in {
        return redirect(PART.path);
    }
    let (merchants, scopes) = offered(&caller).await?;
    let ticks = |name: &str, label: &str, choices: Choices, ticked: Vec<String>| {
        (!choices.is_empty()).then(|| Field::checkboxes(name, label, choices, ticked))
    };
    let places = Vec::from_iter(condition.organisations.iter().map(ToString::to_string));
    let goods = Vec::from_iter(condition.products.iter().map(|choice| choice.id.to_string()));
    let scope = |(scope, choices): (ProductScope, Choices)| {
        ticks(&scope.to_string(), &format!("By {}", scope.to_string().to_lowercase()), choices, goods.clone())
    };
    let timing = |row: usize| {
        let stored = condition.timings.get(row).cloned().unwrap_or_default();
        let [day, month, start, end] = COLUMNS.map(|column| format!("{TIMINGS}[{row}].{column}"));
        let label = |what: &str| format!("Time {} {what}", row + 1);
        [
            Field::select_or(&day, &label("day"), "Any", days()).maybe(stored.day),
            Field::select_or(&month, &label("month"), "Any", months()).maybe(stored.month),
            Field::text(&start, &label("from")).maybe(stored.start_time).placeholder("00:00"),
            Field::text(&end, &label("until")).maybe(stored.end_time).placeholder("24:00"),
        ]
    };
    let form = Form::new(SaveCondition::PATH)
        .field(Field::text("name", "Name").value(&condition.name))
        .heading("Where")
        .part(span("note", "With no merchant ticked, it can be spent at any."))
        .field(ticks("organisations", "Merchants", merchants, places))
        .heading("On what")
        .part(span("note", "It pays only for lines that match something ticked. With nothing ticked, it pays for all."))
        .fields(scopes.into_iter().filter_map(scope))
        .heading("When")
        .part(span("note", "Any one row is enough, and a window may cross midnight. With none, any time will do."))
        .fields((0..records::rows(TIMINGS, condition.timings.len())).flat_map(timing).map(Field::quarter))
        .submit_as(Button::Normal, "Add a time", ADD_ROW);
    PART.editor(&caller, found.map(|condition| condition.name).as_deref(), form)
        .lead("A change also applies to money that is already held under the condition.")
        .reply()
}

fn timing(input: &Input, row: usize) -> Result<Timing, Failure> {
    let [day, month, start, end] = COLUMNS.map(|column| format!("{TIMINGS}[{row}].{column}"));
    let (day, month) = (input.choice(&day)?, input.choice(&month)?);
    let timing = Timing { day, month, start_time: input.string(&start), end_time: input.string(&end) };
    timing.check().map_err(|refusal| Failure { field: Some(start), ..refusal.into() })?;
    Ok(timing)
}

#[server(input = Json)]
pub async fn save_condition(input: Input) -> Answer {
    let caller = admin()?;
    if input.flag(ADD_ROW) {
        return Ok(Reply::Again);
    }
    let mut products = Vec::new();
    for &id_type in ProductScope::VARIANTS {
        products.extend(input.ticked_ids(&id_type.to_string())?.into_iter().map(|id| ProductChoice { id_type, id }));
    }
    let timings = input.filled_rows(TIMINGS, &COLUMNS).into_iter().map(|row| timing(&input, row));
    let condition = SpendCondition {
        name: input.verbatim("name").to_owned(),
        organisations: input.ticked_ids("organisations")?,
        products,
        timings: timings.collect::<Result<_, _>>()?,
        ..SpendCondition::default()
    };
    records::save(&caller, &input, PART, condition).await
}
