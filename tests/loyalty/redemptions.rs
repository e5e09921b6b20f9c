//! `POST /v2/customers/{id}/redemptions`: own and pooled points, previews, locks and debts.

use super::support::*;

fn draws(redemption: &Value) -> Value {
    rows(&redemption["crossMemberRedemptionBreakup"], &["memberId", "pointsRedeemed"])
}

#[tokio::test]
async fn a_customer_outside_a_group_redeems_from_their_own_wallet() {
    let app = in_march().await;
    let ada = app.customer("Ada").await;
    app.award(ada, "100.5").await;
    let till = make(&app, "/tills", json!({"code": "T1"})).await;

    let request = json!({
        "redemptionType": "POINTS", "points": "30.125", "transactionNumber": 77, "externalReferenceNumber": " R-1 ",
        "source": "INSTORE", "commit": true, "tillId": till["id"],
    });
    let reply = app.redeem_with(ada, request).await.ok();
    let expected = json!({
        "redemptionId": reply["redemptionId"].as_str().unwrap(), "customerId": ada, "pointsRedeemed": 30.125,
        "value": 0.3, "committed": true, "balance": 70.375, "externalReferenceNumber": "R-1", "warnings": [],
    });
    assert_eq!(reply, expected);
    let event = read(&app, &format!("/events/{}", reply["redemptionId"].as_str().unwrap())).await;
    assert_fields(&event, json!({"kind": "REDEMPTION", "till_id": till["id"], "posted_by": "First credential"}));
    assert_eq!(app.count(r#"events WHERE details @> '{"transaction_number": "77", "source": "INSTORE"}'"#).await, 1);

    let message = refused(app.redeem(ada, "70.376").await, 400, 818);
    assert!(message.contains("70.375 available"), "{message}");
    let last = app.redeem_with(ada, json!({"points": 70.375, "validationCode": "1234"})).await.ok();
    assert_eq!(last["balance"], 0);
    assert_eq!(each(&last["warnings"], "message"), json!(["validationCode is not checked"]));
    app.assert_verified().await;
}

#[tokio::test]
async fn the_largest_and_smallest_amounts_stay_exact() {
    let app = in_march().await;
    let ada = app.customer("Ada").await;
    for _ in 0..10 {
        app.award(ada, 1_000_000_000_000_i64).await;
    }
    let reply = app.redeem(ada, 0.001).await;
    assert!(reply.text.contains(r#""balance":9999999999999.999,"#), "{}", reply.text);
    app.assert_verified().await;
}

#[tokio::test]
async fn a_pool_is_drawn_by_expiry_then_award_then_customer_then_lot() {
    let app = in_march().await;
    let [a, b, c] = app.customers().await;
    app.group(&[c, b, a]).await;
    // Each lot's size is its place in the order.
    for (day, customer, points, expires) in [
        (1, b, 7, ""),
        (1, c, 2, "2026-06-30"),
        (2, b, 4, "2026-06-30"),
        (2, b, 5, "2026-06-30"),
        (2, a, 3, "2026-06-30"),
        (3, a, 6, "2026-06-30"),
        (3, a, 8, ""),
        (4, c, 1, "2026-05-31"),
    ] {
        travel(&app, &format!("2026-03-0{day}T12:00:00Z"));
        app.award_until(customer, points, expires).await;
    }

    let reply = app.redeem(a, 35).await.ok();
    assert_eq!(draws(&reply), json!([[c, 1], [c, 2], [a, 3], [b, 4], [b, 5], [a, 6], [b, 7], [a, 7]]));
    let expiries = each(&reply["crossMemberRedemptionBreakup"], "expiryBatchDate");
    assert_eq!([&expiries[0], &expiries[7]], [&json!("2026-05-31T00:00:00Z"), &Value::Null]);
    assert_fields(&reply, json!({"balance": 1, "groupBalance": 1}));
    app.assert_verified().await;
}

#[tokio::test]
async fn a_preview_shows_the_redemption_and_posts_nothing() {
    let app = in_march().await;
    let [a, b] = app.customers().await;
    app.group(&[a, b]).await;
    app.award(b, 100).await;
    let request = |commit: bool| json!({"points": 60, "externalReferenceNumber": "R", "commit": commit});

    let preview = app.redeem_with(a, request(false)).await.ok();
    refused(app.redeem_with(a, json!({"points": 101, "commit": "false"})).await, 400, 818);
    assert_eq!((app.count("events").await, app.count("wallets").await), (1, 1));

    let mut posted = app.redeem_with(a, request(true)).await.ok();
    assert_fields(&posted, json!({"committed": true, "balance": 0, "groupBalance": 40}));
    (posted["redemptionId"], posted["committed"]) = (Value::Null, json!(false));
    assert_eq!(preview, posted);
}

#[tokio::test]
async fn points_pool_only_among_present_members_while_the_setting_is_on() {
    let app = in_march().await;
    let [a, b] = app.customers().await;
    let group = app.group(&[a, b]).await;
    app.award(a, 10).await;
    app.award(b, 100).await;

    change(&app, "/settings", json!({"cross_member_redemption": false})).await;
    refused(app.redeem(a, 11).await, 400, 818);
    assert_eq!(app.redeem(a, 1).await.ok().get("groupBalance"), None);
    change(&app, "/settings", json!({"cross_member_redemption": true})).await;
    assert_eq!(draws(&app.redeem(a, 11).await.ok()), json!([[a, 9], [b, 2]]));
    leave(&app, group, b).await.ok();
    refused(app.redeem(a, 1).await, 400, 818);
    assert_eq!(app.points_of([a, b]).await, [0., 98.]);
}

#[tokio::test]
async fn a_locked_member_neither_redeems_nor_is_drawn_from() {
    let app = in_march().await;
    let [locked, free] = app.customers().await;
    app.group(&[locked, free]).await;
    app.award_until(locked, 100, "2026-04-01").await;
    app.award(free, 50).await;
    set_locked(&app, locked, true).await;

    assert_eq!(refused(app.redeem(locked, 1).await, 400, 400), "the contact is locked");
    assert!(refused(app.redeem(free, 51).await, 400, 818).contains("50 available"));
    assert_eq!(draws(&app.redeem(free, 20).await.ok()), json!([[free, 20]]));
    set_locked(&app, locked, false).await;
    assert_eq!(draws(&app.redeem(free, 20).await.ok()), json!([[locked, 20]]));
}

#[tokio::test]
async fn a_blocked_member_spends_only_their_own_points_which_the_others_still_share() {
    let app = in_march().await;
    let [parent, child] = app.customers().await;
    let group = app.group(&[parent]).await;
    join(&app, group, json!([{"userId": child, "permissions": ["block_points_redemption"]}])).await.ok();
    app.award_until(parent, 100, "2026-04-01").await;
    app.award(child, 10).await;

    assert!(refused(app.redeem(child, 11).await, 400, 818).contains("may not redeem from the group's pool"));
    assert_eq!(app.redeem(child, 4).await.ok().get("crossMemberRedemptionBreakup"), None);
    assert_eq!(draws(&app.redeem(parent, 106).await.ok()), json!([[parent, 100], [child, 6]]));
}

#[tokio::test]
async fn a_debt_counts_against_the_pool_until_the_next_credit_repays_it() {
    let app = in_march().await;
    let [debtor, saver] = app.customers().await;
    let award = app.award(debtor, 100).await;
    app.redeem(debtor, 70).await.ok();
    cancel_award(&app, award).await;
    assert_eq!(balances(&app, debtor).await, json!([-70, 0, -70]));
    assert!(refused(app.redeem(debtor, 1).await, 400, 818).contains("0 available"));

    app.group(&[debtor, saver]).await;
    app.award(saver, 100).await;
    for locked in [true, false] {
        set_locked(&app, debtor, locked).await;
        assert!(refused(app.redeem(saver, 31).await, 400, 818).contains("30 available"));
    }
    assert_fields(&app.redeem(saver, 30).await.ok(), json!({"balance": 70, "groupBalance": 0}));

    app.award_until(debtor, 90, "2026-04-30").await;
    assert_eq!(schedule(&app, debtor).await, json!([["2026-04-30", 20]]));
    travel(&app, "2026-05-01T00:00:00Z");
    assert_eq!(app.points(debtor).await, 0., "only the part that repaid nothing expires");
    app.assert_verified().await;
}

#[tokio::test]
async fn fifty_simultaneous_redemptions_of_30_from_100_give_three() {
    let app = TestApp::new().await;
    let members: [i64; 4] = app.customers().await;
    app.group(&members).await;
    for member in members {
        app.award(member, 25).await;
    }

    let replies = at_once(0..50, async |turn: usize| app.redeem(members[turn % 4], 30).await).await;
    assert_eq!(with_status(&replies, 200), 3);
    for reply in replies.into_iter().filter(|reply| reply.status != 200) {
        refused(reply, 400, 818);
    }
    assert_eq!(app.points_of(members).await.iter().sum::<f64>(), 10.);
    app.assert_verified().await;
}

#[tokio::test]
async fn an_alternate_currency_is_its_own_unit_and_does_not_pool() {
    let app = in_march().await;
    add_currency(&app, "Stars").await;
    let [a, b] = app.customers().await;
    app.group(&[a, b]).await;
    app.award(a, 500).await;
    for customer in [a, b] {
        let stars = json!({"points": 10, "alternateCurrencyName": "stars", "expiresAt": "2026-03-31"});
        app.award_with(customer, stars).await;
    }
    let stars = |points: u32| json!({"redemptionType": "ALTERNATE_CURRENCY", "points": points, "alternateCurrencyName": "STARS"});

    assert!(refused(app.redeem_with(a, stars(11)).await, 400, 818).contains("not enough Stars"));
    let redemption = app.redeem_with(a, stars(8)).await.ok();
    assert_eq!((&redemption["balance"], redemption.get("groupBalance")), (&json!(2), None));
    app.reverse(&redemption, 3).await.ok();
    assert_eq!(wallet(&app, a, "Stars").await["balance"], 5);

    travel(&app, "2026-04-01T00:00:00Z");
    assert_eq!(jobs::expire(&app.services).await.unwrap(), 2);
    assert_eq!(wallet(&app, a, "Stars").await["balance"], 0);
    assert_eq!(app.points(a).await, 500.);
    assert_eq!(cross_member(&app, a, "startDate=2026-01-01").await.ok()["entries"], json!([]));
    app.assert_verified().await;
}

#[tokio::test]
async fn redemptions_reach_as_deep_into_a_wallet_as_they_need() {
    use purser::domain::{ContactId, Unit, When};
    use purser::services::postings::{self, Operation, Purse, Validity};

    let app = in_march().await;
    let ([ada, bo], caller) = (app.customers().await, app.caller().await);
    app.group(&[ada, bo]).await;
    let day = |days| When::Day(caller.today() + chrono::Days::new(days));
    let award = |days| {
        let validity = Validity { expires: Some(day(days)), ..Validity::default() };
        Operation::Award { purse: Purse::Of(ContactId(ada), Unit::Points), amount: 1.into(), validity }.into()
    };
    postings::post_all(&caller, (0..605).map(award).collect()).await;
    app.award_with(ada, json!({"points": 1000, "validFrom": "2030-01-01"})).await;
    app.award(bo, 50).await;
    // Five lots expire, and no job posts that.
    travel(&app, "2026-03-06T12:00:00Z");

    assert_fields(&app.redeem(bo, 1).await.ok(), json!({"balance": 50, "groupBalance": 649}));
    let redeem =
        |amount: i64| Operation::Redeem { contact: ContactId(bo), unit: Unit::Points, amount: amount.into() }.into();
    assert!(postings::post_all(&caller, vec![redeem(2); 20]).await.iter().all(Result::is_ok));
    assert_eq!(app.points_of([ada, bo]).await, [559., 50.]);
    assert!(refused(app.redeem(bo, 610).await, 400, 818).contains("609"));
    assert_fields(&app.redeem(bo, 560).await.ok(), json!({"balance": 49, "groupBalance": 49}));
    app.assert_verified().await;
}
