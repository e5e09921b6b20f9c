//! Invoices, what settles them, and the credit limit.

use serde_json::{Value, json};

use super::NOTHING;
use crate::common::money::*;

/// What is unpaid of each invoice, oldest first.
async fn unpaid(office: &Office) -> Value {
    office.column("/invoices?order=ASC", "/unpaid_amount").await
}

#[tokio::test]
async fn credits_settle_named_invoices_or_else_the_oldest() {
    let office = Office::new().await;
    let ann = office.holder().await;
    let invoices = [ann.invoice(10).await.id(), ann.invoice(20).await.id(), ann.invoice(30).await.id()];
    for (path, amount, named, expected) in [
        ("/payments", 4, json!([]), json!([6, 20, 30])),
        ("/payments", 25, json!([invoices[2]]), json!([6, 20, 5])),
        ("/credit_notes", 7, json!([invoices[2]]), json!([4, 20, 0])),
        ("/credit_notes", 9, json!(null), json!([0, 15, 0])),
        ("/payments", 20, json!([invoices[0]]), json!([0, 0, 0])),
    ] {
        ann.on_account(path, amount, json!({"invoice_ids": named})).await.ok();
        assert_eq!(unpaid(&office).await, expected, "{path} {amount}");
    }
    assert_eq!(ann.owed().await, -5.);
    ann.invoice(8).await.ok();
    assert_eq!(unpaid(&office).await, json!([0, 0, 0, 3]), "credit in hand pays a new invoice");
    office.app.assert_verified().await;
}

#[tokio::test]
async fn an_invoice_is_overdue_once_its_due_date_has_passed() {
    let office = Office::new().await;
    let ann = office.holder().await;
    ann.invoice(10).await.ok();
    ann.invoice_with(json!({"due_date": epoch("2027-02-01T09:00:00Z"), "lines": [{"amount": 15}, {"amount": 5}]}))
        .await
        .ok();
    ann.pay(4).await.ok();
    for (time, overdue) in [
        ("2027-01-15T23:59:59Z", 0),
        ("2027-01-16T00:00:00Z", 6),
        ("2027-02-01T09:00:00Z", 6),
        ("2027-02-01T09:00:01Z", 26),
    ] {
        office.set_time(time);
        assert_has(&ann.financials().await, json!({"balance": 26, "overdue_amount": overdue}));
    }
}

#[tokio::test]
async fn cancelling_a_payment_leaves_its_invoices_unpaid_once_and_is_not_a_charge() {
    let office = Office::new().await;
    let ann = office.holder().await;
    ann.change_account(json!({"credit_limit": 50})).await.ok();
    ann.invoice(20).await.ok();
    ann.invoice(30).await.ok();
    let payment = ann.pay(45).await.ok();
    ann.invoice(40).await.ok();

    let cancel = format!("/payments/{}/cancel", text(&payment["id"]));
    assert_eq!(successes((0..8).map(|_| office.post(&cancel, "")), "ALREADY_DONE").await, 1);
    assert_eq!((unpaid(&office).await, ann.owed().await), (json!([20, 30, 40]), 90.));
    assert_eq!(
        office.refuses(office.post(&cancel, ""), "409 ALREADY_DONE id").await,
        "this payment is already cancelled"
    );
    assert_eq!(office.column("/payments", "/state").await, json!(["CANCELLED"]));
    assert_eq!(office.column("/events?size=1", "/answers").await, json!([payment["number"]]));
    office.app.assert_verified().await;
}

#[tokio::test]
async fn other_credit_takes_the_place_of_a_cancelled_payment() {
    let office = Office::new().await;
    let ann = office.holder().await;
    ann.invoice(50).await.ok();
    let first = ann.pay(60).await.id();
    ann.on_account("/refunds", 10, json!({})).await.ok();
    ann.pay(35).await.ok();
    office.post(&format!("/payments/{first}/cancel"), "").await.ok();
    assert_eq!((unpaid(&office).await, ann.owed().await), (json!([15]), 25.));
    office.app.assert_verified().await;
}

#[tokio::test]
async fn a_refund_pays_out_no_more_than_the_credit() {
    let office = Office::new().await;
    let ann = office.holder().await;
    ann.pay(30).await.ok();
    let refund = |amount: f64| ann.on_account("/refunds", amount, json!({}));
    let message = office.refuses(refund(30.01), "400 REFUND_EXCEEDS_CREDIT amount").await;
    assert_eq!(message, "a refund may not exceed the account's credit of 30.00 EUR");
    assert_eq!(successes((0..10).map(|_| refund(10.)), "REFUND_EXCEEDS_CREDIT").await, 3);
    assert_eq!(ann.owed().await, 0.);
}

