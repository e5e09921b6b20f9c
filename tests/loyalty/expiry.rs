//! When points can be spent, and the job that posts their expiry.

use purser::services::App;

use super::support::*;

#[tokio::test]
async fn a_date_ends_at_local_midnight_whether_or_not_the_job_has_run() {
    let app = in_india().await;
    let ada = app.customer("Ada").await;
    let awarded =
        app.post(&format!("/v2/customers/{ada}/awards"), json!({"points": 100, "expiresAt": "2026-03-31"})).await.ok();
    assert_fields(&awarded, json!({"points": 100, "expiresAt": "2026-03-31", "balance": 100, "warnings": []}));
    app.award(ada, 5).await;

    travel(&app, "2026-03-31T18:29:59.999999Z");
    app.redeem(ada, 40).await.ok();
    assert_eq!(jobs::expire(&app.services).await.unwrap(), 0);

    travel(&app, "2026-03-31T18:30:00Z");
    assert_eq!((app.points(ada).await, schedule(&app, ada).await), (5., json!([])));
    refused(app.redeem(ada, 6).await, 400, 818);
    for posted in [1, 0] {
        assert_eq!(jobs::expire(&app.services).await.unwrap(), posted);
        assert_eq!(app.points(ada).await, 5.);
    }
    let latest = ledger(&app, ada, "").await["ledgerEntries"][0].take();
    assert_fields(&latest, json!({"eventName": "PointsExpiry", "netPointsOnEvent": "-60.000"}));
    app.assert_verified().await;
}

#[tokio::test]
async fn two_servers_expire_each_lot_once_in_every_organisation() {
    let app = in_march().await;
    let neighbour = app.neighbour().await;
    for org in [&app, &neighbour] {
        let customers: [i64; 10] = org.customers().await;
        for expires in ["2026-03-02T08:00:00Z", "2026-03-02", "2026-03-03"] {
            join_all(customers.map(|customer| org.award_until(customer, 10, expires))).await;
        }
        set_locked(org, customers[0], true).await;
    }
    travel(&app, "2026-03-03T00:00:00Z");

    let other = App::start(app.sql.clone(), app.clock.clone());
    let (here, there) = tokio::join!(jobs::expire(&app.services), jobs::expire(&other));
    assert_eq!(here.unwrap() + there.unwrap(), 20);
    assert_eq!(app.count("events WHERE kind = 'EXPIRY' AND amount = 20").await, 20);
    assert_eq!(app.count("wallets WHERE balance = 10").await, 20);
    app.assert_verified().await;
}

#[tokio::test]
async fn promised_points_cannot_be_spent_until_they_are_valid() {
    let app = in_india().await;
    let ada = app.customer("Ada").await;
    app.award(ada, 10).await;
    app.award_with(ada, json!({"points": 50, "validFrom": "2026-03-10", "expiresAt": "2026-03-20"})).await;

    travel(&app, "2026-03-09T18:29:59Z");
    assert_eq!(balances(&app, ada).await, json!([10, 50, 60]));
    refused(app.redeem(ada, 11).await, 400, 818);
    app.redeem(ada, 4).await.ok();

    travel(&app, "2026-03-09T18:30:00Z");
    assert_eq!(balances(&app, ada).await, json!([56, 0, 56]));
    app.redeem(ada, 20).await.ok();
    assert_eq!(schedule(&app, ada).await, json!([["2026-03-20", 30]]));
    app.assert_verified().await;
}

#[tokio::test]
async fn cancelling_an_award_does_not_take_back_what_expired_unspent() {
    for job_has_run in [false, true] {
        let app = in_march().await;
        let ada = app.customer("Ada").await;
        let award = app.award_until(ada, 100, "2026-03-02").await;
        app.redeem(ada, 30).await.ok();
        travel(&app, "2026-03-03T00:00:00Z");
        if job_has_run {
            jobs::expire(&app.services).await.unwrap();
        }
        cancel_award(&app, award).await;
        assert_eq!(jobs::expire(&app.services).await.unwrap(), 0);
        assert_eq!(app.points(ada).await, -30.);
        app.assert_verified().await;
    }
}

#[tokio::test]
async fn the_schedule_sums_each_day_in_order_within_the_dates_asked() {
    let app = in_march().await;
    let (ada, programme) = (app.customer("Ada").await, set_terms(&app, json!({})).await);
    for (points, expires) in
        [(1, "2026-06-30"), (2, "2026-04-30"), (4, ""), (8, "2026-04-30T09:00:00Z"), (16, "2026-05-31")]
    {
        app.award_until(ada, points, expires).await;
    }
    assert_eq!(schedule(&app, ada).await, json!([["2026-04-30", 10], ["2026-05-31", 16], ["2026-06-30", 1]]));

    let path = format!("/v2/customers/{ada}/pointsExpirySchedule?startDate=2026-05-01&endDate=2026-05-31");
    let due = json!({"points": 16, "expiryDate": "2026-05-31", "programId": programme});
    assert_eq!(app.get(&path).await.ok(), json!({"id": ada, "expirySchedules": [due], "warnings": []}));
}

#[tokio::test]
async fn what_expires_at_midnight_is_shown_on_the_day_before() {
    let app = in_march().await;
    let ada = app.customer("Ada").await;
    app.award_until(ada, 5, "2026-03-25T00:00:00Z").await;
    let schedule = app.get(&format!("/v2/customers/{ada}/pointsExpirySchedule")).await.ok();
    assert_eq!(each(&schedule["expirySchedules"], "expiryDate"), json!(["2026-03-24"]));
    app.assert_verified().await;
}
