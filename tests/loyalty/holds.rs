//! Placing, capturing and releasing holds, and their running out of time.

use chrono::TimeDelta;

use super::support::*;

async fn ada_with_100() -> (TestApp, i64) {
    let app = TestApp::at("2026-03-01T12:00:00Z").await;
    let ada = app.customer("Ada").await;
    app.award(ada, 100).await;
    (app, ada)
}

#[tokio::test]
async fn a_hold_keeps_its_points_from_everyone_but_stays_in_the_liability() {
    let (app, ada) = ada_with_100().await;
    let bob = app.customer("Bob").await;
    let reply = app.hold_with(ada, json!({"points": 60, "externalReferenceNumber": "W-1"})).await.ok();
    let expected = json!({
        "holdId": reply["holdId"].as_str().unwrap(), "customerId": ada, "points": 60, "status": "HELD",
        "expiresAt": "2026-03-01T12:15:00Z", "externalReferenceNumber": "W-1", "committed": true, "warnings": [],
    });
    assert_eq!(reply, expected);
    assert_eq!(app.get(&hold_path(&reply)).await.ok(), expected);
    assert_eq!(free_and_held(&app, ada).await, json!([40, 60]));
    assert_eq!(balances(&app, ada).await, json!([40, 0, 100]));
    assert_fields(&wallet(&app, ada, "POINTS").await, json!({"balance": 40, "held_balance": 60}));
    assert_eq!(read(&app, "/reports/liability?from=2026-03-01&to=2026-03-01").await["closing"], 100);

    assert!(refused(app.redeem(ada, 41).await, 400, 818).contains("40 available"));
    refused(app.hold_with(ada, json!({"points": 41})).await, 400, 818);
    refused(transfer(&app, ada, bob, 41).await, 400, 818);
    refused(adjust(&app, ada, "negative", json!({"pointsToBeAdjusted": 41, "reason": "Error"})).await, 400, 8907);
    transfer(&app, ada, bob, 40).await.ok();
    assert_eq!(free_and_held(&app, ada).await, json!([0, 60]));
    app.assert_verified().await;
}

#[tokio::test]
async fn a_capture_is_an_ordinary_redemption_that_releases_the_rest() {
    let (app, ada) = ada_with_100().await;
    let bob = app.customer("Bob").await;
    app.award_until(bob, 30, "2026-04-30").await;
    app.group(&[ada, bob]).await;
    let hold = hold_path(&app.hold_with(ada, json!({"points": 80, "externalReferenceNumber": "W-1"})).await.ok());
    assert_eq!(free_and_held(&app, bob).await, json!([0, 30]));

    assert_eq!(refused(app.capture(&hold, 81).await, 400, 801), "points must be at most the 80 held, and is 81");
    let captured = app.capture(&hold, 50).await.ok();
    let expected = json!({
        "redemptionId": captured["redemptionId"].as_str().unwrap(), "customerId": ada, "pointsRedeemed": 50,
        "value": 0.5, "committed": true, "balance": 80, "groupBalance": 80, "externalReferenceNumber": "W-1",
        "crossMemberRedemptionBreakup": [
            {"memberId": bob, "pointsRedeemed": 30, "expiryBatchDate": "2026-04-30T00:00:00Z"},
            {"memberId": ada, "pointsRedeemed": 20, "expiryBatchDate": null},
        ],
        "warnings": [],
    });
    assert_eq!(captured, expected);
    assert_eq!(free_and_held(&app, ada).await, json!([80, 0]));
    assert_fields(&app.get(&hold).await.ok(), json!({"status": "CAPTURED", "redemptionId": captured["redemptionId"]}));
    assert_eq!(refused(app.capture(&hold, 30).await, 409, 409), "this hold is already captured");
    refused(app.release(&hold).await, 409, 409);
    assert_eq!(cross_member(&app, bob, "").await.ok()["entries"].as_array().unwrap().len(), 1);

    app.post("/v2/points/reverse", json!({"externalReferenceNumber": "W-1", "identifier": by_id(ada)})).await.ok();
    assert_eq!(app.points_of([ada, bob]).await, [100., 30.]);
    app.assert_verified().await;
}

