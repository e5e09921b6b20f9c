//! Spend conditions. An edit applies to the lots that already carry the condition.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sqlx::PgConnection;
use strum::VariantArray;

use super::{
    Merchant, Record,
    labels::{self, Label},
};
use crate::{
    domain::*,
    error::Result,
    services::{Caller, Select, Window},
};

/// It matches when its merchants, its products and its timings all do. An empty list matches everything.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema, sqlx::FromRow)]
#[serde(default)]
#[schemars(extend("required" = ["name"]))]
pub struct SpendCondition {
    pub id: ConditionId,
    pub name: String,
    /// True for "Anywhere", which cannot be edited.
    pub built_in: bool,
    /// Merchants' ids.
    #[sqlx(json)]
    pub organisations: Vec<MerchantId>,
    #[sqlx(json)]
    pub products: Vec<ProductChoice>,
    #[sqlx(json)]
    pub timings: Vec<Timing>,
}

/// A condition with the records that it lists.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ConditionDetail {
    pub id: ConditionId,
    pub name: String,
    pub merchants: Vec<Merchant>,
    pub products: Vec<(ProductScope, Label)>,
    pub timings: Vec<Timing>,
}

async fn merchants(db: &mut PgConnection, caller: &Caller, ids: &[MerchantId]) -> Result<Vec<Merchant>> {
    let select = Select::new(Merchant::TABLE, caller.org.id).given("id = ANY({})", Some(ids));
    let window = super::choices();
    Ok(select.page(db, Merchant::COLUMNS, super::key::<Merchant>(window.sort), &window).await?.rows)
}

pub async fn details(
    db: &mut PgConnection,
    caller: &Caller,
    ids: &[ConditionId],
    window: &Window,
) -> Result<Vec<ConditionDetail>> {
    let select = Select::new(SpendCondition::TABLE, caller.org.id).given("id = ANY({})", Some(ids));
    let key = super::key::<SpendCondition>(window.sort);
    let conditions: Vec<SpendCondition> = select.page(db, SpendCondition::COLUMNS, key, window).await?.rows;
    let listed: Vec<MerchantId> = conditions.iter().flat_map(|it| it.organisations.clone()).collect();
    let merchants = merchants(db, caller, &listed).await?;
    let listed: Vec<CatalogueId> = conditions.iter().flat_map(|it| &it.products).map(|choice| choice.id).collect();
    let named = labels::named(db, caller, &listed).await?;
    let product =
        |choice: &ProductChoice| Some((choice.id_type, named.iter().find(|label| label.id == choice.id)?.clone()));
    let detail = |condition: SpendCondition| ConditionDetail {
        merchants: merchants.iter().filter(|it| condition.organisations.contains(&it.id)).cloned().collect(),
        products: condition.products.iter().filter_map(product).collect(),
        id: condition.id,
        name: condition.name,
        timings: condition.timings,
    };
    Ok(conditions.into_iter().map(detail).collect())
}

impl Record for SpendCondition {
    type Id = ConditionId;
    const THING: Thing = Thing::SpendCondition;
    const TABLE: &'static str = "spend_conditions t";
    const COLUMNS: &'static str = "id, name, built_in, rules->'merchants' AS organisations, rules->'products' AS products, rules->'timings' AS timings";

    async fn save(self, db: &mut PgConnection, caller: &Caller, id: Option<ConditionId>) -> Result<ConditionId> {
        let name = text::required("name", Some(&self.name), text::SHORT)?;
        text::list("organisations", &self.organisations, text::MOST_ITEMS)?;
        text::list("products", &self.products, text::MOST_ITEMS)?;
        text::list("timings", &self.timings, text::MOST_ITEMS)?;
        self.timings.iter().try_for_each(Timing::check)?;
        let known = merchants(db, caller, &self.organisations).await?;
        if !self.organisations.iter().all(|id| known.iter().any(|merchant| merchant.id == *id)) {
            return Err(Refusal::not_found("organisations", Thing::Merchant).into());
        }
        for scope in ProductScope::VARIANTS {
            let ids: Vec<CatalogueId> =
                self.products.iter().filter(|it| it.id_type == *scope).map(|it| it.id).collect();
            labels::require(db, caller, "products", scope.label_kind(), &ids).await?;
        }
        let id = id.unwrap_or_else(ConditionId::generate);
        let saved = sqlx::query!(
            "INSERT INTO spend_conditions AS old (org_id, id, name, rules) VALUES ($1, $2, $3, $4)
             ON CONFLICT (org_id, id) DO UPDATE SET name = $3, rules = $4 WHERE NOT old.built_in",
            caller.org_id(),
            id.0,
            name,
            Condition { merchants: self.organisations, products: self.products, timings: self.timings } as _,
        );
        if saved.execute(db).await?.rows_affected() == 0 {
            return Err(Refusal::invalid("id", "names the built-in condition, which cannot be edited").into());
        }
        Ok(id)
    }
}
