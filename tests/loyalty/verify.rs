//! `purser verify` notices each kind of corruption.

use purser::services;

use super::support::*;

/// Words from each check's name, and damage that it must notice.
const DAMAGE: &[(&str, &str)] = &[
    ("sum to zero", "UPDATE entries SET amount = amount - 1 WHERE book = 'ISSUED'"),
    ("a wallet's balance", "UPDATE wallets SET balance = balance + 0.001"),
    ("lifetime total", "UPDATE wallets SET lifetime = lifetime + 1"),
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
    ("group totals", "DELETE FROM group_totals WHERE member_id <> 0"),
    ("the amount that it states", "UPDATE events SET amount = amount + 1 WHERE kind = 'REDEMPTION'"),
    ("do not exceed", "UPDATE events SET amount = 99 WHERE kind = 'REVERSAL'"),
    ("a pass names", "UPDATE passes SET redeemed_by = 1"),
    ("belongs to an event", "DELETE FROM events WHERE kind = 'AWARD'"),
];

async fn books() -> TestApp {
    let app = in_march().await;
    let ada = app.customer("Ada").await;
    app.group(&[ada]).await;
    app.award_until(ada, 100, "2030-01-31").await;
    app.reverse(&app.redeem(ada, 30).await.ok(), 10).await.ok();
    let account = make(&app, &format!("/contacts/{}/accounts", guid(&app, ada).await), json!({})).await["id"].take();
    make(&app, "/invoices", json!({"account_id": account, "lines": [{"amount": 20}]})).await;
    make(&app, "/payments", json!({"account_id": account, "amount": 5})).await;
    make(&app, "/passes", json!({"value": 5})).await;
    app
}

#[tokio::test]
async fn every_check_can_fail() {
    let sound = services::verify(&books().await.services).await.unwrap();
    assert_eq!((sound.faults, sound.checks), (vec![], DAMAGE.len()), "each check needs damage of its own");

    for (check, damage) in DAMAGE {
        let app = books().await;
        app.execute("ALTER TABLE events DISABLE TRIGGER USER; ALTER TABLE entries DISABLE TRIGGER USER").await;
        assert!(app.execute(damage).await > 0, "{damage}");
        let faults = app.faults().await;
        assert!(faults.iter().any(|fault| fault.split(':').next().unwrap().contains(check)), "{damage}: {faults:#?}");
    }
}
