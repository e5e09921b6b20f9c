//! The example sale of a promotion that is being edited: what the admin typed, and the rest chosen to suit it.

use chrono::{NaiveTime, TimeDelta};

use super::promotion_form::{BasketRow, Choices, PromotionForm};
use crate::{
    domain::promotion::Promotion,
    services::catalogue::{Product, ProgrammeRecord},
    ui::pages::prelude::*,
};

/// What the proposed item costs, unless the promotion asks for more.
const USUAL_SPEND: i64 = 50;
/// A condition's times repeat at least once a year.
const DAYS_SEARCHED: usize = 366;

pub struct ExampleSale {
    pub programme: Programme,
    /// The index of the buyer's tier.
    pub tier: usize,
    pub currency: Unit,
    pub merchant: Option<MerchantId>,
    pub at: Timestamp,
    pub items: Vec<Item>,
}

pub struct Item {
    pub name: String,
    /// The product, with its labels.
    pub ids: Vec<CatalogueId>,
    pub amount: Amount,
}

impl Item {
    fn new(product: Option<&Product>, amount: Amount) -> Self {
        let name = product.map_or("Any item", |product| &product.name).to_owned();
        Self { name, ids: product.map(Product::ids).unwrap_or_default(), amount }
    }
}

/// What an example is made from.
pub struct Proposal<'a> {
    pub caller: &'a Caller,
    pub form: &'a PromotionForm,
    pub choices: &'a Choices,
    pub promotion: &'a Promotion,
    pub condition: &'a Condition,
}

impl Proposal<'_> {
    pub fn sale(&self) -> Result<ExampleSale, Refusal> {
        let example = &self.form.example;
        let record = required(&field!(PromotionForm.example.program_id), self.programme())?;
        let programme = Programme {
            id: record.id,
            name: record.name.clone(),
            is_default: record.is_default,
            terms: record.terms()?,
        };
        let currency = programme.terms.currency.clone().unwrap_or_else(|| self.caller.org.currency.clone());
        let merchant = example.merchant_id.or(self.condition.merchants.first().copied());
        let at = match example.at.start(self.caller.org.calendar)? {
            Some(typed) => typed,
            None => self.suitable_moment(merchant),
        };
        let mut items = self.typed_items(&currency)?;
        if items.is_empty() {
            items.push(self.suitable_item(&programme.terms));
        }
        Ok(ExampleSale { tier: self.tier(&programme)?, programme, currency, merchant, at, items })
    }

    /// Unless one is named, it is the default programme, or else another that has the tier in question.
    fn programme(&self) -> Option<&ProgrammeRecord> {
        let programmes = &self.choices.programmes;
        if let Some(id) = self.form.example.program_id.or(self.promotion.programme) {
            return programmes.iter().find(|programme| programme.id == id);
        }
        let wanted = self.form.example.tier.as_ref().or(self.promotion.tiers.first());
        let has_tier = |programme: &ProgrammeRecord| {
            wanted.is_none_or(|name| programme.tiers.iter().any(|tier| text::are_alike(&tier.name, name)))
        };
        programmes.iter().max_by_key(|programme| (has_tier(programme), programme.is_default))
    }

    fn tier(&self, programme: &Programme) -> Result<usize, Refusal> {
        let mut tiers = programme.terms.tiers.iter();
        let Some(typed) = &self.form.example.tier else {
            return Ok(tiers.position(|tier| self.promotion.is_for(programme.id, &tier.name)).unwrap_or(0));
        };
        tiers.position(|tier| text::are_alike(&tier.name, typed)).ok_or_else(|| {
            Refusal::invalid(&field!(PromotionForm.example.tier), format!("must be a tier of {}", programme.name))
        })
    }

    /// Now if the promotion is running, and otherwise its start. From there, the first of its condition's times.
    fn suitable_moment(&self, merchant: Option<MerchantId>) -> Timestamp {
        let calendar = self.caller.org.calendar;
        let now = self.caller.now();
        let Promotion { valid_from, valid_to, .. } = *self.promotion;
        let just_before_the_end = valid_to.map(|end| end - TimeDelta::minutes(1));
        let first = if self.promotion.runs_at(now) { now } else { valid_from.or(just_before_the_end).unwrap_or(now) };

        let mut moments = vec![first];
        for day in calendar.day(first).iter_days().take(DAYS_SEARCHED) {
            for timing in &self.condition.timings {
                let opens = timing.start_time.as_deref().and_then(|time| NaiveTime::parse_from_str(time, "%H:%M").ok());
                moments.push(calendar.moment(day.and_time(opens.unwrap_or(NaiveTime::MIN))));
            }
        }
        let suits = |at: &Timestamp| {
            *at >= first && self.promotion.runs_at(*at) && self.condition.applies(merchant, calendar.local(*at))
        };
        moments.into_iter().find(suits).unwrap_or(first)
    }

    fn typed_items(&self, currency: &Unit) -> Result<Vec<Item>, Refusal> {
        let item = |row: &BasketRow| {
            let product = self.choices.products.iter().find(|product| Some(product.id) == row.product_id);
            Ok(Item::new(product, currency.check(row.amount.name(), row.amount.amount(currency)?)?))
        };
        self.form.basket.iter().filter(|row| row.product_id.is_some() || !row.amount.is_blank()).map(item).collect()
    }

    fn suitable_item(&self, terms: &Terms) -> Item {
        let amount = self.promotion.minimum_amount.unwrap_or_default().max(USUAL_SPEND.into());
        let suits = |product: &&Product| {
            let ids = product.ids();
            self.condition.takes(&ids) && terms.eligible(&ids, amount, Amount::ZERO, Amount::ZERO).is_positive()
        };
        let product = if self.condition.products.is_empty() { None } else { self.choices.products.iter().find(suits) };
        Item::new(product, amount)
    }
}
