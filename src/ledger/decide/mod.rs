//! Step 3: decide each command in turn, in memory. A refusal affects that command alone.

mod accounts;
mod draft;
mod moves;
mod points;
mod purchases;
mod returns;
mod termination;
mod undo;
mod wallets;

use self::draft::{Draft, Effect, Stop};
use super::{
    Note, Operation, Outcome, Preview, Request,
    books::{Answer, Approved, Books, Requested},
    daily_limit,
};
use crate::domain::{field::Field, *};

pub(super) fn post(books: &mut Books, request: &Request) -> Result<Outcome, Refusal> {
    let mut key = request.retry.as_ref().map(|retry| ((request.actor.id, retry.key.clone()), &retry.fingerprint));
    if let Some((used, fingerprint)) = &key
        && let Some((first, answer)) = books.history.keys.get(used)
    {
        match answer {
            _ if first != *fingerprint => return Err(Refusal::IdempotencyKeyReused),
            Answer::Event(id) => return books.repeat(*id),
            Answer::Approval(id) => return Ok(Outcome::Waiting(*id)),
            Answer::Other => key = None,
        }
    }
    let (answer, outcome) = match decide(books, request) {
        Err(Stop::Refused(refusal)) => return Err(refusal),
        // Only the first request's key may outlive a reversal, so a repeat's key keeps no answer.
        Err(Stop::Repeat(first)) => {
            require_approved_unit(books, request, &books.history.events[&first].unit)?;
            approve(books, request, first);
            (Answer::Other, books.repeat(first)?)
        }
        Ok(effect) if daily_limit::is_passed(books, &effect.event) => {
            let (id, by, command) = (ApprovalId::generate(), request.actor.id, request.command.clone());
            books.changes.requested.push(Requested { id, by, command, event: effect.event });
            (Answer::Approval(id), Outcome::Waiting(id))
        }
        Ok(effect) => {
            let id = effect.event.id;
            apply(books, effect);
            top_up_automatically(books, request, id);
            approve(books, request, id);
            (Answer::Event(id), Outcome::Posted(books.history.events[&id].clone()))
        }
    };
    if let Some((key, fingerprint)) = key {
        books.changes.keys.push(key.clone());
        books.history.keys.insert(key, (fingerprint.clone(), answer));
    }
    Ok(outcome)
}

pub(super) fn preview(books: &Books, request: &Request) -> Result<Preview, Refusal> {
    match decide(books, request) {
        Ok(Effect { event, .. }) => {
            Ok(Preview { needs_approval: daily_limit::is_passed(books, &event), event, repeated: false })
        }
        Err(Stop::Repeat(id)) => {
            Ok(Preview { event: books.history.events[&id].clone(), needs_approval: false, repeated: true })
        }
        Err(Stop::Refused(refusal)) => Err(refusal),
    }
}

