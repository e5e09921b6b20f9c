//! The real engine, set up by a script's rules and driven by its steps.

use std::collections::HashMap;

use chrono::TimeDelta;
use purser::domain::*;
use purser::services::Caller;
use purser::services::postings::{self, Command, Operation, Purse, Sale, SaleLine, SpendRequest, Validity};
use serde_json::{Value, json};

use super::super::world::{amount, time};
use super::model::{HIGH_TIER, Source};
use super::script::{Basket, Offer, PEOPLE, Paying, Rules, Step};
use crate::common::{TestApp, money::*};

pub struct Shop {
    pub office: Office,
    pub admin: Caller,
    people: [i64; PEOPLE],
    promotions: Vec<PromotionId>,
    pub hour: i64,
    /// The event that each step posted.
    pub posted: HashMap<usize, Event>,
}

fn promotion(number: usize, offer: &Offer, tea_only: &str) -> Value {
    json!({
        "name": number.to_string(),
        "valid_from": time(offer.from).timestamp(),
        "valid_to": time(offer.until).timestamp(),
        "spend_condition_id": offer.tea_only.then_some(tea_only),
        "tiers": Vec::from_iter(offer.high_tier_only.then_some("High")),
        "minimum_amount": offer.minimum.map(amount),
        (if offer.is_fixed { "bonus" } else { "multiplier" }): amount(offer.reward),
        "exclusive": offer.exclusive,
        "max_per_purchase": offer.per_purchase.map(amount),
        "max_per_contact": offer.per_contact.map(amount),
        "budget": offer.budget.map(amount),
    })
}

impl Shop {
    /// Everyone is in one household, and has points, money of their own, awarded money and a voucher for tea.
    pub async fn open(rules: &Rules) -> Self {
        let office = Office::of(TestApp::at(&iso(time(0))).await);
        let (_, tea_only) = office.voucher_for("TEA").await;
        office.voucher_for("CAKE").await;
        let (wine, _) = office.voucher_for("WINE").await;
        let rate = if rules.by_the_block { json!({"rate": 7, "per": 5}) } else { json!({"rate": 1.5}) };
        let terms = json!({
            "earn_rates": [merged(json!({"unit": "POINTS"}), rate)],
            "cashback_percent": 5,
            "excluded_products": Vec::from_iter(rules.excludes_wine.then(|| json!({"id_type": "PRODUCT", "id": wine}))),
            "earn_on_tax": rules.earn_on_tax,
            "earn_on_rewards": rules.earn_on_rewards,
            "whole_points": rules.whole_points,
            "expiry": {"kind": "DAYS", "after": 100},
            "tiers": [
                {"name": "Low", "lifetime_points": 0, "multiplier": 1},
                {"name": "High", "lifetime_points": amount(HIGH_TIER), "multiplier": 2},
            ],
        });
        office.set_terms(terms).await;
        office.settings(json!({"unit_values": {"POINTS": amount(rules.point_value)}})).await;
        let mut promotions = Vec::new();
        for (number, offer) in rules.offers.iter().enumerate() {
            promotions.push(office.add("/promotions", promotion(number, offer, &tea_only)).await.parse().unwrap());
        }

        let admin = office.app.caller().await;
        let mut people = [0; PEOPLE];
        for (who, id) in people.iter_mut().enumerate() {
            let holder = office.holder_in("GBP").await;
            *id = office.read(&format!("/contacts/{}", holder.contact)).await["customer_id"].as_i64().unwrap();
            holder.on_wallet("/awards", 90, json!({"spend_condition_id": tea_only})).await.ok();
            holder.award(30).await.ok();
            holder.top_up(150).await.ok();
            let opening = Operation::OpeningBalance {
                purse: Purse::Of(ContactId(*id), Unit::Points),
                amount: if who == 0 { 1_000_000.into() } else { 4000.into() },
                validity: Validity { expires: Some(When::Moment(time(5000 - who as i64))), ..Validity::default() },
            };
            postings::post(&admin, opening.into()).await.unwrap();
        }
        office.app.group(&people).await;
        Self { admin, office, people, promotions, hour: 0, posted: HashMap::new() }
    }

    pub fn pass_time(&mut self, hours: i64) {
        self.hour += hours;
        self.office.app.clock.advance(TimeDelta::hours(hours));
    }

    pub fn source(&self, unit: &Unit, promotion: Option<&PromotionName>) -> Source {
        match promotion {
            Some(promotion) => Source::Offer(self.promotions.iter().position(|id| *id == promotion.id).unwrap()),
            None if unit.is_money() => Source::Cashback,
            None => Source::Points,
        }
    }

    /// None for the passing of time, and for a step that names what has not been posted yet.
    pub fn command(&self, step: &Step) -> Option<Command> {
        let event = |of: &usize| Some(self.posted.get(of)?.id);
        let line = |(line, quantity): &(usize, i64)| ReturnLine::new(Goods::Line(line + 1), Some(amount(*quantity)));
        let operation = match step {
            Step::PassTime(_) => return None,
            Step::Redeem { who, points } => {
                Operation::Redeem { contact: ContactId(self.people[*who]), unit: Unit::Points, amount: amount(*points) }
            }
            Step::Sell(basket) => {
                let redemptions = basket.redemptions.iter().map(event).collect::<Option<_>>()?;
                Operation::Sale(Sale { redemptions, ..self.sale(basket) })
            }
            Step::ReturnLines { of, lines } => {
                Operation::ReturnLines { purchase: event(of)?, lines: lines.iter().map(line).collect(), amount: None }
            }
            Step::ReturnAmount { of, amount: sum } => Operation::Return { purchase: event(of)?, amount: amount(*sum) },
            Step::ReturnRest { of } => Operation::ReturnRest { purchase: event(of)? },
        };
        Some(operation.into())
    }

    fn sale(&self, basket: &Basket) -> Sale {
        let lines = basket.goods.iter().map(|goods| SaleLine {
            sku: Some(goods.sku.into()),
            quantity: amount(goods.quantity),
            tax: amount(goods.tax),
            ..SaleLine::new(amount(goods.amount))
        });
        let total = basket.rest + basket.goods.iter().map(|goods| goods.amount).sum::<i64>();
        Sale {
            lines: lines.collect(),
            method: if basket.paying == Paying::BackEnd { ReductionMethod::BackEnd } else { ReductionMethod::FrontEnd },
            spend: (basket.paying == Paying::FromTheWallet).then(SpendRequest::default),
            performed_at: (basket.hours_late > 0).then(|| time(self.hour - basket.hours_late)),
            ..Sale::new(ContactId(self.people[basket.who]), amount(total))
        }
    }

    /// Every lot that holds value or a debt, every lifetime total, and what each promotion has given.
    pub async fn holdings(&self) -> Vec<String> {
        let query = "SELECT concat_ws(' ', id, trim_scale(remaining)) FROM lots WHERE live
                     UNION ALL SELECT concat_ws(' ', id, trim_scale(lifetime)) FROM wallets
                     UNION ALL SELECT promotion_id::text FROM promotion_totals GROUP BY 1 HAVING sum(amount) <> 0
                     ORDER BY 1";
        sqlx::query_scalar(query).fetch_all(&self.office.app.sql).await.unwrap()
    }

    /// The lots that hold awarded money.
    pub async fn awarded_lots(&self) -> Vec<LotId> {
        let query = "SELECT lot_id FROM entries WHERE transaction_type = 'AWARD' AND book = 'WALLET'";
        sqlx::query_scalar(query).fetch_all(&self.office.app.sql).await.unwrap()
    }
}
