//! Finds out who is calling, from whichever header carries their credentials.

use axum::http::HeaderMap;
use base64::{Engine, prelude::BASE64_STANDARD};

use crate::{
    domain::Refusal,
    error::Result,
    services::{
        App, Caller,
        access::{authentication, tokens},
    },
};

pub async fn authenticate(app: &App, headers: &HeaderMap) -> Result<Caller> {
    if let Some(secret) = header(headers, "api_key") {
        return authentication::with_api_key(app, secret).await;
    }
    let token = header(headers, "x-cap-api-oauth-token").or_else(|| bearer(headers)).ok_or(Refusal::Unauthenticated)?;
    let Some(encoded) = strip_scheme(token, "basic") else {
        return tokens::caller(app, token).await;
    };
    let decoded = decode_base64(encoded.trim()).ok_or(Refusal::Unauthenticated)?;
    let (username, secret) = decoded.split_once(':').ok_or(Refusal::Unauthenticated)?;
    authentication::with_basic(app, username, secret).await
}

/// The token in `Authorization`, with or without the word "Bearer".
pub fn bearer(headers: &HeaderMap) -> Option<&str> {
    let value = header(headers, "authorization")?;
    Some(strip_scheme(value, "bearer").unwrap_or(value))
}

/// A header that is blank, or is not text, counts as left out.
fn header<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    headers.get(name)?.to_str().ok().map(str::trim).filter(|value| !value.is_empty())
}

/// What follows the scheme, if the value begins with it in any letter case.
fn strip_scheme<'a>(value: &'a str, scheme: &str) -> Option<&'a str> {
    let (first_word, rest) = value.split_once(' ')?;
    if first_word.eq_ignore_ascii_case(scheme) { Some(rest) } else { None }
}

fn decode_base64(encoded: &str) -> Option<String> {
    String::from_utf8(BASE64_STANDARD.decode(encoded).ok()?).ok()
}

#[cfg(test)]
mod tests {
    use axum::http::{HeaderValue, header::AUTHORIZATION};

    use super::*;

    #[test]
    fn the_word_bearer_is_optional_and_in_any_case() {
        for (sent, token) in [
            ("Bearer abc", Some("abc")),
            ("bEARER abc", Some("abc")),
            (" abc ", Some("abc")),
            ("Basic abc", Some("Basic abc")),
            (" ", None),
        ] {
            let headers = HeaderMap::from_iter([(AUTHORIZATION, HeaderValue::from_static(sent))]);
            assert_eq!(bearer(&headers), token, "{sent}");
        }
    }
}
