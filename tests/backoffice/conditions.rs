//! Which purchases a conditional credit pays for.

use serde_json::{Value, json};

use crate::common::money::*;

/// With 1,000 under this condition, and nothing else.
async fn holder_under(office: &Office, rules: Value) -> Holder {
    let ann = office.holder().await;
    let condition = office.add("/spend_conditions", merged(json!({"name": ann.wallet}), rules)).await;
    ann.credit(1000, json!({"spend_condition_id": condition})).await.ok();
    ann
}

async fn spent(holder: &Holder, total: i32, more: Value) -> Value {
    holder.buy(total, more).await.ok()["spent_amount"].take()
}

#[tokio::test]
async fn any_listed_merchant_is_enough() {
    let office = Office::new().await;
    let mut merchants = Vec::new();
    for name in ["Cafe", "Bakery", "Garage"] {
        merchants.push(office.named("/organisations", name).await);
    }
    let ann = holder_under(&office, json!({"organisations": merchants[..2]})).await;
    for (merchant, expected) in [(&*merchants[0], 5), (&merchants[1], 5), (&merchants[2], 0), ("", 0)] {
        assert_eq!(spent(&ann, 5, json!({"organisation_id": merchant})).await, expected);
    }
}

#[tokio::test]
async fn a_lot_with_products_pays_only_for_the_matching_lines() {
    let office = Office::new().await;
    let latte =
        json!({"sku": "L", "name": "Latte", "type": "Drink", "family": "Coffee", "brand": "Own", "category": "Hot"});
    let latte = office.post("/products", latte).await.ok();
    let mug = office.add("/products", json!({"sku": "M", "name": "Mug", "type": "Goods", "brand": "Own"})).await;
    let lines = json!({"products": [{"id": mug, "total_amount": 8}, {"id": latte["id"], "total_amount": 3}]});
    for (id_type, id, expected) in [
        ("PRODUCT", &latte["id"], 3),
        ("TYPE", &latte["type"]["id"], 3),
        ("FAMILY", &latte["family"]["id"], 3),
        ("CATEGORY", &latte["category"]["id"], 3),
        ("BRAND", &latte["brand"]["id"], 11),
    ] {
        let ann = holder_under(&office, json!({"products": [{"id_type": id_type, "id": id}]})).await;
        assert_eq!(spent(&ann, 20, lines.clone()).await, expected, "{id_type}");
        assert_eq!(spent(&ann, 20, json!({})).await, 0, "{id_type} with no lines");
    }
}

#[tokio::test]
async fn two_lots_do_not_pay_for_one_line_twice() {
    let office = Office::new().await;
    let tea = office.add("/products", json!({"sku": "T", "name": "Tea"})).await;
    let only_tea = json!({"name": "Tea", "products": [{"id_type": "PRODUCT", "id": tea}]});
    let (ann, only_tea) = (office.holder().await, office.add("/spend_conditions", only_tea).await);
    for _ in 0..2 {
        ann.credit(4, json!({"spend_condition_id": only_tea})).await.ok();
    }
    ann.top_up(100).await.ok();
    assert_eq!(spent(&ann, 20, json!({"products": [{"id": tea, "total_amount": 5}]})).await, 20);
    assert_eq!(ann.balances().await, [88., 85., 3.]);
}

#[tokio::test]
async fn a_window_includes_its_start_excludes_its_end_and_follows_the_clocks() {
    let office = Office::new().await;
    let timings = json!([
        {"day": 6, "start_time": "22:00", "end_time": "02:00"},
        {"month": 2},
        {"month": 3, "day": 1, "start_time": "19:00", "end_time": "21:00"},
    ]);
    let ann = holder_under(&office, json!({"timings": timings})).await;
    for (time, expected) in [
        ("2027-01-15T21:59:59Z", 0),
        ("2027-01-15T22:00:00Z", 1),
        ("2027-01-16T01:59:59Z", 1),
        ("2027-01-16T02:00:00Z", 0),
        ("2027-01-16T22:00:00Z", 0),
        ("2027-01-31T19:00:00Z", 0),
        ("2027-02-01T00:00:00Z", 1),
        ("2027-02-28T23:59:59Z", 1),
        ("2027-03-01T00:00:00Z", 0),
        ("2027-03-21T18:00:00Z", 0),
        ("2027-03-21T20:59:59Z", 1),
        // The clocks went forward this morning.
        ("2027-03-28T17:59:59Z", 0),
        ("2027-03-28T18:00:00Z", 1),
        ("2027-03-28T20:00:00Z", 0),
    ] {
        office.set_time(time);
        assert_eq!(spent(&ann, 1, json!({})).await, expected, "{time}");
    }
}

#[tokio::test]
async fn merchants_products_and_timings_must_all_match() {
    let office = Office::new().await;
    let cafe = office.named("/organisations", "Cafe").await;
    let tea = office.add("/products", json!({"sku": "T", "name": "Tea"})).await;
    let rules =
        json!({"organisations": [cafe], "products": [{"id_type": "PRODUCT", "id": tea}], "timings": [{"day": 6}]});
    let ann = holder_under(&office, rules).await;
    let all = json!({"organisation_id": cafe, "products": [{"id": tea, "total_amount": 5}]});
    assert_eq!(spent(&ann, 5, all.clone()).await, 5);
    for missing in [json!({"organisation_id": null}), json!({"products": []})] {
        assert_eq!(spent(&ann, 5, merged(all.clone(), missing)).await, 0);
    }
    office.set_time("2027-01-16T12:00:00Z");
    assert_eq!(spent(&ann, 5, all).await, 0);
}

#[tokio::test]
async fn a_spend_draws_commerce_lots_first_and_each_kind_by_expiry() {
    let office = Office::new().await;
    let ann = office.holder().await;
    let until = |time: &str| json!({"valid_to": epoch(time)});
    ann.top_up(10).await.ok();
    ann.credit(10, until("2027-01-20T00:00:00Z")).await.ok();
    ann.award(10).await.ok();
    ann.on_wallet("/awards", 10, until("2027-03-01T00:00:00Z")).await.ok();
    let path = format!("/wallets/{}/balances?include_expiration=true", ann.wallet);

    ann.spend(6).await.ok();
    assert_has(&office.read(&path).await, json!([{"amount": 14, "expiration": {"thirty_to_sixty": 4}}]));
    ann.spend(21).await.ok();
    assert_eq!(ann.balances().await, [13., 13., 0.]);
    office.set_time("2027-01-20T00:00:00Z");
    assert_eq!(ann.balance().await, 10.);
}
