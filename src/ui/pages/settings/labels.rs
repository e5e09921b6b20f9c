//! Alternate currencies and classifications, which are a name and nothing more.

use super::{
    editor::{EditorPage, ListPage},
    part::Part,
};
use crate::{
    services::catalogue::labels::{self, Label},
    ui::{pages::prelude::*, paths::RecordPath},
};

pub async fn currencies_page(list: ListQuery) -> Result<impl IntoView, Failure> {
    let caller = caller()?;
    let part = Part::CURRENCIES;
    let window = list.window(Sort::Name);
    let page = labels::list(&caller, LabelKind::AlternateCurrency, &window).await?;
    let rows = page.rows.iter().map(|currency| currency_row(currency, &caller.org)).collect();
    let (title, advice) = part.none_yet();
    let lead = "Units beside points, such as stars or miles. Programmes earn them, and groups do not pool them.";
    Ok(view! {
        <ListPage part lead export=List::Labels(LabelKind::AlternateCurrency)>
            <Table label=part.title rows>
                <WhenEmpty slot title advice />
                <Column label="Name" sorts=SortLink::new(Sort::Name, &window) />
                <Column label="One is worth" class="right" />
            </Table>
            <Pager paging=Paging::of(&page) />
        </ListPage>
    })
}

fn currency_row(currency: &Label, organisation: &Organisation) -> AnyView {
    let worth = match organisation.settings.unit_values.get(&currency.name) {
        Some(rate) => view! { <Quantity unit=organisation.currency.clone() value=*rate /> }.into_any(),
        None => view! { <span class="muted">"Not set"</span> }.into_any(),
    };
    let report = url("/reports", &[("unit", &currency.name)]);
    view! { <tr><td><a href=report>{currency.name.clone()}</a></td><td class="right">{worth}</td></tr> }.into_any()
}

pub async fn currency_page() -> Result<impl IntoView, Failure> {
    caller_who_may(Permission::Administer)?;
    let hint = "It never changes, since the ledger records it.";
    Ok(view! {
        <EditorPage part=Part::CURRENCIES existing=None action=AddCurrency::PATH>
            <FormField name=field!(AddCurrency.name) label="Name" placeholder="Stars" hint />
        </EditorPage>
    })
}

#[server(endpoint = "add_currency")]
pub async fn add_currency(name: String) -> Result<Reply, Failure> {
    let caller = caller()?;
    labels::save(&caller, LabelKind::AlternateCurrency, None, &name).await?;
    Part::CURRENCIES.added()
}

pub async fn classifications_page(list: ListQuery) -> Result<impl IntoView, Failure> {
    let caller = caller()?;
    let part = Part::CLASSIFICATIONS;
    let window = list.window(Sort::Name);
    let page = labels::list(&caller, LabelKind::Classification, &window).await?;
    let row = |label: &Label| view! { <tr><td><a href=part.path_of(label.id)>{label.name.clone()}</a></td></tr> };
    let rows = page.rows.iter().map(row).collect();
    let (title, advice) = part.none_yet();
    Ok(view! {
        <ListPage part lead="Kinds of account, such as retail or staff." export=List::Labels(LabelKind::Classification)>
            <Table label=part.title rows>
                <WhenEmpty slot title advice />
                <Column label="Name" sorts=SortLink::new(Sort::Name, &window) />
            </Table>
            <Pager paging=Paging::of(&page) />
        </ListPage>
    })
}

pub async fn classification_page(path: RecordPath<CatalogueId>) -> Result<impl IntoView, Failure> {
    let caller = caller()?;
    let name = match path.id {
        Some(id) => Some(labels::get(&caller, LabelKind::Classification, id).await?.name),
        None => {
            caller.actor.require(Permission::Administer)?;
            None
        }
    };
    Ok(view! {
        <EditorPage part=Part::CLASSIFICATIONS existing=name.clone() action=SaveClassification::PATH>
            <FormField name=field!(SaveClassification.name) label="Name" value=name />
        </EditorPage>
    })
}

#[server(endpoint = "save_classification")]
pub async fn save_classification(id: Option<CatalogueId>, name: String) -> Result<Reply, Failure> {
    let caller = caller()?;
    labels::save(&caller, LabelKind::Classification, id, &name).await?;
    if id.is_some() { Part::CLASSIFICATIONS.saved() } else { Part::CLASSIFICATIONS.added() }
}
