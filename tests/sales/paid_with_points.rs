use super::*;

/// Ann and Bo pool their points, and Bo's 1,000 expire before Ann's 2,000. A point is worth 0.01.
async fn household(shop: &Shop) -> [i64; 2] {
    let [ann, bo] = shop.app.customers().await;
    shop.app.group(&[ann, bo]).await;
    shop.app.award_until(ann, 2000, "2027-12-31").await;
    shop.app.award_until(bo, 1000, "2027-06-30").await;
    [ann, bo]
}

fn paid_with(redemption: &Value) -> Value {
    merged(basket(), json!({"redemption_ids": [redemption["redemptionId"]]}))
}

#[tokio::test]
async fn a_return_gives_each_member_back_the_points_that_they_put_in() {
    let shop = Shop::new().await;
    shop.set_terms(json!({"earn_on_rewards": false, "whole_points": true})).await;
    let [ann, bo] = household(&shop).await;
    let redemption = shop.app.redeem(ann, 1200).await.ok();
    let sale = shop.sell(ann, paid_with(&redemption)).await.ok();
    assert_has(&sale, json!({"redeemed_amount": 12, "awards": [{"amount": 48}]}));
    assert_eq!(shop.app.points_of([ann, bo]).await, [1848., 0.]);

    // None of these stops a return.
    shop.settings(json!({"reversals_allowed": false, "daily_reversal_limit": 1})).await;
    shop.put(
        &format!("/contacts/{}", text(&shop.column("/purchases", "/contact_id").await[0])),
        json!({"locked": true}),
    )
    .await
    .ok();
    let kettle = shop.return_sku(&sale, "KETTLE").await;
    assert_has(&kettle, json!({"amount": 30, "reversed_points": 600, "reversed_amount": 6, "restored_amount": 0}));
    assert_eq!(shop.app.points_of([ann, bo]).await, [2024., 400.]);
    let reversal = shop.read(&format!("/events/{}", text(&kettle["reversals"][0]["number"]))).await;
    assert_has(&reversal, json!({"kind": "REVERSAL", "amount": 600, "answers": redemption["redemptionId"]}));
    let ledger = shop.app.get(&format!("/v2/customers/{bo}/crossMemberLedger")).await.ok();
    let members = json!([{"customerId": ann, "points": "200.000"}, {"customerId": bo, "points": "400.000"}]);
    assert_has(
        &ledger["entries"][0],
        json!({"eventName": "CROSS_MEMBER_REDEMPTION_REVERSAL", "entryDetails": members}),
    );

    let rest = shop.post(&format!("/purchases/{}/cancel", text(&sale["id"])), json!({})).await.ok();
    assert_has(&rest, json!({"amount": 30, "reversed_points": 600}));
    assert_eq!(shop.app.points_of([ann, bo]).await, [2000., 1000.]);
    shop.app.assert_verified().await;
}

#[tokio::test]
async fn a_return_takes_only_what_is_unreversed_and_uses_none_of_the_days_reversals() {
    let shop = Shop::new().await;
    shop.set_terms(json!({"earn_rates": []})).await;
    shop.settings(json!({"daily_reversal_limit": 1})).await;
    let [ann, bo] = household(&shop).await;
    let redemption = shop.app.redeem(ann, 1200).await.ok();
    let sale = shop.sell(ann, paid_with(&redemption)).await.ok();
    assert_eq!(shop.return_sku(&sale, "COFFEE").await["reversed_points"], 200);
    let reversal = shop.app.reverse(&redemption, 900).await.ok();
    assert!(
        text(&reversal["warnings"][0]["message"]).contains(&format!("paid for purchase {}", text(&sale["number"])))
    );
    let kettle = shop.return_sku(&sale, "KETTLE").await;
    assert_has(&kettle, json!({"reversed_points": 100, "reversed_amount": 6, "refund_amount": 24}));
    assert!(text(&kettle["warnings"][0]).starts_with("500 points of redemption"), "{kettle}");
    assert_has(&shop.return_sku(&sale, "WINE").await, json!({"reversed_points": 0, "refund_amount": 16}));
    assert_eq!(shop.app.points_of([ann, bo]).await, [2000., 1000.]);
    shop.app.assert_verified().await;
}

#[tokio::test]
async fn points_keep_the_value_that_they_had_and_the_wallet_pays_only_the_rest() {
    let shop = Shop::new().await;
    let holder = shop.holder().await;
    let ann = shop.read(&format!("/contacts/{}", holder.contact)).await["customer_id"].as_i64().unwrap();
    holder.top_up(100).await.ok();
    shop.app.award(ann, 1500).await;
    let redemption = shop.app.redeem(ann, 1500).await.ok();
    shop.app.reverse(&redemption, 300).await.ok();
    shop.settings(json!({"unit_values": {"POINTS": 0.02}})).await;

    let too_much = holder.buy(60, merged(paid_with(&redemption), json!({"spend_request": {"amount": 48.01}})));
    let message = shop.refuses(too_much, "400 INVALID_AMOUNT spend_request.amount").await;
    assert_eq!(message, "spend_request.amount must be at most 48.00, since redemptions paid 12.00");
    let sale = holder.buy(60, paid_with(&redemption)).await.ok();
    assert_has(&sale, json!({"redeemed_amount": 12, "spent_amount": 48}));
    let wine = shop.return_sku(&sale, "WINE").await;
    assert_has(&wine, json!({"amount": 20, "restored_amount": 16, "reversed_points": 400, "reversed_amount": 4}));
    shop.app.assert_verified().await;
}

