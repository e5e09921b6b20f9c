//! What the OpenAPI document says beyond the handlers' own types: failures, authentication and headers.

use aide::{openapi::OpenApi, transform::TransformOperation};
use axum::{Json, Router};
use serde_json::{Value, json};

use super::{
    backoffice, descriptions,
    fault::{Dialect, Style},
    loyalty,
    routes::Routes,
};

const FAILURES: [(u16, &str); 9] = [
    (400, "The request is not valid, or a rule refuses it. Nothing was posted."),
    (401, "The credentials are missing, wrong, expired or revoked."),
    (403, "The role may not do this."),
    (404, "Something that the request names does not exist in this organisation."),
    (409, "The request conflicts with an earlier one."),
    (413, "The body is too large."),
    (429, "Too many requests. See Retry-After."),
    (500, "A fault in the server."),
    (503, "Busy, or the database is unreachable. Repeat with the same reference or Idempotency-Key."),
];

pub fn describe_failures(operation: TransformOperation<'_>, dialect: Dialect) -> TransformOperation<'_> {
    let mut operation = match dialect.style {
        Style::BackOffice => operation.response::<400, Json<backoffice::Failure>>(),
        Style::Loyalty => operation.response::<400, Json<loyalty::Failure>>(),
        Style::Redeem | Style::Redeemable => operation.response::<400, Json<loyalty::Envelope>>(),
    };
    if dialect.may_wait && dialect.style == Style::BackOffice {
        operation = operation.response::<202, Json<backoffice::Waiting>>();
    } else if dialect.may_wait {
        operation = operation.response::<202, Json<loyalty::Waiting>>();
    }
    if !dialect.public {
        for scheme in ["apiKey", "basic", "bearer", "oauthToken"] {
            operation = operation.security_requirement(scheme);
        }
    }
    operation
}

pub fn finish(routes: Routes) -> (Router, Value) {
    let mut api = OpenApi::default();
    let router = routes.0.finish_api(&mut api);
    let mut document = serde_json::to_value(api).expect("the document is JSON");
    document["info"] = json!({
        "title": "Purser",
        "version": env!("CARGO_PKG_VERSION"),
        "description": "Loyalty points and stored value. Amounts are exact, and are read from numbers or numeric strings. \
                        Fields and parameters are read in any letter case, and a reply names any that it ignored in \
                        its Purser-Ignored header.",
    });
    document["servers"] = json!([{"url": "/", "description": "The server that serves this document."}]);
    document["components"]["headers"] = json!({"Purser-Ignored": {
        "description": "The request's fields and parameters that had no effect, with commas between them.",
        "schema": {"type": "string"},
    }});
    for schema in document["components"]["schemas"].as_object_mut().into_iter().flat_map(|all| all.values_mut()) {
        tidy_schema(schema);
    }
    document["components"]["securitySchemes"] = json!({
        "apiKey": {"type": "apiKey", "in": "header", "name": "api_key", "description": "A credential's secret."},
        "basic": {"type": "http", "scheme": "basic", "description": "A credential's username, and its secret or the secret's MD5."},
        "bearer": {"type": "http", "scheme": "bearer", "bearerFormat": "JWT", "description": "From /backoffice/v1/users/authenticate."},
        "oauthToken": {"type": "apiKey", "in": "header", "name": "X-CAP-API-OAUTH-TOKEN", "description": "From /v3/oauth/token/generate."},
    });
    for (path, item) in document["paths"].as_object_mut().into_iter().flatten() {
        for (method, operation) in item.as_object_mut().into_iter().flatten() {
            complete(path, method, operation);
        }
    }
    descriptions::add_to(&mut document);
    (router, document)
}

/// Rewrites what is valid JSON Schema but misleads generators of clients.
fn tidy_schema(schema: &mut Value) {
    if *schema == true {
        *schema = json!({});
    }
    let Some(keywords) = schema.as_object_mut() else { return };
    // Generators take a field with a default for one that is always there, and so make callers send it.
    let default = keywords.remove("default").unwrap_or_default();
    let description = keywords.get("description").and_then(Value::as_str).unwrap_or_default();
    let is_worth_saying =
        default.is_boolean() || default.is_object() || default.as_array().is_some_and(|it| !it.is_empty());
    if is_worth_saying && !description.contains("efaults to") {
        keywords.insert("description".into(), format!("{description} Defaults to `{default}`.").trim_start().into());
    }
    for (keyword, value) in keywords {
        match (keyword.as_str(), value) {
            ("properties", Value::Object(properties)) => properties.values_mut().for_each(tidy_schema),
            ("allOf" | "anyOf" | "oneOf", Value::Array(parts)) => parts.iter_mut().for_each(tidy_schema),
            ("items" | "additionalProperties", inner) => tidy_schema(inner),
            _ => {}
        }
    }
}

fn complete(path: &str, method: &str, operation: &mut Value) {
    let words = path.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    operation["operationId"] = Vec::from_iter([method].into_iter().chain(words)).join("_").into();

    let secured = operation.get("security").is_some();
    if !secured {
        operation["security"] = json!([]);
    }
    let in_path = path.split('/').filter_map(|part| part.strip_prefix('{')?.strip_suffix('}'));
    let mut parameters: Vec<Value> = in_path
        .map(|name| json!({"name": name, "in": "path", "required": true, "schema": {"type": "string"}}))
        .collect();
    parameters.extend(operation["parameters"].as_array().cloned().unwrap_or_default());
    if method != "get" && secured {
        let description = "A repeat with the same key gets the first answer, and does nothing.";
        let schema = json!({"type": "string", "minLength": 1, "maxLength": crate::domain::text::SHORT});
        parameters
            .push(json!({"name": "Idempotency-Key", "in": "header", "description": description, "schema": schema}));
    }
    operation["parameters"] = parameters.into();

    let responses = &mut operation["responses"];
    let failure = responses["400"]["content"].take();
    for (status, description) in FAILURES {
        responses[status.to_string()] = json!({"description": description, "content": failure});
    }
    responses["200"]["description"] = "Success.".into();
    responses["200"]["headers"] = json!({"Purser-Ignored": {"$ref": "#/components/headers/Purser-Ignored"}});
    if let Some(waiting) = responses.get_mut("202") {
        waiting["description"] = "Past the CSR's daily limit: nothing is posted until a manager approves.".into();
    }
}
