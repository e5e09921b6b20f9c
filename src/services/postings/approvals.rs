//! Operations past a CSR's limit, waiting for a manager.

use serde::{Deserialize, Serialize};

use super::commands;
use crate::{
    domain::{field::Field, *},
    error::Result,
    ledger::{Command, Outcome, Preview, Request},
    services::{Begun, Caller, Page, Select, Window},
};

#[derive(Clone, Debug, Serialize, Deserialize, sqlx::FromRow)]
pub struct Approval {
    pub id: ApprovalId,
    pub state: ApprovalState,
    pub requested_by: IdentityId,
    pub requester: String,
    pub requested_at: Timestamp,
    /// Its `note.reason` is the reason given.
    pub command: Command,
    pub kind: EventKind,
    pub contact_id: Option<ContactId>,
    pub contact_name: Option<String>,
    pub unit: Unit,
    pub amount: Amount,
    pub decider: Option<String>,
    pub decided_at: Option<Timestamp>,
    pub comment: Option<String>,
    /// What its approval posted.
    pub event_id: Option<EventId>,
}

const FROM: &str = "approvals t JOIN identities asker ON asker.org_id = $1 AND asker.id = t.requested_by
    LEFT JOIN identities decider ON decider.org_id = $1 AND decider.id = t.decided_by
    LEFT JOIN contacts c ON c.org_id = $1 AND c.id = t.contact_id";
const COLUMNS: &str = "t.*, asker.name AS requester, decider.name AS decider, c.name AS contact_name";

fn unknown_request() -> Refusal {
    Refusal::not_found_at(Field::Id, Thing::Request)
}

pub async fn list(caller: &Caller, state: Option<ApprovalState>, window: &Window) -> Result<Page<Approval>> {
    let select = Select::new(FROM, caller.org.id).given("t.state = {}", state);
    select.page(&mut *caller.read(Permission::Read).await?, COLUMNS, &[("t.id", "uuid")], window).await
}

pub async fn get(caller: &Caller, id: ApprovalId) -> Result<Approval> {
    let select = Select::new(FROM, caller.org.id).matching("t.id = {}", id);
    let mut db = caller.read(Permission::Read).await?;
    Ok(select.first(&mut db, COLUMNS).await?.ok_or_else(unknown_request)?)
}

/// What approving it would post now, or the refusal that it would meet. Anyone who may read may see this.
pub async fn effect(caller: &Caller, id: ApprovalId) -> Result<Preview> {
    let approval = get(caller, id).await?;
    let actor = Actor::system(caller.org.id, &approval.requester);
    let request =
        Request { actor, request_id: caller.request_id, retry: None, command: approval.command, approves: None };
    caller.app.ledger.preview(&request).await
}

/// Runs the request once, against the balances of this moment. If it is refused, it goes on waiting.
pub async fn approve(caller: &Caller, id: ApprovalId) -> Result<Outcome> {
    caller.actor.require(Permission::Manage)?;
    let command = get(caller, id).await?.command;
    let request = Request { approves: Some(id), ..commands::unrestricted_request(caller, command)? };
    commands::submit(caller, request).await
}

pub async fn reject(caller: &Caller, id: ApprovalId, comment: Option<&str>) -> Result<ApprovalId> {
    let mut write = match caller.write(Permission::Manage).await? {
        Begun::New(write) => write,
        Begun::Repeat(stored) => return Ok(stored),
    };
    let query = sqlx::query!(
        "SELECT state, requested_by FROM approvals WHERE org_id = $1 AND id = $2 FOR NO KEY UPDATE",
        caller.org_id(),
        id.0
    );
    let approval = query.fetch_optional(write.db()).await?.ok_or_else(unknown_request)?;
    approval.state.require_decidable(approval.requested_by, &caller.actor)?;
    sqlx::query!(
        "UPDATE approvals SET state = 'REJECTED', decided_by = $3, decided_at = $4, comment = $5 WHERE org_id = $1 AND id = $2",
        caller.org_id(),
        id.0,
        caller.actor.id.0,
        caller.now(),
        text::optional("comment", comment, text::LONG)?,
    )
    .execute(write.db())
    .await?;
    write.commit(id).await
}
