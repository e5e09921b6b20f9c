//! Ticking products and their labels, as a spend condition and a programme's exclusions do.

use strum::VariantArray;

use crate::{
    services::catalogue::{self, Product, labels},
    ui::pages::prelude::*,
};

/// The products, or the labels, of each scope.
#[derive(Clone, Default)]
pub struct GoodsChoices(Vec<(ProductScope, Vec<Choice>)>);

impl GoodsChoices {
    pub async fn load(caller: &Caller) -> Result<Self, Error> {
        let mut goods = Vec::new();
        for &scope in ProductScope::VARIANTS {
            let choices = match scope.label_kind() {
                Some(kind) => {
                    labels::all(caller, kind).await?.iter().map(|label| Choice::new(label.id, &label.name)).collect()
                }
                None => {
                    let products = catalogue::all::<Product>(caller).await?;
                    products.iter().map(|product| Choice::new(product.id, &product.name)).collect()
                }
            };
            goods.push((scope, choices));
        }
        Ok(Self(goods))
    }

    pub fn products(&self) -> Vec<Choice> {
        let of_products = self.0.iter().filter(|(scope, _)| *scope == ProductScope::Product);
        of_products.flat_map(|(_, choices)| choices.clone()).collect()
    }

    pub fn names_of(&self, chosen: &[ProductChoice]) -> Vec<String> {
        let name = |goods: &ProductChoice| self.0.iter().find_map(|(_, choices)| label_of(choices, goods.id));
        chosen.iter().filter_map(name).collect()
    }

    /// The fields of a [`GoodsForm`], whose names all begin with `prefix`.
    pub fn fields(self, prefix: &str, chosen: &[ProductChoice]) -> AnyView {
        let ticked: Vec<String> = chosen.iter().map(|goods| goods.id.to_string()).collect();
        let list = |(scope, choices): (ProductScope, Vec<Choice>)| {
            let label = format!("By {}", scope.to_string().to_lowercase());
            view! { <TickList name=format!("{prefix}{scope}") label choices ticked=ticked.clone() /> }
        };
        self.0.into_iter().map(list).collect_view().into_any()
    }
}

pub fn label_of(choices: &[Choice], value: impl ToString) -> Option<String> {
    let value = value.to_string();
    choices.iter().find(|choice| choice.value == value).map(|choice| choice.label.clone())
}

/// What is ticked in each [`ProductScope`], under the name that the scope is printed as.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
pub struct GoodsForm {
    product: Ticked<CatalogueId>,
    family: Ticked<CatalogueId>,
    r#type: Ticked<CatalogueId>,
    brand: Ticked<CatalogueId>,
    category: Ticked<CatalogueId>,
}

impl GoodsForm {
    pub fn read(&self) -> Vec<ProductChoice> {
        let mut goods = Vec::new();
        for &id_type in ProductScope::VARIANTS {
            let Ticked(ids) = match id_type {
                ProductScope::Product => &self.product,
                ProductScope::Family => &self.family,
                ProductScope::Type => &self.r#type,
                ProductScope::Brand => &self.brand,
                ProductScope::Category => &self.category,
            };
            goods.extend(ids.iter().map(|&id| ProductChoice { id_type, id }));
        }
        goods
    }
}
