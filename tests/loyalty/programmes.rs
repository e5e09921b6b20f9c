//! What a purchase earns, when it can be spent, and what a return takes back.

use super::support::*;

fn earning(rate: f64) -> Value {
    json!([{"unit": "POINTS", "rate": rate}])
}

async fn buy_with(app: &TestApp, customer: i64, mut request: Value) -> Value {
    request["contact_id"] = guid(app, customer).await.into();
    make(app, "/purchases", request).await
}

async fn buy(app: &TestApp, customer: i64, total: f64) -> Value {
    buy_with(app, customer, json!({"total_amount": total})).await
}

fn earned(purchase: &Value) -> Value {
    rows(&purchase["awards"], &["currency_code", "amount"])
}

async fn give_back(app: &TestApp, purchase: &Value, amount: f64) -> Reply {
    app.post(&format!("/backoffice/v1/purchases/{}/returns", id(purchase)), json!({"amount": amount})).await
}

/// Opens an account with a wallet, and gives the wallet's path.
async fn money_wallet(app: &TestApp, customer: i64) -> String {
    let account = make(app, &format!("/contacts/{}/accounts", guid(app, customer).await), json!({})).await;
    format!("/wallets/{}", id(&make(app, &format!("/accounts/{}/wallets", id(&account)), json!({})).await))
}

#[tokio::test]
async fn a_new_organisations_programme_earns_nothing() {
    let app = in_march().await;
    let programmes = read(&app, "/programs").await["content"].take();
    assert_eq!(rows(&programmes, &["is_default", "earn_rates", "delay_days"]), json!([[true, [], 0]]));
    assert_eq!(each(&programmes[0]["tiers"], "multiplier"), json!([1]));
    let ada = app.customer("Ada").await;
    assert_eq!(earned(&buy(&app, ada, 100.).await), json!([]));
}

#[tokio::test]
async fn three_uneven_returns_take_back_exactly_what_was_earned_at_the_old_rate() {
    let app = in_march().await;
    add_currency(&app, "Stars").await;
    let rates = json!([{"unit": "POINTS", "rate": 1.00001}, {"unit": "stars", "rate": 0.07}]);
    set_terms(&app, json!({"earn_rates": rates, "cashback_percent": 1})).await;
    let ada = app.customer("Ada").await;
    let cash = money_wallet(&app, ada).await;
    let purchase = buy(&app, ada, 100.).await;
    assert_eq!(earned(&purchase), json!([["POINTS", 100.001], ["Stars", 7], ["GBP", 1]]));
    set_terms(&app, json!({"earn_rates": earning(9.), "cashback_percent": 50})).await;

    // What is left is the award less its share of the running total, rounded.
    for (part, left) in
        [(33.33, json!([66.671, 4.667, 0.67])), (16.68, json!([49.99, 3.499, 0.5])), (49.99, json!([0, 0, 0]))]
    {
        give_back(&app, &purchase, part).await.ok();
        let held =
            json!([wallet(&app, ada, "POINTS").await, wallet(&app, ada, "Stars").await, read(&app, &cash).await]);
        assert_eq!(each(&held, "balance"), left, "after {part}");
    }
    assert_eq!(give_back(&app, &purchase, 0.01).await.status, 409);
    app.assert_verified().await;
}

#[tokio::test]
async fn a_cancellation_takes_back_spent_points_as_a_debt() {
    let app = in_march().await;
    set_terms(&app, json!({"earn_rates": earning(2.)})).await;
    let ada = app.customer("Ada").await;
    let purchase = buy(&app, ada, 50.).await;
    app.award(ada, 15).await;
    app.redeem(ada, 100).await.ok();

    give_back(&app, &purchase, 5.).await.ok();
    assert_eq!(app.points(ada).await, 5.);
    assert_eq!(give_back(&app, &purchase, 45.01).await.status, 400);
    make(&app, &format!("/purchases/{}/cancel", id(&purchase)), json!({})).await;
    assert_eq!(app.points(ada).await, -85.);
    buy(&app, ada, 50.).await;
    assert_eq!(app.redeem(ada, 15).await.ok()["balance"], 0);
    app.assert_verified().await;
}

