//! Adds each operation's description and examples, from the pages beside this file, to the OpenAPI document.

use serde_json::Value;

use super::style::Dialect;

/// One or more `## METHOD /path` headings share the prose beneath them. A fenced block marked `request` or `reply`
/// is an example. `~` stands for the back office's prefix.
const PAGES: [&str; 4] =
    [include_str!("tills.md"), include_str!("loyalty.md"), include_str!("money.md"), include_str!("records.md")];

#[derive(Default)]
struct Section<'a> {
    routes: Vec<&'a str>,
    prose: Vec<&'a str>,
    request: Option<Value>,
    reply: Option<Value>,
}

fn sections(page: &str) -> Vec<Section<'_>> {
    let mut sections: Vec<Section> = Vec::new();
    for paragraph in page.split("\n\n").map(str::trim) {
        if paragraph.starts_with("## ") {
            let routes = paragraph.lines().filter_map(|heading| heading.strip_prefix("## ")).collect();
            sections.push(Section { routes, ..Section::default() });
        } else if let Some(section) = sections.last_mut() {
            if let Some(request) = example(paragraph, "```json request") {
                section.request = Some(request);
            } else if let Some(reply) = example(paragraph, "```json reply") {
                section.reply = Some(reply);
            } else {
                section.prose.push(paragraph);
            }
        }
    }
    sections
}

fn example(paragraph: &str, fence: &str) -> Option<Value> {
    let json = paragraph.strip_prefix(fence)?.strip_suffix("```")?;
    Some(serde_json::from_str(json).expect("an example is JSON"))
}

pub(super) fn add_to(document: &mut Value) {
    for section in PAGES.into_iter().flat_map(sections) {
        for route in &section.routes {
            let (method, path) = route.split_once(' ').expect("a heading is a method and a path");
            let path = path.replace('~', Dialect::BackOffice.path_prefix());
            let methods = document["paths"].get_mut(path);
            let Some(operation) = methods.and_then(|methods| methods.get_mut(method.to_lowercase())) else {
                panic!("{route} is described, but is not a route");
            };
            operation["description"] = section.prose.join(" ").replace('\n', " ").into();
            if let Some(request) = &section.request {
                operation["requestBody"]["content"]["application/json"]["example"] = request.clone();
            }
            if let Some(reply) = &section.reply {
                operation["responses"]["200"]["content"]["application/json"]["example"] = reply.clone();
            }
        }
    }
}
