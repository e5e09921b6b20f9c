//! Which of a purchase's lots a return refills.

use std::collections::HashMap;

use crate::{
    domain::{draw::Share, *},
    ledger::decide::draft::Draft,
};

/// What each lot paid for the goods that come back, the last drawn first.
pub(super) fn paid_for_goods(purchase: &Event, before: &Returned, after: &Returned) -> Vec<Share> {
    let paid = before.paid_for_lines().by_draw.into_iter().zip(after.paid_for_lines().by_draw);
    let mut shares = Vec::new();
    for (drawn, (before, after)) in purchase.draws().into_iter().zip(paid) {
        if after > before {
            shares.push(Share { amount: after - before, ..drawn });
        }
    }
    shares.reverse();
    shares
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

/// Up to `wanted` of what each lot paid and has not had back: the least free first, and among equals the last drawn.
pub(super) fn least_free_first(draft: &Draft, purchase: &Event, wanted: Amount) -> Result<Vec<Share>, Refusal> {
    // The order in which returns refill lots has changed between releases, so this is read and not worked out.
    let mut given_back: HashMap<LotId, Amount> = HashMap::new();
    for earlier in draft.batch.history.returns_of(purchase.id) {
        for share in earlier.moved(Movement::Restore).filter_map(Entry::share) {
            *given_back.entry(share.lot).or_default() += share.amount;
        }
    }
    let mut shares: Vec<(Freedom, Share)> = Vec::new();
    for drawn in purchase.draws().into_iter().rev() {
        let lot = draft.lot(draft.locate(drawn)?);
        let had_back = given_back.get(&drawn.lot).copied().unwrap_or_default();
        shares.push((freedom(draft, lot), Share { amount: drawn.amount - had_back, ..drawn }));
    }
    shares.sort_by_key(|(freedom, _)| *freedom);
    let shares: Vec<Share> = shares.into_iter().map(|(_, share)| share).collect();
    Ok(draw::first(&shares, wanted))
}
