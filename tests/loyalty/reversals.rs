//! `POST /v2/points/reverse`.

use super::support::*;
use crate::common::money::merged;

const ROUTE: &str = "/v2/points/reverse";

fn returns(reversal: &Value) -> Value {
    let fields = ["memberId", "pointsRestored", "pointsExpiredByReversal", "status"];
    rows(&reversal["crossMemberReversalBreakup"], &fields)
}

/// A customer who was awarded 100 points and redeemed them all, under the reference `R`.
async fn spent() -> (TestApp, i64, Value) {
    let app = in_march().await;
    let ada = app.customer("Ada").await;
    app.award_until(ada, 100, "2026-03-31").await;
    let redemption = app.redeem_with(ada, json!({"points": 100, "externalReferenceNumber": "R"})).await.ok();
    (app, ada, redemption)
}

#[tokio::test]
async fn three_members_lots_are_drawn_in_order_and_returned_last_first() {
    let app = in_march().await;
    let members @ [first, second, third, fourth] = app.customers().await;
    app.group(&members).await;
    for (member, points, expires) in [
        (first, 10, "2026-03-02"),
        (second, 100, "2026-03-05"),
        (third, 400, "2026-03-10"),
        (fourth, 500, "2026-12-31"),
    ] {
        app.award_until(member, points, expires).await;
    }
    let status = async || cross_member(&app, fourth, "sort=createdDate:asc").await.ok()["entries"][0]["status"].take();

    let redemption = app.redeem(fourth, 350).await.ok();
    assert_eq!((app.points_of(members).await, status().await), ([0., 0., 160., 500.], json!("ACTIVE")));

    let part = app.reverse(&redemption, 150).await.ok();
    assert_eq!(returns(&part), json!([[third, 150, 0, "PARTIALLY_REVERSED"]]));
    assert_eq!((app.points_of(members).await, status().await), ([0., 0., 310., 500.], json!("PARTIALLY_REVERSED")));

    travel(&app, "2026-03-03T00:00:00Z");
    let rest = app.reverse(&redemption, ()).await.ok();
    assert_eq!(
        returns(&rest),
        json!([[third, 90, 0, "REVERSED"], [second, 100, 0, "REVERSED"], [first, 10, 10, "REVERSED"]])
    );
    assert_fields(&rest, json!({"pointsReversed": 200, "pointsReversedDetails": {"available": 190, "expired": 10}}));
    assert_eq!((app.points_of(members).await, status().await), ([0., 100., 400., 500.], json!("REVERSED")));
    assert_eq!(schedule(&app, second).await, json!([["2026-03-05", 100]]));

    let latest = cross_member(&app, fourth, "").await.ok()["entries"][0].take();
    assert_fields(&latest, json!({"netPointsOnEvent": "200.000", "createdDateISO": "2026-03-03T00:00:00Z"}));
    assert_eq!(each(&latest["entryDetails"], "points"), json!(["90.000", "100.000", "10.000"]));
    assert_eq!(jobs::expire(&app.services).await.unwrap(), 0, "the share expired in the reversal's own event");
    app.assert_verified().await;
}

#[tokio::test]
async fn an_individual_reversal_answers_as_capillary_documents() {
    let (app, ada, redemption) = spent().await;
    let mut reversals = Vec::new();
    for (field, value) in [("redemptionId", &redemption["redemptionId"]), ("externalReferenceNumber", &json!("R"))] {
        let reply =
            app.post(ROUTE, json!({field: value, "pointsToBeReversed": 2, "identifier": by_id(ada)})).await.ok();
        let mut expected = json!({
            "orgId": app.org.org, "identifier": by_id(ada), "customerId": ada,
            "redemptionId": redemption["redemptionId"], "reversalId": reply["reversalId"].as_str().unwrap(),
            "pointsToBeReversed": 2, "pointsReversed": 2, "pointsReversedDetails": {"available": 2, "expired": 0},
            "warnings": [], "errors": [],
        });
        expected[field] = value.clone();
        assert_eq!(reply, expected);
        reversals.push(reply["reversalId"].clone());
    }
    assert_ne!(reversals[0], reversals[1]);
    assert_eq!(app.points(ada).await, 4.);
}

