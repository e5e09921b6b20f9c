//! Products, and the labels that sort them.

use super::{
    editor::{EditorPage, ListPage},
    part::Part,
    records::{self, RecordQuery, RecordTable},
};
use crate::{
    services::catalogue::{LabelRef, Product},
    ui::{pages::prelude::*, paths::RecordPath},
};

const PART: Part = Part::PRODUCTS;

fn name_of(label: &Option<LabelRef>) -> Option<String> {
    label.as_ref().map(|label| label.name().to_owned())
}

pub async fn products_page(query: RecordQuery, list: ListQuery) -> Result<impl IntoView, Failure> {
    let caller = caller()?;
    let records = records::rows(&caller, PART, &query, list, row).await?;
    let lead = "What the lines of purchases and invoices can name.";
    Ok(view! {
        <ListPage part=PART lead export=List::Products(query.search)>
            <RecordTable part=PART records>
                <Column label="SKU" />
                <Column label="Type" class="minor" />
                <Column label="Family" class="minor" />
                <Column label="Brand" class="minor" />
                <Column label="Category" class="minor" />
            </RecordTable>
        </ListPage>
    })
}

fn row(product: &Product) -> AnyView {
    view! {
        <tr>
            <td><a href=PART.path_of(product.id)>{product.name.clone()}</a></td>
            <td><span class="muted">{product.sku.clone()}</span></td>
            <td class="minor">{or_dash(name_of(&product.kind))}</td>
            <td class="minor">{or_dash(name_of(&product.family))}</td>
            <td class="minor">{or_dash(name_of(&product.brand))}</td>
            <td class="minor">{or_dash(name_of(&product.category))}</td>
        </tr>
    }
    .into_any()
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ProductForm {
    name: String,
    sku: String,
    description: Option<String>,
    r#type: Option<String>,
    family: Option<String>,
    brand: Option<String>,
    category: Option<String>,
}

pub async fn product_page(path: RecordPath<CatalogueId>) -> Result<impl IntoView, Failure> {
    let caller = caller()?;
    let found = records::find::<Product>(&caller, path.id).await?;
    let existing = found.as_ref().map(|product| product.name.clone());
    let product = found.unwrap_or_default();
    Ok(view! {
        <EditorPage part=PART existing action=SaveProduct::PATH>
            <FormField name=field!(ProductForm.name) label="Name" value=product.name width=Half />
            <FormField name=field!(ProductForm.sku) label="SKU" value=product.sku width=Half />
            <FormField
                name=field!(ProductForm.description)
                label="Description"
                value=product.description
                optional=true
            />
            <h2>"Labels"</h2>
            <Note text="A spend condition can name all the products with a label. A new label is made as you save." />
            <LabelField name=field!(ProductForm.r#type) label="Type" stored=product.kind />
            <LabelField name=field!(ProductForm.family) label="Family" stored=product.family />
            <LabelField name=field!(ProductForm.brand) label="Brand" stored=product.brand />
            <LabelField name=field!(ProductForm.category) label="Category" stored=product.category />
        </EditorPage>
    })
}

#[component]
fn LabelField(name: String, label: &'static str, stored: Option<LabelRef>) -> impl IntoView {
    view! { <FormField name label value=name_of(&stored) optional=true width=Half /> }
}

#[server(endpoint = "save_product")]
pub async fn save_product(id: Option<CatalogueId>, form: ProductForm, edits: Edits) -> Result<Reply, Failure> {
    let caller = caller_who_may(Permission::Administer)?;
    let label = |name: String| LabelRef::Both { id: None, name: Some(name) };
    let product = Product {
        name: form.name,
        sku: form.sku,
        description: form.description,
        kind: form.r#type.map(label),
        family: form.family.map(label),
        brand: form.brand.map(label),
        category: form.category.map(label),
        ..Product::default()
    };
    records::save(&caller, PART, id, product, &edits).await
}
