//! Decides each command in turn, in memory. Nothing here does I/O, and a refusal affects that command alone.
//!
//! `operations` holds the rules of each operation, which build an event in a `draft`. This file applies what is common
//! to them all: idempotency keys, the daily limits, a credential's restrictions, one-time codes, approvals and auto
//! top-ups.

mod daily_limit;
mod draft;
mod operations;
mod rehearsal;
mod restrictions;
#[cfg(test)]
mod tests;
mod tiers;
mod validation_code;

use self::draft::{Draft, Effect, Stop};
pub(crate) use self::rehearsal::NEWCOMER;
use super::{
    request::{Note, Outcome, Preview, Request},
    state::{Approved, BatchState, IdempotencyKey, KeyUse, Requested, StoredResult},
};
use crate::domain::{field::Field, *};

/// Decides the requests in order, so that each sees what those before it did.
pub(super) fn post_all(batch: &mut BatchState, requests: &[&Request]) -> Vec<Result<Outcome, Refusal>> {
    let outcomes = requests.iter().map(|request| post(batch, request)).collect();
    tiers::reschedule_reviews(batch);
    outcomes
}

/// [`post_all`] for a batch that will not be written, which is given the accounts and the buyer that it lacks.
pub(super) fn rehearse(batch: &mut BatchState, requests: &[&Request]) -> Vec<Result<Outcome, Refusal>> {
    let mut outcomes = Vec::with_capacity(requests.len());
    for request in requests {
        rehearsal::suppose_account(batch, &request.command.operation);
        rehearsal::suppose_newcomer(batch, &request.command.operation);
        outcomes.push(post(batch, request));
    }
    outcomes
}

pub(super) fn preview(batch: &BatchState, request: &Request) -> Result<Preview, Refusal> {
    match decide(batch, request) {
        Ok(effect) => {
            let needs_approval = daily_limit::is_exceeded(batch, &effect.event);
            Ok(Preview { event: effect.event, needs_approval, repeated: false, preceding: effect.preceding })
        }
        Err(Stop::Repeat(first)) => {
            let event = batch.history.events[&first].clone();
            Ok(Preview { event, needs_approval: false, repeated: true, preceding: Vec::new() })
        }
        Err(Stop::Refused(refusal)) => Err(refusal),
    }
}

/// Gives the stored result of a known idempotency key. Otherwise it decides the request, and stores its result.
fn post(batch: &mut BatchState, request: &Request) -> Result<Outcome, Refusal> {
    let Some(retry) = &request.retry else { return decide_and_apply(batch, request) };
    let key = IdempotencyKey { identity: request.actor.id, text: retry.key.clone() };
    if let Some(first_use) = batch.history.keys.get(&key) {
        if first_use.fingerprint != retry.fingerprint {
            return Err(Refusal::IdempotencyKeyReused);
        }
        return match first_use.result {
            StoredResult::Event(first) => repeat(batch, first),
            StoredResult::Approval(id) => Ok(Outcome::Waiting(id)),
            StoredResult::Other => decide_and_apply(batch, request),
        };
    }
    let outcome = decide_and_apply(batch, request)?;
    let result = match &outcome {
        Outcome::Posted(event) => StoredResult::Event(event.id),
        Outcome::Waiting(id) => StoredResult::Approval(*id),
        // Once an event is reversed, its reference is refused, and only the key of the request that posted it may
        // still give it back. So the key of a repeat does not keep the event.
        Outcome::Repeated(_) => StoredResult::Other,
    };
    batch.put_key(key, KeyUse { fingerprint: retry.fingerprint.clone(), result });
    Ok(outcome)
}

fn decide_and_apply(batch: &mut BatchState, request: &Request) -> Result<Outcome, Refusal> {
    let mut effect = match decide(batch, request) {
        Ok(effect) => effect,
        Err(Stop::Refused(refusal)) => return Err(refusal),
        Err(Stop::Repeat(first)) => {
            require_approved_unit(batch, request, &batch.history.events[&first].unit)?;
            grant_approval(batch, request, first);
            return repeat(batch, first);
        }
    };
    if daily_limit::is_exceeded(batch, &effect.event) {
        return Ok(Outcome::Waiting(request_approval(batch, request, effect.event)));
    }
    if let Some(announcement) = tiers::overdue_announcement(batch, request, &effect.event) {
        // The announcement takes the id that the event was drafted with, so the request is decided again.
        apply(batch, announcement);
        return decide_and_apply(batch, request);
    }
    validation_code::redeem(batch, request, &mut effect.event)?;
    let id = effect.event.id;
    apply(batch, effect);
    top_up_automatically(batch, request, id);
    grant_approval(batch, request, id);
    Ok(Outcome::Posted(batch.history.events[&id].clone()))
}

