//! Returns and cancellations, which undo their share of what a purchase spent, released and earned.

use super::{
    draft::{Decision, Draft},
    undo::Undone,
};
use crate::domain::{draw::Share, field::Field, *};

pub(super) fn return_part(draft: &mut Draft, id: EventId, amount: Amount) -> Decision {
    let (purchase, remaining) = draft.earlier(id, Thing::Purchase)?;
    purchase.unit.check_at(Field::Amount, amount)?;
    draft.guard_reference(EventKind::Return, |first| first.answers == Some(id) && first.amount == amount)?;
    draft.open_answer(EventKind::Return, purchase, amount);
    if let Some(reference) = draft.note.reference.clone() {
        draft.event().reference = Some(reference);
        draft.event().details.has_own_reference = true;
    }
    Ok(undo(draft, purchase, remaining, amount, TransactionType::AdHocReturn)?)
}

/// Returns all that is left.
pub(super) fn cancel(draft: &mut Draft, id: EventId) -> Decision {
    let (purchase, remaining) = draft.earlier(id, Thing::Purchase)?;
    draft.open_answer(EventKind::PurchaseCancellation, purchase, remaining);
    Ok(undo(draft, purchase, remaining, remaining, TransactionType::PurchaseCancellation)?)
}

fn undo(
    draft: &mut Draft,
    purchase: &Event,
    remaining: Amount,
    asked: Amount,
    kind: TransactionType,
) -> Result<(), Refusal> {
    if remaining.is_zero() {
        return Err(Refusal::AlreadyDone { what: Thing::Purchase, state: "cancelled or returned in full" });
    }
    if asked > remaining {
        return Err(Refusal::ExceedsRemaining { unit: purchase.unit.clone(), remaining, asked });
    }
    if let Some(account) = purchase.holder {
        draft.successor(AccountId(account))?;
    }

    // Running totals are rounded, not the parts, so that the parts add up to the whole.
    let returned = purchase.amount - remaining;
    let undone = |whole: Amount, unit: &Unit| Undone {
        before: whole.share(returned, purchase.amount, unit.decimals()),
        after: whole.share(returned + asked, purchase.amount, unit.decimals()),
    };
    let spent = undone(purchase.total(Movement::Draw), &purchase.unit);
    let shares = draw::first(&still_to_give_back(draft, purchase)?, spent.after - spent.before);
    draft.restore(&shares, kind, Book::Redeemed)?;
    for entry in purchase.moved(Movement::Credit) {
        draft.take_back(entry, undone(entry.amount, &entry.unit), kind)?;
    }
    Ok(())
}

/// How freely a lot's value can be spent. An amount does not say which goods came back, so the least free value is
/// given back first. Otherwise buying and returning would turn a voucher into cash.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Freedom {
    ListedProducts,
    OtherCondition,
    Open,
}

fn freedom(draft: &Draft, lot: &Lot) -> Freedom {
    let Some(id) = lot.terms.condition else { return Freedom::Open };
    let lists_products = draft.books.catalogue.conditions.get(&id).is_some_and(|it| !it.products.is_empty());
    if lists_products { Freedom::ListedProducts } else { Freedom::OtherCondition }
}

/// What each lot paid and has not had back: the least free first, and among equals the last drawn.
fn still_to_give_back(draft: &Draft, purchase: &Event) -> Result<Vec<Share>, Refusal> {
    let mut shares: Vec<(Freedom, Share)> = Vec::new();
    for drawn in purchase.draws().into_iter().rev() {
        let home = draft.wallet_holding(drawn)?;
        let had_back = draft.books.history.given_back.get(&(purchase.id, drawn.lot)).copied().unwrap_or_default();
        let lot = draft.lot(Share { wallet: home, ..drawn });
        shares.push((freedom(draft, lot), Share { amount: drawn.amount - had_back, ..drawn }));
    }
    shares.sort_by(|first, second| first.0.cmp(&second.0));
    Ok(shares.into_iter().map(|(_, share)| share).collect())
}
