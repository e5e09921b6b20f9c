//! The least, the most and the multiple of a redemption, and what it is worth.

use super::support::*;

async fn with_rules() -> (TestApp, i64) {
    let app = in_march().await;
    let ada = make(&app, "/contacts", json!({"external_id": "X1"})).await["customer_id"].as_i64().unwrap();
    app.award(ada, 5000).await;
    change(&app, "/settings", json!({"redemption_rules": {"minimum": 100, "maximum": 500, "multiple": 50}})).await;
    (app, ada)
}

#[tokio::test]
async fn each_rule_has_its_code_on_every_route_that_takes_points() {
    let (app, ada) = with_rules().await;
    for (points, code, problem) in [
        (50, 821, "must be at least 100, and is 50"),
        (550, 819, "must be at most 500, and is 550"),
        (120, 807, "must be a multiple of 50, and is 120"),
    ] {
        assert_eq!(refused(app.redeem(ada, points).await, 400, code), format!("points {problem}"));
        refused(app.hold_with(ada, json!({"points": points})).await, 400, code);

        let item = json!({"points_redeemed": points, "customer": {"id": ada}});
        let reply = app.post("/v1.1/points/redeem", json!({"root": {"redeem": item}})).await.expect(400);
        let expected = json!({"code": code, "message": format!("points_redeemed {problem}")});
        assert_fields(&reply["response"]["responses"]["points"]["item_status"], expected);
        let asked = app.get(&format!("/v1.1/points/isredeemable?external_id=X1&points={points}")).await.ok();
        assert_eq!(asked["response"]["points"]["redeemable"]["item_status"]["code"], code);
    }
    assert_eq!(free_and_held(&app, ada).await, json!([5000, 0]));
    for points in [100, 500] {
        app.redeem(ada, points).await.ok();
    }
}

#[tokio::test]
async fn the_rules_hold_for_part_of_a_hold_and_not_for_repeats_reversals_or_other_units() {
    let (app, ada) = with_rules().await;
    let hold = app.hold(ada, 200).await;
    refused(app.capture(&hold, 50).await, 400, 821);
    let request = json!({"points": 100, "externalReferenceNumber": "R-1"});
    let redeemed = app.redeem_with(ada, request.clone()).await.ok();

    change(&app, "/settings", json!({"redemption_rules": {"minimum": 1000}})).await;
    app.capture(&hold, ()).await.ok();
    assert_eq!(app.redeem_with(ada, request).await.ok(), redeemed);
    app.reverse(&redeemed, 7).await.ok();
    add_currency(&app, "Stars").await;
    let stars = json!({"points": 3, "alternateCurrencyName": "Stars"});
    app.award_with(ada, stars.clone()).await;
    app.redeem_with(ada, stars).await.ok();
}

#[tokio::test]
async fn rules_that_make_no_sense_are_refused_by_name() {
    let (app, _) = with_rules().await;
    for (rules, field) in [
        (json!({"multiple": 0}), "multiple"),
        (json!({"minimum": -1}), "minimum"),
        (json!({"maximum": 1.0001}), "maximum"),
        (json!({"minimum": 10, "maximum": 9}), "maximum"),
        (json!({"minimum": 110, "maximum": 140, "multiple": 50}), "multiple"),
        (json!({"maximum": 40, "multiple": 50}), "multiple"),
        (json!({"least": 1}), "least"),
    ] {
        let refusal = app.put("/backoffice/v1/settings", json!({"redemption_rules": rules})).await.expect(400);
        assert_eq!(refusal["attribute"], format!("redemption_rules.{field}"), "{refusal}");
    }
    let stored = json!({"minimum": 100, "maximum": 500, "multiple": 50});
    assert_eq!(read(&app, "/settings").await["redemption_rules"], stored);
}

#[tokio::test]
async fn a_redemption_keeps_the_value_of_its_moment() {
    let (app, ada) = with_rules().await;
    let hold = app.hold(ada, 100).await;
    let request = json!({"points": 250, "externalReferenceNumber": "R-1"});
    assert_eq!(app.redeem_with(ada, request.clone()).await.ok()["value"], 2.5);

    change(&app, "/settings", json!({"unit_values": {"POINTS": 0.025}})).await;
    assert_eq!(app.redeem_with(ada, request).await.ok()["value"], 2.5);
    assert_eq!(app.capture(&hold, ()).await.ok()["value"], 2.5);
    let asked = app.get("/v1.1/points/isredeemable?external_id=X1&points=150").await.ok();
    let worth = json!({"points_redeem_value": 3.75, "points_redeem_local_value": 3.75, "points_currency_ratio": 0.025});
    assert_fields(&asked["response"]["points"]["redeemable"], worth);
}
