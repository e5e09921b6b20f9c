//! The API reference, rendered from the OpenAPI document.

mod schema;

use serde_json::Value;

use self::schema::{entries, items as listed, words};
use super::prelude::*;
use crate::ui::request::Request;

const TITLE: &str = "API reference";
const METHODS: [&str; 5] = ["get", "post", "put", "patch", "delete"];

struct Route<'a> {
    method: &'static str,
    path: &'a str,
    operation: &'a Value,
}

impl Route<'_> {
    fn id(&self) -> &str {
        words(&self.operation["operationId"])
    }

    fn tag(&self) -> &str {
        self.operation["tags"][0].as_str().unwrap_or("Other")
    }

    fn summary(&self) -> &str {
        self.operation["summary"].as_str().unwrap_or(self.path)
    }

    fn signature(&self) -> Html {
        let tone = match self.method {
            "get" => Tone::Info,
            "post" => Tone::Good,
            "delete" => Tone::Bad,
            _ => Tone::Warn,
        };
        block("route", vec![badge(tone, self.method.to_uppercase()), code(self.path)])
    }
}

fn routes(document: &Value) -> impl Iterator<Item = Route<'_>> {
    entries(&document["paths"]).flat_map(|(path, item)| {
        METHODS.into_iter().filter_map(move |method| Some(Route { method, path, operation: item.get(method)? }))
    })
}

fn document() -> Result<std::sync::Arc<Value>, Failure> {
    caller()?;
    Ok(Request::current().ok_or(Refusal::Unauthenticated)?.api.0)
}

/// How a client presents each of these schemes.
fn authentication<'a>(document: &Value, schemes: impl Iterator<Item = &'a String>) -> Card {
    let mut table = Table::new("Authentication", vec![column("Header"), column("Value")]);
    for scheme in schemes.map(|name| &document["components"]["securitySchemes"][name]) {
        let header = match scheme["scheme"].as_str() {
            Some(kind) => format!("Authorization: {}", text::capitalise(kind)),
            None => words(&scheme["name"]).to_owned(),
        };
        table.row(html![code(header), schema::prose(&scheme["description"])]);
    }
    Card::new("Authentication, by any one of these")
        .flush(table.or_empty("None is needed", "This route is open to anyone.", None).view())
}

#[server(input = Json)]
pub async fn reference_page() -> Answer {
    let document = document()?;
    let (all, mut tags) = (Vec::from_iter(routes(&document)), Vec::new());
    for route in &all {
        if !tags.contains(&route.tag()) {
            tags.push(route.tag());
        }
    }
    let schemes = entries(&document["components"]["securitySchemes"]).map(|(name, _)| name);
    let mut page = Page::new(Section::Reference, TITLE)
        .badge(badge(Tone::Plain, format!("Version {}", words(&document["info"]["version"]))))
        .lead(words(&document["info"]["description"]))
        .action(Button::Normal.link("OpenAPI document", "/openapi.json"))
        .part(authentication(&document, schemes).view());
    for tag in tags {
        let mut table = Table::new(tag, vec![column("Operation"), column("Route")]);
        for route in all.iter().filter(|route| route.tag() == tag) {
            table.row(html![link(route.summary(), format!("/reference/{}", route.id())), route.signature()]);
        }
        page = page.part(Card::new(tag).flush(block("halved", vec![table.view()])).view());
    }
    page.reply()
}

/// The fields of a request's or a reply's body, if it has one.
fn body(document: &Value, title: &str, holder: &Value) -> Option<Html> {
    let (_, content) = entries(&holder["content"]).next()?;
    let mut table = schema::table(title);
    schema::fields(document, &content["schema"], &mut table);
    Some(Card::new(title).flush(table.or_empty("No fields", "Its body holds nothing to describe.", None).view()).view())
}

#[server(input = Json)]
pub async fn route_page(input: Input) -> Answer {
    let document = document()?;
    let route =
        routes(&document).find(|route| Some(route.id()) == input.text("route")).ok_or_else(Failure::not_found)?;
    let (operation, responses) = (route.operation, &route.operation["responses"]);
    let mut parameters = schema::table("Parameters");
    listed(&operation["parameters"]).for_each(|parameter| parameters.row(schema::parameter(&document, parameter)));
    let has_parameters = listed(&operation["parameters"]).next().is_some();
    let mut errors = Table::new("Errors", vec![column("Status"), column("Meaning")]);
    for (status, response) in entries(responses).filter(|(status, _)| !status.starts_with('2')) {
        errors.row(html![code(status), schema::prose(&response["description"])]);
    }
    let description = operation.get("description").map(|words| paragraph(vec![schema::prose(words)]));
    let mut page = Page::new(Section::Reference, route.summary())
        .crumb(TITLE, "/reference")
        .part(Card::default().body([route.signature()].into_iter().chain(description).collect()).view())
        .part(has_parameters.then(|| Card::new("Parameters").flush(parameters.view()).view()))
        .part(body(&document, "Request", &operation["requestBody"]));
    for (status, response) in entries(responses).filter(|(status, _)| status.starts_with('2')) {
        page = page.part(body(&document, &format!("Reply with status {status}"), response));
    }
    let schemes = listed(&operation["security"]).flat_map(entries).map(|(name, _)| name);
    page.part(Card::new("Errors").flush(errors.view()).view())
        .part(body(&document, "Reply with an error", &responses["400"]))
        .part(authentication(&document, schemes).view())
        .reply()
}
