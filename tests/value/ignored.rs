//! Nothing that a caller sends is dropped in silence.

use super::*;
use crate::common::Reply;

fn ignored(reply: &Reply) -> Option<&str> {
    reply.headers.get("purser-ignored").map(|names| names.to_str().unwrap())
}

fn notice(message: &str) -> Value {
    json!({"status": true, "code": 0, "message": message})
}

#[tokio::test]
async fn a_field_in_another_letter_case_is_that_field() {
    let office = Office::new().await;
    let (app, ann) = (&office.app, office.holder().await);
    let ada = app.customer("Ada").await;
    app.award(ada, 100).await;
    assert_eq!(app.redeem_with(ada, json!({"points": 30, "Commit": false})).await.ok()["committed"], false);
    let redemption = app.redeem(ada, 30).await.ok()["redemptionId"].take();
    let reversal =
        json!({"REDEMPTIONID": redemption, "pointsTobeReversed": 5, "identifier": {"Type": "ID", "Value": ada}});
    let reply = app.post("/v2/points/reverse", reversal).await;
    assert_eq!((ignored(&reply), app.points(ada).await), (None, 75.));

    let exact = format!(r#"{{"Wallet_ID": "{}", "Amount": 999999999999.99, "Reference_Number": "T"}}"#, ann.wallet);
    assert!(office.post("/topups", &exact).await.text.contains(":999999999999.99,"));
    assert_eq!(office.column("/events?Reference_Number=T&SIZE=5", "/kind").await, json!(["TOP_UP"]));
    let rules = json!({"Limit_Rules": [{"Period": "DAILY", "transaction_type": "DEBIT", "Limit_Amount": 5}]});
    assert_eq!(ignored(&ann.change_wallet(rules).await), None);
    office.refuses(ann.debit(6), "400 LIMIT_EXCEEDED amount").await;
    office.refuses(ann.on_wallet("/topups", 1, json!({"AMOUNT": 2})), "400 INVALID amount").await;
    office.refuses(office.get("/events?size=1&Size=2"), "400 INVALID size").await;
}

#[tokio::test]
async fn any_other_unknown_field_is_named() {
    let office = Office::new().await;
    let (app, ann) = (&office.app, office.holder().await);
    assert_eq!(ignored(&office.get("/purchases?since=1&size=5&till=").await), Some("since, till"));

    let (tea, _) = office.voucher_for("Tea").await;
    let line = json!({"id": tea, "total_amount": 1, "colour": "green"});
    let reply = ann.buy(5, json!({"products": [line, line], "spend_request": {"most": 1}})).await;
    assert_eq!(ignored(&reply), Some("products[].colour, spend_request.most"));
    let purchase = reply.ok();
    assert_eq!(purchase["warnings"], json!(["products[].colour was ignored", "spend_request.most was ignored"]));
    let reply = office.post(&format!("/purchases/{}/cancel", text(&purchase["id"])), json!({"amount": 1})).await;
    assert_eq!(ignored(&reply), Some("amount"));

    let ada = app.customer("Ada").await;
    let refused = app.redeem_with(ada, json!({"point": 5})).await;
    assert_eq!((refused.status, ignored(&refused)), (400, Some("point")));
    assert_eq!(refused.body["warnings"], json!([notice("point was ignored")]));
    let bodiless = office.post(&format!("/approvals/{}/approve", ann.wallet), json!({"comment": "Fine"})).await;
    assert_eq!(ignored(&bodiless), Some("comment"));
    assert_eq!(ignored(&office.put("/settings", json!({"csr_limits": {"POINTS": 5}})).await), None, "a map's keys");
    office.refuses(office.put("/settings", json!({"csr_limt": 5})), "400 INVALID csr_limt").await;
}

#[tokio::test]
async fn names_stay_text_and_few() {
    let office = Office::new().await;
    let reply = office.post("/contacts", json!({"first_name": "Ann", "a,b\r\nSet-Cookie: é": 1})).await;
    assert_eq!(ignored(&reply), Some("a%2Cb%0D%0ASet-Cookie%3A+%C3%A9"));
    assert_eq!(reply.ok()["warnings"], json!(["a,b\r\nSet-Cookie: é was ignored"]));

    let many = Value::from_iter((0..500).map(|number| (format!("{number}{}", "é".repeat(300)), 1)));
    let reply = office.post("/contacts", merged(many, json!({"first_name": "Ann"}))).await;
    assert!(ignored(&reply).is_some_and(|names| names.len() < 2100 && names.ends_with(", ...")));
    assert_eq!(reply.ok()["warnings"][20], "480 more fields were ignored");
}

#[tokio::test]
async fn a_known_field_that_has_no_effect_is_named() {
    let office = Office::new().await;
    let (app, ann) = (&office.app, office.holder().await);
    ann.top_up(5).await.ok();
    let profiles = json!({"profiles": [{"firstName": "Ada"}, {"firstName": "Augusta"}]});
    for (reply, field) in [
        (ann.debit_with(1, expiring()).await, "valid_to"),
        (ann.credit(1, json!({"allow_below_zero": true})).await, "allow_below_zero"),
        (office.get("/events?sort=NAME").await, "sort"),
        (office.get("/operators?order=ASC").await, "order"),
        (office.get(&format!("/events?wallet_id={}&account_id={}", ann.wallet, ann.account)).await, "account_id"),
        (office.post("/products", json!({"id": ann.wallet, "sku": "TEA", "name": "Tea"})).await, "id"),
        (app.post("/v2/customers", profiles).await, "profiles[].firstName"),
    ] {
        assert_eq!((reply.status, ignored(&reply)), (200, Some(field)));
    }
}

#[tokio::test]
async fn version_1_says_that_it_does_not_check_a_validation_code() {
    let office = Office::new().await;
    let app = &office.app;
    let ada = office.post("/contacts", json!({"external_id": "ADA"})).await.ok()["customer_id"].as_i64().unwrap();
    app.award(ada, 100).await;
    let redeem =
        json!([{"points_redeemed": 5, "customer": {"External_Id": "ADA"}, "validation_code": "WRONG", "tier": 1}]);
    let redeemed = app.post("/v1.1/points/redeem", json!({"root": {"redeem": redeem}})).await.ok();
    let unchecked = notice("validation_code is not checked");
    assert_eq!(redeemed["response"]["warnings"], json!([unchecked, notice("root.redeem[].tier was ignored")]));
    let asked = app.get("/v1.1/points/isredeemable?external_id=ADA&points=5&validation_code=WRONG").await.ok();
    assert_eq!(asked["response"]["warnings"], json!([unchecked]));
}

#[tokio::test]
async fn a_phone_that_is_probably_from_elsewhere_is_warned_of() {
    let office = Office::of(crate::common::TestApp::with(|new| new.country = "US".into()).await);
    let doubt = "was stored as +107700900123, which does not look like a number from US; give its country code";
    let phones = json!([{"number": "(212) 555-0123"}, {"number": "07700 900123"}, {"number": "07700 900123", "country_code": "GB"}]);
    let made = office.post("/contacts", json!({"code": "A", "phones": phones})).await.ok();
    assert_eq!(made["warnings"], json!([format!("phones[1] {doubt}")]));
    assert_eq!(office.put("/contacts/A", json!({"phones": phones})).await.ok(), made);
    assert_eq!(office.put("/contacts/A", json!({"first_name": "Ann"})).await.ok().get("warnings"), None);
    let profiles = json!({"profiles": [{"identifiers": [{"type": "mobile", "value": "07700 900123"}]}]});
    assert_eq!(
        office.app.post("/v2/customers", profiles).await.ok()["warnings"],
        json!([
            notice(&format!("mobile {doubt}")),
            notice("mobile +107700900123 is already another customer's, so alone it finds neither"),
        ])
    );
}

#[tokio::test]
async fn a_permission_that_has_no_effect_is_warned_of() {
    let app = crate::common::TestApp::new().await;
    let (ada, group) = (app.customer("Ada").await, app.group(&[]).await);
    let joiners = json!([{"userId": ada, "permissions": ["block_point_redemption", "BLOCK_POINTS_REDEMPTION"]}]);
    let joined = app.post(&format!("/v2/userGroup2/join?id={group}"), joiners).await.ok();
    assert_eq!(
        joined["response"][0]["warnings"],
        json!([notice("the permission block_point_redemption has no effect")])
    );
}
