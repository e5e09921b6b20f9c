//! References and idempotency keys: a repeat posts nothing, and never says "paid" for nothing.

use super::support::*;

async fn funded() -> (TestApp, i64) {
    let app = in_march().await;
    let ada = app.customer("Ada").await;
    app.award(ada, 100).await;
    (app, ada)
}

fn referenced(points: u32) -> Value {
    json!({"points": points, "externalReferenceNumber": "ORDER-1"})
}

fn keyed(client: &Client, key: &str) -> Client {
    client.with_header("idempotency-key", key)
}

/// Asserts that all succeeded with one answer.
fn assert_alike(replies: Vec<Reply>) {
    let bodies = Vec::from_iter(replies.into_iter().map(Reply::ok));
    assert!(bodies.iter().all(|body| *body == bodies[0]), "{bodies:?}");
}

#[tokio::test]
async fn twenty_simultaneous_copies_post_once() {
    let (app, ada) = funded().await;
    assert_alike(at_once(0..20, async |_| app.redeem_with(ada, referenced(10)).await).await);
    assert_eq!(app.points(ada).await, 90.);

    let client = keyed(&app, "redeem");
    assert_alike(at_once(0..20, async |_| client.redeem(ada, 10).await).await);
    assert_eq!(app.points(ada).await, 80.);

    let (redemption, client) = (client.redeem(ada, 10).await.ok(), keyed(&app, "reverse"));
    assert_alike(at_once(0..20, async |_| client.reverse(&redemption, 1).await).await);
    assert_eq!(app.points(ada).await, 81.);

    let awards = format!("/v2/customers/{ada}/awards");
    assert_alike(at_once(0..20, async |_| app.post(&awards, referenced(5)).await).await);
    assert_eq!(app.points(ada).await, 86.);

    let (client, bob) = (keyed(&app, "enrol"), json!({"profiles": [{"firstName": "Bob"}]}));
    assert_alike(at_once(0..20, async |_| client.post("/v2/customers", &bob).await).await);
    assert_eq!(app.count("contacts").await, 2);
    app.assert_verified().await;
}

#[tokio::test]
async fn one_reference_or_key_raced_by_several_customers_posts_once() {
    let app = in_march().await;
    let customers: [i64; 8] = app.customers().await;
    join_all(customers.map(|customer| app.award(customer, 100))).await;
    for (client, request) in [(Client::clone(&app), referenced(10)), (keyed(&app, "K"), json!({"points": 10}))] {
        let replies = at_once(customers, async |customer| client.redeem_with(customer, request.clone()).await).await;
        assert_eq!((with_status(&replies, 200), with_status(&replies, 409)), (1, 7));
    }
    assert_eq!(app.points_of(customers).await.iter().sum::<f64>(), 780.);
}

#[tokio::test]
async fn a_reference_gets_its_first_answer_and_conflicts_with_anything_else() {
    let (app, ada) = funded().await;
    let bob = app.customer("Bob").await;
    add_currency(&app, "Stars").await;
    refused(app.redeem_with(ada, referenced(101)).await, 400, 818);
    let first = app.redeem_with(ada, referenced(60)).await.ok();
    app.redeem(ada, 40).await.ok();
    set_locked(&app, ada, true).await;

    let respelt = json!({"points": "60.000", "externalReferenceNumber": "ORDER-1 "});
    assert_eq!(app.as_role(Role::Partner).await.redeem_with(ada, respelt).await.ok(), first);
    let stars = json!({"points": 60, "externalReferenceNumber": "ORDER-1", "alternateCurrencyName": "Stars"});
    for (customer, request) in [(ada, referenced(61)), (bob, referenced(60)), (ada, stars)] {
        assert!(refused(app.redeem_with(customer, request).await, 409, 409).contains("ORDER-1"));
    }
    assert_eq!(app.count("events").await, 3);

    app.award_with(ada, referenced(5)).await;
    refused(app.post(&format!("/v2/customers/{ada}/awards"), referenced(6)).await, 409, 409);
    assert_eq!(app.points(ada).await, 5., "awards have references of their own");
}

