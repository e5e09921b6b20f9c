//! What scopes decide beyond which routes are open.

use serde_json::json;

use super::partner;
use crate::common::money::Office;

#[tokio::test]
async fn undo_own_reaches_only_what_the_credential_posted() {
    let office = Office::new().await;
    let scopes = json!({"scopes": ["sell", "award", "redeem", "undo_own"]});
    let (shop, rival) = (partner(&office, "Shop", scopes.clone()).await, partner(&office, "Rival", scopes).await);
    let desk = partner(&office, "Desk", json!({"scopes": ["undo_any"]})).await;
    let ada = office.holder().await;
    let (by_shop, by_rival) = (ada.through(&shop.office), ada.through(&rival.office));
    let (sale, award) = (by_shop.spend(10).await.id(), by_shop.award(5).await.id());
    let bea = office.app.customer("Bea").await;
    office.app.award(bea, 50).await;
    let redemption = shop.loyalty.redeem(bea, 20).await.ok();

    let message = office.refuses(by_rival.give_back(&sale, 1), "403 FORBIDDEN").await;
    assert_eq!(message, "this needs the scope undo_any: someone else posted it, or a redemption that paid for it");
    office.refuses(by_rival.cancel("purchases", &sale), "403 FORBIDDEN").await;
    office.refuses(by_rival.cancel("awards", &award), "403 FORBIDDEN").await;
    rival.loyalty.reverse(&redemption, 1).await.expect(403);

    by_shop.give_back(&sale, 1).await.ok();
    by_shop.cancel("awards", &award).await.ok();
    shop.loyalty.reverse(&redemption, 1).await.ok();
    ada.through(&desk.office).cancel("purchases", &sale).await.ok();
    desk.loyalty.reverse(&redemption, ()).await.ok();
    assert_eq!(office.app.points(bea).await, 50.);
}

#[tokio::test]
async fn returning_its_own_sale_is_no_way_to_reverse_anothers_redemption() {
    let office = Office::new().await;
    let shop = partner(&office, "Shop", json!({"scopes": ["sell", "redeem", "undo_own"]})).await;
    let bea = office.app.customer("Bea").await;
    office.app.award(bea, 500).await;
    for (redeemer, status) in [(&*office.app, 403), (&shop.loyalty, 200)] {
        let redemption = redeemer.redeem(bea, 100).await.ok()["redemptionId"].take();
        let sale = json!({"customer_id": bea, "total_amount": 1, "redemption_ids": [redemption]});
        let sale = shop.office.post("/purchases", sale).await.id();
        shop.office.post(&format!("/purchases/{sale}/cancel"), json!({})).await.expect(status);
        assert_eq!(office.app.points(bea).await, 400.);
    }
}

#[tokio::test]
async fn selling_does_not_include_returning_and_a_change_of_scopes_holds_for_tokens_too() {
    let office = Office::new().await;
    let issued = office.post("/credentials", json!({"name": "Shop", "role": "PARTNER", "scopes": ["sell"]})).await.ok();
    let sign_in = json!({"username": issued["username"], "password": issued["secret"]});
    let token = office.post("/users/authenticate", sign_in).await.ok()["access_token"].as_str().unwrap().to_owned();
    let shop = office.with_header("api_key", "").with_header("authorization", &token);
    let ada = office.holder().await.through(&shop);
    let sale = ada.spend(10).await.id();
    let message = office.refuses(ada.give_back(&sale, 1), "403 FORBIDDEN").await;
    assert_eq!(message, "this needs the scope undo_own or undo_any");

    office.put(&format!("/credentials/{}", issued["id"].as_str().unwrap()), json!({"scopes": ["undo_own"]})).await.ok();
    ada.give_back(&sale, 1).await.ok();
    office.refuses(ada.spend(10), "403 FORBIDDEN").await;
}

#[tokio::test]
async fn a_scope_gives_nothing_that_the_role_lacks() {
    let office = Office::new().await;
    let auditor = partner(&office, "Books", json!({"role": "AUDITOR", "scopes": ["sell"]})).await;
    office.refuses(office.holder().await.through(&auditor.office).spend(10), "403 FORBIDDEN").await;
}

#[tokio::test]
async fn a_scoped_credential_is_never_given_the_success_of_anothers_reference() {
    let office = Office::new().await;
    let scopes = json!({"scopes": ["sell", "redeem"]});
    let (shop, rival) = (partner(&office, "Shop", scopes.clone()).await, partner(&office, "Rival", scopes).await);
    let unscoped = partner(&office, "Unscoped", json!({})).await;
    let bea = office.app.customer("Bea").await;
    office.app.award(bea, 50).await;
    let order = json!({"points": 20, "externalReferenceNumber": "ORDER-1"});
    let first = shop.loyalty.redeem_with(bea, order.clone()).await.ok();

    rival.loyalty.redeem_with(bea, order.clone()).await.expect(409);
    let preview = json!({"points": 20, "externalReferenceNumber": "ORDER-1", "commit": false});
    rival.loyalty.redeem_with(bea, preview).await.expect(409);
    assert_eq!(shop.loyalty.redeem_with(bea, order.clone()).await.ok(), first);
    assert_eq!(unscoped.loyalty.redeem_with(bea, order).await.ok(), first);
    assert_eq!(office.app.points(bea).await, 30.);

    let (ada, bill) = (office.holder().await, json!({"reference_number": "BILL-1"}));
    ada.through(&shop.office).buy(10, bill.clone()).await.ok();
    office.refuses(ada.through(&rival.office).buy(10, bill), "409 REFERENCE_CONFLICT reference_number").await;
}

#[tokio::test]
async fn look_up_reads_one_customer_and_cannot_go_through_them_all() {
    let office = Office::new().await;
    let (ada, bea) = (office.holder().await, office.holder().await);
    ada.top_up(5).await.ok();
    bea.top_up(7).await.ok();
    let shop = partner(&office, "Shop", json!({"scopes": ["look_up"]})).await.office;
    let code = shop.get(&format!("/contacts/{}", ada.contact)).await.ok()["code"].as_str().unwrap().to_owned();
    for narrowed in [
        format!("/contacts?code={code}"),
        format!("/topups?wallet_id={}", ada.wallet),
        format!("/events?contact_id={code}"),
        format!("/journals?account_id={}", ada.account),
    ] {
        assert_eq!(shop.get(&narrowed).await.ok()["paging"]["total"], 1, "{narrowed}");
    }
    for wide in ["/contacts?search_value=a", "/contacts?code=", "/events?contact_id=", "/journals?amount=7"] {
        assert_eq!(office.refuses(shop.get(wide), "403 FORBIDDEN").await, "this needs the scope list", "{wide}");
    }
}

#[tokio::test]
async fn a_gateways_token_needs_its_own_scope() {
    let office = Office::new().await;
    let path = format!("/contacts/{}/payment_methods", office.holder().await.contact);
    office.add(&path, json!({"label": "Visa", "gateway_token": "tok_1"})).await;
    for (scopes, shown) in
        [(json!(["look_up"]), "********"), (json!(["payment_tokens"]), "tok_1"), (json!([]), "tok_1")]
    {
        let client = partner(&office, &scopes.to_string(), json!({"scopes": scopes})).await.office;
        assert_eq!(client.get(&path).await.ok()["content"][0]["gateway_token"], shown, "{scopes}");
    }
}
