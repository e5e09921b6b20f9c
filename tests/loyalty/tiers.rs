//! Tiers that are earned in a window or granted, and that lapse.

use super::support::*;

/// Silver begins at 500 points and doubles what is earned. Gold begins at 1,000 and triples it.
async fn shop(months: Value) -> (TestApp, i64) {
    let app = in_march().await;
    let terms = json!({
        "earn_rates": [{"unit": "POINTS", "rate": 1}], "tier_window_months": months,
        "tiers": tiers(&[("Bronze", 0, 1.), ("Silver", 500, 2.), ("Gold", 1000, 3.)]),
    });
    set_terms(&app, terms).await;
    let ada = app.customer("Ada").await;
    (app, ada)
}

async fn tiers_path(app: &TestApp, customer: i64) -> String {
    format!("/contacts/{}/tiers", guid(app, customer).await)
}

/// The tier in the default programme, and its last day.
async fn held(app: &TestApp, customer: i64) -> Value {
    rows(&read(app, &tiers_path(app, customer).await).await["content"], &["tier", "last_day"])[0].take()
}

async fn buy(app: &TestApp, customer: i64, total: u32) -> Value {
    make(app, "/purchases", json!({"contact_id": guid(app, customer).await, "total_amount": total})).await
}

async fn grant(app: &TestApp, customer: i64, request: Value) -> Reply {
    app.post(&format!("/backoffice/v1{}", tiers_path(app, customer).await), request).await
}

async fn review(app: &TestApp) -> usize {
    jobs::review_tiers(&app.services).await.unwrap()
}

/// Each change of tier so far, as the kind of its event and the new tier.
async fn changes(app: &TestApp) -> Vec<String> {
    let query =
        "SELECT kind || ' ' || (details->'new_tiers'->0->>'tier') FROM events WHERE details ? 'new_tiers' ORDER BY id";
    sqlx::query_scalar(query).fetch_all(&app.sql).await.unwrap()
}

#[tokio::test]
async fn a_tier_is_reached_in_the_window_and_kept_for_as_long_again() {
    let (app, ada) = shop(json!(12)).await;
    app.award(ada, 600).await;
    assert_eq!(held(&app, ada).await, json!(["Silver", "2027-03-01"]));
    travel(&app, "2026-09-01T12:00:00Z");
    app.award(ada, 400).await;
    assert_eq!(held(&app, ada).await, json!(["Gold", "2027-09-01"]));

    travel(&app, "2027-09-01T23:59:59Z");
    assert_eq!(buy(&app, ada, 10).await["awards"][0]["amount"], 30);
    travel(&app, "2027-09-02T00:00:00Z");
    assert_eq!(held(&app, ada).await, json!(["Bronze", null]));
    let status = read(&app, &tiers_path(&app, ada).await).await["content"][0].take();
    assert_fields(&status, json!({"qualifying_points": 30, "next_tier": "Silver", "is_granted": false}));
    assert_eq!(buy(&app, ada, 10).await["awards"][0]["amount"], 10);
    app.assert_verified().await;
}

#[tokio::test]
async fn a_lapse_is_announced_once_by_the_job_or_by_the_next_posting() {
    let (app, ada) = shop(json!(1)).await;
    let bob = app.customer("Bob").await;
    app.award(ada, 1000).await;
    app.award(bob, 500).await;
    assert_eq!(review(&app).await, 0);

    travel(&app, "2026-04-02T00:00:00Z");
    app.redeem(bob, 9999).await.expect(400);
    buy(&app, ada, 1000).await;
    assert_eq!(changes(&app).await[2..], ["TIER_CHANGE Bronze", "PURCHASE Gold"]);
    let (first, second) = tokio::join!(review(&app), review(&app));
    assert_eq!((first + second, review(&app).await), (1, 0));
    assert_eq!(changes(&app).await[4..], ["TIER_CHANGE Bronze"]);
    assert_eq!(app.count("events WHERE kind = 'TIER_CHANGE' AND actor = 'Purser'").await, 2);
    assert_eq!(app.count("events WHERE kind = 'AWARD' AND details->'new_tiers'->0->>'tier' = 'Gold'").await, 1);
    app.assert_verified().await;
}

#[tokio::test]
async fn a_return_takes_points_off_the_day_on_which_they_were_earned() {
    let (app, ada) = shop(json!(2)).await;
    let old = buy(&app, ada, 400).await;
    travel(&app, "2026-04-01T12:00:00Z");
    buy(&app, ada, 100).await;
    assert_eq!(held(&app, ada).await, json!(["Silver", "2026-06-01"]));
    make(&app, &format!("/purchases/{}/returns", id(&old)), json!({"amount": 1})).await;
    assert_eq!(held(&app, ada).await, json!(["Bronze", null]));

    travel(&app, "2026-08-01T12:00:00Z");
    buy(&app, ada, 500).await;
    make(&app, &format!("/purchases/{}/cancel", id(&old)), json!({})).await;
    assert_eq!(held(&app, ada).await, json!(["Silver", "2026-10-01"]), "that purchase was in no window that counts");
    assert_eq!(changes(&app).await, ["PURCHASE Silver", "RETURN Bronze", "PURCHASE Silver"]);
}