#[tokio::test]
async fn the_tier_before_a_purchase_multiplies_it_and_follows_lifetime_points() {
    let app = in_march().await;
    let ladder = tiers(&[("Gold", 500, 2.), ("Blue", 0, 1.), ("Silver", 100, 1.5)]);
    set_terms(&app, json!({"earn_rates": earning(1.), "tiers": ladder})).await;
    let ada = app.customer("Ada").await;
    let points = |purchase: &Value| purchase["awards"][0]["amount"].as_f64().unwrap();

    assert_eq!(points(&buy(&app, ada, 99.99).await), 99.99);
    assert_eq!(points(&buy(&app, ada, 0.01).await), 0.01);
    app.redeem(ada, 100).await.ok();
    let large = buy(&app, ada, 300.).await;
    assert_eq!(points(&large), 450., "spending does not lower the tier");
    assert_eq!(points(&buy(&app, ada, 10.).await), 20.);
    give_back(&app, &large, 300.).await.ok();
    assert_eq!(points(&buy(&app, ada, 10.).await), 15., "a return does");
    app.assert_verified().await;
}

#[tokio::test]
async fn each_expiry_policy_counts_in_the_organisations_days() {
    let app = in_india().await;
    // It is already 31 January there.
    travel(&app, "2028-01-30T19:00:00Z");
    for (kind, after, expected) in [
        ("NEVER", 0, json!([])),
        ("DAYS", 30, json!([["2028-03-01", 15]])),
        ("END_OF_MONTH", 0, json!([["2028-01-31", 15]])),
        ("END_OF_MONTH", 1, json!([["2028-02-29", 15]])),
        ("END_OF_MONTH", 13, json!([["2029-02-28", 15]])),
    ] {
        set_terms(&app, json!({"earn_rates": earning(1.), "expiry": {"kind": kind, "after": after}})).await;
        let ada = app.customer("Ada").await;
        buy(&app, ada, 10.).await;
        app.award(ada, 5).await;
        assert_eq!(schedule(&app, ada).await, expected, "{kind} {after}");
    }
    let bob = app.customer("Bob").await;
    app.award_until(bob, 5, "2040-01-01").await;
    assert_eq!(schedule(&app, bob).await, json!([["2040-01-01", 5]]), "an award's own date holds");
}

#[tokio::test]
async fn delayed_points_are_promised_and_can_be_taken_back_meanwhile() {
    let app = in_march().await;
    set_terms(&app, json!({"earn_rates": earning(1.), "delay_days": 14})).await;
    let ada = app.customer("Ada").await;
    let purchase = buy(&app, ada, 100.).await;
    app.award(ada, 5).await;
    adjust(&app, ada, "positive", json!({"pointsToBeAdjusted": 2, "reason": "Goodwill"})).await.ok();
    give_back(&app, &purchase, 40.).await.ok();

    travel(&app, "2026-03-14T23:59:59Z");
    assert_eq!(balances(&app, ada).await, json!([2, 65, 67]));
    travel(&app, "2026-03-15T00:00:00Z");
    assert_eq!(balances(&app, ada).await, json!([67, 0, 67]));
    app.assert_verified().await;
}

#[tokio::test]
async fn a_till_chooses_the_programme_and_all_programmes_credit_one_wallet() {
    let app = in_march().await;
    let default = set_terms(&app, json!({"earn_rates": earning(1.)})).await;
    let terms = json!({"name": "Fuel", "earn_rates": earning(3.), "expiry": {"kind": "DAYS", "after": 10}});
    let fuel = make(&app, "/programs", terms).await["id"].take();
    let pump = make(&app, "/tills", json!({"code": "P1", "name": "Pump", "program_id": fuel})).await["id"].take();
    let ada = app.customer("Ada").await;

    buy(&app, ada, 10.).await;
    buy_with(&app, ada, json!({"total_amount": 10, "till_id": pump})).await;
    app.award_with(ada, json!({"points": 1, "programId": fuel})).await;
    app.award_with(ada, json!({"points": 2, "programId": default, "tillId": pump})).await;
    assert_eq!((app.points(ada).await, schedule(&app, ada).await), (43., json!([["2026-03-11", 31]])));
    let details = each(&ledger(&app, ada, "").await["ledgerEntries"], "entryDetails");
    let names = Value::from_iter(details.as_array().unwrap().iter().map(|it| it[0]["programName"].clone()));
    assert_eq!(names, json!(["Default", "Fuel", "Fuel", "Default"]));

    change(&app, &format!("/programs/{fuel}"), json!({"is_default": true})).await;
    assert_eq!(earned(&buy(&app, ada, 10.).await), json!([["POINTS", 30]]));
    assert_eq!(read(&app, &format!("/programs/{default}")).await["is_default"], false);
}

