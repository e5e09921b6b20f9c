//! Webhooks and their deliveries.

use axum::Json;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    paging::{List, Paging},
    shapes::{Epoch, Written},
};
use crate::{
    api::{
        extract::{Auth, Body, Changes, PathParams, Query},
        fault::Reply,
        scopes::NO_SCOPE,
        style::RouteStyle,
        table::RouteTable,
    },
    domain::{EventId, Thing, WebhookId},
    services::webhooks::{self, DeliveryState, Signing, Topic, Webhook, WebhookFields},
};

pub fn routes(table: &mut RouteTable) {
    let mut section = table.section("Webhooks", RouteStyle::BACK_OFFICE);
    section.post(NO_SCOPE, "/webhooks", "Add a webhook, and get its signing secret", create);
    section.get(NO_SCOPE, "/webhooks", "List webhooks", list);
    section.get(NO_SCOPE, "/webhooks/{id}", "Read a webhook", read);
    section.put(NO_SCOPE, "/webhooks/{id}", "Change or disable a webhook", update);
    section.delete(NO_SCOPE, "/webhooks/{id}", "Remove a webhook", remove);
    section.post(NO_SCOPE, "/webhooks/{id}/secret", "Replace a webhook's signing secret", replace_secret);
    section.get(NO_SCOPE, "/webhooks/{id}/deliveries", "List a webhook's deliveries", deliveries);
    section.post(NO_SCOPE, "/webhooks/{id}/deliveries/{delivery_id}/resend", "Send a delivery again", resend);
    section.post(NO_SCOPE, "/webhooks/{id}/resend", "Send every failed delivery again", resend_failed);
}

async fn create(Auth(caller): Auth, Body(fields): Body<WebhookFields>) -> Reply<Signing> {
    Ok(Json(webhooks::create(&caller, fields).await?))
}

async fn list(Auth(caller): Auth, Query(paging): Query<Paging>) -> Reply<List<Webhook>> {
    let page = webhooks::list(&caller, &paging.window_by_age()?).await?;
    Ok(Json(paging.list(page)))
}

async fn read(Auth(caller): Auth, path: PathParams) -> Reply<Webhook> {
    Ok(Json(webhooks::get(&caller, path.id(Thing::Webhook)?).await?))
}

async fn update(Auth(caller): Auth, path: PathParams, Changes { patch, .. }: Changes<WebhookFields>) -> Reply<Written> {
    let id = webhooks::update(&caller, path.id(Thing::Webhook)?, &patch).await?;
    Written::reply(id.0)
}

async fn remove(Auth(caller): Auth, path: PathParams) -> Reply<Written> {
    let id = webhooks::delete(&caller, path.id(Thing::Webhook)?).await?;
    Written::reply(id.0)
}

async fn replace_secret(Auth(caller): Auth, path: PathParams) -> Reply<Signing> {
    Ok(Json(webhooks::replace_secret(&caller, path.id(Thing::Webhook)?).await?))
}

#[derive(Deserialize, JsonSchema)]
struct DeliveryQuery {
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
    path: PathParams,
    Query(query): Query<DeliveryQuery>,
    Query(paging): Query<Paging>,
) -> Reply<List<Delivery>> {
    let page = webhooks::deliveries(&caller, path.id(Thing::Webhook)?, query.state, &paging.window_by_age()?).await?;
    let page = page.map(|delivery| Delivery {
        id: delivery.id,
        message_id: delivery.message_id(),
        topic: delivery.topic,
        event_id: delivery.event_id,
        created_on: Epoch(delivery.created_at),
        state: delivery.state,
        attempts: delivery.attempts,
        last_attempt_on: delivery.attempted_at.map(Epoch),
        next_attempt_on: delivery.next_attempt_at.map(Epoch),
        result: delivery.result,
    });
    Ok(Json(paging.list(page)))
}

#[derive(Serialize, JsonSchema)]
struct Resent {
    id: WebhookId,
    /// How many deliveries are pending again.
    count: u64,
}

async fn resend(Auth(caller): Auth, path: PathParams) -> Reply<Resent> {
    let id = path.id(Thing::Webhook)?;
    let delivery = path.second_id(Thing::Delivery)?;
    let count = webhooks::resend(&caller, id, Some(delivery)).await?;
    Ok(Json(Resent { id, count }))
}

async fn resend_failed(Auth(caller): Auth, path: PathParams) -> Reply<Resent> {
    let id = path.id(Thing::Webhook)?;
    let count = webhooks::resend(&caller, id, None).await?;
    Ok(Json(Resent { id, count }))
}
