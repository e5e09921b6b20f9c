//! Posts commands to the ledger, or asks what it would do with them.

use super::validation_codes;
use crate::{
    domain::{Event, EventId, Permission, Refusal, Role},
    error::Result,
    ledger::{Command, Outcome, Preview, Request, load},
    services::Caller,
};

/// Holds the command to the caller's restrictions, and makes a request of it.
fn request(caller: &Caller, mut command: Command) -> Result<Request, Refusal> {
    let restrictions = &caller.restrictions;
    restrictions.require_any(command.operation.policy().scopes)?;
    command.note.till = restrictions.till_for(command.note.till)?;
    command.note.restrictions = restrictions.clone();
    unrestricted_request(caller, command)
}

/// Checks the caller's permission and tidies the command. An approval begins here, because its command is someone
/// else's, and takes neither the approver's till nor their limits.
pub(super) fn unrestricted_request(caller: &Caller, mut command: Command) -> Result<Request, Refusal> {
    caller.actor.require(command.operation.permission())?;
    command.tidy()?;
    Ok(Request {
        actor: caller.actor.clone(),
        request_id: caller.request_id,
        retry: caller.retry.clone(),
        command,
        approves: None,
    })
}

pub async fn post(caller: &Caller, command: Command) -> Result<Outcome> {
    submit(caller, request(caller, command)?).await
}

/// Posts the request, and notes on the caller whether it was a repeat.
pub(super) async fn submit(caller: &Caller, request: Request) -> Result<Outcome> {
    // A request that waits has the same outcome each time, so only its key shows a repeat.
    let has_waited = caller.actor.role == Role::Csr && has_used_key(caller).await?;
    let outcome = caller.app.ledger.post(request).await?;
    match outcome {
        Outcome::Repeated(_) => caller.replay.note_repeat(),
        Outcome::Waiting(_) if has_waited => caller.replay.note_repeat(),
        Outcome::Posted(_) | Outcome::Waiting(_) => caller.replay.note_new_write(),
    }
    Ok(outcome)
}

async fn has_used_key(caller: &Caller) -> Result<bool> {
    let Some(retry) = &caller.retry else { return Ok(false) };
    let query = sqlx::query_scalar!(
        r#"SELECT EXISTS (SELECT FROM idempotency_keys WHERE org_id = $1 AND identity_id = $2 AND key = $3) AS "used!""#,
        caller.org_id(),
        caller.actor.id.0,
        retry.key,
    );
    Ok(query.fetch_one(&mut *caller.read(Permission::Trade).await?).await?)
}

/// The event that this very request posted before, under its idempotency key. A route that finds its customer by an
/// identifier asks this first, since the identifier may have changed or moved since.
pub(crate) async fn stored_event(caller: &Caller) -> Result<Option<Event>> {
    let Some(retry) = &caller.retry else { return Ok(None) };
    let mut db = caller.read(Permission::Trade).await?;
    let query = sqlx::query_scalar!(
        r#"SELECT (answer::jsonb->>'Event')::int8 AS "id!: EventId" FROM idempotency_keys
           WHERE org_id = $1 AND identity_id = $2 AND key = $3 AND fingerprint = $4 AND answer::jsonb ? 'Event'"#,
        caller.org_id(),
        caller.actor.id.0,
        retry.key,
        retry.fingerprint,
    );
    let ids = query.fetch_all(&mut *db).await?;
    if !ids.is_empty() {
        caller.replay.note_repeat();
    }
    Ok(load::events(&mut db, caller.org.id, &ids).await?.pop())
}

/// What [`post`] would do now. It needs no one-time code, and writes nothing but a wrong try of one.
pub async fn preview(caller: &Caller, command: Command) -> Result<Preview> {
    let request = Request { retry: None, ..request(caller, command)? };
    let mut preview = caller.app.ledger.preview(&request).await?;
    if let Some(code) = &request.command.note.validation_code
        && !preview.repeated
    {
        validation_codes::check(caller, code, &mut preview.event).await?;
    }
    Ok(preview)
}

/// What posting all of these in order would do now, supposing that each contact had an account in the currency of its
/// opening balances. It takes no locks and writes nothing.
pub(crate) async fn rehearse(caller: &Caller, commands: Vec<Command>) -> Result<Vec<Result<Outcome, Refusal>>> {
    let requests: Vec<Request> =
        commands.into_iter().map(|command| request(caller, command)).collect::<Result<_, _>>()?;
    caller.app.ledger.rehearse(&requests).await
}

/// Posts many commands in order, in large batches, and gives the outcome of each.
///
/// The caller's idempotency key is not used, so references are their only guard against repeats.
pub async fn post_all(caller: &Caller, commands: Vec<Command>) -> Vec<Result<Outcome>> {
    let mut requests = Vec::new();
    let mut refused = Vec::new();
    for (index, command) in commands.into_iter().enumerate() {
        match request(caller, command) {
            Ok(request) => requests.push(Request { retry: None, ..request }),
            Err(refusal) => refused.push((index, refusal)),
        }
    }
    let mut outcomes = caller.app.ledger.post_all(&requests).await;
    for (index, refusal) in refused {
        outcomes.insert(index, Err(refusal.into()));
    }
    outcomes
}
