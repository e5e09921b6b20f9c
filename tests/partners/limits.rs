//! The most that a credential may give in a day.

use futures::future::join_all;
use serde_json::json;

use super::{on_another_server, partner};
use crate::common::money::Office;

const PAST_THE_LIMIT: &str = "400 CREDENTIAL_LIMIT_EXCEEDED amount";

#[tokio::test]
async fn awards_top_ups_and_earnings_count_in_their_own_units_until_the_day_ends() {
    let office = Office::new().await;
    office.set_time("2027-06-15T22:30:00Z");
    office.set_terms(json!({"earn_rates": [{"unit": "POINTS", "rate": 1}], "cashback_percent": 10})).await;
    let shop = partner(&office, "Shop", json!({"daily_limits": {"POINTS": 100, "EUR": 20}})).await;
    let ada = office.holder().await.through(&shop.office);
    let bea = office.app.customer("Bea").await;
    ada.top_up(10).await.ok();
    ada.award(4).await.ok();
    shop.loyalty.award(bea, 30).await;
    let bill = json!({"reference_number": "BILL-1"});
    let sale = ada.buy(50, bill.clone()).await.id();

    let message = office.refuses(ada.top_up(1.01), PAST_THE_LIMIT).await;
    assert_eq!(message, "this credential may give 20.00 EUR a day: 19.00 given, 1.01 asked");
    office.refuses(ada.spend(11), "400 CREDENTIAL_LIMIT_EXCEEDED total_amount").await;
    ada.top_up(1).await.ok();
    let refused = shop.loyalty.post(&format!("/v2/customers/{bea}/awards"), json!({"points": 21})).await.expect(400);
    assert_eq!(refused["errors"][0]["message"], "this credential may give 100 points a day: 80 given, 21 asked");

    // With nothing left to give, it can still repeat, take and give back, and none of that makes room.
    assert_eq!(ada.buy(50, bill).await.id(), sale);
    let redemption = shop.loyalty.redeem(bea, 30).await.ok();
    shop.loyalty.reverse(&redemption, ()).await.ok();
    ada.cancel("purchases", &sale).await.ok();
    office.refuses(ada.top_up(0.01), PAST_THE_LIMIT).await;
    ada.through(&partner(&office, "Other", json!({"daily_limits": {"EUR": 20}})).await.office).top_up(20).await.ok();

    // It is midnight in London.
    office.set_time("2027-06-15T23:00:00Z");
    ada.top_up(20).await.ok();
    office.app.assert_verified().await;
}

#[tokio::test]
async fn a_promotions_bonus_counts_and_a_preview_meets_the_limit_without_using_it() {
    let office = Office::new().await;
    office.add("/promotions", json!({"name": "Welcome", "bonus": 60})).await;
    let shop = partner(&office, "Shop", json!({"daily_limits": {"POINTS": 100}})).await.office;
    let sale = json!({"customer_id": office.app.customer("Bea").await, "total_amount": 1});
    shop.post("/purchases/preview", &sale).await.ok();
    shop.post("/purchases", &sale).await.ok();
    for path in ["/purchases/preview", "/purchases"] {
        let message = office.refuses(shop.post(path, &sale), "400 CREDENTIAL_LIMIT_EXCEEDED total_amount").await;
        assert_eq!(message, "this credential may give 100 points a day: 60 given, 60 asked");
    }
}

#[tokio::test]
async fn a_csrs_credential_is_refused_at_its_own_limit_and_does_not_wait() {
    let office = Office::new().await;
    let desk = partner(&office, "Desk", json!({"role": "CSR", "daily_limits": {"EUR": 30}})).await;
    let ada = office.holder().await.through(&desk.office);
    ada.credit(10, json!({})).await.ok();
    ada.debit(5).await.ok();
    ada.pay(10).await.ok();
    desk.office.post("/passes", json!({"value": 10})).await.ok();
    let message = office.refuses(ada.top_up(900), PAST_THE_LIMIT).await;
    assert_eq!(message, "this credential may give 30.00 EUR a day: 30.00 given, 900.00 asked");
    assert_eq!(office.app.count("approvals").await, 0);
    office.app.assert_verified().await;
}

#[tokio::test]
async fn the_limit_holds_under_simultaneous_requests_on_two_servers() {
    let office = Office::new().await;
    let customers: [i64; 40] = office.app.customers().await;
    for round in 0..3 {
        let shop = partner(&office, &format!("Shop {round}"), json!({"daily_limits": {"POINTS": 100}})).await;
        let servers = [on_another_server(&office.app, &shop.loyalty).await, shop.loyalty];
        // Each award is to another customer, so no lock but the credential's can make them take turns.
        let awards = customers.iter().zip(servers.iter().cycle()).map(async |(customer, server)| {
            server.post(&format!("/v2/customers/{customer}/awards"), json!({"points": 7})).await
        });
        let (given, refused): (Vec<_>, Vec<_>) = join_all(awards).await.into_iter().partition(|it| it.status == 200);
        assert_eq!(given.len(), 14);
        assert!(refused.iter().all(|reply| reply.text.contains("98 given, 7 asked")), "{refused:?}");
        assert_eq!(office.app.count(&format!("events WHERE posted_by = '{}'", shop.id)).await, 14);
    }
    office.app.assert_verified().await;
}
