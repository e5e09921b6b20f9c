//! Holds a credential to what it may undo, and to what it may give in a day.

use std::collections::BTreeMap;

use crate::{
    domain::{field::Field, *},
    ledger::{request::Request, state::BatchState},
};

/// Refuses to undo another's event for a credential that may undo only its own. To end a hold counts as undoing it.
pub(super) fn require_may_undo(batch: &BatchState, request: &Request) -> Result<(), Refusal> {
    let operation = &request.command.operation;
    let policy = operation.policy();
    let undoes = policy.scopes.contains(&ApiScope::UndoOwn) || policy.answers.contains(&EventKind::Hold);
    if !undoes || request.restrictions().allows(ApiScope::UndoAny) {
        return Ok(());
    }
    // The operation itself refuses an event that is unknown or of the wrong kind.
    let Some(earlier) = operation.targets().answers.and_then(|id| batch.history.events.get(&id)) else { return Ok(()) };
    // Returning a purchase reverses the redemptions that paid for it, and a purchase may name anyone's.
    let redemptions = earlier.redemptions().iter().map(|paid| &batch.history.events[&paid.id]);
    let is_all_its_own = redemptions.chain([earlier]).all(|event| event.posted_by == Some(request.actor.id));
    if policy.answers.contains(&earlier.kind) && !is_all_its_own {
        return Err(Refusal::PostedByAnother);
    }
    Ok(())
}

/// Records on a decided event what it gives, if its credential has limits, and refuses one that would pass any.
pub(super) fn count_given(batch: &BatchState, request: &Request, event: &mut Event) -> Result<(), Refusal> {
    let limits = &request.restrictions().daily_limits;
    if limits.is_empty() {
        return Ok(());
    }
    event.details.given = given_by_unit(event);
    for (unit, &asked) in &event.details.given {
        let Some(&limit) = limits.get(unit) else { continue };
        let given = batch.history.given_today.get(&(request.actor.id, unit.clone())).copied().unwrap_or_default();
        if given + asked > limit {
            let field = if event.kind == EventKind::Purchase { Field::Total } else { Field::Amount };
            let field = field.spelling().into_owned();
            return Err(Refusal::CredentialLimitExceeded { field, unit: Unit::named(unit), limit, given, asked });
        }
    }
    Ok(())
}

/// It goes by the entries, so that a new operation cannot give value without being counted.
fn given_by_unit(event: &Event) -> BTreeMap<String, Amount> {
    let mut totals: BTreeMap<String, Amount> = BTreeMap::new();
    // A pass is in no wallet until it is redeemed, so its issue has no entries.
    if event.kind == EventKind::PassIssue {
        totals.insert(event.unit.to_string(), event.amount);
    }
    for entry in &event.entries {
        let fills_a_lot = entry.movement == Movement::Credit;
        let credits_an_account = entry.book == Book::Account && entry.amount.is_positive();
        if (fills_a_lot || credits_an_account) && is_new_value(entry.transaction_type) {
            *totals.entry(entry.unit.to_string()).or_default() += entry.amount;
        }
    }
    totals
}

/// Whether a credit of this type is value that no customer had before, as opposed to value moved or given back.
fn is_new_value(kind: TransactionType) -> bool {
    use TransactionType::*;
    match kind {
        Award | TopUp | System | Payment | CreditNote => true,
        Invoice
        | PaymentCancellation
        | Refund
        | Transfer
        | PassRedemption
        | AdHocReturn
        | Spend
        | PurchaseCancellation
        | BackendSpend
        | WalletFee
        | UseWalletFunds
        | AchievementCancellation => false,
    }
}
