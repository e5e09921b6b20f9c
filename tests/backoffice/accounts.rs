//! Opening, listing and changing accounts, and their states.

use purser::domain::Role;
use serde_json::json;

use super::NOTHING;
use crate::common::money::*;

#[tokio::test]
async fn the_vendors_samples_open_change_and_show_an_account() {
    let office = Office::new().await;
    let vip = office.named("/classifications", "VIP").await;
    let contact = office.add("/contacts", json!({"first_name": "John", "last_name": "Smith"})).await;
    let postal = json!({
        "address_line_1": "2265 Oak Street", "address_line_2": "Flat 2", "state_province_county": "New York",
        "town_city": "Old Forge", "postal_code": "13420", "country_code": "USA",
    });
    let address = office.add(&format!("/contacts/{contact}/addresses"), postal.clone()).await;
    let path = format!("/contacts/{contact}/accounts");
    let fields = json!({"classification_id": vip, "is_primary": true, "billing_address_id": address});
    let account = office.add(&path, merged(fields.clone(), json!({"currency_code": "USD"}))).await;
    let changed = office.put(&format!("/accounts/{account}"), merged(fields, json!({"credit_limit": 200}))).await;
    assert_eq!(changed.ok(), json!({"id": account}));

    let wallet = office.add(&format!("/accounts/{account}/wallets"), json!({"code": "1234567898767543"})).await;
    office.add("/topups", json!({"wallet_id": wallet, "amount": 52.5})).await;
    office.add("/awards", json!({"wallet_id": wallet, "amount": 98})).await;
    for (amount, due) in [(50, "2027-01-14T00:00:00Z"), (150, "2027-02-14T00:00:00Z")] {
        office
            .add("/invoices", json!({"account_id": account, "due_date": epoch(due), "lines": [{"amount": amount}]}))
            .await;
    }

    let list = office.read(&path).await;
    let number = text(&list["content"][0]["number"]);
    let figures = json!({
        "name": format!("John Smith {number}"), "number": number, "is_primary": true, "life_cycle_state": "ACTIVE",
        "currency_code": "USD", "classification": {"id": vip, "name": "VIP"},
        "balance": 200, "credit_limit": 200, "overdue_amount": 50,
    });
    let wallet = json!({"id": wallet, "code": "1234567898767543", "balance": 150.5, "life_cycle_state": "EFFECTIVE"});
    let listed = json!({
        "id": account, "billing_address_id": address, "wallet": merged(wallet.clone(), json!({"currency_code": "USD"})),
    });
    assert_has(
        &list,
        json!({"content": [merged(figures.clone(), listed)], "paging": {"page": 1, "size": 1, "total": 1, "has_more": false}}),
    );
    assert_eq!(office.read(&format!("/accounts/{account}")).await, list["content"][0]);

    let split = json!({"commerce_balance": 98, "open_balance": 52.5, "minimum_balance": null, "limit_rules": [], "auto_topup": null});
    let financials = json!({
        "accounting_period_id": null, "accounting_period_name": null, "opening_balance": 0,
        "wallet": [merged(wallet, split)], "billing_address": merged(postal, json!({"id": address})),
    });
    assert_has(&office.read(&format!("/accounts/{account}/financials")).await, merged(figures, financials));
}

#[tokio::test]
async fn null_fields_take_the_organisations_currency_and_the_primary_address() {
    let office = Office::new().await;
    let addresses = json!([{"town_city": "Leeds"}, {"town_city": "York", "is_primary": true}]);
    let contact = office.add("/contacts", json!({"first_name": "Ann", "addresses": addresses})).await;
    let nulls =
        json!({"classification_id": null, "currency_code": null, "is_primary": null, "billing_address_id": null});
    let account = office.add(&format!("/contacts/{contact}/accounts"), nulls).await;
    assert_has(
        &office.read(&format!("/accounts/{account}/financials")).await,
        json!({"currency_code": "EUR", "is_primary": true, "classification": null, "credit_limit": null, "wallet": [],
               "billing_address": {"town_city": "York"}}),
    );
}

#[tokio::test]
async fn exactly_one_account_is_primary() {
    let office = Office::new().await;
    let first = office.holder().await;
    let second = office.account_for(&first.contact, "EUR").await;
    let path = format!("/contacts/{}/accounts", first.contact);
    let primary = async || office.column(&format!("{path}?is_primary=true"), "/id").await;
    assert_eq!(primary().await, json!([first.account]));

    second.change_account(json!({"is_primary": true})).await.ok();
    assert_eq!(primary().await, json!([second.account]));
    office.refuses(second.change_account(json!({"is_primary": false})), "400 INVALID is_primary").await;
    let third = office.add(&path, json!({"is_primary": true})).await;
    assert_eq!(primary().await, json!([third]));
    assert_eq!(office.column(&format!("{path}?is_primary=false"), "/is_primary").await, json!([true, false, false]));

    assert_eq!(successes((0..10).map(|_| office.post(&path, json!({"is_primary": true}))), "").await, 10);
    assert_eq!(primary().await.as_array().unwrap().len(), 1);
    office.app.assert_verified().await;
}

