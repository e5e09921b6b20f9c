//! Seeded runs of sales by line among promotions, paid in every way, and then returned in random parts.

mod model;
mod script;
mod shop;

use std::collections::HashSet;

use model::{Model, Source};
use purser::domain::*;
use purser::services::postings::{self, Outcome};
use purser::services::{self, Error};
use rand::{RngExt, SeedableRng, rngs::StdRng};
use script::{Basket, PENNY, Paying, Rules, Step};
use shop::Shop;

use super::observe::thousandths;
use super::{LARGEST_BATCH, seeds};

const SALES: usize = 40;

/// All that an event says and moves, without the ids that differ between a preview and a posting, or between two runs.
fn described(result: Result<&Event, &Error>) -> String {
    let event = match result {
        Ok(event) => event,
        Err(Error::Refused(refusal)) => return refusal.code().to_owned(),
        Err(other) => panic!("{other:?}"),
    };
    let entry = |it: &Entry| (it.movement, it.contact, thousandths(it.amount), it.balance_after.map(thousandths));
    let entries = Vec::from_iter(event.entries.iter().map(entry));
    let mut details = serde_json::to_value(&event.details).unwrap();
    forget_ids(&mut details);
    format!("{} {} {entries:?} {details}", event.kind, event.amount)
}

fn forget_ids(value: &mut serde_json::Value) {
    if let Some(fields) = value.as_object_mut() {
        fields.retain(|name, _| !["id", "product", "product_id"].contains(&name.as_str()));
        fields.values_mut().for_each(forget_ids);
    } else if let Some(items) = value.as_array_mut() {
        items.iter_mut().for_each(forget_ids);
    }
}

fn event_of(result: services::Result<Outcome>) -> services::Result<Event> {
    result.map(|outcome| {
        let Outcome::Posted(event) = outcome else { panic!("{outcome:?}") };
        event
    })
}

/// Compares a sale with the model, and gives the sources of what it earned.
async fn check_sale(shop: &Shop, model: &mut Model<'_>, basket: &Basket, event: &Event) -> Vec<Source> {
    let sale = event.details.sale.as_ref().unwrap();
    let awarded_lots = shop.awarded_lots().await;
    let from_awards =
        event.draws().into_iter().zip(&sale.payments).filter(|(draw, _)| awarded_lots.contains(&draw.lot));
    let payers =
        Vec::from_iter(from_awards.map(|(_, shares)| shares).chain(sale.redemptions.iter().map(|it| &it.value)));
    let paid_for = |line| payers.iter().map(|shares| thousandths(shares.of(line))).sum();
    let eligible = model.eligible(basket, &Vec::from_iter((0..sale.lines.len()).map(paid_for)));

    let expected = model.earn(basket.who, shop.hour - basket.hours_late, &eligible);
    let earned = event
        .awards()
        .map(|(entry, award)| (shop.source(&entry.unit, award.unwrap().promotion.as_ref()), thousandths(entry.amount)));
    assert_eq!(Vec::from_iter(earned), expected, "{basket:?}");
    for (source, amount) in &expected {
        model.count(basket.who, *source, *amount);
    }
    expected.into_iter().map(|(source, _)| source).collect()
}

/// What came back of each line so far is never more than a step away from its part of what was stored for that line.
fn check_lines_returned(purchase: &Event, returns: &[&Event]) {
    let sale = purchase.details.sale.as_ref().unwrap();
    let records = Vec::from_iter(returns.iter().map(|it| it.details.returned.as_ref().unwrap()));
    let is_complete = returns.iter().map(|it| it.amount).sum::<Amount>() == purchase.amount;
    if is_complete || records.iter().any(|record| record.lines.is_empty()) {
        return;
    }
    let part_of = |line: usize| {
        let returned = records.iter().flat_map(|record| &record.lines).filter(|it| it.line == line);
        returned.map(|it| it.quantity).sum::<Amount>().approximate() / sale.lines[line].quantity.approximate()
    };
    let assert_near = |found: Amount, shares: &LineShares, step: f64| {
        let exact: f64 = shares.iter().map(|(line, share)| share.approximate() * part_of(line)).sum();
        let part_lines = shares.iter().filter(|(line, _)| part_of(*line).fract() > 0.).count();
        assert!((found.approximate() - exact).abs() <= step * part_lines as f64 + 1e-6, "{found} of {shares:?}");
    };
    let payers = sale.payments.len() as f64;
    for (draw, shares) in purchase.draws().iter().zip(&sale.payments) {
        let restores = returns.iter().flat_map(|it| it.moved(Movement::Restore));
        assert_near(restores.filter(|it| it.lot == Some(draw.lot)).map(|it| it.amount).sum(), shares, 0.01 * payers);
    }
    for award in &sale.awards {
        let undone = records.iter().flat_map(|record| &record.awards);
        let undone = undone.filter(|it| it.unit == award.unit && it.promotion == award.promotion);
        let undone: Amount = undone.map(|it| it.amount).sum();
        match award.kept_from {
            Some(_) => assert!(undone.is_zero() || undone == award.shares.total()),
            None => {
                assert_near(undone, &award.shares, if sale.whole_points && !award.unit.is_money() { 0.5 } else { 0.01 })
            }
        }
    }
}

