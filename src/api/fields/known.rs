//! The parameters and fields that each route reads, taken from the OpenAPI document.

use std::collections::HashMap;

use axum::http::Method;
use serde_json::Value;

/// A schema names a field's other spelling under this key, beside serde's `alias`.
const ALIAS_KEYWORD: &str = "x-alias";

/// The names that an object may have, each with those of its own value. A list has the names of its items. A value with
/// none is a scalar, or a map whose keys are the caller's.
#[derive(Default)]
pub(super) struct FieldTree(Vec<(String, FieldTree)>);

pub struct RouteFields {
    pub(super) parameters: FieldTree,
    /// It is None if the route takes no body.
    pub(super) body: Option<FieldTree>,
    /// Whether its reply may have `warnings`, which some replies leave out when there are none.
    pub(super) replies_with_warnings: bool,
}

/// Every route, by its path's pattern and then its method in lower case.
pub struct KnownFields(HashMap<String, HashMap<String, RouteFields>>);

fn items(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten()
}

fn entries(value: &Value) -> impl Iterator<Item = (&String, &Value)> {
    value.as_object().into_iter().flatten()
}

impl FieldTree {
    /// No schema refers to itself, so the recursion ends.
    fn of(document: &Value, schema: &Value) -> Self {
        let mut fields = Vec::new();
        for (name, property) in entries(&schema["properties"]) {
            fields.push((name.clone(), Self::of(document, property)));
            if let Some(alias) = property[ALIAS_KEYWORD].as_str() {
                fields.push((alias.to_owned(), Self::of(document, property)));
            }
        }
        let referred = schema["$ref"].as_str().and_then(|target| document.pointer(target.strip_prefix('#')?));
        let composed = ["allOf", "anyOf", "oneOf"].into_iter().flat_map(|keyword| items(&schema[keyword]));
        for part in composed.chain(referred).chain(schema.get("items")) {
            fields.extend(Self::of(document, part).0);
        }
        Self(fields)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Finds a field by its name in any letter case, and gives its own spelling and the fields inside it.
    pub(super) fn find(&self, name: &str) -> Option<(&str, &Self)> {
        let (known, inner) = self.0.iter().find(|(known, _)| known.eq_ignore_ascii_case(name))?;
        Some((known, inner))
    }
}

impl RouteFields {
    fn of(document: &Value, operation: &Value) -> Self {
        let fields_of = |message: &Value| FieldTree::of(document, &message["content"]["application/json"]["schema"]);
        let in_query = items(&operation["parameters"]).filter(|parameter| parameter["in"] == "query");
        let parameters =
            in_query.filter_map(|parameter| Some((parameter["name"].as_str()?.to_owned(), FieldTree::default())));
        let reply = fields_of(&operation["responses"]["200"]);
        Self {
            parameters: FieldTree(parameters.collect()),
            body: operation.get("requestBody").map(fields_of),
            replies_with_warnings: reply.find("warnings").is_some(),
        }
    }
}

impl KnownFields {
    pub fn of(document: &Value) -> Self {
        let methods = |item: &Value| -> HashMap<String, RouteFields> {
            entries(item).map(|(method, operation)| (method.clone(), RouteFields::of(document, operation))).collect()
        };
        Self(entries(&document["paths"]).map(|(path, item)| (path.clone(), methods(item))).collect())
    }

    pub fn route(&self, method: &Method, path: &str) -> Option<&RouteFields> {
        // axum serves HEAD with the handler of GET.
        let method = if method == Method::HEAD { &Method::GET } else { method };
        self.0.get(path)?.get(&method.as_str().to_ascii_lowercase())
    }
}
