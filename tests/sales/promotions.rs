use super::*;

#[tokio::test]
async fn the_time_of_the_sale_decides_which_promotions_apply() {
    let shop = Shop::new().await;
    let ann = shop.app.customer("Ann").await;
    let dates = json!({"valid_from": epoch("2027-01-09T00:00:00Z"), "valid_to": epoch("2027-01-11T00:00:00Z")});
    shop.promote("Weekend", merged(json!({"multiplier": 2}), dates)).await;
    let evenings =
        shop.add("/spend_conditions", json!({"name": "Evenings", "timings": [{"start_time": "18:00"}]})).await;
    shop.promote("Evening", json!({"bonus": 1, "spend_condition_id": evenings})).await;

    assert_eq!(shop.earns(ann, 10).await, ["10 POINTS"]);
    for (time, earned) in [
        ("2026-12-16T12:00:00Z", vec!["10 POINTS"]),
        ("2027-01-08T23:59:59Z", vec!["10 POINTS", "1 Evening"]),
        ("2027-01-09T00:00:00Z", vec!["10 POINTS", "10 Weekend"]),
        ("2027-01-10T23:59:59Z", vec!["10 POINTS", "10 Weekend", "1 Evening"]),
        ("2027-01-11T00:00:00Z", vec!["10 POINTS"]),
    ] {
        let sale = shop.sell(ann, json!({"total_amount": 10, "performed_on": epoch(time)})).await.ok();
        assert_eq!(rows(&sale["awards"]), earned, "{time}");
        let stored = shop.read(&format!("/purchases/{}", text(&sale["id"]))).await;
        assert_has(&stored, json!({"performed_on": epoch(time), "posted_date": epoch("2027-01-15T12:00:00Z")}));
    }
}

#[tokio::test]
async fn a_promotion_can_be_for_a_tier_a_merchant_or_a_programme() {
    let shop = Shop::new().await;
    let ann = shop.app.customer("Ann").await;
    let low = json!({"name": "Low", "lifetime_points": 0, "multiplier": 1});
    shop.set_terms(json!({"tiers": [low, {"name": "Gold", "lifetime_points": 10, "multiplier": 2}]})).await;
    let cafe = shop.named("/organisations", "Cafe").await;
    let at_the_cafe = shop.add("/spend_conditions", json!({"name": "Cafe", "organisations": [cafe]})).await;
    let other = shop.named("/programs", "Other").await;
    shop.promote("Golden", json!({"multiplier": 3, "tiers": ["gold"]})).await;
    shop.promote("Visit", json!({"bonus": 1, "spend_condition_id": at_the_cafe})).await;
    shop.promote("Elsewhere", json!({"bonus": 2, "program_id": other})).await;

    assert_eq!(shop.earns(ann, 10).await, ["10 POINTS"]);
    assert_eq!(shop.earns(ann, 10).await, ["20 POINTS", "40 Golden"]);
    let sale = shop.sell(ann, json!({"total_amount": 1, "organisation_id": cafe, "program_id": other})).await.ok();
    assert_eq!(rows(&sale["awards"]), ["1 Visit", "2 Elsewhere"]);

    let default = shop.column("/programs?order=ASC", "/id").await[0].take();
    let without_gold = shop.put(&format!("/programs/{default}"), json!({"tiers": [low]})).await.expect(400);
    assert_eq!(without_gold["message"], "tiers must keep gold, which the promotion Golden is for");
}

#[tokio::test]
async fn ordinary_promotions_all_apply_with_the_best_exclusive_one_that_has_room() {
    let shop = Shop::new().await;
    let ann = shop.app.customer("Ann").await;
    shop.promote("Double", json!({"multiplier": 2})).await;
    shop.promote("Triple", json!({"multiplier": 3, "exclusive": true})).await;
    shop.promote("Thirty", json!({"bonus": 30, "exclusive": true, "max_per_contact": 35})).await;
    assert_eq!(shop.earns(ann, 20).await, ["20 POINTS", "20 Double", "40 Triple"]);
    assert_eq!(shop.earns(ann, 10).await, ["10 POINTS", "10 Double", "30 Thirty"]);
    assert_eq!(shop.earns(ann, 10).await, ["10 POINTS", "10 Double", "20 Triple"]);
    shop.app.assert_verified().await;
}

#[tokio::test]
async fn caps_trim_a_bonus_with_a_warning_and_a_return_frees_it() {
    let shop = Shop::new().await;
    let [ann, bo] = shop.app.customers().await;
    let caps = json!({"multiplier": 2, "max_per_purchase": 30, "max_per_contact": 50, "budget": 70});
    let promotion = shop.promote("Double", caps).await;
    let mut sales = Vec::new();
    for (customer, warning) in [
        (ann, "Double gives 30 points in place of 40: its most for one purchase is 30"),
        (ann, "Double gives 20 points in place of 40: its most for one customer is 50"),
        (bo, "Double gives 20 points in place of 40: its budget is 70"),
        (bo, "Double gives 0 points in place of 40: its budget is 70"),
    ] {
        let sale = shop.sell(customer, json!({"total_amount": 40})).await.ok();
        assert_eq!(sale["warnings"], json!([warning]));
        sales.push(sale);
    }
    assert_eq!(shop.app.points_of([ann, bo]).await, [130., 100.]);
    assert_has(&shop.read(&format!("/promotions/{promotion}")).await, json!({"awarded": 70, "purchases": 3}));

    shop.take_back(&sales[0], json!({"amount": 20})).await.ok();
    assert_eq!(shop.awarded(&promotion).await, 55);
    assert_eq!(shop.earns(ann, 40).await, ["40 POINTS", "15 Double"]);
    shop.app.assert_verified().await;
}

