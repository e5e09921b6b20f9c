//! Version 1.1, and the credential's switch for refusals with status 200.

use super::support::*;

const REDEEM: &str = "/v1.1/points/redeem";

async fn enrolled() -> (TestApp, i64) {
    let app = in_march().await;
    let details =
        json!({"email_address": "ada@example.com", "external_id": "X1", "phones": [{"number": "07400123456"}]});
    let ada = make(&app, "/contacts", details).await["customer_id"].as_i64().unwrap();
    app.award(ada, 100).await;
    (app, ada)
}

fn wrap(redeem: Value) -> Value {
    json!({"root": {"redeem": redeem}})
}

#[tokio::test]
async fn a_redemption_answers_in_the_envelope_and_can_be_reversed() {
    let (app, ada) = enrolled().await;
    let item = json!({
        "points_redeemed": "30", "customer": {"mobile": 447_400_123_456_i64}, "transaction_number": "T-1",
        "external_reference_number": "R-1", "notes": "Lunch",
    });
    let reply = app.post(REDEEM, wrap(item.clone())).await.ok();
    let code = reply["response"]["responses"]["points"]["redemption_id"].as_str().unwrap();
    let points = json!({
        "user_id": ada.to_string(), "redemption_id": code, "points_redeemed": "30", "balance": 70,
        "mobile": "447400123456", "email": "ada@example.com", "external_id": "X1",
        "redeemed_value": 0.3, "redeemed_local_value": 0.3,
        "item_status": {"success": "true", "code": 800, "message": "Points redeemed"},
    });
    let status = json!({"success": "true", "code": 200, "message": "Success"});
    assert_eq!(reply, json!({"response": {"status": status, "responses": {"points": points}}}));
    assert_eq!(app.post(REDEEM, wrap(json!([item]))).await.ok(), reply);
    assert_eq!(read(&app, &format!("/events/{code}")).await["description"], "Lunch");
    app.reverse(&json!({"customerId": ada, "redemptionId": code}), ()).await.ok();

    app.group(&[ada]).await;
    for customer in [json!({"email": "ADA@example.com"}), json!({"mobile": "", "external_id": "X1"})] {
        let reply = app.post(REDEEM, wrap(json!({"points_redeemed": 1, "customer": customer}))).await.ok();
        assert_eq!(reply["response"]["responses"]["points"]["is_group_redemption"], true);
    }
    assert_eq!(app.points(ada).await, 98.);
}

#[tokio::test]
async fn a_refused_redemption_has_its_code_in_the_envelope() {
    let (app, ada) = enrolled().await;
    let item = |points: Value, id: &str| json!({"points_redeemed": points, "customer": {"external_id": id}});
    for (request, status, code, cause) in [
        (wrap(item(json!(101), "X1")), 400, 818, "100 available"),
        (wrap(item(json!(0), "X1")), 400, 801, "points_redeemed"),
        (wrap(item(json!("many"), "X1")), 400, 801, "points_redeemed"),
        (wrap(item(json!(1.0001), "X1")), 400, 878, "points_redeemed"),
        (wrap(item(json!(1), "X2")), 404, 8015, "external_id"),
        (wrap(item(json!(1), "")), 400, 400, "mobile, email or external_id"),
        (wrap(json!([item(json!(1), "X1"), item(json!(1), "X1")])), 400, 400, "root.redeem"),
        (wrap(json!([])), 400, 400, "root.redeem"),
        (wrap(json!(7)), 400, 400, "root.redeem"),
        (json!({}), 400, 400, "root"),
    ] {
        let response = app.post(REDEEM, &request).await.expect(status)["response"].take();
        assert_fields(&response["status"], json!({"success": "false", "code": 500}));
        let item = &response["responses"]["points"]["item_status"];
        assert_fields(item, json!({"success": "false", "code": code}));
        assert!(item["message"].as_str().unwrap().contains(cause), "{request}: {item}");
    }
    assert_eq!(app.points(ada).await, 100.);
}

#[tokio::test]
async fn isredeemable_counts_the_pool_and_posts_nothing() {
    let (app, ada) = enrolled().await;
    let bob = app.customer("Bob").await;
    app.award(bob, 50).await;
    app.group(&[ada, bob]).await;
    for (query, status, points, answer, code) in [
        ("mobile=07400123456&points=150", 200, json!("150"), "true", 800),
        ("email=ada@example.com&points=150.001", 200, json!("150.001"), "false", 818),
        ("external_id=X2&points=1", 404, Value::Null, "false", 8015),
        ("external_id=X1&points=-1", 400, Value::Null, "false", 801),
        ("external_id=X1&points=0.0001", 400, Value::Null, "false", 878),
        ("external_id=X1", 400, Value::Null, "false", 801),
    ] {
        let response = app.get(&format!("/v1.1/points/isredeemable?{query}")).await.expect(status)["response"].take();
        let redeemable = &response["points"]["redeemable"];
        assert_fields(redeemable, json!({"points": points, "is_redeemable": answer}));
        assert_fields(&redeemable["item_status"], json!({"success": answer, "code": code}));
        assert_eq!(response["status"]["success"], answer);
    }
    assert_eq!(app.count("events").await, 2);
}

#[tokio::test]
async fn the_switch_gives_refusals_status_200_except_for_access_and_the_back_office() {
    let (app, ada) = enrolled().await;
    let issued = make(&app, "/credentials", json!({"name": "Till", "role": "PARTNER", "refusals_as_200": true})).await;
    let till = app.with_header("api_key", issued["secret"].as_str().unwrap());
    let credential = format!("/credentials/{}", id(&issued));

    refused(till.redeem(ada, 101).await, 200, 818);
    refused(till.redeem(999, 1).await, 200, 8015);
    refused(till.post("/v2/points/reverse", "{").await, 200, 887);
    assert_eq!(till.post(REDEEM, "{}").await.ok()["response"]["status"]["success"], "false");
    refused(transfer(&till, ada, ada, 1).await, 403, 403);
    till.get("/backoffice/v1/contacts/nobody").await.expect(404);

    app.execute("ALTER TABLE events ADD CHECK (kind <> 'REDEMPTION')").await;
    refused(till.redeem(ada, 1).await, 500, 500);
    change(&app, &credential, json!({"refusals_as_200": false})).await;
    refused(till.redeem(999, 1).await, 404, 8015);
    change(&app, &credential, json!({"refusals_as_200": true, "disabled": true})).await;
    refused(till.redeem(ada, 1).await, 401, 401);
}
