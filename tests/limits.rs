//! The limits of docs/limits.md that no other test meets, each from both sides.

use purser::domain::{ContactId, Unit};
use purser::services::postings::{self, Operation};
use reqwest::Method;
use serde_json::{Value, json};
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::TcpStream,
};

use crate::common::{Reply, TestApp, money::Office};

fn times(count: usize, item: impl Fn(usize) -> Value) -> Value {
    (0..count).map(item).collect()
}

#[tokio::test]
async fn a_request_at_each_limit_is_taken_and_one_past_it_is_refused() {
    type Body = fn(usize) -> Value;
    let app = TestApp::new().await;
    let contacts = "/backoffice/v1/contacts";
    let limits: [(&str, &str, usize, Body); 9] = [
        (contacts, "first_name", 200, |size| json!({"first_name": "é".repeat(size)})),
        (contacts, "email_address", 254, |size| json!({"email_address": format!("a@{}.com", "b".repeat(size - 6))})),
        (
            contacts,
            "phones",
            10,
            |size| json!({"phones": times(size, |at| json!({"number": format!("074000000{at:02}")}))}),
        ),
        (
            contacts,
            "addresses",
            50,
            |size| json!({"first_name": "A", "addresses": times(size, |_| json!({"address_line_1": "A"}))}),
        ),
        (
            contacts,
            "body",
            32,
            |size| json!({"first_name": "A", "x": (1..size).fold(json!(1), |inner, _| json!([inner]))}),
        ),
        ("/backoffice/v1/programs", "tiers", 20, |size| {
            let tier = |at| json!({"name": format!("T{at}"), "lifetime_points": at, "multiplier": 1});
            json!({"name": format!("P{size}"), "tiers": times(size, tier)})
        }),
        (
            "/backoffice/v1/webhooks",
            "events",
            1000,
            |size| json!({"url": "https://example.com/", "disabled": true, "events": times(size, |_| json!("posting.created"))}),
        ),
        ("/v2/customers", "profiles", 1000, |size| json!({"profiles": times(size, |_| json!({"firstName": "A"}))})),
        (
            "/v2/customers",
            "identifiers",
            1000,
            |size| json!({"profiles": [{"identifiers": times(size, |_| json!({"type": "externalId", "value": "A"}))}]}),
        ),
    ];
    for (path, field, most, body) in limits {
        let (past, at) = (app.post(path, body(most + 1)).await, app.post(path, body(most)).await);
        assert_eq!((at.status, past.status), (200, 400), "{field}: {} {}", at.text, past.text);
        assert!(past.text.contains(field), "{}", past.text);
    }
}

#[tokio::test]
async fn there_is_a_most_of_payment_methods_and_of_webhooks() {
    let office = Office::new().await;
    let methods = format!("/contacts/{}/payment_methods", office.holder().await.contact);
    for (path, most, body) in [
        (&*methods, 50, json!({"label": "Card", "gateway_token": "token"})),
        ("/webhooks", 20, json!({"url": "https://example.com/", "disabled": true})),
    ] {
        for _ in 0..most {
            office.post(path, &body).await.ok();
        }
        let refusal = office.post(path, &body).await.expect(400);
        assert!(refusal["message"].as_str().unwrap().contains(&most.to_string()), "{refusal}");
    }
}

#[tokio::test]
async fn a_wallet_has_at_most_24_limit_rules() {
    let office = Office::new().await;
    let holder = office.holder().await;
    holder.top_up(1).await.ok();
    let rule = |_| json!({"period": "DAILY", "transaction_type": "DEBIT", "maximum_amount": 5});
    holder.change_wallet(json!({"limit_rules": times(24, rule)})).await.ok();
    let refusal = holder.change_wallet(json!({"limit_rules": times(25, rule)})).await.expect(400);
    assert!(refusal["message"].as_str().unwrap().contains("at most 24"), "{refusal}");
}

#[tokio::test]
async fn a_body_that_stops_arriving_is_given_up() {
    let app = TestApp::new().await;
    let mut socket = TcpStream::connect(app.base.trim_start_matches("http://")).await.unwrap();
    let head =
        "POST /v3/oauth/token/generate HTTP/1.1\r\nhost: test\r\nconnection: close\r\ncontent-length: 9\r\n\r\n{";
    socket.write_all(head.as_bytes()).await.unwrap();
    let mut reply = String::new();
    let answered = tokio::time::timeout(std::time::Duration::from_secs(120), socket.read_to_string(&mut reply));
    answered.await.unwrap().unwrap();
    assert!(reply.starts_with("HTTP/1.1 400") && reply.contains("took too long to arrive"), "{reply}");
}

#[tokio::test]
async fn a_form_holds_256_kilobytes() {
    let app = TestApp::new().await;
    for (size, status) in [(256 * 1024, 400), (256 * 1024 + 1, 413)] {
        let form = format!("_action=sign_in&x={}", "x".repeat(size))[..size].to_owned();
        let request = app.anonymous().request(Method::POST, "/sign-in").header("origin", &app.base);
        assert_eq!(Reply::to(request.body(form)).await.status, status);
    }
}

#[tokio::test]
async fn a_posting_that_finds_the_queue_full_is_turned_away() {
    let app = TestApp::new().await;
    let (caller, contact) = (app.caller().await, ContactId(app.customer("Ada").await));
    let redeem =
        |_| postings::post(&caller, Operation::Redeem { contact, unit: Unit::Points, amount: 1.into() }.into());
    // This test has one thread, so all are offered before a writer takes any.
    let mut offered = Vec::from_iter((0..4097).map(redeem).map(|post| Box::pin(tokio::task::unconstrained(post))));
    let mut turned_away = Vec::new();
    for post in &mut offered {
        if let std::task::Poll::Ready(outcome) = futures::poll!(post) {
            turned_away.push(outcome.unwrap_err().status());
        }
    }
    assert_eq!(turned_away, [503]);
}
