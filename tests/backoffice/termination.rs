//! Terminating an account, and what follows its balance to another.

use serde_json::json;

use super::NOTHING;
use crate::common::money::*;

#[tokio::test]
async fn without_a_transfer_it_needs_zero_balances_and_is_final() {
    let office = Office::new().await;
    let ann = office.holder().await;
    let second = office.account_for(&ann.contact, "USD").await;
    ann.top_up(10).await.ok();
    ann.invoice(4).await.ok();
    let remains = "400 BALANCE_REMAINS transfer_to_account_id";
    let message = office.refuses(ann.set_state("TERMINATED", None), remains).await;
    assert!(message.starts_with("the account owes 4.00 and its wallet holds 10.00"), "{message}");
    let payment = ann.pay(4).await.id();
    let purchase = ann.spend(9.99).await.id();
    office.refuses(ann.set_state("TERMINATED", None), remains).await;
    ann.fee(0.01).await.ok();
    ann.credit(3, json!({"valid_to": epoch("2027-01-16T00:00:00Z")})).await.ok();
    office.set_time("2027-01-16T00:00:00Z");
    assert_eq!(ann.set_state("TERMINATED", None).await.id(), ann.account, "what has expired does not count");

    let closed =
        json!({"life_cycle_state": "TERMINATED", "is_primary": false, "wallet": [{"life_cycle_state": "TERMINATED"}]});
    assert_has(&ann.financials().await, closed);
    assert_eq!(second.financials().await["is_primary"], true);
    for state in ["ACTIVE", "SUSPENDED", "TERMINATED"] {
        office.refuses(ann.set_state(state, None), "400 ACCOUNT_NOT_ACTIVE id").await;
    }
    office.refuses(ann.set_wallet_state("EFFECTIVE"), "400 ACCOUNT_NOT_ACTIVE id").await;
    office.refuses(ann.change_account(json!({"is_primary": true})), "400 ACCOUNT_NOT_ACTIVE id").await;
    let terminated = "400 ACCOUNT_NOT_ACTIVE account_id";
    office.refuses(ann.pay(1), terminated).await;
    office.refuses(office.post(&format!("/payments/{payment}/cancel"), ""), terminated).await;
    assert!(office.refuses(ann.give_back(&purchase, 1), terminated).await.ends_with("is terminated"));
    office.app.assert_verified().await;
}

#[tokio::test]
async fn the_heir_is_another_active_account_in_the_same_currency_with_room() {
    let office = Office::new().await;
    let (ann, dollars, suspended, limited) =
        (office.holder().await, office.holder_in("USD").await, office.holder().await, office.holder().await);
    ann.invoice(50).await.ok();
    suspended.set_state("SUSPENDED", None).await.ok();
    limited.change_account(json!({"credit_limit": 49.99})).await.ok();
    for (heir, expected) in [
        (&*ann.account, "400 INVALID transfer_to_account_id"),
        (&dollars.account, "400 UNIT_MISMATCH transfer_to_account_id"),
        (&suspended.account, "400 INVALID transfer_to_account_id"),
        (NOTHING, "404 NOT_FOUND transfer_to_account_id"),
        (&limited.account, "400 CREDIT_LIMIT_EXCEEDED transfer_to_account_id"),
    ] {
        office.refuses(ann.set_state("TERMINATED", Some(heir)), expected).await;
    }
    assert_eq!(ann.financials().await["life_cycle_state"], "ACTIVE");
}

#[tokio::test]
async fn a_transfer_takes_the_balance_the_invoices_and_the_lots_in_one_event() {
    let office = Office::new().await;
    let ann = office.holder().await;
    let contact = office.add("/contacts", json!({"first_name": "Bob"})).await;
    let heir = office.add(&format!("/contacts/{contact}/accounts"), json!({})).await;
    let cafe = office.named("/spend_conditions", "Cafe").await;
    ann.top_up(40).await.ok();
    ann.credit(25, json!({"spend_condition_id": cafe, "valid_to": epoch("2027-03-01T00:00:00Z")})).await.ok();
    ann.credit(7, json!({"valid_from": epoch("2027-06-01T00:00:00Z")})).await.ok();
    let invoice =
        ann.invoice_with(json!({"due_date": epoch("2027-01-01T00:00:00Z"), "lines": [{"amount": 90}]})).await.id();
    ann.pay(30).await.ok();

    assert_eq!(ann.set_state("TERMINATED", Some(&heir)).await.ok(), json!({"id": ann.account}));
    assert_eq!(
        office.journals_of(&office.read("/events?size=1").await["content"][0]).await,
        [
            "ACCOUNT CREDIT TRANSFER 60",
            "ACCOUNT DEBIT TRANSFER 60",
            "WALLET DEBIT TRANSFER 72",
            "WALLET CREDIT TRANSFER 72"
        ]
    );
    assert_has(&ann.financials().await, json!({"balance": 0, "overdue_amount": 0, "wallet": [{"balance": 0}]}));
    let taken = office.read(&format!("/accounts/{heir}/financials")).await;
    let wallet =
        json!({"life_cycle_state": "EFFECTIVE", "open_balance": 40, "commerce_balance": 25, "promised_balance": 7});
    assert_has(&taken, json!({"balance": 60, "overdue_amount": 60, "wallet": [wallet]}));
    assert_has(
        &office.read(&format!("/wallets/{}/balances?include_expiration=true", text(&taken["wallet"][0]["id"]))).await,
        json!([{"name": "Cafe", "expiration": {"thirty_to_sixty": 25}}]),
    );
    office.add("/payments", json!({"account_id": heir, "amount": 60, "invoice_ids": [invoice]})).await;
    assert_eq!(office.column("/invoices", "/unpaid_amount").await, json!([0]));
    office.app.assert_verified().await;
}

