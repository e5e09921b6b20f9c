//! Purchases, back-end release, and the returns that undo them.

use purser::services::jobs;
use serde_json::{Value, json};

use super::NOTHING;
use crate::common::money::*;

fn back_end() -> Value {
    json!({"reduction_method": "BACK_END", "spend_request": null})
}

async fn give_cashback(office: &Office, percent: i32) {
    let programme = office.column("/programs", "/id").await;
    office.put(&format!("/programs/{}", programme[0]), json!({"cashback_percent": percent})).await.ok();
}

#[tokio::test]
async fn a_spend_request_says_how_much_the_wallet_pays() {
    let office = Office::new().await;
    let ann = office.holder().await;
    ann.top_up(30).await.ok();
    let in_full = |amount: f64| json!({"spend_request": {"amount": amount, "restrict_fully_covered": true}});
    let message = office.refuses(ann.buy(50, in_full(30.01)), "400 INSUFFICIENT_BALANCE spend_request.amount").await;
    assert_eq!(message, "not enough EUR: 30.00 available, 30.01 asked");
    for (request, spent, left) in [
        (json!({"spend_request": null}), 0, 30),
        (json!({"spend_request": {"amount": 5}}), 5, 25),
        (in_full(15.), 15, 10),
        (json!({"spend_request": {"amount": 40}}), 10, 0),
        (json!({}), 0, 0),
    ] {
        assert_has(
            &ann.buy(50, request).await.ok(),
            json!({"amount": 50, "spent_amount": spent, "wallet_balance": left}),
        );
    }
    office.app.assert_verified().await;
}

#[tokio::test]
async fn a_purchase_uses_the_primary_accounts_wallet() {
    let office = Office::new().await;
    let euros = office.holder().await;
    let yen = office.account_for(&euros.contact, "JPY").await;
    euros.top_up(100).await.ok();
    yen.top_up(100).await.ok();
    euros.spend(10.5).await.ok();
    yen.change_account(json!({"is_primary": true})).await.ok();
    office.refuses(yen.spend(10.5), "400 TOO_PRECISE total_amount").await;
    assert_eq!(yen.spend(30).await.ok()["currency_code"], "JPY");
    assert_eq!((euros.balance().await, yen.balance().await), (89.5, 70.));
}

#[tokio::test]
async fn bad_purchases_are_refused_by_name() {
    let office = Office::new().await;
    let (ann, walletless) = (office.holder().await, office.add("/contacts", json!({"first_name": "Bob"})).await);
    let tea = office.add("/products", json!({"sku": "T", "name": "Tea"})).await;
    for (fields, expected) in [
        (json!({"total_amount": 0}), "400 INVALID_AMOUNT total_amount"),
        (json!({"contact_id": NOTHING}), "404 NOT_FOUND contact_id"),
        (json!({"contact_id": walletless}), "400 NO_WALLET contact_id"),
        (json!({"organisation_id": NOTHING}), "404 NOT_FOUND organisation_id"),
        (json!({"till_id": 99}), "404 NOT_FOUND till_id"),
        (json!({"reduction_method": "LATER"}), "400 INVALID reduction_method"),
        (json!({"spend_request": {"amount": 10.01}}), "400 INVALID_AMOUNT spend_request.amount"),
        (json!({"products": [{"id": NOTHING, "total_amount": 1}]}), "404 NOT_FOUND products[0].id"),
        (json!({"products": [{"id": tea, "total_amount": 10.01}]}), "400 INVALID_AMOUNT products"),
    ] {
        office.refuses(ann.buy(10, fields), expected).await;
    }
    office.put(&format!("/contacts/{}", ann.contact), json!({"locked": true})).await.ok();
    office.refuses(ann.spend(10), "400 CONTACT_LOCKED contact_id").await;
}

