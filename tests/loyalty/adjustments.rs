//! Manual adjustments, and transfers between customers.

use super::support::*;

#[tokio::test]
async fn an_adjustment_needs_a_reason_and_records_who_made_it() {
    let app = in_march().await;
    let (csr, [ada, bob]) = (app.as_role(Role::Csr).await, app.customers().await);
    app.group(&[ada, bob]).await;
    app.award(bob, 1000).await;

    let up = adjust(&csr, ada, "positive", json!({"pointsToBeAdjusted": "50.5", "reason": "Goodwill"})).await.ok();
    assert_fields(&up, json!({"status": "success", "pointsAvailable": "50.500", "warnings": []}));
    let down = adjust(&csr, ada, "negative", json!({"pointsToBeAdjusted": 20, "reasonOfReturn": "Typo"})).await.ok();
    assert_eq!(down["pointsAvailable"], "30.500");
    let event = read(&app, &format!("/events/{}", down["eventLogId"])).await;
    assert_fields(&event, json!({"kind": "ADJUSTMENT", "posted_by": "CSR", "description": "Typo"}));

    for way in ["positive", "negative"] {
        for (request, status, code) in [
            (json!({"pointsToBeAdjusted": 1}), 400, 8882),
            (json!({"pointsToBeAdjusted": 1, "reason": "  "}), 400, 8882),
            (json!({"reason": "R"}), 400, 801),
            (json!({"pointsToBeAdjusted": 1, "valueToBeAdjusted": 1, "reason": "R"}), 400, 801),
            (json!({"valueToBeAdjusted": 1, "reason": "R"}), 400, 8911),
            (json!({"valueToBeAdjusted": 1, "alternateCurrencyName": "Miles", "reason": "R"}), 404, 8911),
        ] {
            refused(adjust(&csr, ada, way, request).await, status, code);
        }
    }
    refused(adjust(&csr, ada, "negative", json!({"pointsToBeAdjusted": 30.501, "reason": "R"})).await, 400, 8907);
    assert_eq!(app.points_of([ada, bob]).await, [30.5, 1000.]);
    app.assert_verified().await;
}

#[tokio::test]
async fn an_alternate_currency_is_adjusted_by_value() {
    let app = in_march().await;
    add_currency(&app, "Stars").await;
    let ada = app.customer("Ada").await;
    let stars = |value: u32| json!({"valueToBeAdjusted": value, "alternateCurrencyName": "stars", "reason": "R"});
    adjust(&app, ada, "positive", stars(9)).await.ok();
    let reply = adjust(&app, ada, "negative", stars(4)).await.ok();
    assert_eq!((&reply["valueAvailable"], reply.get("pointsAvailable")), (&json!("5.000"), None));
    refused(adjust(&app, ada, "negative", stars(6)).await, 400, 8907);
    assert_eq!(app.points(ada).await, 0.);
}

#[tokio::test]
async fn transferred_points_keep_their_expiry() {
    let app = in_india().await;
    let (ada, bob) = (app.customer("Ada").await, app.customer("Bob").await);
    for (points, expires) in [(100, ""), (20, "2026-05-31"), (10, "2026-04-30")] {
        app.award_until(ada, points, expires).await;
    }
    let request = json!({
        "pointsTobeTransferred": 35, "notes": "Birthday",
        "fromCustomerIdentifier": by_id(ada), "toCustomerIdentifier": by_id(bob),
    });
    let reply = app.post("/v2/points/transfer", request).await.ok();
    let event = &reply["data"][0]["transferId"];
    let expected = json!({
        "transferId": event, "pointsTransferred": 35, "pointsTransferDate": "2026-03-01 17:30:00",
        "transferredFrom": {"userId": ada, "firstName": "Ada", "lastName": null},
        "transferredTo": {"userId": bob, "firstName": "Bob", "lastName": null},
    });
    assert_eq!(reply, json!({"data": [expected], "warnings": []}));
    assert_eq!(read(&app, &format!("/transfers/{event}")).await["description"], "Birthday");
    assert_eq!(schedule(&app, bob).await, json!([["2026-04-30", 10], ["2026-05-31", 20]]));
    assert_eq!((app.points_of([ada, bob]).await, schedule(&app, ada).await), ([95., 35.], json!([])));
    app.assert_verified().await;
}

#[tokio::test]
async fn a_transfer_takes_only_the_senders_own_spendable_points() {
    let app = in_march().await;
    let [ada, bob, rich] = app.customers().await;
    app.group(&[ada, rich]).await;
    app.award(rich, 1000).await;
    app.award(ada, 10).await;
    app.award_with(ada, json!({"points": 50, "validFrom": "2026-04-01"})).await;

    refused(transfer(&app, ada, bob, 11).await, 400, 818);
    assert!(refused(transfer(&app, ada, ada, 1).await, 400, 400).starts_with("toCustomerIdentifier"));
    assert!(refused(transfer(&app, ada, 999, 1).await, 404, 8015).starts_with("toCustomerIdentifier"));
    assert!(refused(transfer(&app, 999, bob, 1).await, 404, 8015).starts_with("fromCustomerIdentifier"));
    set_locked(&app, ada, true).await;
    assert_eq!(refused(transfer(&app, ada, bob, 1).await, 400, 400), "the contact is locked");
    assert_eq!(app.count("events").await, 3);
}

#[tokio::test]
async fn simultaneous_transfers_both_ways_lose_nothing() {
    let app = TestApp::new().await;
    let pair = app.customers::<2>().await;
    join_all(pair.map(|customer| app.award(customer, 100))).await;
    let turns = [(pair[0], pair[1], 1), (pair[1], pair[0], 2)].repeat(10);
    let replies = at_once(turns, async |(from, to, points)| transfer(&app, from, to, points).await).await;
    assert_eq!(with_status(&replies, 200), 20);
    assert_eq!(app.points_of(pair).await, [110., 90.]);
    app.assert_verified().await;
}
