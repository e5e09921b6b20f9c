//! Simultaneous sales and returns, through two servers on one database.

use futures::future::join_all;
use purser::{
    db, server,
    services::{App, Clock},
};

use super::*;
use crate::common::{Client, eventually};

async fn servers(shop: &Shop) -> [Client; 2] {
    let clock: Clock = shop.app.clock.clone();
    let second = App::start(db::connect(&shop.app.database.url, 10).await.unwrap(), clock);
    let listener = server::listen("127.0.0.1:0").await.unwrap();
    let first: &Client = shop;
    let mut client = first.clone();
    client.base = format!("http://{}/backoffice/v1", listener.local_addr().unwrap());
    tokio::spawn(server::serve(second, listener, std::future::pending()));
    [first.clone(), client]
}

/// Sends the requests at once, to each server in turn, and again for as long as one is too busy.
async fn all_at_once(servers: &[Client], requests: impl IntoIterator<Item = (String, Value)>) -> Vec<Reply> {
    let send = async |(server, (path, body)): (&Client, (String, Value))| {
        let client = server.with_header("idempotency-key", &uuid::Uuid::now_v7().to_string());
        eventually(&path, async || Some(client.post(&path, &body).await).filter(|reply| reply.status != 503)).await
    };
    join_all(servers.iter().cycle().zip(requests).map(send)).await
}

fn sale_to(customer: i64) -> (String, Value) {
    ("/purchases".into(), json!({"customer_id": customer, "total_amount": 10}))
}

#[tokio::test]
async fn no_cap_or_budget_is_passed() {
    let shop = Shop::new().await;
    shop.set_terms(json!({"earn_rates": []})).await;
    let servers = servers(&shop).await;
    let customers: [i64; 31] = shop.app.customers().await;

    // Each sale has a customer of its own, so only the budget's lock orders them.
    for round in 0..5 {
        let budget = shop.promote(&format!("Budget {round}"), json!({"bonus": 7, "budget": 100})).await;
        let sales = all_at_once(&servers, customers.map(sale_to)).await;
        assert_eq!(shop.awarded(&budget).await, 100);

        let cancel = |sale: Reply| (format!("/purchases/{}/cancel", sale.id()), json!({}));
        let mixed = sales.into_iter().map(cancel).zip(customers.map(sale_to)).flat_map(<[_; 2]>::from);
        assert!(all_at_once(&servers, mixed).await.iter().all(|reply| reply.status == 200));
        assert!(shop.awarded(&budget).await.as_f64().unwrap() <= 100.);
        shop.put(&format!("/promotions/{budget}"), json!({"disabled": true})).await.ok();
    }

    let ann = shop.app.customer("Ann").await;
    shop.promote("Welcome", json!({"bonus": 7, "max_per_contact": 30})).await;
    all_at_once(&servers, [ann; 20].map(sale_to)).await;
    assert_eq!(shop.app.points(ann).await, 30.);
    shop.app.assert_verified().await;
}

#[tokio::test]
async fn a_redemption_pays_once_and_a_line_comes_back_once() {
    let shop = Shop::new().await;
    let servers = servers(&shop).await;
    let [ann, bo] = shop.app.customers().await;
    shop.app.group(&[ann, bo]).await;
    shop.app.award(bo, 1200).await;
    let redemption = shop.app.redeem(ann, 1200).await.ok();

    let sale = merged(basket(), json!({"customer_id": ann, "redemption_ids": [redemption["redemptionId"]]}));
    let mut sales = all_at_once(&servers, vec![("/purchases".to_owned(), sale); 10]).await;
    sales.retain(|reply| reply.status == 200);
    assert_eq!(sales.len(), 1);

    let path = format!("/purchases/{}/returns", sales.remove(0).id());
    let one_coffee = json!({"products": [{"sku": "COFFEE", "quantity": 1}]});
    let returns = all_at_once(&servers, vec![(path, one_coffee); 10]).await;
    assert_eq!(returns.iter().filter(|reply| reply.status == 200).count(), 4);
    assert_eq!(shop.app.points_of([ann, bo]).await, [50., 200.]);
    shop.app.assert_verified().await;
}
