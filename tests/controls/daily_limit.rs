use super::*;

async fn approve(office: &Office, waiting: Value) -> Value {
    office.post(&format!("/approvals/{}/approve", text(&waiting["approval_id"])), json!({})).await.ok()
}

#[tokio::test]
async fn what_a_purchase_earns_counts_in_its_own_unit() {
    let office = Office::new().await;
    office.set_terms(json!({"earn_rates": [{"unit": "POINTS", "rate": 10}]})).await;
    let csr = office.as_role(Role::Csr).await;
    let (euros, dollars) = (office.holder().await.through(&csr), office.holder_in("USD").await.through(&csr));
    let waiting = euros.spend(500).await.expect(202);
    euros.spend(30).await.ok();
    dollars.spend(20.01).await.expect(202);
    dollars.spend(20).await.ok();
    assert_eq!(approve(&office, waiting).await["awards"][0]["amount"], 5000);

    office.set_terms(json!({"earn_rates": [], "cashback_percent": 50})).await;
    euros.spend(314).await.expect(202);
    euros.spend(300).await.ok();
    euros.award(20.01).await.expect(202);
    euros.award(20).await.ok();
    office.app.assert_verified().await;
}

#[tokio::test]
async fn what_a_return_or_a_pass_puts_into_a_wallet_counts() {
    let office = Office::new().await;
    let (ann, csr) = (office.holder().await, office.as_role(Role::Csr).await);
    let desk = ann.through(&csr);
    ann.top_up(9000).await.ok();
    let from_the_wallet = ann.spend(9000).await.id();
    let at_the_till = ann.buy(9000, json!({"spend_request": null})).await.id();
    let redeem = async |value: i32| {
        let code = office.post("/passes", json!({"value": value})).await.ok()["code"].take();
        csr.post("/passes/redeem", json!({"code": code, "wallet_id": ann.wallet})).await
    };

    let cancellation = desk.cancel("purchases", &from_the_wallet).await.expect(202);
    let pass = redeem(10_000).await.expect(202);
    desk.give_back(&from_the_wallet, 400).await.ok();
    desk.give_back(&from_the_wallet, 101).await.expect(202);
    redeem(100).await.ok();
    desk.award(0.01).await.expect(202);
    desk.cancel("purchases", &at_the_till).await.ok();
    desk.invoice(9000).await.ok();
    assert_eq!(ann.balance().await, 500.);

    assert_eq!(approve(&office, cancellation).await["amount"], 8600);
    assert_eq!(approve(&office, pass).await["wallet_balance"], 19_100);
    office.app.assert_verified().await;
}

#[tokio::test]
async fn a_purchase_in_another_currency_does_not_stand_for_a_request() {
    let office = Office::new().await;
    let (ann, order) = (office.holder().await, json!({"reference_number": "R"}));
    let waiting = ann.through(&office.as_role(Role::Csr).await).buy(900, order.clone()).await.expect(202);
    office.account_for(&ann.contact, "USD").await.change_account(json!({"is_primary": true})).await.ok();
    ann.buy(900, order).await.ok();
    let path = format!("/approvals/{}/approve", text(&waiting["id"]));
    office.refuses(office.post(&path, json!({})), "400 UNIT_MISMATCH contact_id").await;
}