#[tokio::test]
async fn accounts_are_sorted_and_paged() {
    let office = Office::new().await;
    let first = office.holder().await;
    for currency in ["USD", "JPY"] {
        office.account_for(&first.contact, currency).await;
    }
    office.set_time("2027-01-16T12:00:00Z");
    first.change_account(json!({"credit_limit": 5})).await.ok();
    for (query, expected) in [
        ("", json!(["JPY", "USD", "EUR"])),
        ("sort=CREATED_DATE&order=ASC", json!(["EUR", "USD", "JPY"])),
        ("sort=UPDATED_DATE", json!(["EUR", "JPY", "USD"])),
        ("sort=name&order=asc", json!(["EUR", "USD", "JPY"])),
        ("size=2&page=2", json!(["EUR"])),
    ] {
        let path = format!("/contacts/{}/accounts?{query}", first.contact);
        assert_eq!(office.column(&path, "/currency_code").await, expected, "{query}");
    }
}

#[tokio::test]
async fn bad_account_fields_are_refused_by_name() {
    let office = Office::new().await;
    let (ann, other) = (office.holder().await, office.holder().await);
    let foreign = office.add(&format!("/contacts/{}/addresses", other.contact), json!({"town_city": "York"})).await;
    let brand = office.named("/product_brands", "Acme").await;
    let path = format!("/contacts/{}/accounts", ann.contact);
    for (fields, expected) in [
        (json!({"currency_code": "POINTS"}), "400 INVALID currency_code"),
        (json!({"currency_code": "EURO"}), "400 INVALID currency_code"),
        (json!({"classification_id": NOTHING}), "404 NOT_FOUND classification_id"),
        (json!({"classification_id": brand}), "404 NOT_FOUND classification_id"),
        (json!({"classification_id": "VIP"}), "400 INVALID classification_id"),
        (json!({"billing_address_id": foreign}), "400 INVALID billing_address_id"),
        (json!({"is_primary": "perhaps"}), "400 INVALID is_primary"),
        (json!({"credit_limit": -1}), "400 INVALID_AMOUNT credit_limit"),
        (json!({"credit_limit": 1.001}), "400 TOO_PRECISE credit_limit"),
    ] {
        office.refuses(office.post(&path, &fields), expected).await;
        office.refuses(ann.change_account(fields), expected).await;
    }
    office.refuses(ann.change_account(json!({"currency_code": "USD"})), "400 INVALID currency_code").await;
    office.refuses(office.post("/contacts/nobody/accounts", "{}"), "404 NOT_FOUND id").await;
    assert_eq!(office.read(&path).await["paging"]["total"], 1);
}

#[tokio::test]
async fn a_change_keeps_the_fields_not_sent() {
    let office = Office::new().await;
    let (ann, vip) = (office.holder().await, office.named("/classifications", "VIP").await);
    ann.change_account(json!({"credit_limit": 75.5})).await.ok();
    let csr = ann.through(&office.as_role(Role::Csr).await);
    csr.change_account(json!({"classification_id": vip})).await.ok();
    office.refuses(csr.change_account(json!({"credit_limit": 76})), "403 FORBIDDEN").await;
    assert_has(
        &ann.financials().await,
        json!({"credit_limit": 75.5, "classification": {"name": "VIP"}, "is_primary": true}),
    );
    ann.change_account(json!({"classification_id": null})).await.ok();
    assert_has(&ann.financials().await, json!({"credit_limit": 75.5, "classification": null}));
}

#[tokio::test]
async fn a_suspended_account_takes_only_payments_credit_notes_cancellations_and_returns() {
    let office = Office::new().await;
    let (ann, bob) = (office.holder().await, office.holder().await);
    ann.top_up(100).await.ok();
    bob.top_up(100).await.ok();
    let (purchase, award, payment) = (ann.spend(20).await.id(), ann.award(5).await.id(), ann.pay(30).await.id());
    assert_eq!(ann.set_state("SUSPENDED", None).await.id(), ann.account);
    let number = text(&ann.financials().await["number"]);

    let suspended = "400 ACCOUNT_NOT_ACTIVE account_id";
    assert_eq!(office.refuses(ann.invoice(1), suspended).await, format!("account {number} is suspended"));
    office.refuses(ann.top_up(1), suspended).await;
    office.refuses(ann.award(1), suspended).await;
    office.refuses(ann.debit(1), suspended).await;
    office.refuses(ann.fee(1), suspended).await;
    office.refuses(ann.spend(1), suspended).await;
    office.refuses(ann.transfer(1, &bob), suspended).await;
    office.refuses(bob.transfer(1, &ann), suspended).await;
    office.refuses(ann.on_account("/refunds", 1, json!({})), suspended).await;
    office.refuses(ann.use_funds(1), "400 ACCOUNT_NOT_ACTIVE id").await;

    ann.pay(7).await.ok();
    ann.on_account("/credit_notes", 3, json!({})).await.ok();
    ann.give_back(&purchase, 5).await.ok();
    for path in [format!("/purchases/{purchase}"), format!("/awards/{award}"), format!("/payments/{payment}")] {
        office.post(&format!("{path}/cancel"), "").await.ok();
    }
    assert_eq!((ann.owed().await, ann.balance().await), (-10., 100.));

    ann.set_state("ACTIVE", None).await.ok();
    ann.invoice(1).await.ok();
    office.refuses(ann.set_state("ACTIVE", Some(&bob.account)), "400 INVALID transfer_to_account_id").await;
    office.refuses(ann.set_state("CLOSED", None), "400 INVALID life_cycle_state").await;
    office.app.assert_verified().await;
}
