//! Today's OpenAPI document, against each released one.

use std::collections::BTreeSet;
use std::fs;

use serde_json::{Value, json};

#[derive(Clone, Copy, PartialEq)]
enum Side {
    Request,
    Reply,
}

/// A schema with its references followed and its alternatives merged, so that how it is spelt makes no difference.
#[derive(Default)]
struct Shape<'a> {
    /// Empty takes any type.
    types: BTreeSet<&'a str>,
    /// Empty takes any value.
    values: BTreeSet<String>,
    fields: Vec<(&'a str, &'a Value)>,
    /// The fields that every alternative requires.
    required: BTreeSet<&'a str>,
    /// The schemas of a list's items and of a map's values.
    members: Vec<&'a Value>,
}

fn list(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten()
}

fn entries(value: &Value) -> impl Iterator<Item = (&str, &Value)> {
    value.as_object().into_iter().flatten().map(|(name, value)| (name.as_str(), value))
}

fn resolve<'a>(document: &'a Value, value: &'a Value) -> &'a Value {
    value["$ref"].as_str().map_or(value, |pointer| resolve(document, document.pointer(&pointer[1..]).unwrap()))
}

impl<'a> Shape<'a> {
    fn of(document: &'a Value, schema: &'a Value) -> Self {
        let schema = resolve(document, schema);
        let members =
            [&schema["items"], &schema["additionalProperties"]].into_iter().chain(list(&schema["prefixItems"]));
        let mut shape = Self {
            types: list(&schema["type"]).chain([&schema["type"]]).filter_map(Value::as_str).collect(),
            values: list(&schema["enum"]).chain(schema.get("const")).map(Value::to_string).collect(),
            fields: entries(&schema["properties"]).collect(),
            required: list(&schema["required"]).filter_map(Value::as_str).collect(),
            members: members.filter(|member| member.is_object()).collect(),
        };
        for part in list(&schema["allOf"]) {
            let part = Self::of(document, part);
            shape.required.extend(&part.required);
            shape.absorb(part);
        }
        let alternatives = list(&schema["anyOf"]).chain(list(&schema["oneOf"]));
        let alternatives = Vec::from_iter(alternatives.map(|alternative| Self::of(document, alternative)));
        let objects = alternatives.iter().filter(|it| it.types.contains("object")).map(|it| it.required.clone());
        shape.required.extend(objects.reduce(|all, next| &all & &next).unwrap_or_default());
        alternatives.into_iter().for_each(|alternative| shape.absorb(alternative));
        shape
    }

    fn absorb(&mut self, other: Self) {
        self.types.extend(other.types);
        self.values.extend(other.values);
        self.fields.extend(other.fields);
        self.members.extend(other.members);
    }

    fn field(&self, name: &str) -> Option<&'a Value> {
        self.fields.iter().find(|(found, _)| *found == name).map(|(_, schema)| *schema)
    }
}

struct Comparison<'a> {
    released: &'a Value,
    current: &'a Value,
    breaks: Vec<String>,
}

impl Comparison<'_> {
    fn schemas(&mut self, place: &str, side: Side, old: &Value, new: &Value) {
        let (old, new) = (Shape::of(self.released, old), Shape::of(self.current, new));
        // A reply that can no longer be null breaks nobody, and one of a new type does.
        let lost = old.types.difference(&new.types).filter(|lost| side == Side::Request || **lost != "null");
        for kind in lost.filter(|_| side == Side::Reply || !new.types.is_empty()) {
            self.breaks.push(format!("{place}: the type {kind} is gone"));
        }
        if side == Side::Reply && !old.types.is_empty() {
            for kind in new.types.difference(&old.types) {
                self.breaks.push(format!("{place}: it may now be {kind}"));
            }
        }
        for value in old.values.difference(&new.values).filter(|_| !new.values.is_empty()) {
            self.breaks.push(format!("{place}: the value {value} is gone"));
        }
        if side == Side::Request && old.values.is_empty() && !new.values.is_empty() {
            self.breaks.push(format!("{place}: it now takes only listed values"));
        }
        match side {
            Side::Request => (new.required.difference(&old.required))
                .for_each(|name| self.breaks.push(format!("{place}.{name}: it is now required"))),
            Side::Reply => (old.required.difference(&new.required))
                .for_each(|name| self.breaks.push(format!("{place}.{name}: it may now be absent"))),
        }
        for (name, schema) in &old.fields {
            match new.field(name) {
                Some(current) => self.schemas(&format!("{place}.{name}"), side, schema, current),
                None => self.breaks.push(format!("{place}.{name}: the field is gone")),
            }
        }
        if let Some(member) = old.members.first() {
            self.schemas(&format!("{place}[]"), side, member, new.members.first().unwrap_or(&&Value::Null));
        }
    }

    fn parameters(&mut self, route: &str, old: &Value, new: &Value) {
        let (released, current) = (self.released, self.current);
        let old = Vec::from_iter(list(&old["parameters"]).map(|it| resolve(released, it)));
        let new = Vec::from_iter(list(&new["parameters"]).map(|it| resolve(current, it)));
        let same = |first: &Value, second: &Value| first["name"] == second["name"] && first["in"] == second["in"];
        for parameter in &old {
            let place = format!("{route} {}", parameter["name"].as_str().unwrap());
            match new.iter().find(|it| same(it, parameter)) {
                Some(now) => self.schemas(&place, Side::Request, &parameter["schema"], &now["schema"]),
                None => self.breaks.push(format!("{place}: the parameter is gone")),
            }
        }
        for parameter in new.iter().filter(|it| it["required"] == true) {
            if !old.iter().any(|it| same(it, parameter) && it["required"] == true) {
                self.breaks.push(format!("{route} {}: it is now required", parameter["name"].as_str().unwrap()));
            }
        }
    }

    fn operations(&mut self, route: &str, old: &Value, new: &Value) {
        let (released, current) = (self.released, self.current);
        let body = |document, holder| &resolve(document, holder)["content"]["application/json"]["schema"];
        if old["operationId"] != new["operationId"] {
            self.breaks.push(format!("{route}: generated clients name it differently"));
        }
        self.parameters(route, old, new);
        let (old_body, new_body) = (body(released, &old["requestBody"]), body(current, &new["requestBody"]));
        self.schemas(&format!("{route} request"), Side::Request, old_body, new_body);
        for (status, reply) in entries(&old["responses"]) {
            let place = format!("{route} {status}");
            match new["responses"].get(status) {
                Some(now) => self.schemas(&place, Side::Reply, body(released, reply), body(current, now)),
                // 0.1.0 listed this for every POST, though most never answer it.
                None if status == "202" => {}
                None => self.breaks.push(format!("{place}: the reply is gone")),
            }
        }
    }
}