#[tokio::test]
async fn a_promotion_can_give_cashback_or_an_alternate_currency() {
    let shop = Shop::new().await;
    shop.named("/alternate_currencies", "Stars").await;
    shop.set_terms(json!({"cashback_percent": 5, "whole_points": true})).await;
    shop.promote("Double cashback", json!({"unit": "EUR", "multiplier": 2})).await;
    shop.promote("Dollars", json!({"unit": "USD", "bonus": 2})).await;
    shop.promote("Stamp", json!({"unit": "stars", "bonus": 1})).await;
    let ann = shop.holder().await;
    let sale = ann.spend(10.5).await.ok();
    assert_eq!(rows(&sale["awards"]), ["10 POINTS", "0.52 EUR", "0.52 Double cashback", "1 Stamp"]);
    assert_eq!(ann.balances().await, [1.04, 0., 1.04]);

    // What could not be credited is not counted against the promotion.
    let with_no_account = shop.app.customer("Bo").await;
    assert_eq!(shop.earns(with_no_account, 10).await, ["10 POINTS", "1 Stamp"]);
    assert_eq!(shop.column("/promotions?order=ASC", "/awarded").await, json!([0.52, 0, 2]));
    shop.app.assert_verified().await;
}

#[tokio::test]
async fn editing_a_promotion_changes_nothing_that_was_posted() {
    let shop = Shop::with_offers().await;
    let ann = shop.app.customer("Ann").await;
    let sale = shop.sell(ann, basket()).await.ok();
    let ids = shop.column("/promotions?order=ASC", "/id").await;
    shop.put(&format!("/promotions/{}", text(&ids[0])), json!({"disabled": true, "name": "Over"})).await.ok();
    let edit = json!({"minimum_amount": 1, "bonus": 5, "awarded": 0});
    let edited = shop.put(&format!("/promotions/{}", text(&ids[1])), edit).await;
    assert_eq!(edited.headers["purser-ignored"], "awarded");
    assert_eq!(edited.ok()["awarded"], 50);

    let returned = shop.return_sku(&sale, "COFFEE").await;
    assert_eq!(rows(&returned["taken_back"]), ["10 POINTS", "10 Double coffee", "50 Big basket"]);
    assert_eq!(rows(&shop.sell(ann, basket()).await.ok()["awards"]), ["40 POINTS", "5 Big basket"]);
    shop.app.assert_verified().await;
}

#[tokio::test]
async fn a_promotion_that_cannot_work_is_refused() {
    let shop = Shop::new().await;
    let first = shop.promote("First", json!({"bonus": 1})).await;
    for (change, refusal) in [
        (json!({"bonus": null}), "400 INVALID multiplier"),
        (json!({"multiplier": 2}), "400 INVALID multiplier"),
        (json!({"bonus": null, "multiplier": 1}), "400 INVALID_AMOUNT multiplier"),
        (json!({"bonus": 0}), "400 INVALID_AMOUNT bonus"),
        (json!({"budget": -1}), "400 INVALID_AMOUNT budget"),
        (json!({"max_per_contact": 0.0001}), "400 TOO_PRECISE max_per_contact"),
        (json!({"valid_from": 1_800_000_000, "valid_to": 1_800_000_000}), "400 INVALID valid_to"),
        (json!({"tiers": ["Platinum"]}), "400 INVALID tiers"),
        (json!({"unit": "Stars"}), "404 NOT_FOUND unit"),
        (json!({"program_id": 404}), "404 NOT_FOUND program_id"),
        (json!({"spend_condition_id": shop.wine}), "404 NOT_FOUND spend_condition_id"),
        (json!({"name": "FIRST"}), "409 DUPLICATE name"),
    ] {
        shop.refuses(shop.post("/promotions", merged(json!({"name": "New", "bonus": 5}), change)), refusal).await;
    }
    shop.refuses(shop.put(&format!("/promotions/{first}"), json!({"unit": "EUR"})), "400 INVALID unit").await;
    assert_eq!(shop.app.count("promotions").await, 1);
}

#[tokio::test]
async fn an_exclusive_bonus_that_cannot_be_paid_gives_way_to_the_next_best() {
    let shop = Shop::new().await;
    shop.promote("Cash", json!({"bonus": 5, "unit": "EUR", "exclusive": true})).await;
    shop.promote("Small", json!({"bonus": 10, "exclusive": true})).await;
    shop.promote("Large", json!({"bonus": 100, "exclusive": true})).await;
    let [without_account] = shop.app.customers().await;
    assert_eq!(shop.earns(without_account, 10).await, ["10 POINTS", "100 Large"]);
    shop.app.assert_verified().await;
}
