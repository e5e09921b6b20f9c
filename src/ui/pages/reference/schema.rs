//! JSON Schemas as tables, with a row for each field.

use serde_json::Value;

use super::document::{items, members, string};
use crate::ui::pages::prelude::*;

/// Stops a schema that refers to itself.
const MOST_DEPTH: usize = 12;

/// A description, with what it puts between backticks as code.
pub fn prose(description: &Value) -> AnyView {
    let part = |(index, part): (usize, &str)| {
        let is_between_backticks = index % 2 == 1;
        let part = part.to_owned();
        if is_between_backticks { view! { <code>{part}</code> }.into_any() } else { part.into_any() }
    };
    string(description).split('`').enumerate().map(part).collect_view().into_any()
}

#[component]
pub fn SchemaCard(#[prop(into)] title: String, rows: Vec<AnyView>) -> impl IntoView {
    view! {
        <Card title=title.clone()>
            <Table label=title rows>
                <WhenEmpty slot title="No fields" advice="Its body holds nothing to describe." />
                <Column label="Name" />
                <Column label="Type and meaning" />
            </Table>
        </Card>
    }
}

/// The schema, followed by all that it refers to or is composed of.
fn with_parts<'a>(document: &'a Value, schema: &'a Value, depth: usize) -> Vec<&'a Value> {
    let mut schemas = vec![schema];
    if depth < MOST_DEPTH {
        let composed = ["allOf", "anyOf", "oneOf"].into_iter().flat_map(|key| items(&schema[key]));
        let referred = schema["$ref"].as_str().and_then(|target| document.pointer(target.strip_prefix('#')?));
        for part in composed.chain(referred) {
            schemas.extend(with_parts(document, part, depth + 1));
        }
    }
    schemas
}

/// "list of string or null", "CREDIT or DEBIT".
fn type_in_words(document: &Value, schema: &Value, depth: usize) -> String {
    let mut alternatives: Vec<String> = Vec::new();
    for part in with_parts(document, schema, depth) {
        for alternative in own_alternatives(document, part, depth) {
            if !alternatives.contains(&alternative) {
                alternatives.push(alternative);
            }
        }
    }
    match alternatives.split_last() {
        None => "any value".to_owned(),
        Some((only, [])) => only.clone(),
        Some((last, others)) => format!("{} or {last}", others.join(", ")),
    }
}

/// The values that a schema lists, or if it lists none, its types.
fn own_alternatives(document: &Value, schema: &Value, depth: usize) -> Vec<String> {
    let spell = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    let values: Vec<String> = items(&schema["enum"]).chain(schema.get("const")).map(spell).collect();
    if !values.is_empty() {
        return values;
    }
    // `type` is one name or a list of names.
    let types = items(&schema["type"]).chain([&schema["type"]]).filter_map(Value::as_str);
    let describe = |name: &str| match (name, schema["format"].as_str()) {
        ("array", _) => format!("list of {}", type_in_words(document, &schema["items"], depth + 1)),
        ("string", Some(format)) => format!("string ({format})"),
        _ => name.to_owned(),
    };
    types.map(describe).collect()
}

fn row(name: AnyView, is_required: bool, type_in_words: String, description: &Value) -> AnyView {
    view! {
        <tr>
            <td>{name}" "{is_required.then(|| view! { <span class="required">"required"</span> })}</td>
            <td><span class="note">{type_in_words}</span>{prose(description)}</td>
        </tr>
    }
    .into_any()
}

pub fn parameter_row(document: &Value, parameter: &Value) -> AnyView {
    let name = view! { <code>{string(&parameter["name"]).to_owned()}</code> };
    let kind = format!("{}, in the {}", type_in_words(document, &parameter["schema"], 0), string(&parameter["in"]));
    let description = parameter.get("description").unwrap_or(&parameter["schema"]["description"]);
    row(name.into_any(), parameter["required"] == true, kind, description)
}

/// A row for each field, and for the fields inside it under their whole paths: `lines[].amount`.
pub fn field_rows(document: &Value, schema: &Value) -> Vec<AnyView> {
    let mut walk = FieldWalk { document, paths_seen: Vec::new(), rows: Vec::new() };
    walk.visit(schema, "", 0);
    walk.rows
}

struct FieldWalk<'a> {
    document: &'a Value,
    paths_seen: Vec<String>,
    rows: Vec<AnyView>,
}

impl FieldWalk<'_> {
    fn visit(&mut self, schema: &Value, path: &str, depth: usize) {
        if depth >= MOST_DEPTH {
            return;
        }
        let parent = if path.is_empty() { String::new() } else { format!("{path}.") };
        for part in with_parts(self.document, schema, depth) {
            if let Some(item) = part.get("items") {
                self.visit(item, &format!("{path}[]"), depth + 1);
            }
            for (name, field) in members(&part["properties"]) {
                let field_path = format!("{parent}{name}");
                if !self.paths_seen.contains(&field_path) {
                    let is_required = items(&part["required"]).any(|listed| listed == name);
                    self.add_row(&parent, name, field, is_required, depth);
                    self.paths_seen.push(field_path.clone());
                }
                self.visit(field, &field_path, depth + 1);
            }
        }
    }

    fn add_row(&mut self, parent: &str, name: &str, field: &Value, is_required: bool, depth: usize) {
        // The description is the field's own, or that of the one schema that it refers to.
        let parts = with_parts(self.document, field, depth);
        let description = parts.into_iter().take(2).find_map(|part| part.get("description")).unwrap_or(&Value::Null);
        let label = view! { <div class="path"><span class="muted">{parent.to_owned()}</span>{name.to_owned()}</div> };
        self.rows.push(row(label.into_any(), is_required, type_in_words(self.document, field, depth), description));
    }
}
