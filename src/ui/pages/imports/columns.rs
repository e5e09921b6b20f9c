//! How a file is read: which column is which, and how its amounts and dates are written.

use super::words::field_label;
use crate::{
    input::{DateOrder, DecimalMark},
    services::{
        catalogue::labels,
        imports::{self, Field as ImportField, Import, ImportKind, Options},
    },
    ui::{islands::Input, pages::prelude::*},
};

/// The first rows, under their headings and what each column is taken for.
pub fn sample_card(import: &Import) -> AnyView {
    let headings = import.layout.headings.clone();
    let uses = (0..headings.len()).map(|column| view! { <td>{use_of(import, column)}</td> });
    let mut rows =
        vec![view! { <tr><td><span class="muted nowrap">"Read as"</span></td>{uses.collect_view()}</tr> }.into_any()];
    for row in &import.sample {
        let cells = (0..headings.len()).map(|column| {
            let text = row.cells.get(column).map_or("", AsRef::as_ref).to_owned();
            view! { <td><span class="nowrap">{text}</span></td> }
        });
        rows.push(
            view! { <tr><td><span class="muted">{row.line.to_string()}</span></td>{cells.collect_view()}</tr> }
                .into_any(),
        );
    }
    view! {
        <Card title="First rows">
            <Table label="First rows" rows>
                <Column label="Line" />
                {headings.into_iter().map(|label| view! { <Column label /> }).collect_view()}
            </Table>
        </Card>
    }
    .into_any()
}

fn use_of(import: &Import, column: usize) -> AnyView {
    match import.options.columns.iter().find(|(_, taken)| **taken == column) {
        Some((field, _)) => view! { <Badge tone=Tone::Info label=field_label(*field) /> }.into_any(),
        None => view! { <span class="muted nowrap">"Not imported"</span> }.into_any(),
    }
}

/// How a file of balances writes its values.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct NotationForm {
    default_unit: Option<Unit>,
    decimal_mark: Option<DecimalMark>,
    date_order: Option<DateOrder>,
}

pub async fn form(caller: &Caller, import: &Import) -> Result<AnyView, Error> {
    let mut units = None;
    if import.kind == ImportKind::Balances {
        let loyalty_units = labels::loyalty_units(caller).await?;
        units = Some(loyalty_units.iter().chain([&caller.org.currency]).map(Choice::unit).collect());
    }
    let headings = import.layout.headings.iter().enumerate().map(|(column, heading)| Choice::new(column, heading));
    let control = Control::select_or("No column", headings.collect());
    let columns = import.options.columns.clone();
    let column_field = move |field: &ImportField| {
        let value = columns.get(field);
        view! { <FormField name=field.name() label=field_label(*field) control=control.clone() value width=Half /> }
    };
    let fields = import.kind.fields();
    let stored = import.options.clone();
    Ok(view! {
        <Form action=ConfigureImport::PATH title="Columns" edits_a_record=true>
            {fields.iter().map(column_field).collect_view()}
            {units.map(|units| view! { <NotationFields units stored /> })}
            <Buttons slot><button type="submit" class="button">"Check again"</button></Buttons>
        </Form>
    }
    .into_any())
}

#[component]
fn NotationFields(units: Vec<Choice>, stored: Options) -> impl IntoView {
    let as_shown = "As the file shows";
    let marks = vec![Choice::new(DecimalMark::Point, "1,234.50"), Choice::new(DecimalMark::Comma, "1.234,50")];
    let orders = vec![
        Choice::new(DateOrder::DayFirst, "Day, month, year"),
        Choice::new(DateOrder::MonthFirst, "Month, day, year"),
        Choice::new(DateOrder::YearFirst, "Year, month, day"),
    ];
    view! {
        <FormField
            name=field!(NotationForm.default_unit)
            label="Unit of rows that name none"
            control=Control::select_or("None", units)
            value=stored.unit
            width=Half
        />
        <FormField
            name=field!(NotationForm.decimal_mark)
            label="Amounts are written"
            control=Control::select_or(as_shown, marks)
            value=stored.decimal_mark
            width=Half
        />
        <FormField
            name=field!(NotationForm.date_order)
            label="Dates are written"
            control=Control::select_or(as_shown, orders)
            value=stored.date_order
            width=Half
        />
    }
}

/// Which fields the form has depends on the kind of import, so their columns are looked up in all that was `sent`.
#[server(endpoint = "configure_import")]
pub async fn configure_import(import: ImportId, notation: NotationForm, sent: Input) -> Result<Reply, Failure> {
    let caller = caller()?;
    let kind = imports::get(&caller, import).await?.kind;
    let NotationForm { default_unit, decimal_mark, date_order } = notation;
    let mut options = Options { unit: default_unit, decimal_mark, date_order, ..Options::default() };
    for field in kind.fields() {
        let name = field.name();
        if let Some(column) = Typed::new(&name, sent.verbatim(&name)).choice()? {
            options.columns.insert(*field, column);
        }
    }
    imports::configure(&caller, import, options).await?;
    redirect(paths::import(import))
}
