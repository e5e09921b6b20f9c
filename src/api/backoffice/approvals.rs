//! Requests that wait for a manager.

use axum::Json;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    paging::{List, Paging},
    posted::Posted,
    shapes::{Epoch, Written},
};
use crate::{
    api::{
        extract::{Auth, Body, PathParams, Query},
        fault::{Reply, event_of},
        scopes::NO_SCOPE,
        style::RouteStyle,
        table::RouteTable,
    },
    domain::{Amount, ApprovalId, ApprovalState, ContactId, EventId, EventKind, Thing, Unit},
    services::postings::approvals::{self, Approval},
};

pub fn routes(table: &mut RouteTable) {
    let mut section = table.section("Approvals", RouteStyle::BACK_OFFICE);
    section.get(NO_SCOPE, "/approvals", "List requests past a CSR's limit", list);
    section.get(NO_SCOPE, "/approvals/{id}", "Read a request", read);
    section.post(NO_SCOPE, "/approvals/{id}/approve", "Approve a request, which posts it once", approve);
    section.post(NO_SCOPE, "/approvals/{id}/reject", "Reject a request", reject);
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

impl From<Approval> for ApprovalItem {
    fn from(approval: Approval) -> Self {
        Self {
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
    Query(query): Query<ApprovalQuery>,
    Query(paging): Query<Paging>,
) -> Reply<List<ApprovalItem>> {
    let page = approvals::list(&caller, query.state, &paging.window_by_age()?).await?;
    Ok(Json(paging.list(page.map(ApprovalItem::from))))
}

async fn read(Auth(caller): Auth, path: PathParams) -> Reply<ApprovalItem> {
    let approval = approvals::get(&caller, path.id(Thing::Request)?).await?;
    Ok(Json(approval.into()))
}

/// This posts whichever operation was waiting. It never waits again, since a manager has no daily limit.
async fn approve(Auth(caller): Auth, path: PathParams) -> Reply<Posted> {
    let outcome = approvals::approve(&caller, path.id(Thing::Request)?).await?;
    Ok(Json(Posted::new(&event_of(outcome)?)))
}

async fn reject(Auth(caller): Auth, path: PathParams, Body(rejection): Body<Rejection>) -> Reply<Written> {
    let id = approvals::reject(&caller, path.id(Thing::Request)?, rejection.comment.as_deref()).await?;
    Written::reply(id.0)
}
