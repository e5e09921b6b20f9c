//! Programmes, as they are edited. A change applies to later purchases and awards only.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sqlx::{FromRow, PgConnection, Row, postgres::PgRow};

use super::{Record, labels, promotions};
use crate::{
    domain::{field::Field, *},
    error::Result,
    services::Caller,
};

// A programme in the flat form that an admin edits. The ledger's form of it is `domain::Programme`. The API knows it as
// "Program", and would publish a doc comment here.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default, rename = "Program", expecting = "struct Program")]
#[schemars(extend("required" = ["name"]))]
pub struct ProgrammeRecord {
    pub id: ProgrammeId,
    pub name: String,
    /// True makes it the default in place of the present one.
    pub is_default: bool,
    pub earn_rates: Vec<EarnRate>,
    /// The share of a purchase's eligible amount that is awarded as money.
    pub cashback_percent: Amount,
    /// Only purchases in this currency earn. Null is any.
    pub currency_code: Option<Unit>,
    /// Lines of these products earn nothing, and meet no promotion.
    pub excluded_products: Vec<ProductChoice>,
    pub earn_on_tax: bool,
    /// Whether what redemptions and awarded money paid for earns too.
    pub earn_on_rewards: bool,
    /// Whether each award of a loyalty unit is rounded down to a whole number.
    pub whole_points: bool,
    pub expiry: ExpiryPolicy,
    /// How many days pass before an award can be spent.
    pub delay_days: u32,
    pub tiers: Vec<Tier>,
    /// A tier is reached by the points earned in this many months, and kept for as long again. Null is lifetime points.
    pub tier_window_months: Option<u32>,
}

impl ProgrammeRecord {
    fn new(id: ProgrammeId, name: String, is_default: bool, terms: Terms) -> Self {
        Self {
            id,
            name,
            is_default,
            earn_rates: terms.earn_rates,
            cashback_percent: terms.cashback_percent,
            currency_code: terms.currency,
            excluded_products: terms.excluded_products,
            earn_on_tax: terms.earn_on_tax,
            earn_on_rewards: terms.earn_on_rewards,
            whole_points: terms.whole_points,
            expiry: terms.expiry,
            delay_days: terms.delay_days,
            tiers: terms.tiers,
            tier_window_months: terms.tier_window_months,
        }
    }

    /// Its terms, checked, with the tiers in order.
    pub fn terms(&self) -> Result<Terms, Refusal> {
        let currency = self.currency_code.as_ref().map(|code| Unit::currency("currency_code", code.as_str()));
        let mut terms = Terms {
            earn_rates: self.earn_rates.clone(),
            cashback_percent: self.cashback_percent,
            currency: currency.transpose()?,
            excluded_products: self.excluded_products.clone(),
            earn_on_tax: self.earn_on_tax,
            earn_on_rewards: self.earn_on_rewards,
            whole_points: self.whole_points,
            expiry: self.expiry,
            delay_days: self.delay_days,
            tiers: self.tiers.clone(),
            tier_window_months: self.tier_window_months,
        };
        terms.check()?;
        Ok(terms)
    }
}

impl Default for ProgrammeRecord {
    fn default() -> Self {
        Self::new(ProgrammeId::default(), String::new(), false, Terms::default())
    }
}

impl FromRow<'_, PgRow> for ProgrammeRecord {
    fn from_row(row: &PgRow) -> sqlx::Result<Self> {
        Ok(Self::new(row.try_get("id")?, row.try_get("name")?, row.try_get("is_default")?, row.try_get("terms")?))
    }
}

impl Record for ProgrammeRecord {
    type Id = ProgrammeId;
    const THING: Thing = Thing::Programme;
    const TABLE: &'static str = "programmes t";
    const COLUMNS: &'static str = "id, name, is_default, terms";
    const ID_TYPE: &'static str = "int8";

    async fn save(self, db: &mut PgConnection, caller: &Caller, id: Option<ProgrammeId>) -> Result<ProgrammeId> {
        let name = text::required("name", Some(&self.name), text::SHORT)?;
        let mut terms = self.terms()?;
        for earn in &mut terms.earn_rates {
            earn.unit = labels::defined(db, caller, &earn.unit)
                .await
                .map_err(|error| error.respelt(&[(Field::Unit, "earn_rates")]))?;
        }
        // Two spellings of one unit are seen to be the same only now that each is spelt as it was defined.
        terms.check()?;
        labels::require_choices(db, caller, "excluded_products", &terms.excluded_products).await?;
        // This takes the flag from the present default if this programme is to have it, and says which that was.
        let query = sqlx::query_scalar!(
            "UPDATE programmes SET is_default = NOT $2 OR id IS NOT DISTINCT FROM $3 WHERE org_id = $1 AND is_default RETURNING id",
            caller.org_id(),
            self.is_default,
            id as _,
        );
        let former_default = query.fetch_one(&mut *db).await?;
        if id == Some(former_default) && !self.is_default {
            return Err(Refusal::invalid("is_default", "stays true until another programme is made the default").into());
        }
        let query = sqlx::query_scalar!(
            "INSERT INTO programmes (org_id, id, name, is_default, terms) VALUES ($1, coalesce($2, nextval('programmes_id_seq')), $3, $4, $5)
             ON CONFLICT (org_id, id) DO UPDATE SET name = $3, is_default = $4, terms = $5 RETURNING id",
            caller.org_id(),
            id.map(|id| id.0),
            name,
            self.is_default,
            terms as _,
        );
        let id = query.fetch_one(&mut *db).await?;
        if let Some(missing) = promotions::missing_tier(db, caller).await? {
            let problem = format!("must keep {}, which the promotion {} is for", missing.tier, missing.promotion);
            return Err(Refusal::invalid("tiers", problem).into());
        }
        Ok(id)
    }
}
