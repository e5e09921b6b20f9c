//! Wallets, their states, and their balances under each condition.

use purser::services::jobs;
use serde_json::json;

use super::NOTHING;
use crate::common::money::*;

#[tokio::test]
async fn the_vendors_samples_add_and_change_a_wallet() {
    let office = Office::new().await;
    let contact = office.add("/contacts", json!({"first_name": "Ann"})).await;
    let account = office.add(&format!("/contacts/{contact}/accounts"), json!({})).await;
    let new = json!({"minimum_balance": 10, "limit_rules": [{"limit_amount": 100, "transaction_type": "DEBIT", "period": "DAILY"}]});
    let wallet = office.add(&format!("/accounts/{account}/wallets"), new).await;
    let shown = async || office.read(&format!("/accounts/{account}/financials")).await["wallet"][0].take();
    let rule = json!({"minimum_amount": null, "maximum_amount": 100, "transaction_type": "DEBIT", "period": "DAILY"});
    assert_has(&shown().await, json!({"id": wallet, "minimum_balance": 10, "limit_rules": [rule]}));
    let code = text(&shown().await["code"]);
    assert!(code.len() == 16 && code.bytes().all(|byte| byte.is_ascii_digit()), "{code}");

    let path = format!("/wallets/{wallet}");
    let mut rules = json!({
        "minimum_balance": 10,
        "limit_rules": [{"minimum_amount": 100, "maximum_amount": 200, "period": "DAILY", "transaction_type": "TRANSFER"}],
        "auto_topup": {"threshold": 10.5, "amount": 10.5, "payment_method": "ACCOUNT", "payment_method_id": ""},
    });
    assert_eq!(office.put(&path, &rules).await.id(), wallet);
    rules["auto_topup"]["payment_method_id"].take();
    assert_has(&shown().await, rules.clone());
    office.put(&path, json!({"minimum_balance": null})).await.ok();
    assert_has(&shown().await, merged(rules, json!({"minimum_balance": null})));
    assert_eq!(office.add(&format!("{path}/actions"), json!({"action": "EFFECTIVE"})).await, wallet);
}

#[tokio::test]
async fn bad_rules_are_refused_by_name() {
    let office = Office::new().await;
    let ann = office.holder().await;
    let rule = |more| json!({"limit_rules": [merged(json!({"period": "DAILY", "transaction_type": "DEBIT"}), more)]});
    let auto =
        |more| json!({"auto_topup": merged(json!({"threshold": 5, "amount": 5, "payment_method": "CASH"}), more)});
    for (changes, expected) in [
        (json!({"minimum_balance": -1}), "400 INVALID_AMOUNT minimum_balance"),
        (json!({"minimum_balance": 0.001}), "400 TOO_PRECISE minimum_balance"),
        (rule(json!({})), "400 REQUIRED limit_rules[0].maximum_amount"),
        (rule(json!({"minimum_amount": 2, "maximum_amount": 1})), "400 INVALID limit_rules[0].minimum_amount"),
        (rule(json!({"limit_amount": 2, "maximum_amount": 1})), "400 INVALID limit_rules[0].maximum_amount"),
        (rule(json!({"maximum_amount": 1, "period": "WEEKLY"})), "400 INVALID limit_rules[0].period"),
        (auto(json!({"amount": 0})), "400 INVALID_AMOUNT auto_topup.amount"),
        (auto(json!({"payment_method": "CARD"})), "400 INVALID auto_topup.payment_method_id"),
        (auto(json!({"payment_method_id": NOTHING})), "404 NOT_FOUND auto_topup.payment_method_id"),
    ] {
        office.refuses(ann.change_wallet(changes), expected).await;
    }
}

#[tokio::test]
async fn an_account_has_one_effective_wallet() {
    let office = Office::new().await;
    let ann = office.holder().await;
    let path = format!("/accounts/{}/wallets", ann.account);
    office.refuses(office.post(&path, ""), "409 WALLET_EXISTS id").await;
    ann.set_wallet_state("TERMINATED").await.ok();
    let code = ann.financials().await["wallet"][0]["code"].take();
    office.refuses(office.post(&path, json!({"code": code})), "409 DUPLICATE code").await;
    office.refuses(office.post(&path, json!({"code": "123"})), "400 INVALID code").await;
    assert_eq!(successes((0..6).map(|_| office.post(&path, "")), "WALLET_EXISTS").await, 1);
    office.refuses(ann.set_wallet_state("EFFECTIVE"), "409 WALLET_EXISTS id").await;
    assert_has(&ann.financials().await["wallet"], json!([{"life_cycle_state": "EFFECTIVE"}, {"id": ann.wallet}]));
}

