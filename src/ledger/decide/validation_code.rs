//! The one-time code that a partner needs for a redemption or a hold.

use crate::{
    domain::*,
    ledger::{request::Request, state::BatchState},
};

/// Uses up the code that allows a decided event, or refuses the event. A wrong try is written although its request is
/// refused. Only a partner must bring a code, but one that anyone else brings is checked too.
pub(super) fn redeem(batch: &mut BatchState, request: &Request, event: &mut Event) -> Result<(), Refusal> {
    if !batch.org.settings.redemption_codes {
        return Ok(());
    }
    let Some(contact) = request.command.operation.targets().code_of else { return Ok(()) };
    let Some(sent) = &request.command.note.validation_code else {
        return if request.actor.role == Role::Partner { Err(Refusal::bad_code("is required")) } else { Ok(()) };
    };
    let issued = batch.history.codes.get_mut(&contact).ok_or_else(Refusal::no_code_issued)?;
    batch.changes.tried_codes.insert(contact);
    issued.try_code(sent, &event.unit, event.amount, batch.now)?;
    batch.history.codes.remove(&contact);
    event.details.confirmed_by_code = true;
    Ok(())
}