#[tokio::test]
async fn a_grant_lasts_to_the_end_of_its_day_with_or_without_a_window() {
    for (months, last_day) in [(json!(null), json!(null)), (json!(12), json!("2027-03-01"))] {
        let (app, ada) = shop(months).await;
        app.award(ada, 500).await;
        grant(&app, ada, json!({"tier": "gold", "last_day": "2026-03-31", "description": "Sorry"})).await.ok();
        assert_eq!(held(&app, ada).await, json!(["Gold", "2026-03-31"]));
        assert_eq!(buy(&app, ada, 10).await["awards"][0]["amount"], 30);

        travel(&app, "2026-03-31T23:59:59Z");
        assert_eq!(review(&app).await, 0);
        travel(&app, "2026-04-01T00:00:00Z");
        assert_eq!(held(&app, ada).await, json!(["Silver", last_day]));
        assert_eq!(review(&app).await, 1);
        assert_eq!(changes(&app).await, ["AWARD Silver", "TIER_GRANT Gold", "TIER_CHANGE Silver"]);
        app.assert_verified().await;
    }
}

#[tokio::test]
async fn a_grant_replaces_the_last_and_never_lowers_an_earned_tier() {
    let (app, ada) = shop(json!(null)).await;
    app.award(ada, 500).await;
    grant(&app, ada, json!({"tier": "Gold", "last_day": "2026-12-31"})).await.ok();
    let lower = grant(&app, ada, json!({"tier": "Bronze", "last_day": "2026-03-01"})).await.ok();
    assert_eq!(lower["warnings"], json!(["the contact has earned Silver, and a grant never lowers an earned tier"]));
    assert_eq!(held(&app, ada).await, json!(["Silver", null]));

    travel(&app, "2026-03-02T00:00:00Z");
    assert_eq!(review(&app).await, 0);
    assert_eq!(app.count("contacts WHERE tier_review_at IS NOT NULL").await, 0, "the job would try for ever");
}

#[tokio::test]
async fn a_bad_grant_or_window_is_refused_by_name() {
    let (app, ada) = shop(json!(12)).await;
    for (request, status, field, cause) in [
        (json!({"tier": "Tin", "last_day": "2026-03-01"}), 400, "tier", "Bronze, Silver, Gold"),
        (json!({"tier": " ", "last_day": "2026-03-01"}), 400, "tier", "required"),
        (json!({"tier": "Gold", "last_day": "2026-02-28"}), 400, "last_day", "2026-03-01"),
        (json!({"tier": "Gold", "last_day": "soon"}), 400, "last_day", "YYYY-MM-DD"),
        (json!({"tier": "Gold", "last_day": "2026-03-01", "program_id": 99}), 404, "program_id", "no programme"),
    ] {
        let refusal = grant(&app, ada, request).await.expect(status);
        assert_eq!(refusal["attribute"], field);
        assert!(refusal["message"].as_str().unwrap().contains(cause), "{refusal}");
    }
    assert_eq!(app.count("events").await, 0);
    for months in [0, 121, -1] {
        let refusal = app.post("/backoffice/v1/programs", json!({"name": "Club", "tier_window_months": months})).await;
        assert_eq!(refusal.expect(400)["attribute"], "tier_window_months");
    }
}

#[tokio::test]
async fn setting_or_removing_a_window_applies_at_once_and_the_job_announces_it() {
    let (app, ada) = shop(json!(null)).await;
    let bob = app.customer("Bob").await;
    app.award(ada, 1000).await;
    travel(&app, "2027-06-01T12:00:00Z");
    app.award(bob, 1000).await;
    assert_eq!(app.count("contacts WHERE tiers <> '[]'").await + app.count("tier_sweeps").await, 0);

    set_terms(&app, json!({"tier_window_months": 12})).await;
    assert_eq!(held(&app, ada).await, json!(["Bronze", null]));
    assert_eq!((review(&app).await, app.count("tier_sweeps").await), (1, 0));
    travel(&app, "2028-06-02T00:00:00Z");
    assert_eq!(review(&app).await, 1, "Bob has posted nothing since the window was set");

    set_terms(&app, json!({"tiers": tiers(&[("Member", 0, 1.), ("Silver", 500, 2.), ("Gold", 1000, 3.)])})).await;
    assert_eq!(review(&app).await, 0, "a new name is no change of tier");
    set_terms(&app, json!({"tier_window_months": null})).await;
    assert_eq!(review(&app).await, 2);
    assert_eq!(held(&app, ada).await, json!(["Gold", null]));
    assert_eq!(app.count("contacts WHERE tiers <> '[]' OR tier_review_at IS NOT NULL").await, 0);
}

#[tokio::test]
async fn each_programme_has_its_own_window_and_grants() {
    let (app, ada) = shop(json!(null)).await;
    let club =
        json!({"name": "Club", "tier_window_months": 1, "tiers": tiers(&[("Guest", 0, 1.), ("Friend", 600, 2.)])});
    let club = make(&app, "/programs", club).await["id"].take();
    let shown = async || each(&read(&app, &tiers_path(&app, ada).await).await["content"], "tier");
    app.award(ada, 600).await;
    assert_eq!(shown().await, json!(["Silver", "Friend"]));
    assert_eq!(app.count("events WHERE jsonb_array_length(details->'new_tiers') = 2").await, 1);

    travel(&app, "2026-05-01T12:00:00Z");
    assert_eq!((shown().await, review(&app).await), (json!(["Silver", "Guest"]), 1));
    grant(&app, ada, json!({"tier": "Friend", "last_day": "2026-05-01", "program_id": club})).await.ok();
    assert_eq!(shown().await, json!(["Silver", "Friend"]));
    app.assert_verified().await;
}