#[tokio::test]
async fn after_a_reversal_only_the_first_requests_key_gets_the_first_answer() {
    let (app, ada) = funded().await;
    let (first, second) = (keyed(&app, "first"), keyed(&app, "second"));
    let redemption = first.redeem_with(ada, referenced(60)).await.ok();
    for _ in 0..2 {
        assert_eq!(second.redeem_with(ada, referenced(60)).await.ok(), redemption);
    }
    assert!(refused(second.redeem(ada, 1).await, 409, 409).contains("Idempotency-Key"));
    app.reverse(&redemption, 1).await.ok();

    assert_eq!(first.redeem_with(ada, referenced(60)).await.ok(), redemption);
    for client in [&second, &*app] {
        assert!(refused(client.redeem_with(ada, referenced(60)).await, 409, 409).contains("reversed"));
    }
    assert_eq!(app.points(ada).await, 41.);
}

#[tokio::test]
async fn a_key_belongs_to_one_caller_and_one_successful_request() {
    let (app, ada) = funded().await;
    let (client, path) = (keyed(&app, "K"), format!("/v2/customers/{ada}/redemptions"));
    refused(client.redeem(ada, 101).await, 400, 818);
    client.redeem_with(ada, json!({"points": 1, "commit": false})).await.ok();

    let first = client.post(&path, r#"{"points":10,"source":"WEB"}"#).await.ok();
    assert_eq!(client.post(&path, r#" { "source": "WEB", "points": 10 }"#).await.ok(), first);
    for (path, body) in [
        (path.as_str(), r#"{"points":11,"source":"WEB"}"#),
        (&format!("/v2/customers/{ada}/awards"), r#"{"points":10,"source":"WEB"}"#),
        ("/v2/userGroup2", r#"{"groupName":"Home"}"#),
    ] {
        let error = client.post(path, body).await.expect(409)["errors"][0].take();
        assert!(error["code"] == 409 && error["message"].as_str().unwrap().contains("Idempotency-Key"), "{error}");
    }
    assert_eq!(app.points(ada).await, 90.);

    keyed(&app.as_role(Role::Partner).await, "K").redeem(ada, 5).await.ok();
    assert_eq!(app.points(ada).await, 85.);
    let message = refused(keyed(&app, &"k".repeat(201)).redeem(ada, 1).await, 400, 400);
    assert!(message.starts_with("Idempotency-Key"), "{message}");
}

#[tokio::test]
async fn a_repeated_reversal_gets_its_first_breakup_whatever_came_after() {
    let (app, ada) = funded().await;
    app.group(&[ada]).await;
    let (redemption, client) = (app.redeem(ada, 50).await.ok(), keyed(&app, "K"));
    let first = client.reverse(&redemption, 20).await.ok();
    app.reverse(&redemption, ()).await.ok();
    assert_eq!(client.reverse(&redemption, 20).await.ok(), first);
}

#[tokio::test]
async fn every_write_to_a_group_can_be_repeated() {
    let (app, ada) = funded().await;
    let twice = async |key: &str, method: &str, path: &str, body: Value| {
        let client = keyed(&app, key);
        let send =
            async || Reply::to(client.json(method.parse().unwrap(), &format!("/v2/userGroup2{path}"), &body)).await;
        let first = send().await.ok();
        assert_eq!(send().await.ok(), first, "{key}");
        first
    };
    let group = twice("create", "POST", "", json!({"externalId": "A"})).await["entity"].take();
    assert_eq!(twice("join", "POST", "/join?externalId=A", json!([{"userId": ada}])).await["failureCount"], 0);
    twice("leave", "DELETE", &format!("/{group}/leave?identifierName=id&identifierValue={ada}"), json!({})).await;
    twice("rename", "PUT", "?externalId=A", json!({"externalId": "B"})).await;
    twice("delete", "DELETE", "?externalId=B", json!({})).await;
    assert_eq!((app.count("groups").await, app.count("groups WHERE active").await), (1, 0));
}
