//! The list of the API's routes, and the page of each.

use serde_json::Value;

use super::{
    document::{Route, items, members, routes, string},
    schema::{self, SchemaCard, prose},
};
use crate::ui::{pages::prelude::*, request::Request};

pub async fn reference_page() -> Result<impl IntoView, Failure> {
    caller()?;
    let document = Request::current().api.0;
    let all: Vec<Route<'_>> = routes(&document).collect();
    let mut tags = Vec::new();
    for route in &all {
        if !tags.contains(&route.tag()) {
            tags.push(route.tag());
        }
    }
    let cards = tags.into_iter().map(|tag| routes_card(tag, &all)).collect_view();
    let schemes = members(&document["components"]["securitySchemes"]).map(|(name, _)| name);
    let authentication = authentication_card(&document, schemes);
    let version = format!("Version {}", string(&document["info"]["version"]));
    let lead = string(&document["info"]["description"]).to_owned();
    Ok(view! {
        <Page frame=Section::Reference title="API reference" lead>
            <Badges slot><Badge tone=Tone::Plain label=version /></Badges>
            <Actions slot><a class="button" href="/openapi.json">"OpenAPI document"</a></Actions>
            {authentication}
            {cards}
        </Page>
    })
}

fn routes_card(tag: &str, all: &[Route<'_>]) -> AnyView {
    let row = |route: &Route<'_>| {
        view! {
            <tr>
                <td><a href=format!("/reference/{}", route.id())>{route.summary().to_owned()}</a></td>
                <td>{signature(route)}</td>
            </tr>
        }
    };
    let rows = all.iter().filter(|route| route.tag() == tag).map(row).collect();
    let label = tag.to_owned();
    view! {
        <Card title=tag>
            <div class="halved"><Table label rows><Column label="Operation" /><Column label="Route" /></Table></div>
        </Card>
    }
    .into_any()
}

fn signature(route: &Route<'_>) -> AnyView {
    let tone = match route.method {
        "get" => Tone::Info,
        "post" => Tone::Good,
        "delete" => Tone::Bad,
        _ => Tone::Warn,
    };
    view! {
        <div class="route"><Badge tone label=route.method.to_uppercase() /><code>{route.path.to_owned()}</code></div>
    }
    .into_any()
}

/// How a client presents each of the schemes with these names.
fn authentication_card<'a>(document: &Value, names: impl Iterator<Item = &'a String>) -> AnyView {
    let row = |name: &String| {
        let scheme = &document["components"]["securitySchemes"][name];
        let header = match scheme["scheme"].as_str() {
            Some(kind) => format!("Authorization: {}", text::capitalise(kind)),
            None => string(&scheme["name"]).to_owned(),
        };
        view! { <tr><td><code>{header}</code></td><td>{prose(&scheme["description"])}</td></tr> }
    };
    let rows = names.map(row).collect();
    view! {
        <Card title="Authentication, by any one of these">
            <Table label="Authentication" rows>
                <WhenEmpty slot title="None is needed" advice="This route is open to anyone." />
                <Column label="Header" />
                <Column label="Value" />
            </Table>
        </Card>
    }
    .into_any()
}

#[derive(Deserialize)]
pub struct RoutePath {
    /// The route's `operationId`.
    route: Option<String>,
}

pub async fn route_page(path: RoutePath) -> Result<impl IntoView, Failure> {
    caller()?;
    let document = Request::current().api.0;
    let route = routes(&document).find(|route| Some(route.id()) == path.route.as_deref());
    let route = route.ok_or_else(Failure::not_found)?;
    let operation = route.operation;
    let responses = &operation["responses"];

    let title = route.summary().to_owned();
    let signature = signature(&route);
    let description = operation.get("description").map(|description| view! { <p>{prose(description)}</p> });
    let rows: Vec<AnyView> =
        items(&operation["parameters"]).map(|parameter| schema::parameter_row(&document, parameter)).collect();
    let parameters = (!rows.is_empty()).then(|| view! { <SchemaCard title="Parameters" rows /> });
    let request = body_card(&document, "Request", &operation["requestBody"]);
    let successes = members(responses).filter(|(status, _)| status.starts_with('2'));
    let replies = successes.map(|(status, reply)| body_card(&document, &format!("Reply with status {status}"), reply));
    let replies = replies.collect_view();
    let errors = errors_card(responses);
    let error_reply = body_card(&document, "Reply with an error", &responses["400"]);
    let schemes = items(&operation["security"]).flat_map(members).map(|(name, _)| name);
    let authentication = authentication_card(&document, schemes);
    Ok(view! {
        <Page frame=Frame::under(Section::Reference, "/reference") title>
            <Card><CardBody>{signature}{description}</CardBody></Card>
            {parameters}
            {request}
            {replies}
            {errors}
            {error_reply}
            {authentication}
        </Page>
    })
}

/// The fields of a request's or a reply's body, if it has one.
fn body_card(document: &Value, title: &str, message: &Value) -> Option<AnyView> {
    let (_media_type, content) = members(&message["content"]).next()?;
    Some(view! { <SchemaCard title rows=schema::field_rows(document, &content["schema"]) /> }.into_any())
}

fn errors_card(responses: &Value) -> AnyView {
    let row = |(status, response): (&String, &Value)| {
        view! { <tr><td><code>{status.clone()}</code></td><td>{prose(&response["description"])}</td></tr> }
    };
    let rows = members(responses).filter(|(status, _)| !status.starts_with('2')).map(row).collect();
    view! {
        <Card title="Errors">
            <Table label="Errors" rows><Column label="Status" /><Column label="Meaning" /></Table>
        </Card>
    }
    .into_any()
}
