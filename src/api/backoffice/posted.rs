//! What the back office's routes that post an operation have in common: their reply, and the smallest of their bodies.

use axum::Json;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::receipts::{PurchaseReceipt, ReturnReceipt};
use crate::{
    api::{
        fault::{Reply, post},
        style::RouteStyle,
    },
    domain::{Amount, Event, EventKind, Scalar, Unit, field::Field},
    services::{
        Caller,
        postings::{Command, Note, Operation},
    },
};

/// The style of most of these routes, which call an event's reason its description.
pub const POSTING_STYLE: RouteStyle = RouteStyle::BACK_OFFICE.with_spellings(&[(Field::Reason, "description")]);

/// A body that only says why.
#[derive(Deserialize, JsonSchema)]
#[schemars(rename = "Remark")]
pub struct DescriptionOnly {
    description: Option<String>,
}

#[derive(Deserialize, JsonSchema)]
#[schemars(rename = "Sum")]
pub struct DescribedAmount {
    pub amount: Amount,
    pub description: Option<String>,
}

pub fn note(reference: Option<Scalar>, description: Option<String>) -> Note {
    Note { reference: reference.map(|reference| reference.0), reason: description, ..Note::default() }
}

#[derive(Serialize, JsonSchema)]
pub struct Posted {
    id: Uuid,
    /// What people quote.
    number: String,
    /// A pass's code.
    #[serde(skip_serializing_if = "Option::is_none")]
    code: Option<String>,
    #[serde(flatten)]
    effect: Effect,
}

/// What an event does, or would do.
#[derive(Serialize, JsonSchema)]
pub struct Effect {
    amount: Amount,
    currency_code: Unit,
    /// What the wallet could spend afterwards.
    #[serde(skip_serializing_if = "Option::is_none")]
    wallet_balance: Option<Amount>,
    #[serde(flatten)]
    purchase: PurchaseReceipt,
    #[serde(flatten)]
    returned: ReturnReceipt,
    /// What the caller should know, such as that a rule prevented cashback or an auto top-up.
    warnings: Vec<String>,
}

impl Posted {
    pub fn new(event: &Event) -> Self {
        Self { id: event.guid(), number: event.kind.number(event.id), code: None, effect: Effect::new(event) }
    }

    pub fn with_pass_code(self, code: Option<String>) -> Self {
        Self { code, ..self }
    }
}

impl Effect {
    pub fn new(event: &Event) -> Self {
        let is_purchase = event.kind == EventKind::Purchase;
        let is_return = kind_answered_by(event.kind) == Some(EventKind::Purchase);
        Self {
            amount: event.amount,
            currency_code: event.unit.clone(),
            wallet_balance: event.details.balance,
            purchase: if is_purchase { PurchaseReceipt::new(event) } else { PurchaseReceipt::default() },
            returned: if is_return { ReturnReceipt::new(event) } else { ReturnReceipt::default() },
            warnings: event.details.warnings.clone(),
        }
    }
}

/// The kind of the earlier event, if an event of this kind answers one.
pub fn kind_answered_by(kind: EventKind) -> Option<EventKind> {
    match kind {
        EventKind::AwardCancellation => Some(EventKind::Award),
        EventKind::Reversal => Some(EventKind::Redemption),
        EventKind::TopUp | EventKind::TopUpDecline => Some(EventKind::TopUpRequest),
        EventKind::PassRedemption => Some(EventKind::PassIssue),
        EventKind::PaymentCancellation => Some(EventKind::Payment),
        EventKind::PurchaseCancellation | EventKind::Return => Some(EventKind::Purchase),
        EventKind::Redemption | EventKind::HoldRelease | EventKind::HoldLapse => Some(EventKind::Hold),
        EventKind::Award
        | EventKind::Hold
        | EventKind::Expiry
        | EventKind::Adjustment
        | EventKind::OpeningBalance
        | EventKind::Transfer
        | EventKind::TopUpRequest
        | EventKind::PassIssue
        | EventKind::TierGrant
        | EventKind::TierChange
        | EventKind::Fee
        | EventKind::UseOfFunds
        | EventKind::Invoice
        | EventKind::Payment
        | EventKind::CreditNote
        | EventKind::Refund
        | EventKind::Purchase
        | EventKind::Termination => None,
    }
}

pub async fn post_and_reply(caller: &Caller, command: Command) -> Reply<Posted> {
    let event = post(caller, command).await?;
    Ok(Json(Posted::new(&event)))
}

impl DescriptionOnly {
    /// Posts an operation that needs nothing from the body but its reason.
    pub async fn post(self, caller: &Caller, operation: Operation) -> Reply<Posted> {
        post_and_reply(caller, operation.noted(note(None, self.description))).await
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use strum::VariantArray;

    use super::*;
    use crate::ledger::OperationKind;

    #[test]
    fn the_kinds_that_are_answered_are_those_that_the_policies_name() {
        let here: BTreeSet<EventKind> = EventKind::VARIANTS.iter().filter_map(|kind| kind_answered_by(*kind)).collect();
        let in_policies: BTreeSet<EventKind> =
            OperationKind::VARIANTS.iter().flat_map(|kind| kind.policy().answers).copied().collect();
        assert_eq!(here, in_policies);
    }
}
