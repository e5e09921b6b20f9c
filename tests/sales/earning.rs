use super::*;

#[tokio::test]
async fn a_sale_says_what_each_line_earned_and_its_preview_says_the_same() {
    let shop = Shop::with_offers().await;
    let ann = shop.app.customer("Ann").await;
    let preview = shop.post("/purchases/preview", merged(json!({"customer_id": ann}), basket())).await.ok();
    assert_eq!(shop.app.count("events").await, 0);

    let sale = shop.sell(ann, basket()).await.ok();
    assert_eq!(rows(&sale["awards"]), ["40 POINTS", "10 Double coffee", "50 Big basket"]);
    assert_eq!(sale["awards"][1]["promotion_id"], shop.column("/promotions?order=ASC", "/id").await[0]);
    let lines = &sale["products"];
    assert_eq!(rows(&lines[0]["awards"]), ["10 POINTS", "10 Double coffee", "12.5 Big basket"]);
    assert_has(&lines[0], json!({"line": 1, "id": shop.coffee, "quantity": 4}));
    assert_has(&lines[1], json!({"sku": "KETTLE", "eligible_amount": 30}));
    assert_has(&lines[2], json!({"eligible_amount": 0, "awards": []}));
    assert_eq!((shop.app.points(ann).await, shop.app.count("lots").await), (100., 3));

    let posted = merged(preview, json!({"id": sale["id"], "number": sale["number"]}));
    assert_eq!(posted, merged(sale.clone(), json!({"needs_approval": false, "repeated": false})));
    assert_has(&shop.read(&format!("/purchases/{}", text(&sale["id"]))).await, sale);
    shop.app.assert_verified().await;
}

#[tokio::test]
async fn an_unknown_sku_and_the_rest_of_the_total_are_lines_that_earn() {
    let shop = Shop::new().await;
    let ann = shop.app.customer("Ann").await;
    let products =
        json!([{"sku": 5012345, "quantity": "0.755", "total_amount": 3.02}, {"sku": "BAG", "total_amount": 0}]);
    let sale = shop.sell(ann, json!({"total_amount": 10, "products": products})).await.ok();
    let expected = json!([
        {"id": null, "sku": "5012345", "quantity": 0.755, "awards": [{"amount": 3.02}]},
        {"sku": "BAG", "awards": []},
        {"line": 3, "sku": null, "total_amount": 6.98, "awards": [{"amount": 6.98}]},
    ]);
    assert_has(&sale["products"], expected);
    shop.app.assert_verified().await;
}

#[tokio::test]
async fn tax_and_awarded_money_earn_until_the_programme_says_otherwise() {
    let shop = Shop::new().await;
    let ann = shop.holder().await;
    let line = json!({"products": [{"sku": "KETTLE", "total_amount": 60, "tax_amount": 10}]});
    for (change, earned) in [
        (json!({}), "60 POINTS"),
        (json!({"earn_on_tax": false}), "50 POINTS"),
        (json!({"earn_on_rewards": false}), "45 POINTS"),
    ] {
        shop.set_terms(change).await;
        ann.award(5).await.ok();
        ann.top_up(7).await.ok();
        let sale = ann.buy(60, line.clone()).await.ok();
        assert_eq!((rows(&sale["awards"]), &sale["spent_amount"]), (vec![earned.to_owned()], &json!(12)));
    }
    shop.app.assert_verified().await;
}

#[tokio::test]
async fn cashback_need_not_earn_cashback() {
    let shop = Shop::new().await;
    shop.set_terms(json!({"earn_rates": [], "cashback_percent": 10, "earn_on_rewards": false})).await;
    let ann = shop.holder().await;
    for back_end in [json!({}), json!({"reduction_method": "BACK_END"})] {
        ann.buy(100, json!({"spend_request": null})).await.ok();
        assert_has(&ann.buy(10, back_end).await.ok(), json!({"spent_amount": 10, "awards": []}));
    }
}

#[tokio::test]
async fn points_can_be_whole_and_earned_by_the_block() {
    let shop = Shop::new().await;
    let ann = shop.app.customer("Ann").await;
    shop.promote("Half as much again", json!({"multiplier": 1.5})).await;
    assert_eq!(shop.earns(ann, 19.99).await, ["19.99 POINTS", "9.995 Half as much again"]);
    shop.set_terms(json!({"whole_points": true})).await;
    assert_eq!(shop.earns(ann, 19.99).await, ["19 POINTS", "9 Half as much again"]);
    shop.set_terms(json!({"earn_rates": [{"unit": "POINTS", "rate": 3, "per": 5}]})).await;
    assert_eq!(shop.earns(ann, 19.99).await, ["9 POINTS", "4 Half as much again"]);
    assert!(shop.earns(ann, 4.99).await.is_empty());

    // A block is counted on the whole sale, and not on each line.
    let products = json!([{"sku": "A", "total_amount": 2.5}, {"sku": "B", "total_amount": 2.5}]);
    let sale = shop.sell(ann, json!({"total_amount": 5, "products": products})).await.ok();
    assert_eq!(rows(&sale["awards"]), ["3 POINTS", "1 Half as much again"]);
    shop.app.assert_verified().await;
}

#[tokio::test]
async fn a_bad_sale_is_refused_by_its_field_and_its_figures() {
    let shop = Shop::new().await;
    let ann = shop.app.customer("Ann").await;
    let line = |more: Value| json!({"products": [merged(json!({"sku": "A", "total_amount": 5}), more)]});
    let stranger = shop.holder().await.contact;
    for (change, refusal, figure) in [
        (line(json!({"total_amount": 10.01})), "400 INVALID_AMOUNT products", "10.01, and it is 10.00"),
        (line(json!({"total_amount": -1})), "400 INVALID_AMOUNT products[0].total_amount", "negative"),
        (line(json!({"tax_amount": 6})), "400 INVALID_AMOUNT products[0].tax_amount", "at most 5.00"),
        (line(json!({"tax_amount": 0.001})), "400 TOO_PRECISE products[0].tax_amount", "2 decimals"),
        (line(json!({"quantity": 0})), "400 INVALID_AMOUNT products[0].quantity", "above zero"),
        (line(json!({"sku": " "})), "400 REQUIRED products[0].id", "required"),
        (line(json!({"id": shop.wine})), "400 INVALID products[0].sku", "WINE"),
        (json!({"performed_on": epoch("2026-12-16T11:59:59Z")}), "400 INVALID performed_on", "30 days"),
        (json!({"performed_on": epoch("2027-01-15T12:05:01Z")}), "400 INVALID performed_on", "future"),
        (json!({"customer_id": 404}), "404 NOT_FOUND customer_id", "no contact"),
        (json!({"customer_id": null}), "400 REQUIRED contact_id", "required"),
        (json!({"contact_id": stranger}), "400 INVALID customer_id", "the same person"),
    ] {
        let sale = merged(json!({"customer_id": ann, "total_amount": 10}), change);
        for path in ["/purchases", "/purchases/preview"] {
            let message = shop.refuses(shop.post(path, &sale), refusal).await;
            assert!(message.contains(figure), "{message}");
        }
    }
}
