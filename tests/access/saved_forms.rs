//! Who can see a form that was saved to be shown again, and what is stored of it.

use purser::{domain::Role, services::identities};
use reqwest::Method;
use serde_json::json;

use crate::common::{Client, Reply, TestApp};

async fn send(browser: &Client, path: &str, form: &str) -> Reply {
    Reply::to(browser.request(Method::POST, path).body(form.to_owned())).await
}

fn cookie(reply: &Reply) -> &str {
    reply.headers["set-cookie"].to_str().unwrap().split(';').next().unwrap()
}

/// Signs in, and gives the session's cookie.
async fn session(stranger: &Client, username: &str, password: &str) -> String {
    let form = [("_action", "sign_in"), ("username", username), ("password", password)];
    cookie(&send(stranger, "/sign-in", &serde_urlencoded::to_string(form).unwrap()).await).to_owned()
}

async fn records_holding(app: &TestApp, text: &str) -> i64 {
    app.count(&format!("sessions WHERE position('{text}'::bytea IN data) > 0")).await
}

#[tokio::test]
async fn a_saved_form_is_shown_only_to_its_operator_in_their_browser_until_they_sign_out() {
    let app = TestApp::new().await;
    let stranger = app.anonymous().with_header("origin", &app.base);
    let own = session(&stranger, &app.org.admin_username, &app.org.admin_password).await;
    let colleague =
        identities::create_operator(&app.caller().await, "sam@example.com", "Sam", Role::Csr).await.unwrap();
    let colleagues = session(&stranger, &colleague.username, &colleague.secret.unwrap()).await;

    let form = "_action=save_contact&first_name=Zztyped&email_address=nonsense";
    let refused = send(&stranger.with_header("cookie", &own), "/contacts/new", form).await;
    let address = refused.headers["location"].to_str().unwrap();
    let forms = cookie(&refused);
    let browser = stranger.with_header("cookie", &format!("{own}; {forms}"));
    let page = browser.get(address).await;
    assert_eq!(page.status, 400);
    assert!(page.text.contains("Zztyped"));

    for cookies in [own, format!("{colleagues}; {forms}"), forms.to_owned()] {
        assert!(!stranger.with_header("cookie", &cookies).get(address).await.text.contains("Zztyped"));
    }
    assert_eq!(records_holding(&app, "Zztyped").await, 1);
    send(&browser, "/", "_action=sign_out").await;
    assert_eq!(records_holding(&app, "Zztyped").await, 0);
}

#[tokio::test]
async fn no_secret_is_saved_and_nothing_is_for_someone_who_is_not_signed_in() {
    let app = TestApp::new().await;
    let stranger = app.anonymous().with_header("origin", &app.base);
    let unsent = send(&stranger, "/settings/password", "_action=change_password&new_password=Zzsecret").await;
    assert_eq!(unsent.status, 401);
    assert!(!unsent.text.contains("Zzsecret"));
    assert_eq!(app.count("sessions").await, 0);

    let contact = app.post("/backoffice/v1/contacts", json!({"first_name": "Ada"})).await.ok();
    let browser = app.anonymous().signed_in(&app.org.admin_username, &app.org.admin_password).await;
    let refused = send(&browser, "/settings/password", "_action=change_password&new_password=Zzsecret").await;
    assert_eq!(refused.status, 303);
    let path = format!("/contacts/{}/payment-methods/new", contact["customer_id"]);
    let refused = send(&browser, &path, "_action=save_payment_method&label=&gateway_token=Zzsecret").await;
    assert_eq!(refused.status, 400);
    assert_eq!(records_holding(&app, "Zzsecret").await, 0);
}