#[tokio::test]
async fn cashback_is_commerce_value_and_a_missing_account_only_warns() {
    let app = in_march().await;
    set_terms(&app, json!({"earn_rates": earning(1.), "cashback_percent": 2.5})).await;
    let ada = app.customer("Ada").await;
    let first = buy(&app, ada, 19.99).await;
    assert_eq!(earned(&first), json!([["POINTS", 19.99]]));
    assert!(first["warnings"][0].as_str().unwrap().starts_with("0.49 GBP not awarded"), "{first}");

    let cash = money_wallet(&app, ada).await;
    buy(&app, ada, 19.99).await;
    assert_fields(&read(&app, &cash).await, json!({"commerce_balance": 0.49, "open_balance": 0}));
    set_terms(&app, json!({"currency_code": "EUR"})).await;
    assert_eq!(earned(&buy(&app, ada, 19.99).await), json!([]));
    app.assert_verified().await;
}

#[tokio::test]
async fn terms_that_cannot_be_applied_are_refused_by_name() {
    let app = in_march().await;
    let path = format!("/backoffice/v1/programs/{}", set_terms(&app, json!({})).await);
    let before = app.get(&path).await.ok();
    for (terms, field) in [
        (json!({"name": " "}), "name"),
        (json!({"is_default": false}), "is_default"),
        (json!({"earn_rates": earning(-1.)}), "earn_rates[0].rate"),
        (json!({"earn_rates": [{"unit": "Miles", "rate": 1}]}), "earn_rates"),
        (json!({"earn_rates": [{"unit": "GBP", "rate": 1}]}), "earn_rates"),
        (json!({"cashback_percent": 101}), "cashback_percent"),
        (json!({"expiry": {"kind": "SOON"}}), "expiry.kind"),
        (json!({"expiry": {"kind": "DAYS", "after": 4_000_000_000_u32}}), "expiry.after"),
        (json!({"expiry": {"kind": "DAYS", "after": 5}, "delay_days": 6}), "delay_days"),
        (json!({"tiers": []}), "tiers"),
        (json!({"tiers": tiers(&[("A", 5, 1.)])}), "tiers"),
        (json!({"tiers": tiers(&[("A", 0, 1.), ("B", 0, 2.)])}), "tiers"),
    ] {
        let reply = app.put(&path, &terms).await;
        assert!(matches!(reply.status, 400 | 404) && reply.body["attribute"] == field, "{terms}: {}", reply.text);
    }
    assert_eq!(app.get(&path).await.ok(), before);

    add_currency(&app, "Stars").await;
    for (name, status) in [("STARS", 409), ("points", 400), ("Eur", 400), ("a,b", 400), ("", 400)] {
        let reply = app.post("/backoffice/v1/alternate_currencies", json!({"name": name})).await;
        assert_eq!(reply.expect(status)["attribute"], "name");
    }
}

#[tokio::test]
async fn the_ledger_gives_each_programme_its_part_of_a_debit() {
    let app = in_march().await;
    let (ada, other) = (app.customer("Ada").await, make(&app, "/programs", json!({"name": "Other"})).await);
    app.award_with(ada, json!({"points": 100, "programId": other["id"]})).await;
    app.award(ada, 50).await;
    app.redeem(ada, 101).await.ok();
    let path = format!("/v2/pointsLedger/getCustomerLedgerInfo?identifierName=id&identifierValue={ada}");
    let entries = app.get(&path).await.ok()["ledgerEntries"].take();
    let default = &entries[1]["entryDetails"][0]["programId"];
    let parts = rows(&entries[0]["entryDetails"], &["programId", "points"]);
    assert_eq!(parts, json!([[other["id"], "100.000"], [default, "1.000"]]));
}
