//! What an event uses of a CSR's daily limit, and when it must wait for a manager.

use std::collections::BTreeMap;

use super::{Request, books::Books, policy::Counted};
use crate::domain::*;

/// Records on a decided event what it uses of its actor's limit, if anything.
pub(super) fn count(request: &Request, event: &mut Event) {
    if !request.is_limited() {
        return;
    }
    let mut totals: BTreeMap<String, Amount> = BTreeMap::new();
    for (unit, amount) in counted_amounts(request.command.operation.policy().counted, event) {
        *totals.entry(unit.to_string()).or_default() += amount;
    }
    if !totals.is_empty() {
        event.limited_by = Some(request.actor.id);
        event.details.towards_limit = totals;
    }
}

fn counted_amounts(counted: Counted, event: &Event) -> Vec<(&Unit, Amount)> {
    let whole = (&event.unit, event.amount);
    let entries = |movement: Movement, wanted: fn(&Entry) -> bool| {
        event.moved(movement).filter(move |entry| wanted(entry)).map(|entry| (&entry.unit, entry.amount.abs()))
    };
    match counted {
        Counted::Nothing => Vec::new(),
        Counted::Amount => vec![whole],
        Counted::AmountAndEarnings => {
            let earned = entries(Movement::Credit, |entry| entry.transaction_type == TransactionType::Award);
            earned.chain([whole]).collect()
        }
        Counted::MoneyGivenBack => entries(Movement::Restore, |entry| entry.unit.is_money()).collect(),
        Counted::TransferredPart => {
            entries(Movement::Draw, |entry| entry.transaction_type == TransactionType::Transfer).collect()
        }
    }
}

/// Whether the event would take its actor past the limit in any unit.
pub(super) fn is_passed(books: &Books, event: &Event) -> bool {
    let Some(actor) = event.limited_by else { return false };
    event.details.towards_limit.iter().any(|(unit, amount)| {
        let used = books.history.posted_today.get(&(actor, unit.clone())).copied().unwrap_or_default();
        used + *amount > books.org.settings.csr_limit_in(&Unit::named(unit))
    })
}
