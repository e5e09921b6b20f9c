//! Capillary's version 1.1 speaks XML too. A till that expects it is told so plainly, and nothing is done.

use axum::http::{header, request::Parts};

use super::fields::Ignored;
use crate::domain::Refusal;

const FORMAT: &str = "format";

/// Refuses a request in XML, or for it. The `format` parameter is read here, and so is taken out of `ignored`.
pub fn require_json(parts: &Parts, body: &[u8], ignored: &mut Ignored) -> Result<(), Refusal> {
    let refuse = |field| Err(Refusal::invalid(field, "must be JSON: Purser speaks JSON only, and no XML"));
    let mut parameters = form_urlencoded::parse(parts.uri.query().unwrap_or_default().as_bytes());
    let format = parameters.find(|(name, value)| name.eq_ignore_ascii_case(FORMAT) && !value.is_empty());
    ignored.retain(|name| !name.eq_ignore_ascii_case(FORMAT));
    match format {
        Some((_, value)) if !value.eq_ignore_ascii_case("json") => return refuse(FORMAT),
        None if accepts_only_xml(parts) => return refuse("Accept"),
        Some(_) | None => {}
    }
    if body.trim_ascii_start().starts_with(b"<") { refuse("body") } else { Ok(()) }
}

fn accepts_only_xml(parts: &Parts) -> bool {
    let accepted = parts.headers.get(header::ACCEPT).and_then(|value| value.to_str().ok());
    accepted.is_some_and(|types| types.split(',').all(|media_type| media_type.to_ascii_lowercase().contains("xml")))
}
