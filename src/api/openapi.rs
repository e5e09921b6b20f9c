//! What the OpenAPI document says beyond the handlers' own types: errors, authentication and headers.

use aide::{openapi::OpenApi, transform::TransformOperation};
use axum::Json;
use serde_json::{Value, json};

use super::{
    descriptions,
    style::{Dialect, RouteStyle},
    wording::{
        backoffice,
        envelope::Envelope,
        lists::{RefusedCustomers, RefusedTransactions},
        loyalty,
    },
};
use crate::domain::text;

const ERROR_STATUSES: [(u16, &str); 9] = [
    (400, "The request is not valid, or a rule refuses it. Nothing was posted."),
    (401, "The credentials are missing, wrong, expired or revoked."),
    (403, "The role, or the credential's scopes, do not allow this."),
    (404, "Something that the request names does not exist in this organisation."),
    (409, "The request conflicts with an earlier one."),
    (413, "The body is too large."),
    (429, "Too many requests. See Retry-After."),
    (500, "A fault in the server."),
    (503, "Busy, or the database is unreachable. Repeat with the same reference or Idempotency-Key."),
];

/// Describes the route's credentials, and the body of its 400. [`complete_responses`] copies that to the other errors.
pub fn describe_style(operation: TransformOperation<'_>, style: RouteStyle) -> TransformOperation<'_> {
    let mut operation = match style.dialect {
        Dialect::BackOffice => operation.response::<400, Json<backoffice::ErrorBody>>(),
        Dialect::V1Customers => operation.response::<400, Json<RefusedCustomers>>(),
        Dialect::V1Transactions => operation.response::<400, Json<RefusedTransactions>>(),
        Dialect::Loyalty => operation.response::<400, Json<loyalty::ErrorBody>>(),
        Dialect::V1Redeem | Dialect::V1Redeemable | Dialect::V1ValidationCode => {
            operation.response::<400, Json<Envelope>>()
        }
    };
    if style.needs_credentials {
        for scheme in ["apiKey", "basic", "bearer", "oauthToken"] {
            operation = operation.security_requirement(scheme);
        }
    }
    operation
}

/// Describes the 202 of a route whose operation may have to wait for a manager.
pub fn describe_waiting(operation: TransformOperation<'_>, dialect: Dialect) -> TransformOperation<'_> {
    match dialect {
        Dialect::V1Customers => operation.response::<202, Json<RefusedCustomers>>(),
        Dialect::V1Transactions => operation.response::<202, Json<RefusedTransactions>>(),
        Dialect::BackOffice => operation.response::<202, Json<backoffice::Waiting>>(),
        Dialect::Loyalty | Dialect::V1Redeem | Dialect::V1Redeemable | Dialect::V1ValidationCode => {
            operation.response::<202, Json<loyalty::Waiting>>()
        }
    }
}

pub fn complete_document(api: OpenApi) -> Value {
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
    document["components"]["headers"]["Idempotent-Replayed"] = json!({
        "description": "`true` if the request repeated an earlier one, by its key or its reference, and did nothing.",
        "schema": {"type": "string"},
    });
    for (_, schema) in entries_mut(&mut document["components"]["schemas"]) {
        tidy_schema(schema);
    }
    document["components"]["securitySchemes"] = json!({
        "apiKey": {"type": "apiKey", "in": "header", "name": "api_key", "description": "A credential's secret."},
        "basic": {"type": "http", "scheme": "basic", "description": "A credential's username, and its secret or the secret's MD5."},
        "bearer": {"type": "http", "scheme": "bearer", "bearerFormat": "JWT", "description": "From /backoffice/v1/users/authenticate."},
        "oauthToken": {"type": "apiKey", "in": "header", "name": "X-CAP-API-OAUTH-TOKEN", "description": "From /v3/oauth/token/generate."},
    });
    for (path, methods) in entries_mut(&mut document["paths"]) {
        for (method, operation) in entries_mut(methods) {
            complete_request(path, method, operation);
            complete_responses(&mut operation["responses"]);
            if method != "get" && operation["security"] != json!([]) {
                let header = json!({"$ref": "#/components/headers/Idempotent-Replayed"});
                operation["responses"]["200"]["headers"]["Idempotent-Replayed"] = header;
            }
        }
    }
    descriptions::add_to(&mut document);
    document
}

fn entries_mut(object: &mut Value) -> impl Iterator<Item = (&String, &mut Value)> {
    object.as_object_mut().into_iter().flatten()
}

/// Rewrites what is valid JSON Schema but misleads generators of clients.
fn tidy_schema(schema: &mut Value) {
    if *schema == true {
        *schema = json!({});
    }
    let Some(keywords) = schema.as_object_mut() else { return };
    // Generators take a field with a default for one that is always there, and so make callers send it. The default
    // therefore goes in the description, unless that already gives it.
    if let Some(default) = keywords.remove("default") {
        let description = keywords.get("description").and_then(Value::as_str).unwrap_or_default();
        if is_worth_saying(&default) && !description.to_lowercase().contains("defaults to") {
            let description = format!("{description} Defaults to `{default}`.");
            keywords.insert("description".into(), description.trim_start().into());
        }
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

fn is_worth_saying(default: &Value) -> bool {
    match default {
        Value::Bool(_) | Value::Object(_) => true,
        Value::Array(items) => !items.is_empty(),
        Value::Null | Value::Number(_) | Value::String(_) => false,
    }
}

fn complete_request(path: &str, method: &str, operation: &mut Value) {
    operation["operationId"] = operation_id(method, path).into();

    let needs_credentials = operation.get("security").is_some();
    if !needs_credentials {
        operation["security"] = json!([]);
    }
    let names_in_path = path.split('/').filter_map(|part| part.strip_prefix('{')?.strip_suffix('}'));
    let mut parameters: Vec<Value> = names_in_path
        .map(|name| json!({"name": name, "in": "path", "required": true, "schema": {"type": "string"}}))
        .collect();
    parameters.extend(operation["parameters"].as_array().cloned().unwrap_or_default());
    if method != "get" && needs_credentials {
        parameters.push(json!({
            "name": "Idempotency-Key",
            "in": "header",
            "description": "A repeat with the same key gets the first answer, and does nothing.",
            "schema": {"type": "string", "minLength": 1, "maxLength": text::SHORT},
        }));
    }
    operation["parameters"] = parameters.into();
}

/// Generated clients name their methods after this.
fn operation_id(method: &str, path: &str) -> String {
    let mut words = vec![method];
    words.extend(path.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty()));
    words.join("_")
}

fn complete_responses(responses: &mut Value) {
    let error_body = responses["400"]["content"].take();
    for (status, description) in ERROR_STATUSES {
        responses[status.to_string()] = json!({"description": description, "content": error_body});
    }
    responses["200"]["description"] = "Success.".into();
    responses["200"]["headers"] = json!({"Purser-Ignored": {"$ref": "#/components/headers/Purser-Ignored"}});
    if let Some(waiting) = responses.get_mut("202") {
        waiting["description"] = "Past the CSR's daily limit: nothing is posted until a manager approves.".into();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_operation_is_named_by_its_method_and_path() {
        assert_eq!(operation_id("post", "/v1.1/credit_notes/{id}"), "post_v1_1_credit_notes_id");
    }

    #[test]
    fn a_default_moves_into_the_description() {
        let mut schema = json!({"properties": {
            "locked": {"default": false},
            "commit": {"default": true, "description": "Defaults to true."},
            "phones": {"default": [], "items": true},
        }});
        tidy_schema(&mut schema);
        let expected = json!({"properties": {
            "locked": {"description": "Defaults to `false`."},
            "commit": {"description": "Defaults to true."},
            "phones": {"items": {}},
        }});
        assert_eq!(schema, expected);
    }
}
