//! The security headers of every response.

use axum::{
    extract::Request,
    http::{HeaderMap, HeaderName, HeaderValue, header},
    middleware::Next,
    response::Response,
};

/// A response that sets one of these itself keeps its own.
const SECURITY_HEADERS: [(&str, &str); 8] = [
    ("cache-control", "no-store"),
    ("content-security-policy", "default-src 'none'; frame-ancestors 'none'"),
    ("cross-origin-opener-policy", "same-origin"),
    ("cross-origin-resource-policy", "same-origin"),
    ("permissions-policy", "camera=(), geolocation=(), microphone=()"),
    ("referrer-policy", "same-origin"),
    ("x-content-type-options", "nosniff"),
    ("x-frame-options", "DENY"),
];

pub(super) async fn add(request: Request, next: Next) -> Response {
    let over_tls = came_over_tls(request.headers());
    let mut response = next.run(request).await;
    let headers = response.headers_mut();
    for (name, value) in SECURITY_HEADERS {
        headers.entry(HeaderName::from_static(name)).or_insert(HeaderValue::from_static(value));
    }
    if over_tls {
        headers.insert(header::STRICT_TRANSPORT_SECURITY, HeaderValue::from_static("max-age=31536000"));
        make_cookies_secure(headers);
    }
    response
}

/// Purser itself serves plain HTTP, so only the browser or a proxy can say that the request began over TLS.
fn came_over_tls(headers: &HeaderMap) -> bool {
    let says_https = |name: &str| headers.get(name).is_some_and(|value| value.as_bytes().starts_with(b"https"));
    says_https("origin") || says_https("x-forwarded-proto")
}

fn make_cookies_secure(headers: &mut HeaderMap) {
    for (name, value) in headers.iter_mut() {
        if name == header::SET_COOKIE
            && let Ok(secured) = HeaderValue::from_bytes(&[value.as_bytes(), b"; Secure"].concat())
        {
            *value = secured;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn headers(pairs: &[(&'static str, &'static str)]) -> HeaderMap {
        pairs.iter().map(|(name, value)| (HeaderName::from_static(name), HeaderValue::from_static(value))).collect()
    }

    #[test]
    fn the_browser_or_the_proxy_can_vouch_for_tls() {
        assert!(came_over_tls(&headers(&[("origin", "https://purser.example")])));
        assert!(came_over_tls(&headers(&[("origin", "null"), ("x-forwarded-proto", "https")])));
        assert!(!came_over_tls(&headers(&[("origin", "http://purser.example")])));
        assert!(!came_over_tls(&headers(&[])));
    }

    #[test]
    fn every_cookie_and_nothing_else_is_made_secure() {
        let mut sent = headers(&[("set-cookie", "a=1"), ("set-cookie", "b=2"), ("location", "/")]);
        make_cookies_secure(&mut sent);
        assert_eq!(sent, headers(&[("set-cookie", "a=1; Secure"), ("set-cookie", "b=2; Secure"), ("location", "/")]));
    }
}
