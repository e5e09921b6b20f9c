//! JSON Schemas as tables, with a row for each field.

use serde_json::Value;

use crate::ui::pages::prelude::*;

/// Stops a schema that refers to itself.
const MOST_DEPTH: usize = 12;

pub fn words(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

pub fn entries(object: &Value) -> impl Iterator<Item = (&String, &Value)> {
    object.as_object().into_iter().flatten()
}

pub fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

/// A description, with what it puts between backticks as code.
pub fn prose(description: &Value) -> Html {
    let parts = words(description).split('`').enumerate();
    Vec::from_iter(parts.map(|(index, part)| if index % 2 == 1 { code(part) } else { text(part) })).into_any()
}

pub fn table(label: &str) -> Table {
    Table::new(label, vec![column("Name"), column("Type and meaning")])
}

/// The schema, followed by all that it refers to or is composed of.
fn forms<'a>(document: &'a Value, schema: &'a Value, depth: usize) -> Vec<&'a Value> {
    let target = schema["$ref"].as_str().and_then(|target| document.pointer(target.strip_prefix('#')?));
    let parts = ["allOf", "anyOf", "oneOf"].into_iter().flat_map(|key| items(&schema[key])).chain(target);
    let parts = parts.filter(|_| depth < MOST_DEPTH).flat_map(|part| forms(document, part, depth + 1));
    [schema].into_iter().chain(parts).collect()
}

/// "list of string or null", "CREDIT or DEBIT".
fn kind(document: &Value, schema: &Value, depth: usize) -> String {
    let mut kinds: Vec<String> = Vec::new();
    for form in forms(document, schema, depth) {
        let values = items(&form["enum"]).chain(form.get("const"));
        let mut named =
            Vec::from_iter(values.map(|value| value.as_str().map_or_else(|| value.to_string(), str::to_owned)));
        if named.is_empty() {
            let types = items(&form["type"]).chain([&form["type"]]).filter_map(Value::as_str);
            named.extend(types.map(|name| match (name, form["format"].as_str()) {
                ("array", _) => format!("list of {}", kind(document, &form["items"], depth + 1)),
                ("string", Some(format)) => format!("string ({format})"),
                _ => name.to_owned(),
            }));
        }
        for name in named {
            if !kinds.contains(&name) {
                kinds.push(name);
            }
        }
    }
    match kinds.split_last() {
        None => "any value".to_owned(),
        Some((only, [])) => only.clone(),
        Some((last, others)) => format!("{} or {last}", others.join(", ")),
    }
}

fn row(name: Html, required: bool, kind: String, description: &Value) -> Vec<Html> {
    html![
        html![name, " ", required.then(|| span("required", "required"))],
        html![span("note", kind), prose(description)]
    ]
}

pub fn parameter(document: &Value, parameter: &Value) -> Vec<Html> {
    let kind = format!("{}, in the {}", kind(document, &parameter["schema"], 0), words(&parameter["in"]));
    let description = parameter.get("description").unwrap_or(&parameter["schema"]["description"]);
    row(code(words(&parameter["name"])), parameter["required"] == true, kind, description)
}

/// Adds a row for each field, and for the fields inside it under their whole paths: `lines[].amount`.
pub fn fields(document: &Value, schema: &Value, table: &mut Table) {
    add(document, schema, "", 0, &mut Vec::new(), table);
}

fn add(document: &Value, schema: &Value, path: &str, depth: usize, seen: &mut Vec<String>, table: &mut Table) {
    for form in forms(document, schema, depth).into_iter().filter(|_| depth < MOST_DEPTH) {
        if let Some(item) = form.get("items") {
            add(document, item, &format!("{path}[]"), depth + 1, seen, table);
        }
        let parent = if path.is_empty() { String::new() } else { format!("{path}.") };
        for (name, field) in entries(&form["properties"]) {
            let path = format!("{parent}{name}");
            if !seen.contains(&path) {
                let required = items(&form["required"]).any(|listed| listed == name);
                let described =
                    forms(document, field, depth).into_iter().take(2).find_map(|form| form.get("description"));
                let label = block("path", html![span("muted", &parent), text(name)]);
                table.row(row(label, required, kind(document, field, depth), described.unwrap_or(&Value::Null)));
                seen.push(path.clone());
            }
            add(document, field, &path, depth + 1, seen, table);
        }
    }
}