#[tokio::test]
async fn a_pooled_reversal_answers_as_capillary_documents() {
    let app = in_march().await;
    let [redeemer, a, b] = app.customers().await;
    let group = app.group(&[redeemer, a, b]).await;
    for (member, points, expires) in [(b, 20, "2026-03-15"), (b, 230, "2026-04-01"), (a, 100, "2026-04-10")] {
        app.award_until(member, points, expires).await;
    }
    let redemption = app.redeem(redeemer, 350).await.ok();
    leave(&app, group, a).await.ok();
    travel(&app, "2026-03-20T00:00:00Z");

    let reply = app.reverse(&redemption, 350).await.ok();
    let expected = json!({
        "orgId": app.org.org, "identifier": by_id(redeemer), "customerId": redeemer,
        "redemptionId": redemption["redemptionId"], "reversalId": reply["reversalId"],
        "pointsToBeReversed": 350, "pointsReversed": 350, "pointsReversedDetails": {"available": 330, "expired": 20},
        "crossMemberReversalBreakup": [
            {"memberId": a, "pointsRestored": 100, "pointsExpiredByReversal": 0,
             "expiryBatchDate": "2026-04-10T00:00:00Z", "status": "REVERSED"},
            {"memberId": b, "pointsRestored": 250, "pointsExpiredByReversal": 20,
             "expiryBatchDate": "2026-03-15T00:00:00Z", "status": "REVERSED"},
        ],
        "warnings": [], "errors": [],
    });
    assert_eq!(reply, expected);
    assert_eq!(app.points_of([redeemer, a, b]).await, [0., 100., 230.], "a member who left is still paid back");
    app.assert_verified().await;
}

#[tokio::test]
async fn any_identifier_of_the_redeemer_serves() {
    let (app, ada, _) = spent().await;
    let details =
        json!({"email_address": "ada@example.com", "external_id": "X1", "phones": [{"number": "07400 123456"}]});
    change(&app, &format!("/contacts/{}", guid(&app, ada).await), details).await;
    for (kind, value) in
        [("PHONE", "+447400123456"), ("mobile", "07400123456"), ("Email", " ADA@example.com"), ("externalId", "X1")]
    {
        let identifier = json!({"type": kind, "value": value});
        let request = json!({"externalReferenceNumber": "R", "pointsToBeReversed": "1", "identifier": identifier});
        assert_fields(&app.post(ROUTE, request).await.ok(), json!({"customerId": ada, "identifier": identifier}));
    }
}

#[tokio::test]
async fn a_wrong_request_has_its_code_and_posts_nothing() {
    let (app, ada, redemption) = spent().await;
    let (code, other) = (&redemption["redemptionId"], app.customer("Bob").await);
    let award = read(&app, "/awards").await["content"][0]["number"].take();
    for (mut request, status, expected) in [
        (json!({}), 400, 901),
        (json!({"redemptionId": " "}), 400, 901),
        (json!({"redemptionId": "gWpna6"}), 404, 901),
        (json!({"redemptionId": award}), 404, 901),
        (json!({"externalReferenceNumber": "other"}), 404, 901),
        (json!({"redemptionId": code, "externalReferenceNumber": "R"}), 400, 907),
        (json!({"redemptionId": code, "pointsToBeReversed": 100.001}), 400, 817),
        (json!({"redemptionId": code, "pointsToBeReversed": 1.0001}), 400, 878),
        (json!({"redemptionId": code, "pointsToBeReversed": 0}), 400, 887),
        (json!({"redemptionId": code, "identifier": by_id(other)}), 400, 887),
        (json!({"redemptionId": code, "identifier": {"type": "CARD", "value": "1"}}), 400, 887),
        (json!({"redemptionId": code, "identifier": null}), 400, 887),
        (json!({"redemptionId": code, "identifier": by_id(999)}), 404, 8015),
    ] {
        request.as_object_mut().unwrap().entry("identifier").or_insert(by_id(ada));
        println!("{request}");
        refused(app.post(ROUTE, request).await, status, expected);
    }
    assert_eq!(app.count("events").await, 2);

    app.reverse(&redemption, 60).await.ok();
    assert!(refused(app.reverse(&redemption, 41).await, 400, 817).contains("only 40 points"));
    assert_eq!(app.reverse(&redemption, ()).await.ok()["pointsReversed"], 40);
    refused(app.reverse(&redemption, ()).await, 409, 902);
    refused(app.reverse(&redemption, 1).await, 409, 902);
    assert_eq!(app.points(ada).await, 100.);
}

#[tokio::test]
async fn the_switch_a_lock_and_a_terminated_wallet_each_have_their_code() {
    let (app, ada, redemption) = spent().await;
    change(&app, "/settings", json!({"reversals_allowed": false})).await;
    refused(app.reverse(&redemption, ()).await, 400, 818);
    change(&app, "/settings", json!({"reversals_allowed": true})).await;

    set_locked(&app, ada, true).await;
    refused(app.reverse(&redemption, ()).await, 400, 904);
    set_locked(&app, ada, false).await;

    let actions = format!("/wallets/{}/actions", id(&wallet(&app, ada, "POINTS").await));
    make(&app, &actions, json!({"action": "TERMINATED"})).await;
    refused(app.reverse(&redemption, ()).await, 400, 827);
    make(&app, &actions, json!({"action": "EFFECTIVE"})).await;
    assert_eq!(app.reverse(&redemption, ()).await.ok()["pointsReversed"], 100);
}