#[tokio::test]
async fn a_release_frees_everything_once() {
    let (app, ada) = ada_with_100().await;
    let hold = app.hold(ada, 60).await;
    assert_fields(&app.release(&hold).await.ok(), json!({"status": "RELEASED", "points": 60}));
    assert_eq!(app.get(&hold).await.ok()["status"], "RELEASED");
    assert_eq!(free_and_held(&app, ada).await, json!([100, 0]));
    assert_eq!(refused(app.release(&hold).await, 409, 409), "this hold is already released");
    refused(app.capture(&hold, ()).await, 409, 409);
    app.assert_verified().await;
}

#[tokio::test]
async fn a_hold_holds_nothing_once_its_time_is_up_whether_or_not_the_job_has_run() {
    let (app, ada) = ada_with_100().await;
    let hold = app.hold(ada, 60).await;
    app.clock.advance(TimeDelta::minutes(15) - TimeDelta::microseconds(1));
    assert_eq!(jobs::lapse_holds(&app.services).await.unwrap(), 0);
    assert_eq!(free_and_held(&app, ada).await, json!([40, 60]));

    app.clock.advance(TimeDelta::microseconds(1));
    for lapses_to_post in [1, 0] {
        assert_eq!(free_and_held(&app, ada).await, json!([100, 0]));
        assert_eq!(app.get(&hold).await.ok()["status"], "LAPSED");
        assert_eq!(refused(app.capture(&hold, ()).await, 409, 409), "this hold is already lapsed");
        refused(app.release(&hold).await, 409, 409);
        app.reverse(&app.redeem(ada, 100).await.ok(), ()).await.ok();
        app.assert_verified().await;
        assert_eq!(jobs::lapse_holds(&app.services).await.unwrap(), lapses_to_post);
    }
}

#[tokio::test]
async fn a_slow_clock_cannot_capture_points_that_have_been_held_again() {
    let (app, ada) = ada_with_100().await;
    let first = app.hold(ada, 100).await;
    travel(&app, "2026-03-01T12:15:01Z");
    let second = app.hold(ada, 100).await;
    travel(&app, "2026-03-01T12:14:59Z");
    refused(app.capture(&first, ()).await, 409, 409);
    assert_eq!(app.capture(&second, ()).await.ok()["balance"], 0);
    app.assert_verified().await;
}

#[tokio::test]
async fn a_bad_request_is_refused_by_name_and_holds_nothing() {
    let (app, ada) = ada_with_100().await;
    for (request, status, code, message) in [
        (json!({}), 400, 801, "points is required"),
        (json!({"points": 0}), 400, 801, "points must be above zero"),
        (json!({"points": 1.0001}), 400, 878, "points must have at most 3 decimals"),
        (json!({"points": 1, "expiresAt": "soon"}), 400, 400, "expiresAt must be an ISO 8601"),
        (json!({"points": 1, "expiresAt": "2026-03-01T12:00:00Z"}), 400, 400, "expiresAt must be in the future"),
        (json!({"points": 1, "expiresAt": "2026-03-08T12:00:01Z"}), 400, 400, "within 7 days, so by 2026-03-08T12:00"),
        (json!({"points": 1, "alternateCurrencyName": "GBP"}), 404, 8911, "alternateCurrencyName"),
    ] {
        let found = refused(app.hold_with(ada, request).await, status, code);
        assert!(found.contains(message), "{found}");
    }
    refused(app.hold_with(999, json!({"points": 1})).await, 404, 8015);
    assert_eq!(app.count("events WHERE kind <> 'AWARD'").await, 0);

    let redemption = app.redeem(ada, 1).await.ok()["redemptionId"].take();
    for hold in ["/v2/holds/nothing".to_owned(), hold_path(&json!({"holdId": redemption}))] {
        for reply in [app.get(&hold).await, app.capture(&hold, ()).await, app.release(&hold).await] {
            assert_eq!(refused(reply, 404, 404), "id matches no hold");
        }
    }
    let longest = app.hold_with(ada, json!({"points": 1, "expiresAt": "2026-03-08T12:00:00Z"})).await.ok();
    refused(app.capture(&hold_path(&longest), 0).await, 400, 801);
}

