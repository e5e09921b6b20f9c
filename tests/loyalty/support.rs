//! Requests and assertions that the loyalty tests share.

pub use futures::future::join_all;
pub use purser::domain::Role;
pub use purser::services::jobs;
pub use serde_json::{Value, json};

pub use crate::common::{Client, Reply, TestApp, eventually, points::hold_path};

/// A server whose clock stands at noon on 1 March 2026.
pub async fn in_march() -> TestApp {
    TestApp::at("2026-03-01T12:00:00Z").await
}

/// The same in India, five and a half hours ahead.
pub async fn in_india() -> TestApp {
    let app = TestApp::with(|new| new.calendar = "Asia/Kolkata".parse().unwrap()).await;
    travel(&app, "2026-03-01T12:00:00Z");
    app
}

pub fn travel(app: &TestApp, to: &str) {
    app.clock.set(to.parse().unwrap());
}

/// Asserts a refusal in the loyalty API's own body, and gives its message.
#[track_caller]
pub fn refused(reply: Reply, status: u16, code: u32) -> String {
    let body = reply.expect(status);
    let message = body["errors"][0]["message"].as_str().unwrap_or_default();
    assert_eq!(body, json!({"errors": [{"status": false, "code": code, "message": message}], "warnings": []}));
    message.to_owned()
}

/// Asserts the fields that `expected` has, and no others.
#[track_caller]
pub fn assert_fields(found: &Value, expected: Value) {
    let names = expected.as_object().unwrap().keys();
    assert_eq!(Value::from_iter(names.map(|name| (name, found[name].clone()))), expected, "in {found}");
}

/// One field of each item of a list.
#[track_caller]
pub fn each(list: &Value, field: &str) -> Value {
    list.as_array().unwrap().iter().map(|item| item[field].clone()).collect()
}

/// A list of objects as rows of these fields.
#[track_caller]
pub fn rows(list: &Value, fields: &[&str]) -> Value {
    let row = |item: &Value| Value::from_iter(fields.iter().map(|field| item[field].clone()));
    list.as_array().unwrap().iter().map(row).collect()
}

/// Sends a request for each item, all at once. A slow machine may answer 503, so that is tried again.
pub async fn at_once<T: Copy>(items: impl IntoIterator<Item = T>, send: impl AsyncFn(T) -> Reply) -> Vec<Reply> {
    join_all(items.into_iter().map(|item| patiently(item, &send))).await
}

pub async fn patiently<T: Copy>(item: T, send: &impl AsyncFn(T) -> Reply) -> Reply {
    eventually("an answer other than 503", async || Some(send(item).await).filter(|reply| reply.status != 503)).await
}

pub fn with_status(replies: &[Reply], status: u16) -> usize {
    replies.iter().filter(|reply| reply.status == status).count()
}

pub fn by_id(customer: i64) -> Value {
    json!({"type": "ID", "value": customer.to_string()})
}

/// A write to the back-office API that must succeed.
pub async fn make(client: &Client, path: &str, body: Value) -> Value {
    client.post(&format!("/backoffice/v1{path}"), body).await.ok()
}

pub async fn change(client: &Client, path: &str, body: Value) {
    client.put(&format!("/backoffice/v1{path}"), body).await.ok();
}

pub async fn read(client: &Client, path: &str) -> Value {
    client.get(&format!("/backoffice/v1{path}")).await.ok()
}

/// The back-office id of something that a reply names.
#[track_caller]
pub fn id(record: &Value) -> String {
    record["id"].as_str().map_or_else(|| record["id"].as_i64().unwrap().to_string(), str::to_owned)
}

pub async fn guid(app: &TestApp, customer: i64) -> String {
    let found = sqlx::query_scalar("SELECT guid::text FROM contacts WHERE id = $1").bind(customer);
    found.fetch_one(&app.sql).await.unwrap()
}

pub async fn set_locked(app: &TestApp, customer: i64, locked: bool) {
    change(app, &format!("/contacts/{}", guid(app, customer).await), json!({"locked": locked})).await;
}

