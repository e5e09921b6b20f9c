//! `purser verify` notices each kind of corruption.

use purser::services;

use super::support::*;

/// Words from each check's name, and damage that it must notice.
const DAMAGE: &[(&str, &str)] = &[
    ("sum to zero", "UPDATE entries SET amount = amount - 1 WHERE book = 'ISSUED'"),
    ("a wallet's balance", "UPDATE wallets SET balance = balance + 0.001"),
    ("lifetime total", "UPDATE wallets SET lifetime = lifetime + 1"),
    ("grant of a tier", "UPDATE contacts SET tiers = jsonb_set(tiers, '{0,grant,last_day}', '\"2099-01-01\"')"),
    ("a lot's figures", "UPDATE lots SET expired = 1"),
    ("repayments", "UPDATE lots SET repaid_by = jsonb_build_array(jsonb_build_object('lot', wallet_id, 'amount', 1))"),
    ("only while it is valid", "UPDATE lots SET expires_at = awarded_at"),
    ("gets back more", "UPDATE entries SET amount = 99 WHERE movement = 'RESTORE'"),
    ("an account's balance", "UPDATE accounts SET balance = balance + 1"),
    ("an open charge and an open credit", "UPDATE account_items SET open = amount"),
    ("one primary account", "UPDATE accounts SET is_primary = false"),
    ("running balance", "UPDATE entries SET balance_after = balance_after + 1 WHERE movement = 'DRAW'"),
    ("journals add up", "UPDATE entries SET journal = NULL WHERE movement = 'DRAW'"),
    ("daily totals", "UPDATE daily_totals SET journals = journals + 1"),
    ("a holder's totals", "UPDATE holder_totals SET journals = 2"),
    ("expiry totals", "UPDATE expiry_totals SET day = day + 1"),
    ("a credential's totals", "UPDATE given_totals SET amount = amount + 1"),
    ("group totals", "DELETE FROM group_totals WHERE member_id <> 0"),
    ("the amount that it states", "UPDATE events SET amount = amount + 1 WHERE kind = 'REDEMPTION'"),
    ("do not exceed", "UPDATE events SET amount = 99 WHERE kind = 'REVERSAL'"),
    ("a pass names", "UPDATE passes SET redeemed_by = 1"),
    (
        "the wallet that its entries",
        "UPDATE lots l SET wallet_id = (SELECT id FROM wallets WHERE unit = 'GBP' AND id <> l.wallet_id) WHERE amount = 8",
    ),
    ("origin and terms", "UPDATE lots SET expires_at = expires_at + interval '1 day'"),
    ("an account's items", "UPDATE account_items SET amount = amount + 1 WHERE amount = 20"),
    ("the due date of its event", "UPDATE account_items SET due_at = due_at + interval '1 year'"),
    ("what is open of an item", "UPDATE account_items SET open = 35 - open WHERE amount = 20"),
    ("terminated by an event", "UPDATE accounts SET transferred_to = id"),
    ("the currency of its account", "UPDATE accounts SET unit = 'EUR'"),
    ("the time of its last entry", "UPDATE wallets SET posted_at = posted_at + interval '1 year'"),
    ("waits to be confirmed", "UPDATE wallets SET pending_top_up = 1"),
    ("credits its own amount", "UPDATE events SET amount = amount + 1 WHERE kind = 'PAYMENT'"),
    ("the value that it was issued for", "UPDATE passes SET value = 500"),
    ("an approved request", "UPDATE approvals SET state = 'APPROVED', event_id = 1000"),
    ("a lot's reservations", "UPDATE lots SET reservations = NULL"),
    ("ends once and in time", "UPDATE events SET posted_at = posted_at + interval '1 day' WHERE kind = 'HOLD_RELEASE'"),
    ("a capture draws only", "UPDATE entries SET amount = -7 WHERE movement = 'DRAW' AND amount = -4"),
    ("what is held is not spent", "UPDATE entries SET amount = -75 WHERE movement = 'DRAW' AND amount = -4"),
    ("lines add up", "UPDATE events SET details = jsonb_set(details, '{sale,lines,0,amount}', '9')"),
    ("shares add up", "UPDATE events SET details = jsonb_set(details, '{sale,awards,0,shares,0}', '9')"),
    ("is listed once", "DELETE FROM purchase_redemptions"),
    ("no more of a line", "UPDATE events SET details = jsonb_set(details, '{returned,lines,0,quantity}', '9')"),
    ("what a promotion has given", "UPDATE promotion_totals SET amount = amount + 1"),
    ("belongs to an event", "DELETE FROM events WHERE kind = 'AWARD'"),
];

