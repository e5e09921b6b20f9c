//! What an event uses of a CSR's daily limit, and when it must wait for a manager.

use std::collections::BTreeMap;

use crate::{
    domain::*,
    ledger::{policy::Counted, request::Request, state::BatchState},
};

/// Records on a decided event what it uses of its actor's limit, if anything.
pub(super) fn count(request: &Request, event: &mut Event) {
    if !request.is_limited() {
        return;
    }
    let totals = totals_by_unit(request.command.operation.policy().counted, event);
    if !totals.is_empty() {
        event.limited_by = Some(request.actor.id);
        event.details.towards_limit = totals;
    }
}

fn totals_by_unit(counted: Counted, event: &Event) -> BTreeMap<String, Amount> {
    let mut totals: BTreeMap<String, Amount> = BTreeMap::new();
    let mut add = |unit: &Unit, amount: Amount| *totals.entry(unit.to_string()).or_default() += amount;
    match counted {
        Counted::Nothing => {}
        Counted::Amount => add(&event.unit, event.amount),
        Counted::AmountAndEarnings => {
            add(&event.unit, event.amount);
            for entry in event.moved(Movement::Credit) {
                if entry.transaction_type == TransactionType::Award {
                    add(&entry.unit, entry.amount.abs());
                }
            }
        }
        Counted::MoneyGivenBack => {
            for entry in event.moved(Movement::Restore) {
                if entry.unit.is_money() {
                    add(&entry.unit, entry.amount.abs());
                }
            }
        }
        Counted::TransferredPart => {
            for entry in event.moved(Movement::Draw) {
                if entry.transaction_type == TransactionType::Transfer {
                    add(&entry.unit, entry.amount.abs());
                }
            }
        }
    }
    totals
}

/// Whether the event would take its actor past the limit in any unit.
pub(super) fn is_exceeded(batch: &BatchState, event: &Event) -> bool {
    let Some(csr) = event.limited_by else { return false };
    event.details.towards_limit.iter().any(|(unit, amount)| {
        let used = batch.history.limit_used.get(&(csr, unit.clone())).copied().unwrap_or_default();
        used + *amount > batch.org.settings.csr_limit_in(&Unit::named(unit))
    })
}
