//! How a file is read: which column is which, and how its amounts and dates are written.

use super::path;
use crate::{
    input::{DateOrder, DecimalMark},
    services::{
        catalogue::labels,
        imports::{self, Field as Datum, Import, ImportKind, Options},
    },
    ui::pages::prelude::*,
};

pub(super) fn label(datum: Datum) -> String {
    if datum == Datum::Email { "E-mail".to_owned() } else { text::label(datum) }
}

/// The first rows, under their headings and what each column is taken for.
pub(super) fn sample(import: &Import) -> Html {
    let taken = |place: usize| import.options.columns.iter().find(|(_, column)| **column == place);
    let headings = import.layout.headings.iter().map(column);
    let mut table = Table::new("First rows", [column("Line")].into_iter().chain(headings).collect());
    let places = 0..import.layout.headings.len();
    let uses = places.clone().map(|place| match taken(place) {
        Some((datum, _)) => badge(Tone::Info, label(*datum)),
        None => span("muted nowrap", "Not imported"),
    });
    table.row([span("muted nowrap", "Read as")].into_iter().chain(uses).collect());
    for row in &import.sample {
        let cells = places.clone().map(|place| span("nowrap", row.cells.get(place).map_or("", AsRef::as_ref)));
        table.row([muted(row.line)].into_iter().chain(cells).collect());
    }
    Card::new("First rows").flush(table.view()).view()
}

pub(super) async fn form(caller: &Caller, import: &Import) -> Result<Html, Failure> {
    let options = &import.options;
    let headings = Choices::from_iter((0..).map(|place: usize| place.to_string()).zip(import.layout.headings.clone()));
    let select = |datum: &Datum| {
        Field::select_or(&datum.name(), &label(*datum), "No column", headings.clone()).maybe(options.columns.get(datum))
    };
    let mut form = Form::new(ConfigureImport::PATH).editing(true).title("Columns");
    form = form.fields(import.kind.fields().iter().map(|datum| select(datum).half()));
    if import.kind == ImportKind::Balances {
        let mut units = labels::loyalty_units(caller).await?;
        units.push(caller.org.currency.clone());
        let units = units.iter().map(|unit| (unit.to_string(), text::capitalise(unit.label()))).collect();
        let marks = [(DecimalMark::Point, "1,234.50"), (DecimalMark::Comma, "1.234,50")];
        let orders = [
            (DateOrder::DayFirst, "Day, month, year"),
            (DateOrder::MonthFirst, "Month, day, year"),
            (DateOrder::YearFirst, "Year, month, day"),
        ];
        let marks = marks.map(|(mark, example)| (mark.to_string(), example.to_owned())).into();
        let orders = orders.map(|(order, words)| (order.to_string(), words.to_owned())).into();
        let shown = "As the file shows";
        form = form
            .field(
                Field::select_or("default_unit", "Unit of rows that name none", "None", units)
                    .maybe(options.unit.as_ref())
                    .half(),
            )
            .field(
                Field::select_or("decimal_mark", "Amounts are written", shown, marks)
                    .maybe(options.decimal_mark)
                    .half(),
            )
            .field(Field::select_or("date_order", "Dates are written", shown, orders).maybe(options.date_order).half());
    }
    Ok(form.submit(Button::Normal, "Check again").view())
}

#[server(input = Json)]
pub async fn configure_import(input: Input) -> Answer {
    let caller = caller()?;
    let import = imports::get(&caller, input.id("import")?).await?;
    let (decimal_mark, date_order) = (input.choice("decimal_mark")?, input.choice("date_order")?);
    let mut options = Options { unit: input.choice("default_unit")?, decimal_mark, date_order, ..Options::default() };
    for datum in import.kind.fields() {
        options.columns.extend(input.choice::<usize>(&datum.name())?.map(|column| (*datum, column)));
    }
    imports::configure(&caller, import.id, options).await?;
    redirect(path(import.id))
}