#[tokio::test]
async fn a_redemption_pays_for_one_purchase_of_its_own_customer() {
    let shop = Shop::new().await;
    let [ann, bo] = household(&shop).await;
    let redeem = async || shop.app.redeem(ann, 500).await.ok();
    let (used, reversed, free) = (redeem().await, redeem().await, redeem().await);
    let sale = merged(paid_with(&used), json!({"reference_number": "S1"}));
    let first = shop.sell(ann, sale.clone()).await.ok();
    assert_eq!(shop.sell(ann, sale.clone()).await.ok(), first);
    assert_eq!(shop.sell(ann, merged(sale.clone(), json!({"products": []}))).await.ok(), first);
    let other_goods = json!({"products": [{"sku": "TOASTER", "total_amount": 30}]});
    for other in [paid_with(&free), other_goods] {
        shop.sell(ann, merged(sale.clone(), other)).await.expect(409);
    }
    shop.app.reverse(&reversed, ()).await.ok();

    let id = &free["redemptionId"];
    for (customer, sale, refusal, cause) in [
        (ann, paid_with(&used), "400 INVALID", "already paid for purchase"),
        (ann, paid_with(&reversed), "400 INVALID", "has been reversed"),
        (bo, paid_with(&free), "400 INVALID", "another customer"),
        (ann, json!({"total_amount": 60, "redemption_ids": [id, id]}), "400 INVALID", "twice"),
        (ann, merged(paid_with(&free), json!({"currency_code": "USD"})), "400 INVALID", "valued in EUR"),
        (ann, json!({"total_amount": 4.99, "redemption_ids": [id]}), "400 INVALID_AMOUNT", "5.00, and it is 4.99"),
        (ann, json!({"total_amount": 60, "redemption_ids": [first["id"]]}), "404 NOT_FOUND", "no redemption"),
    ] {
        let message = shop.refuses(shop.sell(customer, sale), &format!("{refusal} redemption_ids")).await;
        assert!(message.contains(cause), "{message}");
    }
}

#[tokio::test]
async fn a_return_that_is_refused_or_waits_reverses_nothing() {
    let shop = Shop::new().await;
    let holder = shop.holder().await;
    let ann = shop.read(&format!("/contacts/{}", holder.contact)).await["customer_id"].as_i64().unwrap();
    shop.set_terms(json!({"earn_rates": []})).await;
    shop.settings(json!({"csr_limit": 10})).await;
    holder.top_up(100).await.ok();
    shop.app.award(ann, 1200).await;
    let redemption = shop.app.redeem(ann, 1200).await.ok();
    let sale = text(&holder.buy(60, paid_with(&redemption)).await.ok()["id"]);

    holder.set_wallet_state("TERMINATED").await.ok();
    shop.refuses(holder.cancel("purchases", &sale), "400 WALLET_TERMINATED wallet_id").await;
    holder.set_wallet_state("EFFECTIVE").await.ok();
    let csr = shop.as_role(purser::domain::Role::Csr).await;
    holder.through(&csr).cancel("purchases", &sale).await.expect(202);
    assert_eq!(shop.app.points(ann).await, 0.);

    let request = text(&shop.column("/approvals", "/id").await[0]);
    shop.post(&format!("/approvals/{request}/approve"), json!({})).await.ok();
    assert_eq!((shop.app.points(ann).await, holder.balance().await), (1200., 100.));
    let approvers = shop.column("/events?size=2&order=DESC", "/approved_by").await;
    assert!(approvers[0].is_string() && approvers[1] == approvers[0], "{approvers}");
    shop.app.assert_verified().await;
}

#[tokio::test]
async fn a_redemption_that_stored_no_value_pays_what_its_points_are_worth_at_the_sale() {
    let shop = Shop::new().await;
    let [ann, _] = household(&shop).await;
    let redemption = shop.app.redeem(ann, 1200).await.ok();
    let as_released = "ALTER TABLE events DISABLE TRIGGER append_only; UPDATE events SET details = details - 'value'";
    sqlx::raw_sql(as_released).execute(&shop.app.sql).await.unwrap();
    shop.settings(json!({"unit_values": {"POINTS": 0.02}})).await;
    let sale = shop.sell(ann, paid_with(&redemption)).await.ok();
    assert_eq!(sale["redeemed_amount"], 24);
    shop.settings(json!({"unit_values": {"POINTS": 0.03}})).await;
    assert_has(&shop.return_sku(&sale, "KETTLE").await, json!({"reversed_points": 600, "reversed_amount": 12}));
}

