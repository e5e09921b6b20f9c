//! What a batch's requests name between them. Locking and reading both ask here, so they cannot disagree.

use crate::{
    domain::{ApprovalId, ContactId, Event, EventId, IdentityId},
    ledger::request::{PoolDraw, Request, Sale, Targets},
};

pub(crate) fn targets<'a>(requests: &[&'a Request]) -> impl Iterator<Item = Targets<'a>> {
    requests.iter().map(|request| request.command.operation.targets())
}

/// The earlier events that the requests answer.
pub(crate) fn answered(requests: &[&Request]) -> impl Iterator<Item = EventId> {
    targets(requests).filter_map(|targets| targets.answers)
}

pub(crate) fn buyers(requests: &[&Request]) -> Vec<ContactId> {
    targets(requests).filter_map(|targets| targets.buyer).collect()
}

pub(crate) fn sales<'a>(requests: &[&'a Request]) -> impl Iterator<Item = &'a Sale> {
    targets(requests).filter_map(|targets| targets.sale)
}

/// Whether every request redeems points. Such a batch needs no accounts, and little of the catalogue.
pub(crate) fn only_pool_draws(requests: &[&Request]) -> bool {
    targets(requests).all(|targets| targets.pool_draw.is_some())
}

/// The CSRs towards whose daily limits the requests count.
pub(crate) fn limited_actors(requests: &[&Request]) -> Vec<IdentityId> {
    requests.iter().filter(|request| request.is_limited()).map(|request| request.actor.id).collect()
}

/// The credentials with daily limits of their own. A redemption of points gives nothing, so it does not wait for the
/// lock on its credential.
pub(crate) fn limited_credentials(requests: &[&Request]) -> Vec<IdentityId> {
    let may_give = requests.iter().filter(|request| request.command.operation.targets().pool_draw.is_none());
    may_give.filter(|request| !request.restrictions().daily_limits.is_empty()).map(|request| request.actor.id).collect()
}

pub(crate) fn pass_codes<'a>(requests: &[&'a Request]) -> Vec<&'a str> {
    targets(requests).filter_map(|targets| targets.pass_code).collect()
}

pub(crate) fn approvals(requests: &[&Request]) -> Vec<ApprovalId> {
    requests.iter().filter_map(|request| request.approves).collect()
}

/// What the event asked of a group's pool, if it is a pooled hold.
pub(crate) fn pool_draw_of_hold(event: &Event) -> Option<PoolDraw> {
    event.details.hold.as_ref()?.group?;
    Some(PoolDraw { redeemer: event.contact?, amount: event.amount })
}

/// The contacts whose one-time codes the requests bring.
pub(crate) fn code_owners(requests: &[&Request]) -> Vec<ContactId> {
    let with_codes = requests.iter().filter(|request| request.command.note.validation_code.is_some());
    with_codes.filter_map(|request| request.command.operation.targets().code_of).collect()
}
