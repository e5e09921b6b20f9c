//! Sessions, names, and the headers that protect a browser.

use chrono::TimeDelta;
use reqwest::Method;
use serde_json::json;

use crate::common::{Reply, TestApp};

#[tokio::test]
async fn a_session_ends_twelve_hours_after_sign_in() {
    let app = TestApp::at("2027-01-15T08:00:00Z").await;
    let browser = app.anonymous().signed_in(&app.org.admin_username, &app.org.admin_password).await;
    app.clock.advance(TimeDelta::hours(12) - TimeDelta::seconds(1));
    assert_eq!(browser.get("/contacts").await.status, 200);
    app.clock.advance(TimeDelta::seconds(1));
    assert_eq!(browser.get("/contacts").await.headers["location"], "/sign-in?next=%2Fcontacts");
}

#[tokio::test]
async fn every_reply_has_the_security_headers() {
    let app = TestApp::new().await;
    for path in ["/sign-in", "/nowhere", "/backoffice/v1/contacts", "/v2/nowhere", "/openapi.json", "/healthz"] {
        let headers = app.get(path).await.headers;
        let policy = headers["content-security-policy"].to_str().unwrap();
        assert!(policy.contains("default-src 'none'") && policy.contains("frame-ancestors 'none'"), "{path}: {policy}");
        assert!(!policy.contains("'unsafe-") && !policy.contains('*') && !policy.contains("http"), "{path}: {policy}");
        assert!(headers["cache-control"] == "no-store" && headers["x-content-type-options"] == "nosniff", "{path}");
        assert!(!headers.contains_key("strict-transport-security"), "{path}");
    }
}

#[tokio::test]
async fn the_session_cookie_is_kept_from_scripts_and_behind_tls_from_plain_http() {
    let app = TestApp::new().await;
    let form = [("_action", "sign_in"), ("username", &app.org.admin_username), ("password", &app.org.admin_password)];
    for (scheme, is_secure) in [("http", false), ("https", true)] {
        let client = app.anonymous().with_header("origin", &app.base).with_header("x-forwarded-proto", scheme);
        let reply =
            Reply::to(client.request(Method::POST, "/sign-in").body(serde_urlencoded::to_string(form).unwrap()));
        let headers = reply.await.headers;
        let cookie = headers["set-cookie"].to_str().unwrap();
        assert!(cookie.contains("HttpOnly") && cookie.contains("SameSite=Lax"), "{cookie}");
        assert_eq!([cookie.contains("; Secure"), headers.contains_key("strict-transport-security")], [is_secure; 2]);
    }
}

#[tokio::test]
async fn no_two_identities_share_a_name() {
    let app = TestApp::new().await;
    app.post("/backoffice/v1/credentials", json!({"name": "Sam", "role": "CSR"})).await.ok();
    let namesake = json!({"name": "sam", "username": "sam@example.com", "role": "MANAGER"});
    assert_eq!(app.post("/backoffice/v1/operators", namesake).await.expect(409)["attribute"], "name");
}