#[tokio::test]
async fn a_sale_that_took_no_cash_refunds_none_however_it_is_split() {
    let shop = Shop::new().await;
    shop.set_terms(json!({"earn_rates": [], "whole_points": true})).await;
    let holder = shop.holder().await;
    let ann = shop.read(&format!("/contacts/{}", holder.contact)).await["customer_id"].as_i64().unwrap();
    holder.top_up(5).await.ok();
    shop.app.award(ann, 500).await;

    let one = json!({"products": [{"line": 1, "quantity": 1}]});
    let third = json!({"amount": 3.33});
    for (point_value, points, first_back) in [(0.01, 500, json!(167)), (5., 1, json!(0.333))] {
        shop.settings(json!({"unit_values": {"POINTS": point_value}})).await;
        for part in [&one, &third] {
            let redemption = shop.app.redeem(ann, points).await.ok();
            let products = json!([{"sku": "TEA", "quantity": 3, "total_amount": 10}]);
            let sale = json!({"products": products, "redemption_ids": [redemption["redemptionId"]]});
            let sale = holder.buy(10, sale).await.ok();
            let first = shop.take_back(&sale, part.clone()).await.ok();
            assert_has(&first, json!({"restored_amount": 1.67, "reversed_amount": 1.66, "refund_amount": 0}));
            assert_eq!(first["reversed_points"], first_back);
            assert_eq!(shop.take_back(&sale, part.clone()).await.ok()["refund_amount"], 0);
            assert_eq!(holder.cancel("purchases", &text(&sale["id"])).await.ok()["refund_amount"], 0);
            assert_eq!((shop.app.points(ann).await, holder.balance().await), (500., 5.));
        }
    }
    shop.app.assert_verified().await;
}

#[tokio::test]
async fn a_capture_pays_for_a_sale_whose_held_earnings_a_return_takes_back() {
    let shop = Shop::with_offers().await;
    let [ann] = shop.app.customers().await;
    shop.app.award(ann, 600).await;
    let capture = shop.app.capture(&shop.app.hold(ann, 600).await, ()).await.ok();
    let sale = shop.sell(ann, paid_with(&capture)).await.ok();
    let hold = shop.app.hold(ann, 100).await;

    assert_has(&shop.return_sku(&sale, "COFFEE").await, json!({"reversed_points": 100, "refund_amount": 9}));
    shop.app.capture(&hold, ()).await.ok();
    assert_eq!(shop.app.points(ann).await, 30., "100 earned, 70 taken back, 100 given back and 100 spent");
    shop.app.assert_verified().await;
}

#[tokio::test]
async fn a_return_with_a_reversal_comes_after_an_overdue_lapse_in_the_feed() {
    let shop = Shop::new().await;
    let tiers = json!([{"name": "Low", "lifetime_points": 0, "multiplier": 1}, {"name": "High", "lifetime_points": 500, "multiplier": 1}]);
    shop.set_terms(json!({"tiers": tiers, "tier_window_months": 1})).await;
    let [ann] = shop.app.customers().await;
    shop.app.award(ann, 600).await;
    let redemption = shop.app.redeem(ann, 600).await.ok();
    let sale = shop.sell(ann, paid_with(&redemption)).await.ok();
    shop.app.clock.advance(chrono::TimeDelta::days(40));

    assert_eq!(shop.return_sku(&sale, "KETTLE").await["reversed_points"], 300);
    let kinds = shop.column("/events/feed", "/kind").await;
    assert_eq!(kinds, json!(["AWARD", "REDEMPTION", "PURCHASE", "TIER_CHANGE", "REVERSAL", "RETURN"]));
    shop.app.assert_verified().await;
}

#[tokio::test]
async fn a_return_warns_of_what_comes_back_expired_and_of_a_debt() {
    let shop = Shop::new().await;
    let holder = shop.holder().await;
    let ann = shop.read(&format!("/contacts/{}", holder.contact)).await["customer_id"].as_i64().unwrap();
    let soon = shop.app.clock.now() + chrono::TimeDelta::hours(1);
    holder.on_wallet("/awards", 10, json!({"valid_to": soon.timestamp()})).await.ok();
    shop.app.award_until(ann, 500, &soon.to_rfc3339()).await;
    let sale = holder.buy(60, paid_with(&shop.app.redeem(ann, 500).await.ok())).await.ok();
    shop.app.redeem(ann, 45).await.ok();
    shop.app.clock.advance(chrono::TimeDelta::hours(2));

    let warnings = json!([
        "10.00 EUR had expired before going back, and cannot be spent",
        "500 points had expired before going back, and cannot be spent",
        "what the purchase gave was already spent, so the customer owes 45 points",
    ]);
    assert_has(
        &holder.cancel("purchases", &text(&sale["id"])).await.ok(),
        json!({"refund_amount": 45, "warnings": warnings}),
    );
}

#[tokio::test]
async fn a_redemption_with_no_value_is_warned_of() {
    let shop = Shop::new().await;
    let [ann, _] = household(&shop).await;
    shop.settings(json!({"unit_values": {}})).await;
    let sale = shop.sell(ann, paid_with(&shop.app.redeem(ann, 500).await.ok())).await.ok();
    assert!(text(&sale["warnings"][0]).ends_with("has no money value, so it paid none of the total"), "{sale}");
}
