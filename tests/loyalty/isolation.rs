//! One organisation can neither see nor touch another's.

use super::support::*;

/// What one organisation has, by the names that the requests below use.
async fn furnish(app: &TestApp) -> Vec<(&'static str, String)> {
    let customer = app.customer("Ada").await;
    app.award(customer, 100).await;
    let redemption = app.redeem(customer, 10).await.ok();
    vec![
        ("CUSTOMER", customer.to_string()),
        ("GROUP", app.group(&[customer]).await.to_string()),
        ("REDEMPTION", redemption["redemptionId"].to_string()),
        ("TILL", id(&make(app, "/tills", json!({"code": "T"})).await)),
        ("PROGRAMME", set_terms(app, json!({})).await.to_string()),
    ]
}

const REQUESTS: &str = r#"
GET /v2/customers/lookup?identifierName=id&identifierValue=CUSTOMER
GET /v2/customers/points/balance/CUSTOMER
GET /v2/customers/CUSTOMER/pointsExpirySchedule
GET /v2/customers/CUSTOMER/crossMemberLedger
GET /v2/pointsLedger/getCustomerLedgerInfo?identifierName=id&identifierValue=CUSTOMER
GET /das/getManualPointsAdjustmentExplodeLedger?ledgerEntryTypes=DEBIT&userId=CUSTOMER&startDate=2026-01-01&endDate=2026-12-31
POST /v2/customers/CUSTOMER/redemptions {"points":1}
POST /v2/customers/CUSTOMER/redemptions {"points":1,"commit":false}
POST /v2/customers/CUSTOMER/awards {"points":1}
POST /v2/customers/CUSTOMER/negativePointsAdjustment {"pointsToBeAdjusted":1,"reason":"R"}
POST /v2/customers/OWN/awards {"points":1,"tillId":TILL}
POST /v2/customers/OWN/awards {"points":1,"programId":PROGRAMME}
POST /v2/points/reverse {"redemptionId":REDEMPTION,"identifier":{"type":"ID","value":"OWN"}}
POST /v2/points/reverse {"redemptionId":REDEMPTION,"identifier":{"type":"ID","value":"CUSTOMER"}}
POST /v2/points/transfer {"pointsTobeTransferred":1,"fromCustomerIdentifier":{"type":"ID","value":"CUSTOMER"},"toCustomerIdentifier":{"type":"ID","value":"OWN"}}
GET /v2/userGroup2?id=GROUP
PUT /v2/userGroup2?id=GROUP {"groupName":"Mine"}
DELETE /v2/userGroup2?id=GROUP
POST /v2/userGroup2/join?id=GROUP [{"userId":OWN}]
DELETE /v2/userGroup2/GROUP/leave?identifierName=id&identifierValue=OWN
"#;

#[tokio::test]
async fn anothers_ids_are_answered_exactly_as_ids_that_do_not_exist() {
    let app = in_march().await;
    let (theirs, own) = (furnish(&app.neighbour().await).await, app.customer("Own").await);
    let absent = Vec::from_iter(theirs.iter().map(|(name, _)| match *name {
        "REDEMPTION" => (*name, json!(purser::domain::EventId(999).code()).to_string()),
        _ => (*name, "999".to_owned()),
    }));
    let changes = app.count("audit_log").await;

    for request in REQUESTS.trim().lines() {
        let ask = async |ids: &[(&str, String)]| {
            let request = request.replace("OWN", &own.to_string());
            let reply = send(&app, &ids.iter().fold(request, |request, (name, id)| request.replace(name, id))).await;
            (reply.status, reply.body)
        };
        let answer = ask(&theirs).await;
        assert_eq!((answer.0, &answer), (404, &ask(&absent).await), "{request}");
    }
    assert_eq!((app.count("events").await, app.count("audit_log").await), (2, changes));

    let joined = join(&app, app.group(&[]).await, json!([{"userId": theirs[0].1}])).await.ok();
    assert_eq!(joined["response"][0]["errors"][0]["code"], 8015);
}

#[tokio::test]
async fn identifiers_references_keys_currencies_and_settings_are_each_organisations_own() {
    let app = in_march().await;
    let neighbour = app.neighbour().await;
    add_currency(&neighbour, "Stars").await;
    change(&neighbour, "/settings", json!({"reversals_allowed": false})).await;
    let mut redemptions = Vec::new();
    for (org, points) in [(&neighbour, 10), (&app, 20)] {
        let contact = json!({"code": "C1", "email_address": "ada@example.com", "external_id": "X"});
        let ada = make(org, "/contacts", contact).await["customer_id"].as_i64().unwrap();
        let found = org.get("/v2/customers/lookup?identifierName=email&identifierValue=ada@example.com").await.ok();
        assert_eq!(found["entity"], ada);
        org.post("/v2/userGroup2", json!({"externalId": "G"})).await.ok();
        org.award(ada, 100).await;
        let request = json!({"points": points, "externalReferenceNumber": "R"});
        redemptions.push(org.with_header("idempotency-key", "K").redeem_with(ada, request).await.ok());
    }

    let ada = redemptions[1]["customerId"].as_i64().unwrap();
    let reversal = app.post("/v2/points/reverse", json!({"externalReferenceNumber": "R", "identifier": by_id(ada)}));
    assert_eq!(reversal.await.ok()["pointsReversed"], 20);
    refused(app.redeem_with(ada, json!({"points": 1, "alternateCurrencyName": "Stars"})).await, 404, 8911);
    assert_eq!(read(&app, "/audit_log?subject=alternate%20currency").await["content"], json!([]));
    app.assert_verified().await;
}