/// Everything in `released` that a program could depend on, and that `current` no longer offers.
fn breaks(released: &Value, current: &Value) -> Vec<String> {
    let mut comparison = Comparison { released, current, breaks: Vec::new() };
    for (path, item) in entries(&released["paths"]) {
        for (method, operation) in entries(item) {
            let route = format!("{method} {path}");
            match current["paths"][path].get(method) {
                Some(now) => comparison.operations(&route, operation, now),
                None => comparison.breaks.push(format!("{route}: the route is gone")),
            }
        }
    }
    comparison.breaks
}

fn released_documents() -> impl Iterator<Item = Value> {
    super::released(".openapi.json").into_iter().map(|file| serde_json::from_slice(&fs::read(file).unwrap()).unwrap())
}

#[test]
fn everything_that_was_released_is_still_offered() {
    let current = serde_json::from_str(purser::api::document()).unwrap();
    for released in released_documents() {
        let breaks = breaks(&released, &current);
        assert!(breaks.is_empty(), "{breaks:#?}");
    }
}

/// So that it can stand as a release's record.
#[test]
fn todays_document_can_be_compared_with_itself() {
    let current = serde_json::from_str(purser::api::document()).unwrap();
    assert_eq!(breaks(&current, &current), Vec::<String>::new());
    if std::env::var_os("PURSER_RECORD_FIXTURE").is_some() {
        let file =
            concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixture/releases/", env!("CARGO_PKG_VERSION"), ".openapi.json");
        fs::write(file, purser::api::document()).unwrap();
    }
}

#[test]
fn each_kind_of_break_is_noticed() {
    let released = released_documents().find(|document| document["info"]["version"] == "0.1.0").unwrap();
    let (schemas, journals) = ("/components/schemas", "/paths/~1backoffice~1v1~1journals");
    for (pointer, damage, noticed) in [
        (journals.to_owned(), json!({}), "get /backoffice/v1/journals: the route is gone"),
        (format!("{journals}/get/parameters"), json!([]), "wallet_id: the parameter is gone"),
        (format!("{journals}/get/responses"), json!({}), "200: the reply is gone"),
        (format!("{journals}/get/parameters/0"), json!({"name": "new", "required": true}), "new: it is now required"),
        (format!("{schemas}/NewTopUp/properties"), json!({}), "request.code: the field is gone"),
        (format!("{schemas}/NewTopUp/required"), json!(["code"]), "request.code: it is now required"),
        (format!("{schemas}/NewTopUp/properties/amount/type"), json!("string"), "amount: the type number is gone"),
        (format!("{schemas}/PaymentKind/enum"), json!(["CASH"]), "payment_method: the value \"CARD\" is gone"),
        (format!("{schemas}/Earned/properties"), json!({}), "200.awards[].amount: the field is gone"),
        (format!("{schemas}/Posted/required"), json!([]), "200.number: it may now be absent"),
        (format!("{schemas}/Posted/properties/number/type"), json!(["string", "null"]), "number: it may now be null"),
    ] {
        let mut damaged = released.clone();
        *damaged.pointer_mut(&pointer).unwrap() = damage;
        let breaks = breaks(&released, &damaged);
        assert!(breaks.iter().any(|found| found.ends_with(noticed)), "{pointer}: {breaks:#?}");
    }
}