/// More damage, for checks that look at several figures.
const OTHER_DAMAGE: &[(&str, &str)] = &[
    ("ends once and in time", "UPDATE events SET amount = amount + 1 WHERE kind = 'HOLD'"),
    ("what is held is not spent", "UPDATE entries SET amount = -75 WHERE movement = 'DRAW' AND amount = -2"),
    ("what a promotion has given", "DELETE FROM promotion_contacts"),
    ("daily totals", "UPDATE daily_totals SET day = day + 1"),
    ("origin and terms", "UPDATE lots SET condition_id = NULL"),
    ("origin and terms", "UPDATE lots SET event_id = event_id + 1"),
    ("origin and terms", "UPDATE lots SET awarded_at = awarded_at - interval '1 day'"),
    ("origin and terms", "UPDATE lots SET programme_id = NULL"),
    ("the value that it was issued for", "DELETE FROM passes"),
];

async fn books() -> TestApp {
    let app = in_march().await;
    let ada = app.customer("Ada").await;
    app.group(&[ada]).await;
    let limited = app.credential(json!({"name": "Shop", "role": "PARTNER", "daily_limits": {"POINTS": 100}})).await;
    limited.award_until(ada, 100, "2030-01-31").await;
    app.reverse(&app.redeem(ada, 30).await.ok(), 10).await.ok();
    app.capture(&app.hold(ada, 6).await, 4).await.ok();
    app.release(&app.hold(ada, 3).await).await.ok();
    app.hold(ada, 9).await;
    app.redeem(ada, 2).await.ok();
    let account = make(&app, &format!("/contacts/{}/accounts", guid(&app, ada).await), json!({})).await["id"].take();
    for _ in 0..2 {
        make(&app, "/invoices", json!({"account_id": account, "lines": [{"amount": 20}]})).await;
        let other =
            id(&make(&app, &format!("/contacts/{}/accounts", guid(&app, ada).await), json!({})).await).to_owned();
        let wallet = make(&app, &format!("/accounts/{other}/wallets"), json!({})).await;
        make(&app, "/awards", json!({"wallet_id": wallet["id"], "amount": 8})).await;
    }
    let grant = json!({"tier": "Member", "last_day": "2026-12-31"});
    make(&app, &format!("/contacts/{}/tiers", guid(&app, ada).await), grant).await;
    let csr = app.as_role(Role::Csr).await;
    csr.post(&format!("/v2/customers/{ada}/awards"), json!({"points": 900})).await.expect(202);
    make(&app, "/payments", json!({"account_id": account, "amount": 5})).await;
    make(&app, "/passes", json!({"value": 5})).await;

    let bob = app.customer("Bob").await;
    app.award(bob, 50).await;
    make(&app, "/promotions", json!({"name": "Welcome", "bonus": 11})).await;
    let sale = json!({
        "customer_id": bob, "total_amount": 6, "products": [{"sku": "TEA", "quantity": 2, "total_amount": 6}],
        "redemption_ids": [app.redeem(bob, 50).await.ok()["redemptionId"]],
    });
    let returns = format!("/purchases/{}/returns", id(&make(&app, "/purchases", sale).await));
    make(&app, &returns, json!({"products": [{"line": 1, "quantity": 1}]})).await;
    app
}

#[tokio::test]
async fn every_check_has_damage_of_its_own() {
    let sound = services::verify(&books().await.services).await.unwrap();
    assert_eq!((sound.faults, sound.checks), (vec![], DAMAGE.len()));
}

#[tokio::test]
async fn every_check_can_fail() {
    let mut unnoticed = Vec::new();
    for (check, damage) in DAMAGE.iter().chain(OTHER_DAMAGE) {
        let app = books().await;
        app.execute("ALTER TABLE events DISABLE TRIGGER USER; ALTER TABLE entries DISABLE TRIGGER USER").await;
        assert!(app.execute(damage).await > 0, "{damage}");
        let faults = app.faults().await;
        if !faults.iter().any(|fault| fault.split(':').next().unwrap().contains(check)) {
            unnoticed.push(format!("{damage}: {faults:?}"));
        }
    }
    assert!(unnoticed.is_empty(), "{unnoticed:#?}");
}

#[tokio::test]
async fn a_zone_that_is_named_like_an_offset_keeps_its_summer_time() {
    let app = TestApp::with(|new| new.calendar = "CET".parse().unwrap()).await;
    travel(&app, "2026-07-01T22:30:00Z");
    app.award_until(app.customer("Ada").await, 100, "2026-07-10T22:30:00Z").await;
    app.assert_verified().await;
    assert_eq!(read(&app, "/reports/expiring").await["content"][0]["first_day"], "2026-07-11");
}

#[tokio::test]
async fn a_last_day_beyond_the_zones_known_rules_is_sound() {
    let app = TestApp::with(|new| new.calendar = "Europe/London".parse().unwrap()).await;
    app.award_until(app.customer("Ada").await, 100, "2100-06-30").await;
    app.assert_verified().await;
}