#[tokio::test]
async fn a_terminated_wallet_refuses_everything_and_its_lots_still_expire() {
    let office = Office::new().await;
    let (ann, bob) = (office.holder().await, office.holder().await);
    bob.top_up(5).await.ok();
    ann.top_up(50).await.ok();
    let purchase = ann.spend(10).await.id();
    ann.credit(7, json!({"valid_to": epoch("2027-02-01T00:00:00Z")})).await.ok();
    ann.set_wallet_state("TERMINATED").await.ok();

    let (terminated, code) = ("400 WALLET_TERMINATED wallet_id", text(&ann.financials().await["wallet"][0]["code"]));
    assert_eq!(office.refuses(ann.top_up(1), terminated).await, format!("wallet {code} is terminated"));
    office.refuses(ann.debit(1), terminated).await;
    office.refuses(ann.award(1), terminated).await;
    office.refuses(ann.spend(1), terminated).await;
    office.refuses(ann.use_funds(1), terminated).await;
    office.refuses(ann.transfer(1, &bob), terminated).await;
    office.refuses(bob.transfer(1, &ann), terminated).await;
    office.refuses(ann.give_back(&purchase, 1), terminated).await;
    office.refuses(ann.fee(1), "400 WALLET_TERMINATED id").await;
    office.refuses(ann.change_wallet(json!({"minimum_balance": 1})), "400 WALLET_TERMINATED id").await;
    assert_eq!(ann.balance().await, 47.);

    office.set_time("2027-02-01T00:00:00Z");
    assert_eq!(jobs::expire(&office.app.services).await.unwrap(), 1);
    ann.set_wallet_state("EFFECTIVE").await.ok();
    assert_eq!(ann.give_back(&purchase, 1).await.ok()["wallet_balance"], 41);
    office.app.assert_verified().await;
}

#[tokio::test]
async fn balances_show_a_condition_as_the_vendors_sample_does() {
    let office = Office::new().await;
    let ann = office.holder().await;
    let mut location = json!({
        "name": "Head Office", "address_line_1": "Elia Papakyriakou 21", "address_line_2": "7 Tower Stars",
        "state_province_county": "Egkomi", "town_city": "Nicosia", "postal_code": "2415", "country_code": "CY",
        "lat": "35.157115", "lon": "33.313719", "googleplaceid": "ChIJrTLr-GyuEmsRBfy61i59si0",
    });
    let cafe = office.add("/organisations", json!({"name": "Cafe", "locations": [location]})).await;
    let coffee =
        office.add("/products", json!({"sku": "C1", "name": "Coffee", "description": "Brazilian Coffee"})).await;
    let family = office.named("/product_families", "Hot drinks").await;
    let timings = json!([{"month": 1, "day": 1, "start_time": "19:00", "end_time": "21:00"}]);
    let products = json!([{"id_type": "PRODUCT", "id": coffee}, {"id_type": "FAMILY", "id": family}]);
    let condition = json!({"name": "Happy Hour", "organisations": [cafe], "products": products, "timings": timings});
    let condition = office.add("/spend_conditions", condition).await;
    ann.credit(100.5, json!({"spend_condition_id": condition})).await.ok();
    ann.top_up(9).await.ok();

    location = merged(location, json!({"lat": 35.157115, "lon": 33.313719}));
    let balances = office.read(&format!("/wallets/{}/balances", ann.wallet)).await;
    assert_has(
        &balances,
        json!([{
            "id": condition, "name": "Happy Hour", "amount": 100.5, "timings": timings,
            "organisations": [{"id": cafe, "name": "Cafe", "locations": [location]}],
            "products": [{"id_type": "PRODUCT", "id": coffee, "name": "Coffee", "description": "Brazilian Coffee"},
                         {"id_type": "FAMILY", "id": family, "name": "Hot drinks"}],
        }]),
    );
    assert_eq!(balances[0].get("expiration"), None);
}

#[tokio::test]
async fn balances_are_filtered_sorted_and_paged() {
    let office = Office::new().await;
    let ann = office.holder().await;
    let (zoo, bar) = (office.named("/spend_conditions", "Zoo").await, office.named("/spend_conditions", "bar").await);
    office.named("/spend_conditions", "Unused").await;
    for (amount, condition) in [(1, ""), (2, &zoo), (3, &bar), (4, &bar)] {
        ann.on_wallet("/awards", amount, json!({"spend_condition_id": condition})).await.ok();
    }
    office.put(&format!("/spend_conditions/{zoo}"), json!({"name": "Zoos"})).await.ok();
    for (query, expected) in [
        ("", json!([7, 2, 1])),
        ("order=ASC", json!([1, 2, 7])),
        ("sort=NAME&order=ASC", json!([1, 7, 2])),
        ("sort=UPDATED_DATE", json!([2, 7, 1])),
        ("size=2&page=2", json!([1])),
        (&format!("spend_condition_id={zoo}"), json!([2])),
        (&format!("spend_condition_id={NOTHING}"), json!([])),
    ] {
        assert_eq!(
            office.column(&format!("/wallets/{}/balances?{query}", ann.wallet), "/amount").await,
            expected,
            "{query}"
        );
    }
}

#[tokio::test]
async fn expiry_bands_end_with_the_thirtieth_sixtieth_and_ninetieth_day() {
    let office = Office::new().await;
    let ann = office.holder().await;
    ann.award(1000).await.ok();
    // The clocks go forward before the ninetieth day, 15 April, which therefore ends at 23:00 UTC.
    for (amount, expires) in [
        (1, "2027-02-14T23:59:59Z"),
        (2, "2027-02-15T00:00:01Z"),
        (4, "2027-03-16T23:59:59Z"),
        (8, "2027-03-17T00:00:01Z"),
        (16, "2027-04-15T22:59:59Z"),
        (32, "2027-04-15T23:00:01Z"),
    ] {
        ann.on_wallet("/awards", amount, json!({"valid_to": epoch(expires)})).await.ok();
    }
    let bands = json!({"zero_to_thirty": 1, "thirty_to_sixty": 6, "sixty_to_ninety": 24, "ninety_plus": 32});
    assert_has(
        &office.read(&format!("/wallets/{}/balances?include_expiration=true", ann.wallet)).await,
        json!([{"name": "Anywhere", "amount": 1063, "expiration": bands}]),
    );
}