#[tokio::test]
async fn returns_round_the_running_total_so_that_the_parts_make_the_whole() {
    let office = Office::new().await;
    for (currency, balances) in [("EUR", [3.33, 6.67, 10.]), ("JPY", [3., 7., 10.]), ("KWD", [3.333, 6.667, 10.])] {
        let ann = office.holder_in(currency).await;
        ann.top_up(10).await.ok();
        let purchase = ann.spend(30).await.id();
        for expected in balances {
            ann.give_back(&purchase, 10).await.ok();
            assert_eq!(ann.balance().await, expected, "{currency}");
        }
    }
    office.app.assert_verified().await;
}

#[tokio::test]
async fn returns_and_a_cancellation_never_exceed_the_purchase() {
    let office = Office::new().await;
    let ann = office.holder().await;
    ann.award(30).await.ok();
    ann.top_up(70).await.ok();
    let purchase = ann.spend(100).await.id();
    let (path, cancel) = (format!("/purchases/{purchase}"), format!("/purchases/{purchase}/cancel"));
    assert_eq!(successes((0..20).map(|_| ann.give_back(&purchase, 40)), "EXCEEDS_REMAINING").await, 2);
    assert_eq!(ann.balances().await, [80., 50., 30.], "the award goes back first");
    let message = office.refuses(ann.give_back(&purchase, 20.01), "400 EXCEEDS_REMAINING amount").await;
    assert_eq!(message, "only 20.00 EUR can still be returned, 20.01 asked");
    assert_has(&office.read(&path).await, json!({"state": "PARTIALLY_RETURNED", "answered_amount": 80}));

    assert_has(&office.post(&cancel, "").await.ok(), json!({"amount": 20, "wallet_balance": 100}));
    assert_eq!(office.read(&path).await["state"], "CANCELLED");
    office.refuses(office.post(&cancel, ""), "409 ALREADY_DONE id").await;
    office.refuses(ann.give_back(&purchase, 0.01), "409 ALREADY_DONE id").await;
    office.app.assert_verified().await;
}

#[tokio::test]
async fn a_share_returned_to_an_expired_lot_expires_at_once() {
    let office = Office::new().await;
    let ann = office.holder().await;
    ann.credit(10, json!({"valid_to": epoch("2027-02-01T00:00:00Z")})).await.ok();
    ann.top_up(20).await.ok();
    let purchase = ann.spend(25).await.id();
    office.set_time("2027-02-01T00:00:00Z");
    let returned = ann.give_back(&purchase, 25).await.ok();
    assert_eq!(office.journals_of(&returned).await, ["WALLET CREDIT AD_HOC_RETURN 25", "WALLET DEBIT SYSTEM 10"]);
    assert_eq!(ann.balance().await, 20.);
    office.app.assert_verified().await;
}

#[tokio::test]
async fn a_return_takes_back_cashback_at_the_original_rate() {
    let office = Office::new().await;
    let ann = office.holder().await;
    give_cashback(&office, 10).await;
    let purchase = ann.spend(200).await.ok();
    assert_eq!(purchase["awards"], json!([{"currency_code": "EUR", "amount": 20}]));
    give_cashback(&office, 50).await;
    let returned = ann.give_back(&text(&purchase["id"]), 50).await.ok();
    assert_eq!(office.journals_of(&returned).await, ["WALLET DEBIT AD_HOC_RETURN 5"]);
    assert_eq!(ann.balances().await, [15., 0., 15.]);
}

#[tokio::test]
async fn a_purchase_paid_in_full_releases_matching_commerce_value() {
    let office = Office::new().await;
    let (ann, cafe) = (office.holder().await, office.named("/organisations", "Cafe").await);
    let condition = office.add("/spend_conditions", json!({"name": "Cafe", "organisations": [cafe]})).await;
    ann.credit(30, json!({"spend_condition_id": condition})).await.ok();
    ann.top_up(5).await.ok();
    let at_cafe = merged(back_end(), json!({"organisation_id": cafe}));
    let asking = |request: Value| merged(at_cafe.clone(), json!({"spend_request": request}));
    let in_full = ann.buy(30.01, asking(json!({"restrict_fully_covered": true})));
    office.refuses(in_full, "400 INSUFFICIENT_BALANCE spend_request.amount").await;
    for (total, request, expected) in [
        (12, back_end(), [35., 5., 30.]),
        (12, at_cafe.clone(), [35., 17., 18.]),
        (12, asking(json!({"amount": 3})), [35., 20., 15.]),
        (99, at_cafe.clone(), [35., 35., 0.]),
    ] {
        ann.buy(total, request).await.ok();
        assert_eq!(ann.balances().await, expected);
    }
    office.app.assert_verified().await;
}