#[tokio::test]
async fn later_returns_and_cancellations_follow_each_transfer() {
    let office = Office::new().await;
    let (ann, bob, cat) = (office.holder().await, office.holder().await, office.holder().await);
    let award = ann.award(10).await.id();
    ann.top_up(50).await.ok();
    let purchase = ann.spend(40).await.id();
    ann.invoice(30).await.ok();
    let payment = ann.pay(45).await.id();
    bob.invoice(5).await.ok();

    ann.set_state("TERMINATED", Some(&bob.account)).await.ok();
    assert_eq!(bob.owed().await, -10.);
    assert_eq!(ann.give_back(&purchase, 10).await.ok()["wallet_balance"], 30);
    bob.set_state("TERMINATED", Some(&cat.account)).await.ok();
    office.post(&format!("/purchases/{purchase}/cancel"), "").await.ok();
    assert_eq!(cat.balances().await, [60., 50., 10.]);
    assert_eq!(office.post(&format!("/awards/{award}/cancel"), "").await.ok()["wallet_balance"], 50);
    office.post(&format!("/payments/{payment}/cancel"), "").await.ok();

    assert_eq!((cat.balances().await, cat.owed().await), ([50., 50., 0.], 35.));
    assert_eq!(office.column("/invoices", "/unpaid_amount").await, json!([5, 30]));
    for closed in [ann, bob] {
        assert_eq!((closed.balance().await, closed.owed().await), (0., 0.));
    }
    office.app.assert_verified().await;
}

#[tokio::test]
async fn a_wallets_debt_passes_to_the_heir_and_is_repaid() {
    let office = Office::new().await;
    let (ann, bob) = (office.holder().await, office.holder().await);
    ann.debit_with(12, json!({"allow_below_zero": true})).await.ok();
    bob.top_up(20).await.ok();
    ann.set_state("TERMINATED", Some(&bob.account)).await.ok();
    assert_eq!((ann.balance().await, bob.balances().await), (0., [8., 8., 0.]));
    office.app.assert_verified().await;
}

#[tokio::test]
async fn nothing_is_lost_when_postings_race_a_termination() {
    let office = Office::new().await;
    let (ann, bob) = (office.holder().await, office.holder().await);
    ann.top_up(100).await.ok();
    let purchase = ann.spend(100).await.id();
    let (returns, top_ups, closed) = tokio::join!(
        successes((0..20).map(|_| ann.give_back(&purchase, 5)), ""),
        successes((0..20).map(|_| ann.top_up(1)), "ACCOUNT_NOT_ACTIVE"),
        ann.set_state("TERMINATED", Some(&bob.account)),
    );
    assert_eq!((returns, closed.status), (20, 200));
    assert_eq!((ann.balance().await, bob.balance().await), (0., 100. + top_ups as f64));
    office.app.assert_verified().await;
}

#[tokio::test]
async fn every_wallet_of_the_account_is_handed_over() {
    let office = Office::new().await;
    let (ann, heir) = (office.holder().await, office.holder().await);
    ann.top_up(10).await.ok();
    ann.set_wallet_state("TERMINATED").await.ok();
    let second = office.add(&format!("/accounts/{}/wallets", ann.account), json!({})).await;
    ann.on_wallet("/topups", 5, json!({"wallet_id": second})).await.ok();
    ann.set_state("TERMINATED", Some(&heir.account)).await.ok();
    assert_eq!(heir.balance().await, 15.);
    office.app.assert_verified().await;
}

#[tokio::test]
async fn an_inherited_debt_does_not_use_up_the_heirs_limit() {
    let office = Office::new().await;
    let (ann, heir) = (office.holder().await, office.holder().await);
    ann.debit_with(30, json!({"allow_below_zero": true})).await.ok();
    heir.top_up(60).await.ok();
    let rule = json!({"period": "DAILY", "transaction_type": "DEBIT", "maximum_amount": 20});
    heir.change_wallet(json!({"limit_rules": [rule]})).await.ok();
    ann.set_state("TERMINATED", Some(&heir.account)).await.ok();
    heir.fee(20).await.ok();
    assert_eq!(heir.balance().await, 10.);
}
