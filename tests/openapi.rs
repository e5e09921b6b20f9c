//! The OpenAPI document, against the routes that the server really has.

use std::collections::BTreeSet;

use reqwest::Method;
use serde_json::Value;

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
    assert_eq!(routed, documented.keys().map(String::as_str).collect());

    for (path, item) in documented {
        let url = Vec::from_iter(path.split('/').map(|part| if part.starts_with('{') { "1" } else { part })).join("/");
        for method in [Method::GET, Method::POST, Method::PUT, Method::PATCH, Method::DELETE] {
            let reply = Reply::to(anonymous.request(method.clone(), &url)).await;
            let allowed: &[u16] = match item.get(method.as_str().to_lowercase()) {
                None => &[405],
                Some(operation) if operation.get("security").is_some() => &[401],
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
