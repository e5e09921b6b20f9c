//! Promotions, as they are edited. A change applies to later purchases only.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sqlx::PgConnection;

use super::{ProgrammeRecord, Record, SpendCondition, labels, records::load};
use crate::{
    domain::{
        field::Field,
        promotion::{Promotion, Reward},
        *,
    },
    error::Result,
    input::Epoch,
    services::Caller,
};

/// It has either a `multiplier` or a `bonus`.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema, sqlx::FromRow)]
#[serde(default, rename = "Promotion", expecting = "struct Promotion")]
#[schemars(extend("required" = ["name"]))]
pub struct PromotionRecord {
    pub id: PromotionId,
    pub name: String,
    /// Null is every programme.
    pub program_id: Option<ProgrammeId>,
    /// What it gives: `POINTS`, an alternate currency, or cashback in a currency.
    pub unit: Unit,
    pub valid_from: Option<Epoch>,
    /// The first moment at which it no longer applies.
    pub valid_to: Option<Epoch>,
    /// The merchants, products and times that it is for.
    #[serde(deserialize_with = "blank_as_none")]
    pub spend_condition_id: Option<ConditionId>,
    /// The least that the eligible, matching lines must come to.
    pub minimum_amount: Option<Amount>,
    /// The names of the tiers that it is for. An empty list is all of them.
    pub tiers: Vec<String>,
    /// Of the base on the matching lines, so 2 adds that base once more.
    pub multiplier: Option<Amount>,
    /// A fixed amount for each purchase.
    pub bonus: Option<Amount>,
    /// Of the exclusive promotions that a purchase meets, only the best applies.
    pub exclusive: bool,
    pub max_per_purchase: Option<Amount>,
    pub max_per_contact: Option<Amount>,
    /// The most that it gives in all.
    pub budget: Option<Amount>,
    pub disabled: bool,
    /// What it has given, less what returns undid. Set by Purser.
    pub awarded: Amount,
    /// How many purchases it has rewarded. Set by Purser.
    pub purchases: i64,
}

impl Default for PromotionRecord {
    fn default() -> Self {
        Self {
            id: PromotionId::default(),
            name: String::new(),
            program_id: None,
            unit: Unit::Points,
            valid_from: None,
            valid_to: None,
            spend_condition_id: None,
            minimum_amount: None,
            tiers: Vec::new(),
            multiplier: None,
            bonus: None,
            exclusive: false,
            max_per_purchase: None,
            max_per_contact: None,
            budget: None,
            disabled: false,
            awarded: Amount::ZERO,
            purchases: 0,
        }
    }
}

/// Whether a promotion gives anything now, and if not, why.
#[derive(Clone, Copy, strum::Display)]
pub(crate) enum PromotionState {
    #[strum(to_string = "Starts later")]
    Upcoming,
    Running,
    #[strum(to_string = "Budget spent")]
    BudgetSpent,
    Ended,
    #[strum(to_string = "Switched off")]
    SwitchedOff,
}

impl PromotionRecord {
    pub(crate) fn state(&self, now: Timestamp) -> PromotionState {
        if self.disabled {
            PromotionState::SwitchedOff
        } else if self.valid_to.is_some_and(|end| end.0 <= now) {
            PromotionState::Ended
        } else if self.valid_from.is_some_and(|start| now < start.0) {
            PromotionState::Upcoming
        } else if self.budget.is_some_and(|budget| self.awarded >= budget) {
            PromotionState::BudgetSpent
        } else {
            PromotionState::Running
        }
    }

    /// The ledger's form of it, once all that needs no other record is checked.
    pub(crate) fn checked(&self) -> Result<Promotion, Refusal> {
        let name = text::required("name", Some(&self.name), text::SHORT)?;
        let valid_from = self.valid_from.map(|epoch| epoch.0);
        let valid_to = self.valid_to.map(|epoch| epoch.0);
        if valid_from.zip(valid_to).is_some_and(|(start, end)| end <= start) {
            return Err(Refusal::invalid("valid_to", "must be after the promotion starts"));
        }
        if let Some(least) = self.minimum_amount {
            least.check_figure("minimum_amount", SHARED_DECIMALS)?;
        }
        text::list("tiers", &self.tiers, text::MOST_ITEMS)?;
        let tiers = self.tiers.iter().map(|tier| text::required("tiers", Some(tier), text::SHORT));
        let cap = |field: &str, cap: Option<Amount>| cap.map(|cap| self.unit.check(field, cap)).transpose();
        Ok(Promotion {
            id: self.id,
            name,
            programme: self.program_id,
            unit: self.unit.clone(),
            valid_from,
            valid_to,
            condition: self.spend_condition_id,
            minimum_amount: self.minimum_amount,
            tiers: tiers.collect::<Result<_, _>>()?,
            reward: self.reward()?,
            exclusive: self.exclusive,
            max_per_purchase: cap("max_per_purchase", self.max_per_purchase)?,
            max_per_contact: cap("max_per_contact", self.max_per_contact)?,
            budget: cap("budget", self.budget)?,
        })
    }

