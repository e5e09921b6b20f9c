//! Sales by line among promotions, beside a plain purchase.

use purser::domain::ContactId;
use rand::seq::IndexedRandom;
use reqwest::{Method, RequestBuilder};
use serde_json::{Value, json};
use uuid::Uuid;

use crate::common::money::merged;
use crate::data::Shop;
use crate::measure::{CLIENTS, Run, failures, percentile};
use crate::{Bench, report};

const PRODUCTS: usize = 1000;
const PROMOTIONS: usize = 50;
/// Each of the promotions but the last is for this many products, so a line meets one in about five times.
const PRODUCTS_A_PROMOTION: usize = 4;
const LEAST_RATIO: f64 = 0.6;
const LONG_SALE_LIMIT_MS: f64 = 100.0;

async fn add(shop: &Shop, list: &str, record: Value) -> Value {
    shop.client.post(&format!("/backoffice/v1/{list}"), record).await.ok()["id"].take()
}

/// Gives the promotions' ids. The last is for every basket of 40.00, and has a cap for each customer and a budget.
async fn stock(shop: &Shop) -> Vec<Value> {
    let programme = shop.client.get("/backoffice/v1/programs").await.ok()["content"][0]["id"].take();
    let terms = json!({"earn_rates": [{"unit": "POINTS", "rate": 1}], "whole_points": true});
    shop.client.put(&format!("/backoffice/v1/programs/{programme}"), terms).await.ok();
    let mut products = Vec::new();
    for number in 0..PRODUCTS {
        let id = add(shop, "products", json!({"sku": format!("SKU-{number}"), "name": format!("Product {number}")}));
        products.push(json!({"id_type": "PRODUCT", "id": id.await}));
    }
    let mut promotions = Vec::new();
    for (number, products) in products.chunks(PRODUCTS_A_PROMOTION).take(PROMOTIONS - 1).enumerate() {
        let name = format!("Range {number}");
        let condition = add(shop, "spend_conditions", json!({"name": name, "products": products})).await;
        let promotion = json!({"name": name, "multiplier": 2, "spend_condition_id": condition});
        promotions.push(add(shop, "promotions", promotion).await);
    }
    let caps = json!({"max_per_contact": 1_000_000, "budget": 1_000_000_000});
    let big_basket = merged(json!({"name": "Big basket", "bonus": 50, "minimum_amount": 40}), caps);
    promotions.push(add(shop, "promotions", big_basket).await);
    promotions
}

async fn set_disabled(shop: &Shop, promotions: &[Value], disabled: bool) {
    for id in promotions {
        let path = format!("/backoffice/v1/promotions/{}", id.as_str().unwrap());
        shop.client.put(&path, json!({"disabled": disabled})).await.ok();
    }
}

/// Each line costs 4.99. With none, the total is that of ten.
fn sell(shop: &Shop, lines: usize) -> RequestBuilder {
    let customer: &ContactId = shop.customers.choose(&mut rand::rng()).unwrap();
    let line = |_| format!(r#"{{"sku":"SKU-{}","quantity":2,"total_amount":4.99}}"#, rand::random_range(0..PRODUCTS));
    let products = Vec::from_iter((0..lines).map(line)).join(",");
    let (pence, reference) = (499 * lines.max(10), Uuid::now_v7());
    let body = format!(
        r#"{{"customer_id":{customer},"reference_number":"{reference}","total_amount":{pence}e-2,"products":[{products}]}}"#
    );
    shop.client.json(Method::POST, "/backoffice/v1/purchases", body)
}

/// The plain purchases have no promotion live. The two take turns, so that a noisy moment cannot favour one.
pub async fn run(bench: &Bench, shop: &Shop) {
    let promotions = stock(shop).await;
    let (mut plain, mut by_line) = (Vec::new(), Vec::new());
    // Round 0 warms the caches, and is not counted.
    for round in 0..=bench.options.rounds {
        for (runs, lines) in [(&mut plain, 0), (&mut by_line, 10)] {
            set_disabled(shop, &promotions, lines == 0).await;
            let run = Run::of(CLIENTS, bench.run_length(), None, || sell(shop, lines)).await;
            eprintln!("Round {round}: sales of {lines} lines, {:.0} a second.", run.rate());
            if round > 0 {
                runs.push(run);
            }
        }
    }
    let [plain_rate, rate] = [&plain, &by_line].map(|runs| percentile(runs.iter().map(Run::rate), 50));
    let ratio = rate / plain_rate;
    report(
        &format!("Sales of ten lines among {PROMOTIONS} promotions"),
        format!("{rate:.0}/s, {ratio:.2} × a plain one's {plain_rate:.0}/s{}", failures(plain.iter().chain(&by_line))),
        &format!("{LEAST_RATIO} ×"),
        ratio >= LEAST_RATIO,
    );

    let long = Run::of(1, bench.run_length(), Some(50), || sell(shop, 1000)).await;
    let median = long.percentile(50);
    report(
        &format!("A sale of 1,000 lines among {PROMOTIONS} promotions"),
        format!("median {median:.1} ms{}", failures([&long])),
        &format!("under {LONG_SALE_LIMIT_MS} ms"),
        median < LONG_SALE_LIMIT_MS,
    );
}
