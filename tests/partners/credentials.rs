//! Giving a credential its scopes, till and limits.

use serde_json::json;

use super::partner;
use crate::common::money::{Office, assert_has, merged};

#[tokio::test]
async fn restrictions_are_saved_tidily_changed_one_at_a_time_and_logged() {
    let office = Office::new().await;
    office.named("/alternate_currencies", "Stars").await;
    let till = office.post("/tills", json!({"code": "T1"})).await.ok()["id"].clone();
    let limits = json!({"points": 100, "STARS": "2.5", "eur": 0});
    let fields = json!({"scopes": ["SELL", "look_up", "sell"], "till_id": till, "daily_limits": limits});
    let path = format!("/credentials/{}", partner(&office, "Shop", fields).await.id);
    let limits = json!({"EUR": 0, "POINTS": 100, "Stars": 2.5});
    let saved = json!({"scopes": ["look_up", "sell"], "till_id": till, "daily_limits": limits});
    assert_has(&office.read(&path).await, saved.clone());

    office.put(&path, json!({"name": "High Street"})).await.ok();
    assert_has(&office.read(&path).await, saved);
    let changed = office.put(&path, json!({"scopes": [], "till_id": null})).await;
    assert!(!changed.headers.contains_key("purser-ignored"));
    assert_has(&office.read(&path).await, json!({"scopes": [], "till_id": null, "daily_limits": limits}));
    let logged = office.column("/audit_log?subject=credential", "/changes").await;
    assert_eq!(logged[0], json!({"scopes": [["look_up", "sell"], null], "till_id": [till, null]}));
}

#[tokio::test]
async fn a_restriction_that_would_not_hold_is_refused_by_name() {
    let office = Office::new().await;
    let foreign_till = office.app.neighbour().await.post("/backoffice/v1/tills", json!({"code": "T"})).await.id();
    let path = format!("/credentials/{}", partner(&office, "Shop", json!({})).await.id);
    for (fields, refusal) in [
        (json!({"scopes": ["sell", "everything"]}), "400 INVALID scopes[1]"),
        (json!({"scopes": "sell"}), "400 INVALID scopes"),
        (json!({"till_id": foreign_till}), "404 NOT_FOUND till_id"),
        (json!({"daily_limits": {"Pionts": 5}}), "400 INVALID daily_limits.Pionts"),
        (json!({"daily_limits": {"POINTS": -1}}), "400 INVALID_AMOUNT daily_limits.POINTS"),
        (json!({"daily_limits": {"EUR": 0.001}}), "400 TOO_PRECISE daily_limits.EUR"),
        (json!({"daily_limits": {"POINTS": 1, "points": 2}}), "400 INVALID daily_limits.points"),
    ] {
        let new = merged(json!({"name": "Other", "role": "PARTNER"}), fields.clone());
        office.refuses(office.post("/credentials", new), refusal).await;
        office.refuses(office.put(&path, fields), refusal).await;
    }
    assert_eq!(office.app.count("identities WHERE name = 'Other' OR restrictions <> '{}'").await, 0);

    let operator = office.add("/operators", json!({"username": "a@example.com", "name": "A", "role": "CSR"})).await;
    office
        .refuses(office.put(&format!("/operators/{operator}"), json!({"scopes": ["sell"]})), "400 INVALID scopes")
        .await;
}

#[tokio::test]
async fn a_credential_posts_at_its_own_till_and_at_no_other() {
    let office = Office::new().await;
    let double = json!({"name": "Double", "earn_rates": [{"unit": "POINTS", "rate": 2}]});
    let programme = office.add("/programs", double).await;
    let own = office.post("/tills", json!({"code": "T1", "program_id": programme})).await.ok()["id"].clone();
    let other = office.post("/tills", json!({"code": "T2"})).await.ok()["id"].clone();
    let shop = partner(&office, "Shop", json!({"till_id": own})).await;
    let ada = office.holder().await.through(&shop.office);

    assert_has(&ada.spend(10).await.ok(), json!({"awards": [{"currency_code": "POINTS", "amount": 20}]}));
    ada.buy(10, json!({"till_id": own})).await.ok();
    ada.top_up(5).await.ok();
    assert_eq!(office.column("/events", "/till_id").await, json!([own, own, own]));

    let message = office.refuses(ada.buy(10, json!({"till_id": other})), "400 INVALID till_id").await;
    assert_eq!(message, format!("till_id must be this credential's till, {own}, and not {other}"));
    let customer = office.app.customer("Bea").await;
    let refused = shop.loyalty.redeem_with(customer, json!({"points": 1, "tillId": other})).await.expect(400);
    assert!(refused["errors"][0]["message"].as_str().unwrap().starts_with("tillId must be this credential's till"));
}

#[tokio::test]
async fn an_approved_request_is_its_authors_and_takes_nothing_from_the_approver() {
    let office = Office::new().await;
    let till = office.post("/tills", json!({"code": "T1"})).await.ok()["id"].clone();
    let desk = partner(&office, "Desk", json!({"role": "CSR"})).await;
    let boss = partner(&office, "Boss", json!({"role": "MANAGER", "till_id": till, "daily_limits": {"EUR": 0}})).await;
    office.holder().await.through(&desk.office).top_up(900).await.expect(202);
    let request = office.column("/approvals", "/id").await[0].as_str().unwrap().to_owned();
    boss.office.post(&format!("/approvals/{request}/approve"), json!({})).await.ok();
    assert_has(&office.read("/topups").await["content"], json!([{"posted_by_id": desk.id, "till_id": null}]));
}
