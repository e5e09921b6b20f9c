//! Enrolling and finding customers, their balance, and their ledger.

use super::support::*;

fn profile(name: &str, identifiers: &[(&str, &str)]) -> Value {
    let identifiers = Value::from_iter(identifiers.iter().map(|(kind, value)| json!({"type": kind, "value": value})));
    json!({"profiles": [{"firstName": name, "lastName": "Lovelace", "identifiers": identifiers}]})
}

async fn look_up(app: &TestApp, name: &str, value: &str) -> Reply {
    app.get(&format!("/v2/customers/lookup?identifierName={name}&identifierValue={value}")).await
}

#[tokio::test]
async fn a_customer_is_found_by_any_spelling_of_an_identifier() {
    let app = in_march().await;
    let identifiers = [("mobile", "07400 123456"), ("email", " Ada@Example.com"), ("externalId", "007")];
    let ada = app.post("/v2/customers", profile("Ada", &identifiers)).await.ok()["createdId"].take();

    for (name, value) in [
        ("ID", ada.to_string().as_str()),
        ("mobile", "%2B447400123456"),
        ("PHONE", "447400123456"),
        ("phone", "+44+7400+123456"),
        ("email", "ada@EXAMPLE.com%20"),
        ("externalId", "007"),
        ("external_id", "007"),
    ] {
        assert_eq!(look_up(&app, name, value).await.ok(), json!({"entity": ada, "warnings": []}), "{name} {value}");
    }
    for (name, value) in [("id", "999"), ("id", "x"), ("mobile", "x"), ("email", "%25"), ("externalId", "7")] {
        assert!(refused(look_up(&app, name, value).await, 404, 8015).starts_with("identifierValue"));
    }

    let balance = app.get(&format!("/v2/customers/points/balance/{ada}")).await.ok();
    let expected = json!({
        "entityId": ada, "entityType": "CUSTOMER", "programId": set_terms(&app, json!({})).await,
        "mainPoints": 0, "promisedPoints": 0, "heldPoints": 0, "totalPoints": 0, "warnings": [],
    });
    assert_eq!(balance, expected);
}

#[tokio::test]
async fn relatives_may_share_a_phone_but_nothing_else() {
    let app = in_march().await;
    let identifiers = [("mobile", "07400 123456"), ("email", "ada@example.com"), ("externalId", "007")];
    app.post("/v2/customers", profile("Ada", &identifiers)).await.ok();

    for taken @ (name, _) in [("email", "ADA@example.com "), ("externalId", "007")] {
        assert!(refused(app.post("/v2/customers", profile("Byron", &[taken])).await, 409, 409).starts_with(name));
    }
    app.post("/v2/customers", profile("Byron", &[("phone", "+447400123456")])).await.ok();
    assert!(refused(look_up(&app, "mobile", "07400123456").await, 409, 409).contains("matches 2 contacts"));
    assert_eq!(app.count("contacts").await, 2);
}

#[tokio::test]
async fn the_ledger_has_an_entry_for_each_event_that_moved_the_customers_points() {
    let app = in_india().await;
    let programme = set_terms(&app, json!({})).await;
    let [ada, bob] = app.customers().await;
    app.group(&[ada, bob]).await;
    let award = app.award_until(ada, 10, "2026-03-02").await;
    app.award(ada, 100).await;
    app.award(bob, 999).await;
    let redemption = app.redeem(bob, 25).await.ok();
    travel(&app, "2026-03-03T20:00:00Z");
    app.reverse(&redemption, ()).await.ok();
    transfer(&app, bob, ada, 7).await.ok();
    adjust(&app, ada, "negative", json!({"pointsToBeAdjusted": 2, "reason": "Typo"})).await.ok();

    let all = ledger(&app, ada, "").await;
    let expected = json!([
        ["ManualPointsAdjustment", "-2.000"],
        ["PointsTransfer", "7.000"],
        ["PointsRedemptionReversal", "15.000"],
        ["PointsRedemption", "-25.000"],
        ["TransactionAdd", "100.000"],
        ["TransactionAdd", "10.000"],
    ]);
    assert_eq!(rows(&all["ledgerEntries"], &["eventName", "netPointsOnEvent"]), expected);
    assert_eq!(app.points(ada).await, 105.);
    let reversal = rows(&all["ledgerEntries"][2]["entryDetails"], &["ledgerEntryType", "points"]);
    assert_eq!(reversal, json!([["CREDIT", "25.000"], ["DEBIT", "10.000"]]));

    let last_page = json!({
        "customerDetails": {"userId": ada, "firstName": "Customer 0", "lastName": null},
        "ledgerDetails": {"pageNumber": 1, "pageSize": 5, "totalEntries": 6, "pageCount": 2},
        "ledgerEntries": [{
            "eventLogId": award, "eventName": "TransactionAdd", "ledgerCreatedDate": "2026-03-01 17:30:00",
            "ledgerCreatedDateISO": "2026-03-01T12:00:00Z", "netPointsOnEvent": "10.000",
            "entryDetails": [
                {"ledgerEntryType": "CREDIT", "points": "10.000", "programId": programme, "programName": "Default"},
            ],
        }],
        "warnings": [],
    });
    assert_eq!(ledger(&app, ada, "limit=5&offset=1").await, last_page);

    for (query, net) in [
        ("ledgerEntryType=CREDIT", vec![7, 25, 100, 10]),
        ("ledgerEntryType=DEBIT", vec![-2, -10, -25]),
        ("startDate=2026-03-04", vec![-2, 7, 15]),
        ("endDate=2026-03-03", vec![-25, 100, 10]),
    ] {
        let reply = ledger(&app, ada, query).await;
        assert_eq!(reply["ledgerDetails"]["totalEntries"], net.len(), "{query}");
        let net = Value::from_iter(net.iter().map(|points| format!("{points}.000")));
        assert_eq!(each(&reply["ledgerEntries"], "netPointsOnEvent"), net, "{query}");
    }
}