fn decide(books: &Books, request: &Request) -> Result<Effect, Stop> {
    let mut draft = Draft::new(books, request, &request.command.note)?;
    if let Some(id) = request.approves {
        let waiting = books.history.approvals.get(&id).ok_or(Refusal::not_found_at(Field::Id, Thing::Request))?;
        waiting.state.require_decidable(waiting.requested_by, &request.actor)?;
        draft.event().actor = waiting.requester.clone();
        draft.event().details.approved_by = Some(request.actor.name.clone());
    }
    let d = &mut draft;
    match &request.command.operation {
        Operation::Award { purse, amount, validity } => points::award(d, purse, *amount, *validity),
        Operation::CancelAward { award } => points::cancel_award(d, *award),
        Operation::Redeem { contact, unit, amount } => points::redeem(d, *contact, unit, *amount),
        Operation::Reverse { redemption, redeemer, amount } => points::reverse(d, *redemption, *redeemer, *amount),
        Operation::Expire { wallet } => points::expire(d, *wallet),
        Operation::Adjust { purse, direction, amount, validity, allow_below_zero } => {
            wallets::adjust(d, purse, *direction, *amount, *validity, *allow_below_zero)
        }
        Operation::OpeningBalance { purse, amount, validity } => wallets::open_balance(d, purse, *amount, *validity),
        Operation::Transfer { from, to, amount } => wallets::transfer(d, from, to, *amount),
        Operation::TopUp { wallet, amount, method, condition } => {
            wallets::top_up(d, *wallet, *amount, *method, *condition)
        }
        Operation::ConfirmTopUp { request } => wallets::answer_top_up(d, *request, EventKind::TopUp),
        Operation::DeclineTopUp { request } => wallets::answer_top_up(d, *request, EventKind::TopUpDecline),
        Operation::IssuePass { unit, amount } => wallets::issue_pass(d, unit, *amount),
        Operation::RedeemPass { code, wallet } => wallets::redeem_pass(d, code, *wallet),
        Operation::Fee { wallet, amount } => wallets::charge_fee(d, *wallet, *amount),
        Operation::UseFunds { account, amount } => accounts::use_funds(d, *account, *amount),
        Operation::Invoice { account, due, lines } => accounts::invoice(d, *account, *due, lines),
        Operation::Payment(paid) => accounts::remit(d, EventKind::Payment, paid),
        Operation::CreditNote(paid) => accounts::remit(d, EventKind::CreditNote, paid),
        Operation::Refund(paid) => accounts::remit(d, EventKind::Refund, paid),
        Operation::CancelPayment { payment } => accounts::cancel_payment(d, *payment),
        Operation::Purchase(purchase) => purchases::purchase(d, purchase),
        Operation::CancelPurchase { purchase } => returns::cancel(d, *purchase),
        Operation::Return { purchase, amount } => returns::return_part(d, *purchase, *amount),
        Operation::Terminate { account, transfer_to } => termination::terminate(d, *account, *transfer_to),
    }?;
    require_approved_unit(books, request, &draft.effect.event.unit)?;
    daily_limit::count(request, draft.event());
    Ok(draft.finish())
}

/// A purchase is in the currency of the primary account, which may have changed while it waited for approval.
fn require_approved_unit(books: &Books, request: &Request, found: &Unit) -> Result<(), Refusal> {
    match request.approves.map(|id| &books.history.approvals[&id].unit) {
        Some(expected) if expected != found => Err(Refusal::unit_mismatch_at(Field::Contact, expected, found)),
        _ => Ok(()),
    }
}

fn apply(books: &mut Books, effect: Effect) {
    effect.wallets.into_values().for_each(|wallet| books.put_wallet(wallet));
    books.changes.accounts.extend(effect.accounts.keys());
    books.accounts.extend(effect.accounts);
    if let Some(pass) = effect.pass {
        books.changes.passes.insert(pass.code.clone());
        books.history.passes.insert(pass.code.clone(), pass);
    }
    books.put_event(effect.event);
}

fn approve(books: &mut Books, request: &Request, event: EventId) {
    if let Some(waiting) = request.approves.and_then(|id| books.history.approvals.get_mut(&id)) {
        waiting.state = ApprovalState::Approved;
        books.changes.approved.push(Approved { id: waiting.id, by: request.actor.clone(), event });
    }
}

/// Follows a debit that left a wallet below its threshold. The debit stands even if a rule stops the top-up.
fn top_up_automatically(books: &mut Books, request: &Request, debit: EventId) {
    let drawn = |entry: &&Entry| entry.unit.is_money() && entry.transaction_type != TransactionType::BackendSpend;
    let Some(share) = books.history.events[&debit].moved(Movement::Draw).find(drawn).and_then(Entry::share) else {
        return;
    };
    let wallet = &books.wallets[&share.wallet];
    let Some(auto) = wallet.rules.auto_topup.filter(|auto| wallet.available(books.now) < auto.threshold) else {
        return;
    };
    if auto.payment_method != PaymentKind::Account && wallet.pending_top_up.is_some() {
        return;
    }
    let note = Note { reason: Some(format!("Auto top-up after {}", debit.code())), ..Note::default() };
    let decided = Draft::new(books, request, &note).map_err(Stop::from).and_then(|mut draft| {
        wallets::auto_top_up(&mut draft, share.wallet, auto)?;
        Ok(draft.finish())
    });
    match (decided, books.history.events.get_mut(&debit)) {
        (Ok(effect), _) => apply(books, effect),
        (Err(Stop::Refused(refusal)), Some(debit)) => debit.details.warnings.push(format!("no auto top-up: {refusal}")),
        _ => {}
    }
}
