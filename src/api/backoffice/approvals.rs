//! Requests that wait for a manager.

use axum::Json;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Epoch, List, PLAIN, Paging, Written, documents::Posted, written};
use crate::{
    api::{
        extract::{Auth, Body, Keys, Query},
        fault::{Reply, event_of},
        routes::{Routes, routes},
    },
    domain::*,
    services::postings::approvals::{self, Approval},
};

pub fn routes(table: &mut Routes) {
    routes!(table, "Approvals", PLAIN;
        get "/approvals", "List requests past a CSR's limit" => list;
        get "/approvals/{id}", "Read a request" => read;
        post "/approvals/{id}/approve", "Approve a request, which posts it once" => approve;
        post "/approvals/{id}/reject", "Reject a request" => reject;
    );
}

#[derive(Serialize, JsonSchema)]
struct ApprovalItem {
    id: ApprovalId,
    state: ApprovalState,
    kind: EventKind,
    amount: Amount,
    currency_code: Unit,
    customer_id: Option<ContactId>,
    reason: Option<String>,
    requested_by: String,
    requested_on: Epoch,
    decided_by: Option<String>,
    decided_on: Option<Epoch>,
    comment: Option<String>,
    /// What its approval posted, under `/events`.
    event_id: Option<EventId>,
}

fn item(approval: Approval) -> ApprovalItem {
    ApprovalItem {
        id: approval.id,
        state: approval.state,
        kind: approval.kind,
        amount: approval.amount,
        currency_code: approval.unit,
        customer_id: approval.contact_id,
        reason: approval.command.note.reason,
        requested_by: approval.requester,
        requested_on: Epoch(approval.requested_at),
        decided_by: approval.decider,
        decided_on: approval.decided_at.map(Epoch),
        comment: approval.comment,
        event_id: approval.event_id,
    }
}

#[derive(Deserialize, JsonSchema)]
struct ApprovalQuery {
    state: Option<ApprovalState>,
}

#[derive(Deserialize, JsonSchema)]
struct Rejection {
    comment: Option<String>,
}

async fn list(
    Auth(caller): Auth,
    Query(asked): Query<ApprovalQuery>,
    Query(paging): Query<Paging>,
) -> Reply<List<ApprovalItem>> {
    paging.list(approvals::list(&caller, asked.state, &paging.window_by_age()?).await?.map(item))
}

async fn read(Auth(caller): Auth, keys: Keys) -> Reply<ApprovalItem> {
    Ok(Json(item(approvals::get(&caller, keys.id(Thing::Request)?).await?)))
}

async fn approve(Auth(caller): Auth, keys: Keys) -> Reply<Posted> {
    Ok(Json(Posted::new(&event_of(approvals::approve(&caller, keys.id(Thing::Request)?).await?)?, None)))
}

async fn reject(Auth(caller): Auth, keys: Keys, Body(rejection): Body<Rejection>) -> Reply<Written> {
    written(approvals::reject(&caller, keys.id(Thing::Request)?, rejection.comment.as_deref()).await?.0)
}
