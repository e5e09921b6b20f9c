//! The way into the ledger, for routes, screens and commands alike.

use super::{Caller, Result};
use crate::domain::{ApprovalId, Refusal};
use crate::ledger::Request;
pub use crate::ledger::{
    Command, Holder, Note, Operation, Outcome, Preview, Purchase, Purse, Remittance, SpendRequest, Validity,
};

pub(super) fn request(caller: &Caller, mut command: Command, approves: Option<ApprovalId>) -> Result<Request, Refusal> {
    caller.actor.require(command.operation.permission())?;
    command.tidy()?;
    Ok(Request {
        actor: caller.actor.clone(),
        request_id: caller.request_id,
        retry: caller.retry.clone(),
        command,
        approves,
    })
}

pub async fn post(caller: &Caller, command: Command) -> Result<Outcome> {
    caller.app.ledger.post(request(caller, command, None)?).await
}

/// What [`post`] would do now. It takes no locks and writes nothing.
pub async fn preview(caller: &Caller, command: Command) -> Result<Preview> {
    caller.app.ledger.preview(&Request { retry: None, ..request(caller, command, None)? }).await
}

/// What posting all of these in order would do now, supposing that each contact had an account in the currency of its
/// opening balances. It takes no locks and writes nothing.
pub(super) async fn rehearse(caller: &Caller, commands: Vec<Command>) -> Result<Vec<Result<Outcome, Refusal>>> {
    let requests = commands.into_iter().map(|command| request(caller, command, None));
    caller.app.ledger.rehearse(&requests.collect::<Result<Vec<_>, _>>()?).await
}

/// Posts many commands in order, in large batches, and answers each. References are their only guard against repeats.
pub async fn post_all(caller: &Caller, commands: Vec<Command>) -> Vec<Result<Outcome>> {
    let (mut requests, mut refused) = (Vec::new(), Vec::new());
    for (index, command) in commands.into_iter().enumerate() {
        match request(caller, command, None) {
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