/// Works out what the request would do, and changes nothing.
fn decide(batch: &BatchState, request: &Request) -> Result<Effect, Stop> {
    let mut draft = Draft::new(batch, request, &request.command.note)?;
    if let Some(id) = request.approves {
        let approval =
            batch.history.approvals.get(&id).ok_or_else(|| Refusal::not_found_at(Field::Id, Thing::Request))?;
        approval.state.require_decidable(approval.requested_by, &request.actor)?;
        draft.event.actor = approval.requester.clone();
        draft.event.posted_by = Some(approval.requested_by);
        draft.event.details.approved_by = Some(request.actor.name.clone());
    }
    restrictions::require_may_undo(batch, request)?;
    operations::decide(&mut draft, &request.command.operation)?;
    require_approved_unit(batch, request, &draft.event.unit)?;
    restrictions::count_given(batch, request, &mut draft.event)?;
    daily_limit::count(request, &mut draft.event);
    Ok(draft.finish())
}

fn apply(batch: &mut BatchState, effect: Effect) {
    for wallet in effect.wallets.into_values() {
        batch.put_wallet(wallet);
    }
    for account in effect.accounts.into_values() {
        batch.put_account(account);
    }
    if let Some(pass) = effect.pass {
        batch.put_pass(pass);
    }
    if let (Some(contact), Some(basis)) = (effect.event.contact, effect.tiers) {
        batch.put_tiers(contact, basis);
    }
    for event in effect.preceding {
        batch.put_event(event);
    }
    batch.put_event(effect.event);
}

fn repeat(batch: &BatchState, first: EventId) -> Result<Outcome, Refusal> {
    let event = batch.history.events.get(&first).ok_or(Refusal::Moved)?;
    Ok(Outcome::Repeated(event.clone()))
}

fn request_approval(batch: &mut BatchState, request: &Request, event: Event) -> ApprovalId {
    let id = ApprovalId::generate();
    batch.changes.requested.push(Requested { id, by: request.actor.id, command: request.command.clone(), event });
    id
}

/// Marks the waiting request as approved, if this request approves one.
fn grant_approval(batch: &mut BatchState, request: &Request, event: EventId) {
    if let Some(approval) = request.approves.and_then(|id| batch.history.approvals.get_mut(&id)) {
        approval.state = ApprovalState::Approved;
        batch.changes.approved.push(Approved { id: approval.id, by: request.actor.clone(), event });
    }
}

/// A purchase is in the currency of the primary account, which may have changed while it waited for approval.
fn require_approved_unit(batch: &BatchState, request: &Request, found: &Unit) -> Result<(), Refusal> {
    let Some(id) = request.approves else { return Ok(()) };
    let approved = &batch.history.approvals[&id].unit;
    if approved != found {
        return Err(Refusal::unit_mismatch_at(Field::Contact, approved, found));
    }
    Ok(())
}

/// Follows a debit that left a wallet below its threshold. The debit stands even if a rule stops the top-up.
fn top_up_automatically(batch: &mut BatchState, request: &Request, debit: EventId) {
    let Some(wallet) = debited_money_wallet(batch, &batch.history.events[&debit]) else { return };
    let Some(rule) = wallet.due_auto_top_up(batch.now) else { return };
    match decide_auto_top_up(batch, request, debit, wallet.id, rule) {
        Ok(effect) => apply(batch, effect),
        Err(Stop::Refused(refusal)) => {
            if let Some(debit) = batch.history.events.get_mut(&debit) {
                debit.details.warnings.push(format!("no auto top-up: {refusal}"));
            }
        }
        // An auto top-up has no reference to repeat.
        Err(Stop::Repeat(_)) => {}
    }
}

/// A back-end release does not count, since it puts back as much as it draws.
fn debited_money_wallet<'a>(batch: &'a BatchState, event: &Event) -> Option<&'a Wallet> {
    let mut draws = event.moved(Movement::Draw);
    let draw = draws.find(|entry| entry.unit.is_money() && entry.transaction_type != TransactionType::BackendSpend)?;
    Some(&batch.wallets[&draw.share()?.wallet])
}

fn decide_auto_top_up(
    batch: &BatchState,
    request: &Request,
    debit: EventId,
    wallet: WalletId,
    rule: AutoTopUp,
) -> Result<Effect, Stop> {
    let note = Note { reason: Some(format!("Auto top-up after {}", debit.code())), ..Note::default() };
    let mut draft = Draft::new(batch, request, &note)?;
    operations::auto_top_up(&mut draft, wallet, rule)?;
    Ok(draft.finish())
}
