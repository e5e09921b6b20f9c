//! What becomes of a hold when something else happens to its lots or to their owners.

use super::support::*;

/// Holds points until 5 March, and gives the hold's path.
async fn hold_for_days(app: &TestApp, customer: i64, points: u32) -> String {
    hold_path(&app.hold_with(customer, json!({"points": points, "expiresAt": "2026-03-05"})).await.ok())
}

async fn with_customers<const N: usize>() -> (TestApp, [i64; N]) {
    let app = TestApp::at("2026-03-01T12:00:00Z").await;
    let customers = app.customers().await;
    (app, customers)
}

async fn expired(app: &TestApp) -> Value {
    read(app, "/reports/liability?from=2026-03-01&to=2026-03-02").await["flows"]["expired"].take()
}

#[tokio::test]
async fn a_capture_works_after_a_lot_has_expired_and_its_owner_has_left() {
    let (app, [ada, bob]) = with_customers().await;
    app.award_until(bob, 100, "2026-03-01").await;
    let group = app.group(&[ada, bob]).await;
    let hold = hold_for_days(&app, ada, 60).await;
    leave(&app, group, bob).await.ok();
    travel(&app, "2026-03-02T09:00:00Z");

    assert_eq!(jobs::expire(&app.services).await.unwrap(), 1);
    assert_eq!(jobs::expire(&app.services).await.unwrap(), 0);
    assert_eq!((free_and_held(&app, bob).await, expired(&app).await), (json!([0, 60]), json!(40)));

    let captured = app.capture(&hold, 45).await.ok();
    assert_eq!(rows(&captured["crossMemberRedemptionBreakup"], &["memberId", "pointsRedeemed"]), json!([[bob, 45]]));
    assert_eq!((free_and_held(&app, bob).await, expired(&app).await), (json!([0, 0]), json!(55)));
    app.assert_verified().await;
}

#[tokio::test]
async fn a_released_share_of_an_expired_lot_expires_at_once() {
    let (app, [ada]) = with_customers().await;
    app.award_until(ada, 30, "2026-03-01").await;
    app.award(ada, 50).await;
    let hold = hold_for_days(&app, ada, 60).await;
    travel(&app, "2026-03-02T09:00:00Z");
    app.release(&hold).await.ok();
    assert_eq!((free_and_held(&app, ada).await, expired(&app).await), (json!([50, 0]), json!(30)));
    app.assert_verified().await;
}

#[tokio::test]
async fn taking_back_a_held_award_leaves_a_debt_only_if_the_hold_is_captured() {
    let (app, [captures, releases]) = with_customers().await;
    let mut holds = Vec::new();
    for customer in [captures, releases] {
        let award = app.award(customer, 100).await;
        holds.push(app.hold(customer, 60).await);
        cancel_award(&app, award).await;
        assert_eq!(free_and_held(&app, customer).await, json!([0, 0]));
    }
    let captured = app.capture(&holds[0], ()).await.ok();
    app.release(&holds[1]).await.ok();
    assert_eq!(app.points_of([captures, releases]).await, [-60., 0.]);
    app.assert_verified().await;

    app.reverse(&captured, ()).await.ok();
    assert_eq!(app.points(captures).await, 0.);
    app.assert_verified().await;
}

#[tokio::test]
async fn held_points_repay_no_debt_until_they_are_freed() {
    let (app, [ada]) = with_customers().await;
    let spent = app.award(ada, 50).await;
    app.redeem(ada, 50).await.ok();
    app.award_until(ada, 80, "2026-03-20").await;
    let hold = app.hold(ada, 80).await;
    cancel_award(&app, spent).await;
    assert_eq!(free_and_held(&app, ada).await, json!([-50, 80]));

    app.release(&hold).await.ok();
    assert_eq!(schedule(&app, ada).await, json!([["2026-03-20", 30]]));
    app.assert_verified().await;
}

#[tokio::test]
async fn what_a_lapse_frees_repays_its_owners_debt_before_the_pool_draws_on_it() {
    let (app, [ada, bob]) = with_customers().await;
    let spent = app.award(ada, 50).await;
    app.redeem(ada, 50).await.ok();
    for day in ["2026-03-20", "2026-03-21", "2026-03-22"] {
        app.award_until(ada, 20, day).await;
    }
    app.hold(ada, 60).await;
    cancel_award(&app, spent).await;
    app.award(bob, 100).await;
    app.group(&[ada, bob]).await;

    travel(&app, "2026-03-01T13:00:00Z");
    app.redeem(bob, 15).await.ok();
    assert_eq!(app.points_of([ada, bob]).await, [0., 95.]);
    assert_eq!(app.count("lots WHERE remaining < 0").await, 0);
    app.assert_verified().await;
}

#[tokio::test]
async fn a_reversal_into_an_expired_lot_leaves_what_is_held_of_it() {
    let (app, [ada]) = with_customers().await;
    app.award_until(ada, 100, "2026-03-01").await;
    let redeemed = app.redeem(ada, 40).await.ok();
    let hold = hold_for_days(&app, ada, 60).await;
    travel(&app, "2026-03-02T09:00:00Z");
    assert_eq!(app.reverse(&redeemed, ()).await.ok()["pointsReversedDetails"]["expired"], 40);
    assert_eq!(app.capture(&hold, ()).await.ok()["balance"], 0);
    app.assert_verified().await;
}

#[tokio::test]
async fn a_redemption_keeps_the_draw_order_when_a_later_lot_is_partly_held() {
    let (app, [ada]) = with_customers().await;
    app.award(ada, 1000).await;
    app.hold(ada, 10).await;
    for day in 10..15 {
        app.award_until(ada, 1, &format!("2026-03-{day}")).await;
    }
    assert_eq!(app.redeem(ada, 1).await.ok()["balance"], 994);
    assert_eq!(app.redeem(ada, 50).await.ok()["balance"], 944);
    assert_eq!(schedule(&app, ada).await, json!([]));
}

#[tokio::test]
async fn a_lock_or_a_terminated_wallet_stops_a_capture_but_not_a_release() {
    let (app, [ada, bob]) = with_customers().await;
    app.award(bob, 100).await;
    app.group(&[ada, bob]).await;
    let hold = app.hold(ada, 60).await;
    for member in [ada, bob] {
        set_locked(&app, member, true).await;
        assert_eq!(refused(app.capture(&hold, ()).await, 400, 400), "the contact is locked");
        set_locked(&app, member, false).await;
    }
    let actions = format!("/wallets/{}/actions", id(&wallet(&app, bob, "POINTS").await));
    make(&app, &actions, json!({"action": "TERMINATED"})).await;
    assert!(refused(app.capture(&hold, ()).await, 400, 400).contains("is terminated"));

    set_locked(&app, ada, true).await;
    app.release(&hold).await.ok();
    assert_eq!(free_and_held(&app, bob).await, json!([100, 0]));
    app.assert_verified().await;
}
