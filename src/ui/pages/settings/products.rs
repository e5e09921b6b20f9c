//! Products, and the labels that sort them.

use super::{Part, admin, records};
use crate::{
    services::catalogue::{LabelRef, Product},
    ui::pages::prelude::*,
};

const PART: Part = Part::PRODUCTS;
const LABELS: [&str; 4] = ["type", "family", "brand", "category"];

/// In the order of [`LABELS`].
fn labels(product: &Product) -> [Option<&str>; 4] {
    [&product.kind, &product.family, &product.brand, &product.category].map(|label| label.as_ref().map(LabelRef::name))
}

#[server(input = Json)]
pub async fn products_page(input: Input) -> Answer {
    let caller = caller()?;
    let row = |product: &Product| {
        let mut cells = html![link(&product.name, PART.to(product.id)), muted(&product.sku)];
        cells.extend(labels(product).map(|label| or_dash(label.map(text))));
        cells
    };
    let columns = [column("SKU")].into_iter().chain(LABELS.map(|label| column(text::capitalise(label)).minor()));
    let list = records::list(&caller, &input, PART, columns.collect(), row).await?;
    PART.listing(
        &caller,
        "What the lines of purchases and invoices can name.",
        list,
        List::Products(input.string("search")),
    )
    .reply()
}

#[server(input = Json)]
pub async fn product_page(input: Input) -> Answer {
    let caller = caller()?;
    let found = records::find::<Product>(&caller, &input).await?;
    let product = found.clone().unwrap_or_default();
    let label = |(name, value)| Field::text(name, &text::capitalise(name)).maybe(value).optional().half();
    let form = Form::new(SaveProduct::PATH)
        .field(Field::text("name", "Name").value(&product.name).half())
        .field(Field::text("sku", "SKU").value(&product.sku).half())
        .field(Field::text("description", "Description").maybe(product.description.as_ref()).optional())
        .heading("Labels")
        .part(span(
            "note",
            "A spend condition can name all the products with a label. A new label is made as you save.",
        ))
        .fields(LABELS.into_iter().zip(labels(&product)).map(label));
    PART.editor(&caller, found.map(|product| product.name).as_deref(), form).reply()
}

#[server(input = Json)]
pub async fn save_product(input: Input) -> Answer {
    let caller = admin()?;
    let [name, sku] = ["name", "sku"].map(|field| input.verbatim(field).to_owned());
    let [kind, family, brand, category] =
        LABELS.map(|field| input.string(field).map(|name| LabelRef::Both { id: None, name: Some(name) }));
    let description = input.string("description");
    let product = Product { name, sku, description, kind, family, brand, category, ..Product::default() };
    records::save(&caller, &input, PART, product).await
}