#[tokio::test]
async fn a_return_undoes_a_release_as_a_debt_if_it_is_spent() {
    let office = Office::new().await;
    let (ann, bob) = (office.holder().await, office.holder().await);
    ann.award(20).await.ok();
    let purchase = ann.buy(40, back_end()).await.id();
    ann.give_back(&purchase, 10).await.ok();
    assert_eq!(ann.balances().await, [20., 15., 5.]);

    ann.transfer(15, &bob).await.ok();
    office.post(&format!("/purchases/{purchase}/cancel"), "").await.ok();
    assert_eq!(ann.balances().await, [5., -15., 20.]);
    assert_eq!(ann.spend(50).await.ok()["spent_amount"], 5, "no more than the balance can be spent");
    ann.top_up(18).await.ok();
    assert_eq!(ann.balances().await, [18., 3., 15.]);
    assert_eq!(jobs::expire(&office.app.services).await.unwrap(), 0);
    office.app.assert_verified().await;
}

#[tokio::test]
async fn the_organisations_floor_never_splits_a_currencys_least_amount() {
    let office = Office::new().await;
    office.settings(json!({"minimum_balance": 10.505})).await;
    for (currency, left) in [("JPY", 11.), ("EUR", 10.51), ("KWD", 10.505)] {
        let ann = office.holder_in(currency).await;
        ann.top_up(100).await.ok();
        ann.spend(200).await.ok();
        assert_eq!(ann.balance().await, left, "{currency}");
    }
}

#[tokio::test]
async fn cash_that_repaid_a_cancelled_award_comes_back_as_cash() {
    let office = Office::new().await;
    let ann = office.holder().await;
    let award = ann.on_wallet("/awards", 10, json!({"valid_to": epoch("2027-02-01T00:00:00Z")})).await.id();
    let purchase = ann.spend(10).await.id();
    ann.top_up(10).await.ok();
    office.post(&format!("/awards/{award}/cancel"), "").await.ok();
    ann.give_back(&purchase, 4).await.ok();
    assert_eq!(ann.balances().await, [4., 4., 0.]);
    office.set_time("2027-03-01T00:00:00Z");
    ann.give_back(&purchase, 6).await.ok();
    assert_eq!(ann.balances().await, [10., 10., 0.]);
    office.app.assert_verified().await;
}

#[tokio::test]
async fn a_new_primary_account_changes_neither_a_repeat_nor_what_was_approved() {
    let office = Office::new().await;
    let yen = office.holder_in("JPY").await;
    let buy = async || yen.buy(10, json!({"reference_number": "R1"})).await.id();
    let first = buy().await;
    yen.through(&office.as_role(purser::domain::Role::Csr).await).spend(600).await.expect(202);
    office.account_for(&yen.contact, "KWD").await.change_account(json!({"is_primary": true})).await.ok();

    assert_eq!(buy().await, first);
    let approve = format!("/approvals/{}/approve", text(&office.column("/approvals", "/id").await[0]));
    office.refuses(office.post(&approve, ""), "400 UNIT_MISMATCH contact_id").await;
}

#[tokio::test]
async fn a_locked_contacts_wallet_does_not_settle_the_account() {
    let office = Office::new().await;
    let ann = office.holder().await;
    ann.top_up(10).await.ok();
    office.put(&format!("/contacts/{}", ann.contact), json!({"locked": true})).await.ok();
    assert_eq!(ann.use_funds(10).await.body["error"], "CONTACT_LOCKED");
    assert_eq!(ann.balance().await, 10.);
}
