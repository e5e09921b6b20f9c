//! Spend conditions. An edit applies to the lots that already carry the condition.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sqlx::PgConnection;

use super::{
    Merchant, Record,
    labels::{self, Label},
    records::{choices, load_many},
};
use crate::{
    domain::{field::Field, *},
    error::Result,
    services::{Caller, Window},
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

pub(crate) async fn details(
    db: &mut PgConnection,
    caller: &Caller,
    ids: &[ConditionId],
    window: &Window,
) -> Result<Vec<ConditionDetail>> {
    let conditions: Vec<SpendCondition> = load_many(db, caller, ids, window).await?;
    let mut merchant_ids = Vec::new();
    let mut product_ids = Vec::new();
    for condition in &conditions {
        merchant_ids.extend(&condition.organisations);
        product_ids.extend(condition.products.iter().map(|choice| choice.id));
    }
    let merchants: Vec<Merchant> = load_many(db, caller, &merchant_ids, &choices()).await?;
    let products = labels::named(db, caller, &product_ids).await?;
    Ok(conditions.into_iter().map(|condition| condition.into_detail(&merchants, &products)).collect())
}

impl SpendCondition {
    /// The ledger's form of it.
    pub(crate) fn rule(&self) -> Condition {
        Condition {
            merchants: self.organisations.clone(),
            products: self.products.clone(),
            timings: self.timings.clone(),
        }
    }

    /// Picks its own merchants and products out of those given.
    fn into_detail(self, merchants: &[Merchant], products: &[Label]) -> ConditionDetail {
        let product = |choice: &ProductChoice| {
            let label = products.iter().find(|label| label.id == choice.id)?;
            Some((choice.id_type, label.clone()))
        };
        ConditionDetail {
            id: self.id,
            name: self.name,
            merchants: merchants.iter().filter(|merchant| self.organisations.contains(&merchant.id)).cloned().collect(),
            products: self.products.iter().filter_map(product).collect(),
            timings: self.timings,
        }
    }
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
        let known: Vec<Merchant> = load_many(db, caller, &self.organisations, &choices()).await?;
        if !self.organisations.iter().all(|id| known.iter().any(|merchant| merchant.id == *id)) {
            return Err(Refusal::not_found("organisations", Thing::Merchant).into());
        }
        labels::require_choices(db, caller, "products", &self.products).await?;
        let id = id.unwrap_or_else(ConditionId::generate);
        let query = sqlx::query!(
            "INSERT INTO spend_conditions AS old (org_id, id, name, rules) VALUES ($1, $2, $3, $4)
             ON CONFLICT (org_id, id) DO UPDATE SET name = $3, rules = $4 WHERE NOT old.built_in",
            caller.org_id(),
            id.0,
            name,
            self.rule() as _,
        );
        if query.execute(db).await?.rows_affected() == 0 {
            return Err(Refusal::invalid_at(Field::Id, "names the built-in condition, which cannot be edited").into());
        }
        Ok(id)
    }
}