    fn reward(&self) -> Result<Reward, Refusal> {
        let Some(reward) = Reward::either(self.multiplier, self.bonus) else {
            return Err(Refusal::invalid("multiplier", "or a bonus must be given, and not both"));
        };
        match reward {
            Reward::Fixed(bonus) => self.unit.check("bonus", bonus)?,
            Reward::Multiplier(multiplier) if multiplier <= Amount::ONE => {
                return Err(Refusal::bad_amount("multiplier", "must be above 1: 2 adds the base once more"));
            }
            Reward::Multiplier(multiplier) => multiplier.check_figure("multiplier", RATE_DECIMALS)?,
        };
        Ok(reward)
    }
}

impl Record for PromotionRecord {
    type Id = PromotionId;
    const THING: Thing = Thing::Promotion;
    const TABLE: &'static str = "promotions t";
    const COLUMNS: &'static str = "t.*, programme_id AS program_id, condition_id AS spend_condition_id,
        (SELECT coalesce(sum(amount), 0) FROM promotion_totals WHERE org_id = $1 AND promotion_id = t.id) AS awarded,
        (SELECT coalesce(sum(purchases), 0)::int8 FROM promotion_totals WHERE org_id = $1 AND promotion_id = t.id) AS purchases";
    const SET_BY_PURSER: &'static [&'static str] = &["awarded", "purchases"];

    async fn save(self, db: &mut PgConnection, caller: &Caller, id: Option<PromotionId>) -> Result<PromotionId> {
        let promotion = self.checked()?;
        let unit = labels::defined(db, caller, &promotion.unit).await?;
        if let Some(programme) = promotion.programme {
            let found = load::<ProgrammeRecord>(db, caller, programme).await;
            found.map_err(|error| error.respelt(&[(Field::Id, "program_id")]))?;
        }
        if let Some(condition) = promotion.condition {
            let found = load::<SpendCondition>(db, caller, condition).await;
            found.map_err(|error| error.respelt(&[(Field::Id, "spend_condition_id")]))?;
        }
        // A sale may be under way, and what the promotion has given can be added up only in one unit.
        if let Some(id) = id
            && load::<Self>(db, caller, id).await?.unit != unit
        {
            return Err(Refusal::invalid("unit", "cannot be changed: disable this promotion, and add another").into());
        }
        let id = id.unwrap_or_else(PromotionId::generate);
        sqlx::query!(
            "INSERT INTO promotions (org_id, id, name, programme_id, unit, valid_from, valid_to, condition_id, minimum_amount,
                                     tiers, multiplier, bonus, exclusive, max_per_purchase, max_per_contact, budget, disabled)
             VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16, $17)
             ON CONFLICT (org_id, id) DO UPDATE SET name = $3, programme_id = $4, valid_from = $6, valid_to = $7,
                 condition_id = $8, minimum_amount = $9, tiers = $10, multiplier = $11, bonus = $12, exclusive = $13,
                 max_per_purchase = $14, max_per_contact = $15, budget = $16, disabled = $17",
            caller.org_id(),
            id.0,
            promotion.name,
            promotion.programme as _,
            unit.as_str(),
            promotion.valid_from,
            promotion.valid_to,
            promotion.condition as _,
            promotion.minimum_amount as _,
            &promotion.tiers,
            self.multiplier as _,
            self.bonus as _,
            promotion.exclusive,
            promotion.max_per_purchase as _,
            promotion.max_per_contact as _,
            promotion.budget as _,
            self.disabled,
        )
        .execute(&mut *db)
        .await?;
        if let Some(missing) = missing_tier(db, caller).await? {
            return Err(Refusal::invalid(
                "tiers",
                format!("must be tiers of the programme, and {} is not", missing.tier),
            )
            .into());
        }
        Ok(id)
    }
}

/// A tier that a promotion names, and that no programme of that promotion has.
pub(super) struct MissingTier {
    pub promotion: String,
    pub tier: String,
}

/// A promotion that is disabled or has ended may name any tier.
pub(super) async fn missing_tier(db: &mut PgConnection, caller: &Caller) -> Result<Option<MissingTier>> {
    let query = sqlx::query_as!(
        MissingTier,
        r#"SELECT name AS promotion, tier AS "tier!" FROM promotions, unnest(tiers) AS tier
           WHERE org_id = $1 AND NOT disabled AND (valid_to IS NULL OR valid_to > $2) AND NOT EXISTS (
               SELECT FROM programmes p, jsonb_array_elements(terms->'tiers') AS defined
               WHERE p.org_id = $1 AND p.id = coalesce(programme_id, p.id) AND lower(defined->>'name') = lower(tier))
           LIMIT 1"#,
        caller.org_id(),
        caller.now(),
    );
    Ok(query.fetch_optional(db).await?)
}