#[tokio::test]
async fn every_charge_stops_at_the_credit_limit() {
    let office = Office::new().await;
    let (ann, bob) = (office.holder().await, office.holder().await);
    ann.change_account(json!({"credit_limit": 100})).await.ok();
    ann.invoice(80).await.ok();
    let (exceeded, number) = ("400 CREDIT_LIMIT_EXCEEDED amount", text(&ann.financials().await["number"]));
    let message = office.refuses(ann.invoice(20.01), exceeded).await;
    assert_eq!(message, format!("credit limit 100.00 on account {number}, 80.00 owed"));
    office.refuses(ann.on_wallet("/topups", 20.01, json!({"payment_method": "ACCOUNT"})), exceeded).await;
    let transfer =
        json!({"origin": {"account_id": ann.account}, "destination": {"account_id": bob.account}, "amount": 20.01});
    office.refuses(office.post("/transfers", transfer), exceeded).await;
    ann.invoice(20).await.ok();
    assert_eq!((ann.owed().await, ann.balance().await), (100., 0.));

    bob.change_account(json!({"credit_limit": 100})).await.ok();
    assert_eq!(successes((0..40).map(|_| bob.invoice(30)), "CREDIT_LIMIT_EXCEEDED").await, 3);
    assert_eq!(bob.owed().await, 90.);
    office.app.assert_verified().await;
}

#[tokio::test]
async fn wallet_funds_settle_the_account_from_the_open_balance_only() {
    let office = Office::new().await;
    let ann = office.holder().await;
    ann.top_up(30).await.ok();
    ann.award(50).await.ok();
    ann.invoice(70).await.ok();
    let message = office.refuses(ann.use_funds(30.01), "400 INSUFFICIENT_BALANCE amount").await;
    assert_eq!(message, "not enough EUR: 30.00 available, 30.01 asked");
    assert_eq!(ann.use_funds(30).await.ok()["wallet_balance"], 50);
    assert_eq!((unpaid(&office).await, ann.balances().await), (json!([40]), [50., 0., 50.]));
}

#[tokio::test]
async fn an_invoice_reads_back_with_its_lines() {
    let office = Office::new().await;
    let ann = office.holder().await;
    let tea = office.add("/products", json!({"sku": "T1", "name": "Tea"})).await;
    let lines = json!([{"product_id": tea, "description": "Two boxes", "amount": 7.5}, {"amount": 2.25}]);
    let fields =
        json!({"lines": lines, "due_date": 1_900_000_000, "reference_number": "A09967", "description": "January"});
    let id = ann.invoice_with(fields.clone()).await.id();
    let read = json!({"id": id, "amount": 9.75, "unpaid_amount": 9.75, "currency_code": "EUR", "contact_id": ann.contact,
                      "holder_id": ann.account, "state": "POSTED", "posted_date": epoch("2027-01-15T12:00:00Z")});
    assert_has(&office.read(&format!("/invoices/{id}")).await, merged(fields, read));
    office.refuses(office.get(&format!("/payments/{id}")), "404 NOT_FOUND id").await;
    for (query, total) in [
        (format!("account_id={}", ann.account), 1),
        (format!("account_id={NOTHING}"), 0),
        (format!("contact_id={}", ann.contact), 1),
        ("reference_number=A09967".into(), 1),
        ("reference_number=A0996".into(), 0),
    ] {
        assert_eq!(office.read(&format!("/invoices?{query}")).await["paging"]["total"], total, "{query}");
    }
}

#[tokio::test]
async fn bad_invoices_and_payments_are_refused_by_name() {
    let office = Office::new().await;
    let (ann, bob) = (office.holder().await, office.holder().await);
    for (fields, expected) in [
        (json!({}), "400 REQUIRED lines"),
        (json!({"lines": []}), "400 REQUIRED lines"),
        (json!({"lines": [{"amount": 1}, {}]}), "400 REQUIRED lines[1].amount"),
        (json!({"lines": [{"amount": 5}, {"amount": -1}]}), "400 INVALID_AMOUNT lines[1].amount"),
        (json!({"lines": [{"amount": 0.001}]}), "400 TOO_PRECISE lines[0].amount"),
        (json!({"lines": [{"amount": 1e12}, {"amount": 1}]}), "400 INVALID_AMOUNT amount"),
        (json!({"lines": [{"amount": 1, "product_id": NOTHING}]}), "404 NOT_FOUND lines[0].product_id"),
        (json!({"lines": vec![json!({"amount": 1}); 1001]}), "400 INVALID lines"),
        (json!({"lines": [{"amount": 1}], "due_date": 1_800_000_000_000_i64}), "400 INVALID due_date"),
        (json!({"lines": [{"amount": 1}], "account_id": ann.wallet}), "404 NOT_FOUND account_id"),
    ] {
        office.refuses(ann.invoice_with(fields), expected).await;
    }
    let (foreign, payment) = (bob.invoice(5).await.id(), ann.pay(1).await.id());
    for (id, expected) in [
        (&*foreign, "400 INVALID invoice_ids"),
        (&payment, "400 INVALID invoice_ids"),
        (NOTHING, "404 NOT_FOUND invoice_ids"),
    ] {
        office.refuses(ann.on_account("/payments", 1, json!({"invoice_ids": [id]})), expected).await;
    }
    office.refuses(office.post(&format!("/payments/{foreign}/cancel"), ""), "404 NOT_FOUND id").await;
}
