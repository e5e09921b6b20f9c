//! Webhooks and their deliveries.

use axum::Json;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Epoch, List, PLAIN, Paging, Written, written};
use crate::{
    api::{
        extract::{Auth, Body, Changes, Keys, Query},
        fault::Reply,
        routes::{Routes, routes},
    },
    domain::*,
    services::webhooks::{self, DeliveryState, Signing, Topic, Webhook, WebhookFields},
};

pub fn routes(table: &mut Routes) {
    routes!(table, "Webhooks", PLAIN;
        post "/webhooks", "Add a webhook, and get its signing secret" => create;
        get "/webhooks", "List webhooks" => list;
        get "/webhooks/{id}", "Read a webhook" => read;
        put "/webhooks/{id}", "Change or disable a webhook" => update;
        delete "/webhooks/{id}", "Remove a webhook" => remove;
        post "/webhooks/{id}/secret", "Replace a webhook's signing secret" => replace_secret;
        get "/webhooks/{id}/deliveries", "List a webhook's deliveries" => deliveries;
        post "/webhooks/{id}/deliveries/{delivery_id}/resend", "Send a delivery again" => resend;
        post "/webhooks/{id}/resend", "Send every failed delivery again" => resend_failed;
    );
}

async fn create(Auth(caller): Auth, Body(fields): Body<WebhookFields>) -> Reply<Signing> {
    Ok(Json(webhooks::create(&caller, fields).await?))
}

async fn list(Auth(caller): Auth, Query(paging): Query<Paging>) -> Reply<List<Webhook>> {
    paging.list(webhooks::list(&caller, &paging.window_by_age()?).await?)
}

async fn read(Auth(caller): Auth, keys: Keys) -> Reply<Webhook> {
    Ok(Json(webhooks::get(&caller, keys.id(Thing::Webhook)?).await?))
}

async fn update(Auth(caller): Auth, keys: Keys, Changes(patch, _): Changes<WebhookFields>) -> Reply<Written> {
    written(webhooks::update(&caller, keys.id(Thing::Webhook)?, &patch).await?.0)
}

async fn remove(Auth(caller): Auth, keys: Keys) -> Reply<Written> {
    written(webhooks::delete(&caller, keys.id(Thing::Webhook)?).await?.0)
}

async fn replace_secret(Auth(caller): Auth, keys: Keys) -> Reply<Signing> {
    Ok(Json(webhooks::replace_secret(&caller, keys.id(Thing::Webhook)?).await?))
}

#[derive(Deserialize, JsonSchema)]
struct DeliveryFilter {
    state: Option<DeliveryState>,
}

#[derive(Serialize, JsonSchema)]
struct Delivery {
    id: i64,
    /// The `webhook-id` header of every attempt.
    message_id: String,
    #[serde(rename = "type")]
    topic: Topic,
    event_id: Option<EventId>,
    created_on: Epoch,
    state: DeliveryState,
    attempts: i32,
    last_attempt_on: Option<Epoch>,
    next_attempt_on: Option<Epoch>,
    /// The receiver's status, or why there was none.
    result: Option<String>,
}

async fn deliveries(
    Auth(caller): Auth,
    keys: Keys,
    Query(filter): Query<DeliveryFilter>,
    Query(paging): Query<Paging>,
) -> Reply<List<Delivery>> {
    let page = webhooks::deliveries(&caller, keys.id(Thing::Webhook)?, filter.state, &paging.window_by_age()?).await?;
    paging.list(page.map(|it| Delivery {
        id: it.id,
        message_id: it.message_id(),
        topic: it.topic,
        event_id: it.event_id,
        created_on: Epoch(it.created_at),
        state: it.state,
        attempts: it.attempts,
        last_attempt_on: it.attempted_at.map(Epoch),
        next_attempt_on: it.next_attempt_at.map(Epoch),
        result: it.result,
    }))
}

#[derive(Serialize, JsonSchema)]
struct Resent {
    id: WebhookId,
    /// How many deliveries are pending again.
    count: u64,
}

async fn resend(Auth(caller): Auth, keys: Keys) -> Reply<Resent> {
    let id = keys.id(Thing::Webhook)?;
    Ok(Json(Resent { id, count: webhooks::resend(&caller, id, Some(keys.nth(1, Thing::Delivery)?)).await? }))
}

async fn resend_failed(Auth(caller): Auth, keys: Keys) -> Reply<Resent> {
    let id = keys.id(Thing::Webhook)?;
    Ok(Json(Resent { id, count: webhooks::resend(&caller, id, None).await? }))
}
