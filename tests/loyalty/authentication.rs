//! The four ways to authenticate, how they end, and the limits on trying.

use base64::{Engine, prelude::BASE64_STANDARD};
use chrono::TimeDelta;
use md5::{Digest, Md5};
use purser::services::{App, auth};

use super::support::*;

const GENERATE: &str = "/v3/oauth/token/generate";
const OAUTH: &str = "x-cap-api-oauth-token";

async fn authenticate(app: &TestApp, username: &str, password: &str) -> Reply {
    app.anonymous().post("/backoffice/v1/users/authenticate", json!({"username": username, "password": password})).await
}

async fn refresh(app: &TestApp, token: &Value) -> Reply {
    app.anonymous().post("/backoffice/v1/users/refresh", json!({"refresh_token": token})).await
}

fn basic(username: &str, secret: &str) -> String {
    format!("Basic {}", BASE64_STANDARD.encode(format!("{username}:{secret}")))
}

fn text(value: &Value) -> String {
    value.as_str().unwrap().to_owned()
}

/// Every header that proves a credential. The last three hold tokens.
async fn proofs(app: &TestApp, username: &str, secret: &str) -> [(&'static str, String); 6] {
    let jwt = text(&authenticate(app, username, secret).await.ok()["access_token"]);
    let oauth = app.anonymous().post(GENERATE, json!({"key": username, "secret": secret})).await.ok();
    assert_eq!(oauth["data"]["ttlSeconds"], 3600);
    [
        ("api_key", secret.to_owned()),
        ("authorization", basic(username, secret)),
        ("authorization", basic(username, &hex::encode(Md5::digest(secret)))),
        ("authorization", format!("Bearer {jwt}")),
        ("authorization", jwt),
        (OAUTH, text(&oauth["data"]["accessToken"])),
    ]
}

/// The status that both APIs give each header.
async fn statuses(app: &TestApp, headers: &[(&'static str, String)]) -> Vec<u16> {
    let mut statuses = Vec::new();
    for (name, value) in headers {
        let client = app.anonymous().with_header(name, value);
        let status = client.post("/v2/customers", json!({"profiles": [{"firstName": "Ada"}]})).await.status;
        assert_eq!(client.get("/backoffice/v1/contacts").await.status, status);
        statuses.push(status);
    }
    statuses
}

#[tokio::test]
async fn both_apis_take_every_proof_and_tokens_last_an_hour() {
    let app = in_march().await;
    let proofs = proofs(&app, &app.org.api_username, &app.org.api_secret).await;
    app.clock.advance(TimeDelta::seconds(3599));
    assert_eq!(statuses(&app, &proofs).await, [200; 6]);
    app.clock.advance(TimeDelta::seconds(1));
    assert_eq!(statuses(&app, &proofs).await, [200, 200, 200, 401, 401, 401]);
}

#[tokio::test]
async fn anything_else_is_401() {
    let app = in_march().await;
    let (username, secret) = (&app.org.api_username, &app.org.api_secret);
    let tokens = authenticate(&app, username, secret).await.ok();
    let (access, other) = (text(&tokens["access_token"]), text(&tokens["refresh_token"]));
    let ((signed, _), (_, signature)) = (access.rsplit_once('.').unwrap(), other.rsplit_once('.').unwrap());
    let wrong = [
        ("accept", "application/json".to_owned()),
        ("api_key", format!("{secret}x")),
        ("api_key", app.org.admin_password.clone()),
        ("authorization", basic("someone", secret)),
        ("authorization", basic(username, "")),
        ("authorization", basic(&app.org.admin_username, &app.org.admin_password)),
        ("authorization", "Basic !".to_owned()),
        ("authorization", format!("Bearer {other}")),
        ("authorization", format!("Bearer {signed}.{signature}")),
        (OAUTH, secret.clone()),
    ];
    assert_eq!(statuses(&app, &wrong).await, [401; 10]);
    refused(app.anonymous().post(GENERATE, json!({"key": username, "secret": "wrong"})).await, 401, 401);
    refresh(&app, &tokens["access_token"]).await.expect(401);
    assert_eq!(app.count("contacts").await, 0);
}

#[tokio::test]
async fn a_refresh_token_gives_new_tokens_for_a_week() {
    let app = in_march().await;
    let first = authenticate(&app, "ADMIN@example.com", &app.org.admin_password).await.ok();
    let organisations = json!([{"id": app.org.org, "name": "Test"}]);
    assert_fields(&first, json!({"exp": app.clock.now().timestamp() + 3600, "organisations": organisations}));

    app.clock.advance(TimeDelta::days(6));
    let second = refresh(&app, &first["refresh_token"]).await.ok();
    let headers = [&first, &second].map(|tokens| ("authorization", text(&tokens["access_token"])));
    assert_eq!(statuses(&app, &headers).await, [401, 200]);
    app.clock.advance(TimeDelta::days(1));
    refresh(&app, &first["refresh_token"]).await.expect(401);
    let client = app.anonymous().with_header("authorization", &text(&second["refresh_token"]));
    client.post("/backoffice/v1/users/refresh", "").await.ok();
}

#[tokio::test]
async fn revoking_a_credential_ends_its_tokens_for_good_on_every_server() {
    let app = in_march().await;
    let issued = make(&app, "/credentials", json!({"name": "Till", "role": "PARTNER"})).await;
    let (username, secret) = (text(&issued["username"]), text(&issued["secret"]));
    let (proofs, path) = (proofs(&app, &username, &secret).await, format!("/credentials/{}", id(&issued)));
    let tokens = authenticate(&app, &username, &secret).await.ok();
    let other = App::start(app.sql.clone(), app.clock.clone());
    auth::with_api_key(&other, &secret).await.unwrap();

    change(&app, &path, json!({"disabled": true})).await;
    assert_eq!(statuses(&app, &proofs).await, [401; 6]);
    refresh(&app, &tokens["refresh_token"]).await.expect(401);
    eventually("the other server to refuse it", async || auth::with_api_key(&other, &secret).await.err()).await;

    change(&app, &path, json!({"disabled": false})).await;
    assert_eq!(statuses(&app, &proofs).await, [200, 200, 200, 401, 401, 401]);
    change(&app, &path, json!({"role": "AUDITOR"})).await;
    refused(app.with_header("api_key", &secret).redeem(1, 1).await, 403, 403);
}

#[tokio::test]
async fn ten_wrong_passwords_stop_a_username_for_a_quarter_of_an_hour() {
    let app = in_march().await;
    let (admin, password) = (&app.org.admin_username, &app.org.admin_password);
    for username in [admin, "nobody@example.com"] {
        let replies = at_once(0..12, async |_| authenticate(&app, username, "wrong").await).await;
        assert_eq!((with_status(&replies, 401), with_status(&replies, 429)), (10, 2));
    }
    app.clock.advance(TimeDelta::minutes(14));
    let stopped = authenticate(&app, admin, password).await;
    assert_eq!((stopped.status, stopped.headers["retry-after"].to_str().unwrap()), (429, "60"));
    authenticate(&app, &app.org.api_username, &app.org.api_secret).await.ok();
    app.clock.advance(TimeDelta::minutes(1));
    authenticate(&app, admin, password).await.ok();
}

#[tokio::test]
async fn each_credential_has_its_own_rate_limit() {
    let app = in_march().await;
    let ada = app.customer("Ada").await;
    let issued = make(&app, "/credentials", json!({"name": "Till", "role": "PARTNER", "refusals_as_200": true})).await;
    let (busy, quiet) = (app.with_header("api_key", &text(&issued["secret"])), app.as_role(Role::Partner).await);
    change(&app, "/settings", json!({"requests_per_second": 1})).await;

    let (path, mut awarded) = (format!("/v2/customers/{ada}/awards"), 0.);
    let limited = eventually("a refusal", async || {
        let replies = join_all((0..4).map(|_| busy.post(&path, json!({"points": 1})))).await;
        awarded += with_status(&replies, 200) as f64;
        replies.into_iter().find(|reply| reply.status != 200)
    })
    .await;
    assert_eq!(limited.headers["retry-after"], "1");
    refused(limited, 429, 429);
    assert_eq!(quiet.points(ada).await, awarded);
}
