//! Alternate currencies and classifications, which are a name and nothing more.

use super::{Part, admin, records};
use crate::{
    services::catalogue::labels::{self, Label},
    ui::pages::prelude::*,
};

async fn list(
    caller: &Caller,
    input: &Input,
    (part, kind): (Part, LabelKind),
    others: Vec<Column>,
    row: impl Fn(&Label) -> Vec<Html>,
) -> Result<Card, Failure> {
    let window = window(input, Sort::Name)?;
    let page = labels::list(caller, kind, &window).await?;
    let columns = [column("Name").sorting(Sort::Name, &window)].into_iter().chain(others);
    let mut table = Table::new(part.title, columns.collect());
    page.rows.iter().for_each(|label| table.row(row(label)));
    Ok(Card::default().flush(records::none_yet(table, part).view()).flush(pager(&page, None)))
}

#[server(input = Json)]
pub async fn currencies_page(input: Input) -> Answer {
    let (caller, part) = (caller()?, Part::CURRENCIES);
    let row = |label: &Label| {
        let worth = caller.org.settings.unit_values.get(&label.name).map(|rate| amount(&caller.org.currency, *rate));
        html![link(&label.name, url("/reports", &[("unit", &label.name)])), worth.unwrap_or_else(|| muted("Not set"))]
    };
    let list = list(&caller, &input, (part, LabelKind::AlternateCurrency), vec![column("One is worth").right()], row);
    let lead = "Units beside points, such as stars or miles. Programmes earn them, and groups do not pool them.";
    part.listing(&caller, lead, list.await?, List::Labels(LabelKind::AlternateCurrency)).reply()
}

#[server(input = Json)]
pub async fn currency_page() -> Answer {
    let name = Field::text("name", "Name").placeholder("Stars").hint("It never changes, since the ledger records it.");
    Part::CURRENCIES.editor(&admin()?, None, Form::new(AddCurrency::PATH).field(name)).reply()
}

#[server(input = Json)]
pub async fn add_currency(input: Input) -> Answer {
    labels::save(&caller()?, LabelKind::AlternateCurrency, None, input.verbatim("name")).await?;
    Part::CURRENCIES.saved(false)
}

#[server(input = Json)]
pub async fn classifications_page(input: Input) -> Answer {
    let (caller, part) = (caller()?, Part::CLASSIFICATIONS);
    let row = |label: &Label| vec![link(&label.name, part.to(label.id))];
    let list = list(&caller, &input, (part, LabelKind::Classification), Vec::new(), row).await?;
    part.listing(&caller, "Kinds of account, such as retail or staff.", list, List::Labels(LabelKind::Classification))
        .reply()
}

#[server(input = Json)]
pub async fn classification_page(input: Input) -> Answer {
    let (caller, name) = match input.maybe_id("id")? {
        Some(id) => (caller()?, Some(labels::get(&caller()?, LabelKind::Classification, id).await?.name)),
        None => (admin()?, None),
    };
    let form = Form::new(SaveClassification::PATH).field(Field::text("name", "Name").maybe(name.as_ref()));
    Part::CLASSIFICATIONS.editor(&caller, name.as_deref(), form).reply()
}

#[server(input = Json)]
pub async fn save_classification(input: Input) -> Answer {
    let (caller, id) = (caller()?, input.maybe_id("id")?);
    labels::save(&caller, LabelKind::Classification, id, input.verbatim("name")).await?;
    Part::CLASSIFICATIONS.saved(id.is_some())
}
