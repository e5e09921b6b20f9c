use super::*;

#[tokio::test]
async fn awarded_money_repays_a_debt_of_awarded_money() {
    let office = Office::new().await;
    office.set_terms(json!({"cashback_percent": 10})).await;
    let ann = office.holder().await;
    let earning = ann.spend(100).await.id();
    office.set_terms(json!({"cashback_percent": 0})).await;
    let spending = ann.spend(10).await.id();
    ann.cancel("purchases", &earning).await.ok();
    assert_eq!(ann.balance().await, -10.);

    ann.on_wallet("/awards", 10, expiring()).await.ok();
    assert_eq!(ann.balances().await, [0., 0., 0.]);
    office.set_time(AFTER_THAT);
    ann.top_up(5).await.ok();
    assert_eq!(ann.balances().await, [5., 5., 0.]);
    // What paid the debt has expired by now, so getting it back gains nothing.
    ann.cancel("purchases", &spending).await.ok();
    assert_eq!(ann.balances().await, [5., 5., 0.]);
    office.app.assert_verified().await;
}

#[tokio::test]
async fn a_voucher_repays_only_a_debt_of_its_own_kind_and_does_so_before_cash() {
    let office = Office::new().await;
    let ann = office.holder().await;
    let ((tea, tea_only), (_, cake_only)) = (office.voucher_for("Tea").await, office.voucher_for("Cake").await);
    let award =
        async |condition: &str| ann.on_wallet("/awards", 10, json!({"spend_condition_id": condition})).await.id();
    let spent = award(&tea_only).await;
    ann.buy(10, json!({"products": [{"id": tea, "total_amount": 10}]})).await.ok();
    ann.top_up(50).await.ok();
    award(&cake_only).await;
    award(&tea_only).await;
    ann.cancel("awards", &spent).await.ok();
    assert_eq!(ann.balances().await, [60., 50., 10.]);
    assert_eq!(office.column(&format!("/wallets/{}/balances", ann.wallet), "/name").await, json!(["Cake only"]));

    ann.debit_with(55, json!({"allow_below_zero": true})).await.ok();
    ann.award(5).await.ok();
    assert_eq!(ann.balances().await, [10., -5., 15.], "a debt of cash waits for cash");
}

#[tokio::test]
async fn value_that_expires_does_not_pay_for_released_money_that_was_paid_out() {
    let office = Office::new().await;
    let (ann, friend) = (office.holder().await, office.holder().await);
    ann.award(100).await.ok();
    let purchase = ann.buy(100, back_end()).await.id();
    ann.transfer(100, &friend).await.ok();
    ann.credit(100, expiring()).await.ok();
    ann.cancel("purchases", &purchase).await.ok();
    office.set_time(AFTER_THAT);
    assert_eq!(ann.balances().await, [0., -100., 100.]);
    friend.transfer(100, &ann).await.ok();
    assert_eq!(ann.balances().await, [100., 0., 100.]);
    office.app.assert_verified().await;
}
