use super::*;

/// A holder whose wallet is empty, and the id of its pending top-up of 20.
async fn with_a_pending_top_up(office: &Office) -> (Holder, String) {
    let ann = office.holder().await;
    ann.top_up(1).await.ok();
    ann.change_wallet(json!({"auto_topup": {"threshold": 5, "amount": 20, "payment_method": "CASH"}})).await.ok();
    ann.debit(1).await.ok();
    let pending = office.column("/topups?state=PENDING", "/id").await;
    (ann, text(&pending[0]))
}

#[tokio::test]
async fn an_heir_without_a_wallet_is_given_one_for_a_pending_top_up() {
    let office = Office::new().await;
    let (ann, pending) = with_a_pending_top_up(&office).await;
    let heir = office.add(&format!("/contacts/{}/accounts", ann.contact), json!({})).await;
    ann.set_state("TERMINATED", Some(&heir)).await.ok();
    office.post(&format!("/topups/{pending}/confirm"), json!({})).await.ok();
    assert_has(&office.read(&format!("/accounts/{heir}/financials")).await, json!({"wallet": [{"balance": 20}]}));
    office.app.assert_verified().await;
}

#[tokio::test]
async fn nothing_follows_a_termination_until_the_heirs_wallet_is_effective() {
    let office = Office::new().await;
    let (ann, pending) = with_a_pending_top_up(&office).await;
    let award = ann.award(7).await.id();
    let purchase = ann.spend(7).await.id();
    let heir = office.holder().await;
    heir.top_up(100).await.ok();
    ann.set_state("TERMINATED", Some(&heir.account)).await.ok();
    heir.set_wallet_state("TERMINATED").await.ok();

    let paths = [
        format!("/topups/{pending}/confirm"),
        format!("/purchases/{purchase}/cancel"),
        format!("/awards/{award}/cancel"),
    ];
    for path in &paths {
        office.refuses(office.post(path, json!({})), "400 WALLET_TERMINATED wallet_id").await;
    }
    let bob = office.holder().await;
    bob.top_up(3).await.ok();
    office.refuses(bob.set_state("TERMINATED", Some(&heir.account)), "400 WALLET_TERMINATED wallet_id").await;

    heir.set_wallet_state("EFFECTIVE").await.ok();
    for path in &paths {
        office.post(path, json!({})).await.ok();
    }
    bob.set_state("TERMINATED", Some(&heir.account)).await.ok();
    assert_has(&heir.financials().await, json!({"wallet": [{"balance": 123}]}));
    office.app.assert_verified().await;
}