#[tokio::test]
async fn a_reference_or_a_key_repeats_a_hold_and_no_order_is_paid_twice() {
    let (app, ada) = ada_with_100().await;
    let order = |reference: &str, points: u32| json!({"points": points, "externalReferenceNumber": reference});
    let keyed = app.with_header("idempotency-key", "hold");
    let first = keyed.hold_with(ada, order("W-1", 10)).await.ok();
    assert_eq!(keyed.hold_with(ada, order("W-1", 10)).await.ok(), first);
    assert_eq!(app.hold_with(ada, order("W-1", 10)).await.ok(), first);
    refused(app.hold_with(ada, order("W-1", 11)).await, 409, 409);

    let capturing = app.with_header("idempotency-key", "capture");
    let captured = capturing.capture(&hold_path(&first), ()).await.ok();
    assert_eq!(capturing.capture(&hold_path(&first), ()).await.ok(), captured);
    assert_eq!(app.redeem_with(ada, order("W-1", 10)).await.ok(), captured);
    assert_eq!(keyed.hold_with(ada, order("W-1", 10)).await.ok()["status"], "CAPTURED");
    assert_eq!(refused(app.hold_with(ada, order("W-1", 10)).await, 409, 409), "this hold is already captured");

    app.redeem_with(ada, order("W-2", 10)).await.ok();
    refused(app.hold_with(ada, order("W-2", 10)).await, 409, 409);
    let abandoned = hold_path(&app.hold_with(ada, order("W-3", 10)).await.ok());
    assert!(refused(app.redeem_with(ada, order("W-3", 10)).await, 409, 409).contains("reference W-3"));
    let releasing = app.with_header("idempotency-key", "release");
    assert_eq!(releasing.release(&abandoned).await.ok(), releasing.release(&abandoned).await.ok());
    app.redeem_with(ada, order("W-3", 10)).await.ok();

    app.hold_with(ada, order("W-4", 10)).await.ok();
    app.clock.advance(TimeDelta::minutes(15));
    assert_eq!(refused(app.hold_with(ada, order("W-4", 10)).await, 409, 409), "this hold is already lapsed");
    assert_eq!(free_and_held(&app, ada).await, json!([70, 0]));
    app.redeem_with(ada, order("W-4", 10)).await.ok();
    app.assert_verified().await;
}

#[tokio::test]
async fn each_step_can_be_previewed_without_posting() {
    let (app, ada) = ada_with_100().await;
    let previewed = app.hold_with(ada, json!({"points": 60, "commit": false})).await.ok();
    assert_fields(&previewed, json!({"holdId": null, "points": 60, "committed": false}));
    let hold = app.hold(ada, 60).await;
    let previewed = app.post(&format!("{hold}/capture"), json!({"points": 10, "commit": false})).await.ok();
    assert_fields(&previewed, json!({"redemptionId": null, "balance": 90, "committed": false}));
    assert_eq!(app.post(&format!("{hold}/release"), json!({"commit": false})).await.ok()["committed"], false);
    assert_eq!(free_and_held(&app, ada).await, json!([40, 60]));
}

#[tokio::test]
async fn an_alternate_currency_is_held_apart_from_points() {
    let (app, ada) = ada_with_100().await;
    add_currency(&app, "Stars").await;
    app.award_with(ada, json!({"points": 9, "alternateCurrencyName": "Stars"})).await;
    let held = app.hold_with(ada, json!({"points": 5, "alternateCurrencyName": "stars"})).await.ok();
    assert_eq!(held["alternateCurrencyName"], "Stars");
    assert_eq!(free_and_held(&app, ada).await, json!([100, 0]));
    assert_fields(&wallet(&app, ada, "Stars").await, json!({"balance": 4, "held_balance": 5}));
    assert_fields(&app.capture(&hold_path(&held), ()).await.ok(), json!({"balance": 4, "value": null}));
    app.assert_verified().await;
}

#[tokio::test]
async fn a_scoped_credential_ends_only_its_own_holds_unless_it_may_undo_any() {
    let (app, ada) = ada_with_100().await;
    let partner = async |name: &str, scopes: &[&str]| {
        let issued = make(&app, "/credentials", json!({"name": name, "role": "PARTNER", "scopes": scopes})).await;
        app.with_header("api_key", issued["secret"].as_str().unwrap())
    };
    let (shop, rival) = (partner("Shop", &["redeem"]).await, partner("Rival", &["redeem", "undo_own"]).await);
    let (first, second) = (shop.hold(ada, 10).await, shop.hold(ada, 20).await);
    refused(rival.capture(&first, ()).await, 403, 403);
    refused(rival.release(&first).await, 403, 403);
    shop.release(&first).await.ok();
    partner("Counter", &["redeem", "undo_any"]).await.capture(&second, ()).await.ok();
    assert_eq!(free_and_held(&app, ada).await, json!([80, 0]));
}
