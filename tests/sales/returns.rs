use super::*;

#[tokio::test]
async fn a_return_by_line_takes_back_what_that_line_earned() {
    let shop = Shop::with_offers().await;
    let ann = shop.app.customer("Ann").await;
    let sale = shop.sell(ann, basket()).await.ok();
    assert_has(&shop.return_sku(&sale, "wine").await, json!({"amount": 20, "taken_back": []}));

    let coffee = shop.take_back(&sale, json!({"products": [{"id": shop.coffee}], "amount": 10})).await.ok();
    assert_eq!(rows(&coffee["taken_back"]), ["10 POINTS", "10 Double coffee", "50 Big basket"]);
    assert_eq!(coffee["returned_products"], json!([{"line": 1, "quantity": 4, "total_amount": 10}]));
    assert_eq!(shop.app.points(ann).await, 30.);

    let kettle = shop.take_back(&sale, json!({"products": [{"line": 2}]})).await.ok();
    assert_eq!(rows(&kettle["taken_back"]), ["30 POINTS"]);
    assert_eq!(shop.read(&format!("/purchases/{}", text(&sale["id"]))).await["status"], "RETURNED");
    shop.app.assert_verified().await;
}

#[tokio::test]
async fn a_fixed_bonus_stays_whole_while_what_is_kept_meets_its_terms() {
    let shop = Shop::new().await;
    shop.set_terms(json!({"earn_rates": []})).await;
    shop.promote("Big basket", json!({"bonus": 50, "minimum_amount": 40})).await;
    let ann = shop.app.customer("Ann").await;
    let by_line = shop.sell(ann, basket()).await.ok();
    let by_amount = shop.sell(ann, basket()).await.ok();
    let one_coffee = json!({"products": [{"sku": "COFFEE", "quantity": 1}]});
    for (sale, body, points) in [
        (&by_line, json!({"products": [{"sku": "WINE"}]}), 100.),
        (&by_line, one_coffee, 50.),
        (&by_amount, json!({"amount": 20}), 50.),
        (&by_amount, json!({"amount": 0.01}), 0.),
    ] {
        shop.take_back(sale, body).await.ok();
        assert_eq!(shop.app.points(ann).await, points);
    }
    shop.app.assert_verified().await;
}

#[tokio::test]
async fn a_return_by_line_refills_the_lots_that_paid_for_it() {
    let shop = Shop::new().await;
    let ann = shop.holder().await;
    ann.on_wallet("/awards", 8, json!({"spend_condition_id": shop.coffee_only})).await.ok();
    ann.top_up(26).await.ok();
    let sale = ann.buy(60, basket()).await.ok();
    assert_has(&sale["products"][0]["spent"], json!([{"amount": 8}, {"amount": 1}]));

    // The kettle gives back none of the coffee's voucher.
    assert_eq!(shop.return_sku(&sale, "KETTLE").await["restored_amount"], 15);
    assert_eq!(ann.balances().await, [15., 15., 0.]);
    let one_coffee = shop.take_back(&sale, json!({"products": [{"sku": "COFFEE", "quantity": 1}]})).await.ok();
    assert_has(&one_coffee, json!({"amount": 2.5, "restored_amount": 2.25}));
    assert_eq!(ann.balances().await, [17.25, 15.25, 2.]);
    ann.cancel("purchases", &text(&sale["id"])).await.ok();
    assert_eq!(ann.balances().await, [34., 26., 8.]);
    shop.app.assert_verified().await;
}

#[tokio::test]
async fn a_return_by_line_of_a_back_end_purchase_recalls_what_that_line_released() {
    let shop = Shop::new().await;
    let ann = shop.holder().await;
    ann.on_wallet("/awards", 8, json!({"spend_condition_id": shop.coffee_only})).await.ok();
    let sale = ann.buy(60, merged(basket(), json!({"reduction_method": "BACK_END"}))).await.ok();
    shop.return_sku(&sale, "KETTLE").await;
    assert_eq!(ann.balances().await, [8., 8., 0.]);
    shop.return_sku(&sale, "COFFEE").await;
    assert_eq!(ann.balances().await, [8., 0., 8.]);
    shop.app.assert_verified().await;
}

#[tokio::test]
async fn a_return_by_amount_is_shared_over_what_is_left_and_ends_returns_by_line() {
    let shop = Shop::with_offers().await;
    let ann = shop.app.customer("Ann").await;
    let sale = shop.sell(ann, basket()).await.ok();
    shop.return_sku(&sale, "KETTLE").await;
    let half = shop.take_back(&sale, json!({"amount": 15})).await.ok();
    assert_eq!(rows(&half["taken_back"]), ["5 POINTS", "5 Double coffee"]);
    let by_line = shop.take_back(&sale, json!({"products": [{"sku": "WINE"}]}));
    shop.refuses(by_line, "400 RETURNED_BY_AMOUNT products").await;
    shop.app.assert_verified().await;
}

