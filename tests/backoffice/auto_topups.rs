//! Top-ups that follow a debit.

use purser::domain::Role;
use serde_json::json;

use crate::common::money::*;

/// With 30 in its wallet, which tops up by 50 below 10.
async fn holder_paying_by(office: &Office, method: &str) -> (Holder, String) {
    let ann = office.holder().await;
    ann.top_up(30).await.ok();
    let card = json!({"label": "Visa", "gateway_token": "tok_1"});
    let card = office.add(&format!("/contacts/{}/payment_methods", ann.contact), card).await;
    ann.change_wallet(json!({"auto_topup": {"threshold": 10, "amount": 50, "payment_method": method}})).await.ok();
    (ann, card)
}

#[tokio::test]
async fn the_account_is_charged_at_once_within_its_limit() {
    let office = Office::new().await;
    let (ann, _) = holder_paying_by(&office, "ACCOUNT").await;
    ann.change_account(json!({"credit_limit": 100})).await.ok();
    for (spent, balance, owed, warned) in
        [(20., 10., 0., false), (0.01, 59.99, 50., false), (50., 59.99, 100., false), (55., 4.99, 100., true)]
    {
        let warnings = ann.spend(spent).await.ok()["warnings"].to_string();
        assert_eq!((ann.balance().await, ann.owed().await), (balance, owed), "after {spent}");
        assert_eq!(warnings.contains("no auto top-up: credit limit 100.00"), warned, "{warnings}");
    }
    ann.pay(100).await.ok();
    ann.award(1).await.ok();
    assert_eq!(ann.balance().await, 5.99, "only a debit fires it");
    office.app.assert_verified().await;
}

#[tokio::test]
async fn simultaneous_debits_top_up_once() {
    let office = Office::new().await;
    for (method, balance, pending) in [("ACCOUNT", 55., 0), ("CARD", 5., 1)] {
        let (ann, _) = holder_paying_by(&office, method).await;
        assert_eq!(successes((0..25).map(|_| ann.fee(1)), "").await, 25);
        assert_eq!(ann.balance().await, balance);
        assert_eq!(office.read("/topups?state=PENDING").await["paging"]["total"], pending);
    }
    office.app.assert_verified().await;
}

#[tokio::test]
async fn any_other_method_waits_to_be_confirmed_or_declined() {
    let office = Office::new().await;
    let (ann, card) = holder_paying_by(&office, "CARD").await;
    let partner = office.as_role(Role::Partner).await;
    let pending = async || {
        let list = partner.get(&format!("/topups?state=PENDING&wallet_id={}", ann.wallet)).await.ok();
        let waiting = json!({"state": "PENDING", "amount": 50, "payment_method": "CARD", "payment_method_id": card});
        assert_has(&list["content"], json!([waiting]));
        format!("/topups/{}", text(&list["content"][0]["id"]))
    };

    ann.debit(25).await.ok();
    let first = pending().await;
    partner.post(&format!("{first}/decline"), "").await.ok();
    let message = office.refuses(partner.post(&format!("{first}/confirm"), ""), "409 ALREADY_DONE id").await;
    assert_eq!((&*message, ann.balance().await), ("this top-up is already declined", 5.));

    ann.debit(1).await.ok();
    let second = pending().await;
    let confirm = format!("{second}/confirm");
    assert_eq!(successes((0..8).map(|_| partner.post(&confirm, "")), "ALREADY_DONE").await, 1);
    assert_eq!((ann.balances().await, ann.owed().await), ([54., 54., 0.], 0.));
    assert_eq!(office.read(&first).await["state"], "DECLINED");
    assert_eq!(office.read(&second).await["state"], "CONFIRMED");
    office.app.assert_verified().await;
}

#[tokio::test]
async fn its_payment_method_stays_until_the_account_is_terminated() {
    let office = Office::new().await;
    let (ann, card) = holder_paying_by(&office, "CARD").await;
    let path = format!("/contacts/{}/payment_methods/{card}", ann.contact);
    office.refuses(office.delete(&path), "400 INVALID payment_method_id").await;
    ann.set_state("TERMINATED", Some(&office.holder().await.account)).await.ok();
    office.delete(&path).await.ok();
}
