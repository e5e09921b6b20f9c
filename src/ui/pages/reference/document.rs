//! Reads the OpenAPI document. Whatever it lacks is read as empty.

use serde_json::Value;

const METHODS: [&str; 5] = ["get", "post", "put", "patch", "delete"];

pub fn string(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

pub fn members(object: &Value) -> impl Iterator<Item = (&String, &Value)> {
    object.as_object().into_iter().flatten()
}

pub fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

pub struct Route<'a> {
    pub method: &'static str,
    pub path: &'a str,
    pub operation: &'a Value,
}

impl Route<'_> {
    pub fn id(&self) -> &str {
        string(&self.operation["operationId"])
    }

    pub fn tag(&self) -> &str {
        self.operation["tags"][0].as_str().unwrap_or("Other")
    }

    pub fn summary(&self) -> &str {
        self.operation["summary"].as_str().unwrap_or(self.path)
    }
}

pub fn routes(document: &Value) -> impl Iterator<Item = Route<'_>> {
    members(&document["paths"]).flat_map(|(path, item)| {
        METHODS.into_iter().filter_map(move |method| Some(Route { method, path, operation: item.get(method)? }))
    })
}
