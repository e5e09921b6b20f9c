//! Returns and cancellations, which undo their share of what a purchase spent, released and earned.

use crate::{
    domain::{draw::Share, field::Field, *},
    ledger::decide::draft::{Decision, Draft, Undone},
};

pub(super) fn return_part(draft: &mut Draft, id: EventId, amount: Amount) -> Decision {
    let purchase = draft.find_earlier(id, Thing::Purchase)?;
    purchase.unit.check_at(Field::Amount, amount)?;
    draft.guard_reference(EventKind::Return, |first| first.answers == Some(id) && first.amount == amount)?;
    draft.begin_answer(EventKind::Return, purchase, amount);
    if let Some(reference) = &draft.note.reference {
        draft.event.reference = Some(reference.clone());
        draft.event.details.has_own_reference = true;
    }
    undo(draft, purchase, amount, TransactionType::AdHocReturn)?;
    Ok(())
}

/// Returns all that is left.
pub(super) fn cancel(draft: &mut Draft, id: EventId) -> Decision {
    let purchase = draft.find_earlier(id, Thing::Purchase)?;
    let remaining = draft.batch.history.unanswered(purchase);
    draft.begin_answer(EventKind::PurchaseCancellation, purchase, remaining);
    undo(draft, purchase, remaining, TransactionType::PurchaseCancellation)?;
    Ok(())
}

fn undo(draft: &mut Draft, purchase: &Event, asked: Amount, kind: TransactionType) -> Result<(), Refusal> {
    let remaining = draft.batch.history.unanswered(purchase);
    if remaining.is_zero() {
        return Err(Refusal::AlreadyDone { what: Thing::Purchase, state: "cancelled or returned in full" });
    }
    if asked > remaining {
        return Err(Refusal::ExceedsRemaining { unit: purchase.unit.clone(), remaining, asked });
    }
    if let Some(account) = purchase.holder {
        // This refuses a return to an account that was terminated with no other to take over.
        draft.successor(AccountId(account))?;
    }

    // Running totals are rounded, not the parts, so that the parts add up to the whole.
    let already_returned = purchase.amount - remaining;
    let undone_of = |whole: Amount, unit: &Unit| Undone {
        before: whole.share(already_returned, purchase.amount, unit.decimals()),
        after: whole.share(already_returned + asked, purchase.amount, unit.decimals()),
    };
    let to_give_back = undone_of(purchase.total(Movement::Draw), &purchase.unit).by_this_event();
    let shares = draw::first(&still_to_give_back(draft, purchase)?, to_give_back);
    draft.restore(&shares, kind)?;
    for entry in purchase.moved(Movement::Credit) {
        draft.take_back(entry, undone_of(entry.amount, &entry.unit), kind)?;
    }
    Ok(())
}

/// How freely a lot's value can be spent. An amount does not say which goods came back, so the least free value is
/// given back first. Otherwise buying and returning would turn a voucher into cash.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Freedom {
    ListedProducts,
    OtherCondition,
    Open,
}

fn freedom(draft: &Draft, lot: &Lot) -> Freedom {
    let Some(id) = lot.terms.condition else { return Freedom::Open };
    match draft.batch.catalogue.conditions.get(&id) {
        Some(condition) if !condition.products.is_empty() => Freedom::ListedProducts,
        _ => Freedom::OtherCondition,
    }
}

/// What each lot paid and has not had back: the least free first, and among equals the last drawn.
fn still_to_give_back(draft: &Draft, purchase: &Event) -> Result<Vec<Share>, Refusal> {
    let mut shares: Vec<(Freedom, Share)> = Vec::new();
    for drawn in purchase.draws().into_iter().rev() {
        let lot = draft.lot(draft.locate(drawn)?);
        let had_back = draft.batch.history.given_back.get(&(purchase.id, drawn.lot)).copied().unwrap_or_default();
        shares.push((freedom(draft, lot), Share { amount: drawn.amount - had_back, ..drawn }));
    }
    shares.sort_by_key(|(freedom, _)| *freedom);
    Ok(shares.into_iter().map(|(_, share)| share).collect())
}