/// The till never refunds less than nothing, and in the end refunds what it took. Points follow the money that they paid.
fn check_refunds(rules: &Rules, basket: &Basket, purchase: &Event, returns: &[&Event]) {
    let from_wallet = if basket.paying == Paying::BackEnd { Amount::ZERO } else { purchase.total(Movement::Draw) };
    let taken = purchase.amount - purchase.redeemed() - from_wallet;
    let records = Vec::from_iter(returns.iter().map(|it| it.details.returned.as_ref().unwrap()));
    assert!(records.iter().all(|it| !it.refund.is_negative() && !it.redeemed.is_negative()), "{records:?}");
    let refunded: Amount = records.iter().map(|it| it.refund).sum();
    let is_complete = returns.iter().map(|it| it.amount).sum::<Amount>() == purchase.amount;
    assert!(if is_complete { refunded == taken } else { refunded <= taken }, "{refunded} of {taken}");

    let worth: i64 = records.iter().map(|it| thousandths(it.reversed_points()) * rules.point_value / 1000).sum();
    let redeemed: i64 = records.iter().map(|it| thousandths(it.redeemed)).sum();
    let roundings = (basket.goods.len() + 2) * (basket.redemptions.len() + purchase.draws().len() + 1);
    assert!((worth - redeemed).abs() <= roundings as i64 * PENNY / 2, "{worth} for {redeemed}");
}

async fn one_at_a_time(rules: &Rules, steps: &[Step]) -> Vec<String> {
    let mut shop = Shop::open(rules).await;
    let mut model = Model::new(rules);
    let at_first = shop.holdings().await;
    let (mut told, mut offers_met) = (Vec::new(), HashSet::new());
    for (number, step) in steps.iter().enumerate() {
        if let Step::PassTime(hours) = step {
            shop.pass_time(*hours);
            continue;
        }
        let command = shop.command(step).unwrap();
        let preview = postings::preview(&shop.admin, command.clone()).await;
        let result = event_of(postings::post(&shop.admin, command).await);
        told.push(described(result.as_ref()));
        assert_eq!(described(preview.as_ref().map(|it| &it.event)), told[told.len() - 1], "{step:?}");

        // The script does not know how much a return by amount will find.
        let may_be_refused = matches!(step, Step::ReturnAmount { .. } | Step::ReturnRest { .. });
        assert!(result.is_ok() || may_be_refused, "{step:?}: {result:?}");
        let Ok(event) = result else { continue };
        shop.posted.insert(number, event.clone());
        match step {
            Step::Sell(basket) => {
                let sources = check_sale(&shop, &mut model, basket, &event).await;
                offers_met.extend(sources.iter().map(|source| format!("{source:?}")));
            }
            Step::ReturnLines { of, .. } | Step::ReturnAmount { of, .. } | Step::ReturnRest { of } => {
                let Step::Sell(basket) = &steps[*of] else { unreachable!() };
                for undone in &event.details.returned.as_ref().unwrap().awards {
                    let source = shop.source(&undone.unit, undone.promotion.as_ref());
                    model.count(basket.who, source, -thousandths(undone.amount));
                }
                let returns = Vec::from_iter(shop.posted.values().filter(|it| it.answers == event.answers));
                check_refunds(rules, basket, &shop.posted[of], &returns);
                check_lines_returned(&shop.posted[of], &returns);
            }
            Step::PassTime(_) | Step::Redeem { .. } => {}
        }
    }
    assert!(offers_met.len() >= 5, "the run meets few promotions: {offers_met:?}");
    assert_eq!(shop.holdings().await, at_first, "returning everything must undo exactly the sales");
    shop.office.app.assert_verified().await;
    told
}

async fn in_batches(seed: u64, rules: &Rules, steps: &[Step]) -> Vec<String> {
    let (mut shop, mut random) = (Shop::open(rules).await, StdRng::seed_from_u64(seed));
    let (mut told, mut done) = (Vec::new(), 0);
    while done < steps.len() {
        if let Step::PassTime(hours) = steps[done] {
            shop.pass_time(hours);
            done += 1;
            continue;
        }
        let next = steps[done..].iter().take(random.random_range(2..=LARGEST_BATCH));
        let commands = next.map_while(|step| shop.command(step)).collect();
        for result in postings::post_all(&shop.admin, commands).await.into_iter().map(event_of) {
            told.push(described(result.as_ref()));
            shop.posted.extend(result.ok().map(|event| (done, event)));
            done += 1;
        }
    }
    shop.office.app.assert_verified().await;
    told
}

#[tokio::test]
async fn sales_earn_as_the_model_says_and_as_previewed_and_their_returns_undo_them_exactly() {
    for seed in seeds() {
        let (rules, steps) = script::generate(seed, SALES);
        let (singly, batched) = tokio::join!(one_at_a_time(&rules, &steps), in_batches(seed, &rules, &steps));
        for (single, batch) in singly.iter().zip(&batched) {
            assert_eq!(single, batch, "seed {seed}");
        }
        assert_eq!(singly.len(), batched.len(), "seed {seed}");
    }
}