/// The back-office view of a customer's wallet in one loyalty unit.
pub async fn wallet(app: &TestApp, customer: i64, unit: &str) -> Value {
    let contact = read(app, &format!("/contacts/{}?include_financials=true", guid(app, customer).await)).await;
    let wallets = contact["financials"]["loyalty_wallets"].as_array().unwrap();
    wallets.iter().find(|wallet| wallet["currency_code"] == unit).unwrap().clone()
}

pub async fn add_currency(app: &Client, name: &str) {
    make(app, "/alternate_currencies", json!({"name": name})).await;
}

/// Changes the default programme, and gives its id.
pub async fn set_terms(app: &Client, terms: Value) -> Value {
    let programmes = read(app, "/programs").await;
    let default = programmes["content"].as_array().unwrap().iter().find(|it| it["is_default"] == true).unwrap();
    change(app, &format!("/programs/{}", id(default)), terms).await;
    default["id"].clone()
}

/// Tiers from their names, thresholds and multipliers.
pub fn tiers(tiers: &[(&str, u32, f64)]) -> Value {
    tiers.iter().map(|(name, from, by)| json!({"name": name, "lifetime_points": from, "multiplier": by})).collect()
}

pub async fn cancel_award(app: &Client, award: i64) {
    make(app, &format!("/awards/{award}/cancel"), json!({})).await;
}

/// `way` is `positive` or `negative`.
pub async fn adjust(client: &Client, customer: i64, way: &str, request: Value) -> Reply {
    client.post(&format!("/v2/customers/{customer}/{way}PointsAdjustment"), request).await
}

pub async fn transfer(client: &Client, from: i64, to: i64, points: u32) -> Reply {
    let request = json!({
        "pointsTobeTransferred": points, "fromCustomerIdentifier": by_id(from), "toCustomerIdentifier": by_id(to),
    });
    client.post("/v2/points/transfer", request).await
}

pub async fn leave(client: &Client, group: i64, customer: i64) -> Reply {
    client.delete(&format!("/v2/userGroup2/{group}/leave?identifierName=id&identifierValue={customer}")).await
}

pub async fn join(client: &Client, group: i64, joiners: Value) -> Reply {
    client.post(&format!("/v2/userGroup2/join?id={group}"), joiners).await
}

pub async fn cross_member(client: &Client, customer: i64, query: &str) -> Reply {
    client.get(&format!("/v2/customers/{customer}/crossMemberLedger?{query}")).await
}

pub async fn ledger(client: &Client, customer: i64, query: &str) -> Value {
    let path = format!("/v2/pointsLedger/getCustomerLedgerInfo?identifierName=id&identifierValue={customer}&{query}");
    client.get(&path).await.ok()
}

/// The customer's expiry schedule, as rows of a last day and points.
pub async fn schedule(client: &Client, customer: i64) -> Value {
    let reply = client.get(&format!("/v2/customers/{customer}/pointsExpirySchedule")).await.ok();
    rows(&reply["expirySchedules"], &["expiryDate", "points"])
}

/// The main, promised and total points.
pub async fn balances(client: &Client, customer: i64) -> Value {
    let reply = client.get(&format!("/v2/customers/points/balance/{customer}")).await.ok();
    json!([reply["mainPoints"], reply["promisedPoints"], reply["totalPoints"]])
}

/// The customer's spendable points and held points.
pub async fn free_and_held(client: &Client, customer: i64) -> Value {
    let reply = client.get(&format!("/v2/customers/points/balance/{customer}")).await.ok();
    json!([reply["mainPoints"], reply["heldPoints"]])
}

/// Sends a request written as its method, its path, and perhaps its body.
pub async fn send(client: &Client, request: &str) -> Reply {
    let (method, rest) = request.split_once(' ').unwrap();
    let (path, body) = rest.split_once(' ').unwrap_or((rest, ""));
    Reply::to(client.json(method.parse().unwrap(), path, body)).await
}
