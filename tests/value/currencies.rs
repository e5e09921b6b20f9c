use super::*;

fn in_yen() -> Value {
    json!({"currency_code": "JPY"})
}

#[tokio::test]
async fn a_purchase_spends_and_earns_in_the_currency_that_it_names() {
    let office = Office::new().await;
    office.set_terms(json!({"cashback_percent": 10})).await;
    let euros = office.holder().await;
    let [suspended, oldest, newest] = [
        office.account_for(&euros.contact, "JPY").await,
        office.account_for(&euros.contact, "JPY").await,
        office.account_for(&euros.contact, "JPY").await,
    ];
    for holder in [&euros, &suspended, &oldest, &newest] {
        holder.top_up(1000).await.ok();
    }
    suspended.set_state("SUSPENDED", None).await.ok();

    assert_has(&euros.buy(400, in_yen()).await.ok(), json!({"currency_code": "JPY", "spent_amount": 400}));
    newest.change_account(json!({"is_primary": true})).await.ok();
    euros.buy(100, json!({"currency_code": "jpy"})).await.ok();
    euros.buy(10, json!({"currency_code": "EUR"})).await.ok();
    for (holder, balance) in [(&euros, 991.), (&suspended, 1000.), (&oldest, 640.), (&newest, 910.)] {
        assert_eq!(holder.balance().await, balance);
    }
    office.refuses(euros.buy(0.5, in_yen()), "400 TOO_PRECISE total_amount").await;
    office.refuses(euros.buy(5, json!({"currency_code": "POINTS"})), "400 INVALID currency_code").await;
    office.app.assert_verified().await;
}

#[tokio::test]
async fn with_no_account_in_that_currency_nothing_can_be_spent() {
    let office = Office::new().await;
    office.set_terms(json!({"cashback_percent": 10})).await;
    let ann = office.holder().await;
    ann.top_up(1000).await.ok();
    office.refuses(ann.buy(400, in_yen()), "400 NO_WALLET contact_id").await;
    let paid_at_the_till = ann.buy(400, merged(in_yen(), json!({"spend_request": null}))).await.ok();
    let warnings = json!(["40 JPY not awarded: cashback needs the contact to have a JPY account"]);
    assert_has(&paid_at_the_till, json!({"currency_code": "JPY", "spent_amount": 0, "warnings": warnings}));
    assert_eq!(ann.balance().await, 1000.);
}

#[tokio::test]
async fn earning_on_a_foreign_currency_at_the_home_rate_is_warned_of() {
    let office = Office::new().await;
    office.set_terms(json!({"earn_rates": [{"unit": "POINTS", "rate": 1}]})).await;
    let (ann, yuki) = (office.holder().await, office.holder_in("JPY").await);
    let warnings = json!(["the programme names no currency, so 1 JPY earned as much as 1 EUR does"]);
    assert_has(&yuki.spend(19_000).await.ok(), json!({"awards": [{"amount": 19_000}], "warnings": warnings}));
    assert_has(&ann.spend(100).await.ok(), json!({"awards": [{"amount": 100}], "warnings": []}));
    office.set_terms(json!({"currency_code": "JPY"})).await;
    assert_has(&yuki.spend(100).await.ok(), json!({"awards": [{"amount": 100}], "warnings": []}));
}
