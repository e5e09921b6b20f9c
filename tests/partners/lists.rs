//! The filters and fields that CRM.COM's clients use.

use serde_json::{Value, json};

use super::partner;
use crate::common::Reply;
use crate::common::money::{Office, assert_has, epoch, text};

#[tokio::test]
async fn events_and_journals_are_filtered_by_when_who_and_where() {
    let office = Office::new().await;
    let till = office.post("/tills", json!({"code": "T1"})).await.ok()["id"].clone();
    let shop = partner(&office, "Shop", json!({"till_id": till})).await;
    let ada = office.holder().await;
    // London is an hour ahead of these times.
    for (amount, time) in [(1, "2027-06-01T22:59:59Z"), (2, "2027-06-01T23:00:00Z"), (3, "2027-06-02T23:00:00Z")] {
        office.set_time(time);
        ada.through(if amount == 2 { &shop.office } else { &office }).top_up(amount).await.ok();
    }
    let midnight = epoch("2027-06-01T23:00:00Z");
    for (filter, amounts) in [
        ("from_date=2027-06-02".to_owned(), json!([3, 2])),
        ("to_date=2027-06-02".to_owned(), json!([2, 1])),
        (format!("from_date={midnight}&to_date={midnight}"), json!([2])),
        ("to_date=2027-06-01T22:59:59Z".to_owned(), json!([1])),
        (format!("posted_by={}", shop.id), json!([2])),
        ("posted_by=shop".to_owned(), json!([2])),
        ("posted_by=Nobody".to_owned(), json!([])),
        (format!("till_id={till}"), json!([2])),
        (format!("till_id={till}&from_date=2027-06-03"), json!([])),
    ] {
        for list in ["/events", "/topups", "/journals"] {
            let path = format!("{list}?{filter}");
            assert_eq!(office.column(&path, "/amount").await, amounts, "{path}");
            assert_eq!(office.read(&path).await["paging"]["total"], amounts.as_array().unwrap().len(), "{path}");
        }
    }
    ada.award(4).await.ok();
    assert_eq!(office.column("/events?kind=award", "/amount").await, json!([4]));
    for (path, refusal) in [
        ("/events?kind=gift", "400 INVALID kind"),
        ("/events?from_date=yesterday", "400 INVALID from_date"),
        ("/journals?from_date=2027-06-02&to_date=2027-06-01", "400 BACKWARDS_RANGE to_date"),
    ] {
        office.refuses(office.get(path), refusal).await;
    }
}

#[tokio::test]
async fn every_kind_of_list_says_whether_it_has_more() {
    let office = Office::new().await;
    for name in ["First", "Second"] {
        office.holder().await.top_up(1).await.ok();
        partner(&office, name, json!({})).await;
        office.named("/organisations", name).await;
    }
    for list in ["/contacts", "/events", "/journals", "/credentials", "/organisations", "/audit_log"] {
        let total = office.read(list).await["paging"]["total"].as_i64().unwrap();
        let has_more =
            async |query: String| office.read(&format!("{list}?{query}")).await["paging"]["has_more"].clone();
        assert_eq!(has_more(format!("size={}", total - 1)).await, true, "{list}");
        assert_eq!(has_more(format!("size={total}")).await, false, "{list}");
        assert_eq!(has_more(format!("size=1&page={total}")).await, false, "{list}");
    }
}

#[tokio::test]
async fn a_contacts_financials_have_the_primary_accounts_wallet() {
    let office = Office::new().await;
    let first = office.holder().await;
    let second = office.account_for(&first.contact, "GBP").await;
    first.top_up(5).await.ok();
    second.top_up(7).await.ok();
    office.app.customer("No account").await;
    let wallets = async || office.column("/contacts?include_financials=true", "/financials/wallet").await;
    assert_has(&wallets().await, json!([null, {"id": first.wallet, "balance": 5}]));
    second.change_account(json!({"is_primary": true})).await.ok();
    assert_has(&wallets().await, json!([null, {"id": second.wallet, "balance": 7}]));
}

#[tokio::test]
async fn version_two_serves_every_route_and_signs_in_with_its_own_fields() {
    let office = Office::new().await;
    let document: Value = serde_json::from_str(purser::api::document()).unwrap();
    for (path, methods) in document["paths"].as_object().unwrap() {
        let Some(path) = path.strip_prefix("/backoffice/v1") else { continue };
        for method in methods.as_object().unwrap().keys() {
            let send = async |version| {
                let path = format!("/backoffice/{version}{path}");
                let reply = Reply::to(office.app.json(method.to_uppercase().parse().unwrap(), &path, "[]")).await;
                (reply.status, reply.body)
            };
            assert_eq!(send("v2").await, send("v1").await, "{method} {path}");
        }
    }

    let issued =
        office.post("/credentials", json!({"name": "Shop", "role": "PARTNER", "scopes": ["enrol"]})).await.ok();
    let sign_in = json!({"username": issued["username"], "password": issued["secret"]});
    let signed_in = office.app.anonymous().post("/backoffice/v2/users/authenticate", sign_in).await.ok();
    let expiry = epoch("2027-01-15T13:00:00Z");
    assert_has(
        &signed_in,
        json!({"expiration_date": expiry, "mode": "LIVE", "lockout_date": null, "password_expired": false}),
    );
    let shop = office.app.anonymous().with_header("authorization", &text(&signed_in["access_token"]));
    let ada = shop.post("/backoffice/v2/contacts", json!({"first_name": "Ada"})).await.id();
    shop.get(&format!("/backoffice/v2/contacts/{ada}")).await.expect(403);
    assert_eq!(office.app.get(&format!("/backoffice/v2/contacts/{ada}")).await.ok()["name"], "Ada");
}