#[tokio::test]
async fn a_product_on_several_lines_comes_off_them_in_order_and_a_free_line_can_come_last() {
    let shop = Shop::new().await;
    let ann = shop.app.customer("Ann").await;
    let products = json!([
        {"sku": "A", "quantity": 3, "total_amount": 10},
        {"sku": "BAG", "total_amount": 0},
        {"sku": "A", "total_amount": 2},
    ]);
    let sale = shop.sell(ann, json!({"total_amount": 12, "products": products})).await.ok();
    for (quantity, amount) in [(1, json!(3.33)), (1, json!(3.34)), (2, json!(5.33))] {
        let returned = shop.take_back(&sale, json!({"products": [{"sku": "A", "quantity": quantity}]})).await.ok();
        assert_eq!(returned["amount"], amount);
    }
    assert_eq!((shop.return_sku(&sale, "BAG").await["amount"].take(), shop.app.points(ann).await), (json!(0), 0.));
    shop.refuses(shop.take_back(&sale, json!({"products": [{"sku": "BAG"}]})), "409 ALREADY_DONE id").await;
    shop.app.assert_verified().await;
}

#[tokio::test]
async fn a_repeated_return_posts_once_and_a_bad_one_posts_nothing() {
    let shop = Shop::with_offers().await;
    let ann = shop.app.customer("Ann").await;
    let sale = shop.sell(ann, basket()).await.ok();
    let wine = json!({"reference_number": "R1", "products": [{"sku": "WINE"}]});
    let first = shop.take_back(&sale, wine.clone()).await.ok();
    assert_eq!(shop.take_back(&sale, wine).await.ok(), first);

    let coffee = |quantity: f64| json!({"sku": "COFFEE", "quantity": quantity});
    for (body, refusal, figure) in [
        (json!({"reference_number": "R1", "products": [coffee(1.)]}), "409 REFERENCE_CONFLICT reference_number", "R1"),
        (json!({"products": [{"sku": "WINE"}]}), "400 EXCEEDS_QUANTITY products[0].quantity", "WINE, which is 0"),
        (json!({"products": [coffee(3.), coffee(2.)]}), "400 EXCEEDS_QUANTITY products[1].quantity", "which is 1"),
        (json!({"products": [coffee(-1.)]}), "400 INVALID_AMOUNT products[0].quantity", "above zero"),
        (json!({"products": [coffee(1.)], "amount": 3}), "400 INVALID_AMOUNT amount", "must be 2.50"),
        (json!({"products": [{"sku": "TEA"}]}), "400 INVALID products[0].sku", "TEA is on no line"),
        (json!({"products": [{"line": 4}]}), "400 INVALID products[0].line", "from 1 to 3"),
        (json!({"products": [{"line": 0}]}), "400 INVALID products[0].line", "from 1 to 3"),
        (json!({"products": [{"quantity": 1}]}), "400 INVALID products[0]", "one of id, sku and line"),
        (json!({"products": []}), "400 REQUIRED amount", "required"),
    ] {
        let message = shop.refuses(shop.take_back(&sale, body), refusal).await;
        assert!(message.contains(figure), "{message}");
    }
}

#[tokio::test]
async fn verify_finds_shares_and_totals_that_are_wrong() {
    let shop = Shop::with_offers().await;
    let ann = shop.app.customer("Ann").await;
    shop.app.award(ann, 100).await;
    let redemption = shop.app.redeem(ann, 100).await.ok();
    let sale = shop.sell(ann, merged(basket(), json!({"redemption_ids": [redemption["redemptionId"]]}))).await.ok();
    shop.return_sku(&sale, "COFFEE").await;
    let set = |path: &str| format!("UPDATE events SET details = jsonb_set(details, '{{{path}}}', '99')");
    let mut found = 0;
    sqlx::raw_sql("ALTER TABLE events DISABLE TRIGGER append_only").execute(&shop.app.sql).await.unwrap();
    for (damage, check) in [
        ("UPDATE promotion_contacts SET amount = 1".to_owned(), "what a promotion has given"),
        ("UPDATE promotion_totals SET purchases = 9".to_owned(), "what a promotion has given"),
        ("DELETE FROM purchase_redemptions".to_owned(), "a redemption that paid"),
        (set("sale,redemptions,0,value,1"), "a purchase's lines add up"),
        (set("sale,awards,0,shares,1"), "a purchase's shares add up"),
        (set("returned,lines,0,quantity"), "no more of a line is returned"),
    ] {
        sqlx::raw_sql(sqlx::AssertSqlSafe(damage)).execute(&shop.app.sql).await.unwrap();
        let faults = purser::services::verify(&shop.app.services).await.unwrap().faults;
        assert!(faults.len() > found && faults.iter().any(|fault| fault.starts_with(check)), "{check}: {faults:?}");
        found = faults.len();
    }
}
