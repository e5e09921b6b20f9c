//! The OpenAPI document, against the routes that the server really has.

use std::collections::BTreeSet;

use purser::domain::Role;
use reqwest::Method;
use serde_json::{Value, json};

use crate::common::money::{Office, text};
use crate::common::{Reply, TestApp};

/// Every `$ref` at any depth.
fn references(value: &Value) -> Vec<&str> {
    match value {
        Value::Object(fields) => {
            value["$ref"].as_str().into_iter().chain(fields.values().flat_map(references)).collect()
        }
        Value::Array(items) => items.iter().flat_map(references).collect(),
        _ => Vec::new(),
    }
}

#[tokio::test]
async fn the_routes_and_the_document_agree() {
    let app = TestApp::new().await;
    let anonymous = app.anonymous();
    let document = anonymous.get("/openapi.json").await.ok();
    let documented = document["paths"].as_object().unwrap();

    // Axum lists a router's paths only in its debug text.
    let router = format!("{:?}", purser::api::router(app.services.clone()));
    let routed = router.split('"').filter(|text| text.starts_with('/') && !text.contains('*'));
    let routed: BTreeSet<&str> = routed.filter(|path| !["/", "/openapi.json"].contains(path)).collect();
    // Version 2 of the back office has the routes of version 1, and is not described again.
    let routed: BTreeSet<String> = routed.iter().map(|path| path.replace("/backoffice/v2", "/backoffice/v1")).collect();
    assert_eq!(routed, documented.keys().cloned().collect());

    for (path, item) in documented {
        let url = Vec::from_iter(path.split('/').map(|part| if part.starts_with('{') { "1" } else { part })).join("/");
        for method in [Method::GET, Method::POST, Method::PUT, Method::PATCH, Method::DELETE] {
            let reply = Reply::to(anonymous.request(method.clone(), &url)).await;
            let allowed: &[u16] = match item.get(method.as_str().to_lowercase()) {
                None => &[405],
                Some(operation) if operation["security"] != json!([]) => &[401],
                Some(_) => &[400, 401],
            };
            assert!(allowed.contains(&reply.status), "{method} {path}: {} {}", reply.status, reply.text);
        }
    }
}

#[test]
fn every_operation_describes_its_answers_and_every_reference_resolves() {
    let document: Value = serde_json::from_str(purser::api::document()).unwrap();
    let mut ids = BTreeSet::new();
    for (path, item) in document["paths"].as_object().unwrap() {
        for (method, operation) in item.as_object().unwrap() {
            assert!(ids.insert(operation["operationId"].as_str().unwrap()), "{method} {path}");
            assert!(operation["summary"].is_string(), "{method} {path}");
            assert!(operation["description"].is_string(), "{method} {path} is not in src/api/descriptions");
            for (status, response) in operation["responses"].as_object().unwrap() {
                let described = response["description"].as_str().is_some_and(|text| !text.is_empty());
                assert!(
                    described && response["content"]["application/json"]["schema"].is_object(),
                    "{method} {path} {status}"
                );
            }
        }
    }
    for reference in references(&document) {
        assert!(document.pointer(&reference[1..]).is_some(), "{reference}");
    }
}

/// Generators of clients fail on a list or a boolean under `items`, and make a field with a `default` required.
#[test]
fn no_schema_misleads_a_generator() {
    let schemas = serde_json::from_str::<Value>(purser::api::document()).unwrap()["components"]["schemas"].to_string();
    for misleading in [r#""default":"#, r#""items":["#, r#""items":true"#] {
        assert!(!schemas.contains(misleading), "{misleading}");
    }
}

#[tokio::test]
async fn just_the_routes_that_can_wait_for_a_manager_say_so() {
    let office = Office::new().await;
    office.settings(json!({"csr_limit": 0})).await;
    let (ann, bob, csr) = (office.holder().await, office.holder().await, office.app.as_role(Role::Csr).await);
    let ada = office.app.customer("Ada").await;
    office.app.award(ada, 50).await;
    ann.top_up(50).await.ok();
    ann.pay(50).await.ok();
    ann.change_wallet(json!({"auto_topup": {"threshold": 99, "amount": 5, "payment_method": "CASH"}})).await.ok();
    let purchase = ann.spend(10).await.id();
    let pending = text(&office.column("/topups?state=PENDING", "/id").await[0]);
    let pass = office.post("/passes", json!({"value": 1})).await.ok();
    // One body serves every route, since each ignores the fields of the others.
    let mut body = json!({
        "amount": 1, "value": 1, "total_amount": 1, "points": 1, "pointsToBeAdjusted": 1, "pointsTobeTransferred": 1,
        "wallet_id": ann.wallet, "account_id": ann.account, "contact_id": ann.contact, "code": pass["code"],
        "origin": {"wallet_id": ann.wallet}, "destination": {"wallet_id": bob.wallet}, "reason": "Why",
        "fromCustomerIdentifier": {"type": "ID", "value": ada}, "toCustomerIdentifier": {"type": "ID", "value": 1},
        "lines": [{"amount": 1}], "billNumber": "B1", "billAmount": 1,
        "root": {"transaction": {"number": "B2", "amount": 1, "customer": {"id": ada}}},
    });

    let document: Value = serde_json::from_str(purser::api::document()).unwrap();
    let (mut said, mut waited) = (Vec::new(), Vec::new());
    for (path, item) in document["paths"].as_object().unwrap().iter().filter(|(_, item)| item["post"].is_object()) {
        let id = match path.rsplit_once("/{id}").map(|(list, _)| list.rsplit('/').next().unwrap()) {
            Some("customers") => ada.to_string(),
            Some("purchases") => purchase.clone(),
            Some("topups") => pending.clone(),
            Some("accounts") => ann.account.clone(),
            _ => ann.wallet.clone(),
        };
        said.extend(item["post"]["responses"].get("202").map(|_| path));
        body["type"] = if path == "/v2/transactions" { "REGULAR" } else { "CREDIT" }.into();
        let url = format!("{}?identifierName=id&identifierValue={ada}", path.replace("{id}", &id));
        if csr.post(&url, &body).await.status == 202 {
            waited.push(path);
        }
    }
    assert_eq!(said, waited);
}
