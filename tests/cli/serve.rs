//! What `serve` shows to those who run it.

use serde_json::{Value, json};

use crate::common::{Client, Purser, TestApp, TestDatabase};

#[tokio::test]
async fn requests_are_logged_and_counted_without_their_secrets() {
    let database = TestDatabase::new().await;
    let mut server = Purser::on(&database.url).with("PURSER_LOG_FORMAT", "json").serve(&[]).await;
    let client = Client::new(&server.base).with_header("api_key", "hunter2");

    let reply = client.get("/healthz?password=hunter2").await;
    let id = reply.headers["x-request-id"].to_str().unwrap();
    client.get("/hunter2").await;
    let metrics = client.get("/metrics").await.text;
    server.stop().await;

    let output = server.output();
    let line: Value = serde_json::from_str(output.lines().find(|line| line.contains(id)).unwrap()).unwrap();
    assert_eq!((&line["route"], &line["status"]), (&"/healthz".into(), &200.into()));
    let counted = r#"purser_http_request_duration_seconds_count{method="GET",route="/healthz",status="200"} 1"#;
    assert!(metrics.contains(counted), "{metrics}");
    assert!(!(output + &metrics).contains("hunter2"));
}

#[tokio::test]
async fn an_event_carries_the_id_of_the_request_that_posted_it() {
    let app = TestApp::new().await;
    let customer = app.post("/backoffice/v1/contacts", json!({"first_name": "Ada"})).await.ok()["customer_id"].clone();
    let reply = app.post(&format!("/v2/customers/{customer}/awards"), json!({"points": 5})).await;
    let id = reply.headers["x-request-id"].to_str().unwrap();
    assert_eq!(app.count(&format!("events WHERE request_id = '{id}'")).await, 1);
}

#[tokio::test]
async fn pages_are_compressed_and_api_replies_are_not() {
    let app = TestApp::new().await;
    let client = app.with_header("accept-encoding", "gzip");
    assert_eq!(client.get("/sign-in").await.headers["content-encoding"], "gzip");
    assert!(client.get("/backoffice/v1/settings").await.ok().is_object());
}

#[tokio::test]
async fn a_port_in_use_is_named() {
    let database = TestDatabase::new().await;
    let taken = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let address = taken.local_addr().unwrap().to_string();
    let purser = Purser::on(&database.url).with("PURSER_LISTEN", &address);
    purser.run(&["serve"]).await.failed_with(&format!("cannot listen on {address}"));
}