#[tokio::test]
async fn a_failing_database_has_its_codes_and_shows_no_detail() {
    let (app, _, redemption) = spent().await;
    app.execute("ALTER TABLE events ADD CONSTRAINT broken CHECK (kind <> 'REVERSAL')").await;
    assert!(!refused(app.reverse(&redemption, ()).await, 500, 804).contains("broken"));
    app.services.pool.close().await;
    refused(app.reverse(&redemption, ()).await, 503, 898);
    assert_eq!(app.count("events").await, 2);
}

#[tokio::test]
async fn the_daily_limit_is_for_each_customer_and_each_local_day() {
    let app = in_india().await;
    change(&app, "/settings", json!({"daily_reversal_limit": 2})).await;
    let mut redemptions = Vec::new();
    for customer in app.customers::<2>().await {
        app.award(customer, 10).await;
        redemptions.push(app.redeem(customer, 10).await.ok());
    }
    let replies = at_once(0..6, async |_| app.reverse(&redemptions[0], 1).await).await;
    assert_eq!(with_status(&replies, 200), 2);
    app.reverse(&redemptions[1], 1).await.ok();

    travel(&app, "2026-03-01T18:29:59Z");
    refused(app.reverse(&redemptions[0], 1).await, 400, 903);
    travel(&app, "2026-03-01T18:30:00Z");
    app.reverse(&redemptions[0], 1).await.ok();
}

#[tokio::test]
async fn a_share_repays_its_lots_debt_even_after_the_lot_has_expired() {
    let (app, ada, redemption) = spent().await;
    make(&app, &format!("/awards/{}/cancel", id(&read(&app, "/awards").await["content"][0])), json!({})).await;
    app.reverse(&redemption, 30).await.ok();
    assert_eq!(app.points(ada).await, -70.);

    travel(&app, "2026-04-01T00:00:00Z");
    let rest = app.reverse(&redemption, ()).await.ok();
    assert_eq!(rest["pointsReversedDetails"], json!({"available": 70, "expired": 0}));
    assert_eq!(app.points(ada).await, 0.);
    app.assert_verified().await;
}

#[tokio::test]
async fn a_lot_that_repaid_a_debt_gets_it_back_whichever_is_undone_first() {
    let later_lots = [json!({}), json!({"expiresAt": "2026-09-30"}), json!({"validFrom": "2026-06-01"})];
    for (later, day) in later_lots.iter().flat_map(|lot| ["2026-03-02", "2026-04-02"].map(|day| (lot, day))) {
        for cancel_first in [false, true] {
            let (app, ada, redemption) = spent().await;
            let cancel = format!("/awards/{}/cancel", id(&read(&app, "/awards").await["content"][0]));
            app.award_with(ada, merged(json!({"points": 100}), later.clone())).await;
            let held = async || {
                let schedule = app.get(&format!("/v2/customers/{ada}/pointsExpirySchedule")).await.ok();
                (app.get(&format!("/v2/customers/points/balance/{ada}")).await.ok(), schedule)
            };
            let before = held().await;
            travel(&app, &format!("{day}T00:00:00Z"));
            if cancel_first {
                make(&app, &cancel, json!({})).await;
            }
            app.reverse(&redemption, 30).await.ok();
            app.reverse(&redemption, ()).await.ok();
            if !cancel_first {
                make(&app, &cancel, json!({})).await;
            }
            assert_eq!(held().await, before, "{later} on {day}, cancelling first: {cancel_first}");
            app.assert_verified().await;
        }
    }
}

#[tokio::test]
async fn simultaneous_reversals_never_exceed_the_redemption() {
    for (points, successes, status, code, balance) in [(None, 1, 409, 902, 100.), (Some(30), 3, 400, 817, 90.)] {
        let (app, ada, redemption) = spent().await;
        let replies = at_once(0..10, async |_| app.reverse(&redemption, points).await).await;
        assert_eq!(with_status(&replies, 200), successes);
        for reply in replies.into_iter().filter(|reply| reply.status != 200) {
            refused(reply, status, code);
        }
        assert_eq!(app.points(ada).await, balance);
        app.assert_verified().await;
    }
}
