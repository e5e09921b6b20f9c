use super::*;

#[tokio::test]
async fn a_return_gives_back_a_voucher_before_cash() {
    let office = Office::new().await;
    let ann = office.holder().await;
    let ((tea, tea_only), (cake, _)) = (office.voucher_for("Tea").await, office.voucher_for("Cake").await);
    ann.on_wallet("/awards", 50, json!({"spend_condition_id": tea_only})).await.ok();
    ann.top_up(50).await.ok();
    let products = json!([{"id": tea, "total_amount": 50}, {"id": cake, "total_amount": 50}]);
    let purchase = ann.buy(100, json!({"products": products})).await.id();

    for (returned, balances) in [(30, [30., 0., 30.]), (20, [50., 0., 50.]), (20, [70., 20., 50.])] {
        ann.give_back(&purchase, returned).await.ok();
        assert_eq!(ann.balances().await, balances);
    }
    ann.cancel("purchases", &purchase).await.ok();
    assert_eq!(ann.balances().await, [100., 50., 50.]);
    office.app.assert_verified().await;
}

#[tokio::test]
async fn a_return_gives_back_a_voucher_for_one_product_before_one_for_any() {
    let office = Office::new().await;
    let ann = office.holder().await;
    let (tea, tea_only) = office.voucher_for("Tea").await;
    ann.on_wallet("/awards", 50, merged(expiring(), json!({"spend_condition_id": tea_only}))).await.ok();
    ann.award(50).await.ok();
    let purchase = ann.buy(100, json!({"products": [{"id": tea, "total_amount": 50}]})).await.id();
    ann.give_back(&purchase, 50).await.ok();
    assert_eq!(office.column(&format!("/wallets/{}/balances", ann.wallet), "/name").await, json!(["Tea only"]));
}

/// The points that the contact's next purchase of 1 earns, which show its tier.
async fn multiplier(holder: &Holder) -> Value {
    let purchase = holder.buy(1, json!({"spend_request": null})).await.ok();
    holder.cancel("purchases", &text(&purchase["id"])).await.ok();
    purchase["awards"][0]["amount"].clone()
}

async fn with_a_gold_tier() -> Office {
    let office = Office::new().await;
    let tiers = json!([
        {"name": "Base", "lifetime_points": 0, "multiplier": 1},
        {"name": "Gold", "lifetime_points": 1000, "multiplier": 2},
    ]);
    let expiry = json!({"kind": "DAYS", "after": 7});
    office.set_terms(json!({"earn_rates": [{"unit": "POINTS", "rate": 1}], "tiers": tiers, "expiry": expiry})).await;
    office
}

#[tokio::test]
async fn a_cancelled_award_leaves_no_tier_in_either_order() {
    for cancel_first in [true, false] {
        let office = with_a_gold_tier().await;
        let ann = office.holder().await;
        let customer = office.read(&format!("/contacts/{}", ann.contact)).await["customer_id"].as_i64().unwrap();
        let award = office.app.award(customer, 1000).await.to_string();
        let redemption = office.app.redeem(customer, 1000).await.ok();
        office.set_time(AFTER_THAT);
        assert_eq!(multiplier(&ann).await, 2);

        if cancel_first {
            ann.cancel("awards", &award).await.ok();
        }
        office.app.reverse(&redemption, ()).await.ok();
        if !cancel_first {
            ann.cancel("awards", &award).await.ok();
        }
        assert_eq!((multiplier(&ann).await, office.app.points(customer).await), (json!(1), 0.), "{cancel_first}");
        office.app.assert_verified().await;
    }
}

#[tokio::test]
async fn a_return_takes_its_share_of_expired_points_off_the_tier() {
    let office = with_a_gold_tier().await;
    let ann = office.holder().await;
    let purchase = ann.buy(1200, json!({"spend_request": null})).await.id();
    office.set_time(AFTER_THAT);
    ann.give_back(&purchase, 200).await.ok();
    assert_eq!(multiplier(&ann).await, 2);
    ann.give_back(&purchase, 0.01).await.ok();
    assert_eq!(multiplier(&ann).await, 1);
    office.app.assert_verified().await;
}

#[tokio::test]
async fn a_return_says_how_much_went_back_to_the_wallet() {
    let office = Office::new().await;
    let ann = office.holder().await;
    ann.top_up(25).await.ok();
    let purchase = ann.spend(100).await.id();
    assert_has(&ann.give_back(&purchase, 40).await.ok(), json!({"amount": 40, "restored_amount": 10}));
    assert_has(&ann.cancel("purchases", &purchase).await.ok(), json!({"amount": 60, "restored_amount": 15}));
}
