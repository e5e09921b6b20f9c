//! Reversing a redemption.

use axum::Json;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{identifiers::CustomerIdentifier, shapes::batch_date};
use crate::{
    api::{
        extract::{Auth, Body},
        fault::{Fault, Reply, post},
        style::RouteStyle,
        table::RouteTable,
        wording::loyalty::{Notice, Warnings},
    },
    domain::{
        Amount, ContactId, EventId, EventKind, MemberReturn, Movement, OrgId, RedemptionStatus, Refusal, Scalar, Thing,
        field::Field,
    },
    error::Error,
    ledger::OperationKind,
    services::{
        Caller,
        history::events,
        postings::{self, Operation},
    },
};

pub fn routes(table: &mut RouteTable) {
    let style = RouteStyle::LOYALTY
        .with_spellings(&[(Field::Amount, "pointsToBeReversed"), (Field::Id, "redemptionId")])
        .with_own_codes(reversal_code);
    let summary = "Reverse all or part of a redemption";
    table.section("Points", style).post_operation(OperationKind::Reverse, "/v2/points/reverse", summary, reverse);
}

const NO_REDEMPTION_CODE: u32 = 901;
const ID_AND_REFERENCE_CODE: u32 = 907;

/// The codes that Capillary gives only to reversals. Any other refusal has the code that all routes share.
fn reversal_code(error: &Error) -> Option<u32> {
    let refusal = match error {
        Error::Internal(_) => return Some(804),
        Error::Unavailable(_) => return Some(898),
        Error::Refused(refusal) => refusal,
    };
    match refusal {
        Refusal::ExceedsRemaining { .. } => Some(817),
        Refusal::ReversalsOff => Some(818),
        Refusal::WalletTerminated { .. } => Some(827),
        Refusal::Invalid { .. }
        | Refusal::Required { .. }
        | Refusal::InvalidAmount { .. }
        | Refusal::Ambiguous { .. }
        | Refusal::NotTheRedeemer => Some(887),
        Refusal::Moved => Some(896),
        Refusal::NotFound { what: Thing::Redemption, .. } => Some(NO_REDEMPTION_CODE),
        Refusal::AlreadyReversed => Some(902),
        Refusal::ReversalLimit { .. } => Some(903),
        Refusal::ContactLocked => Some(904),
        _ => None,
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct ReversalRequest {
    /// This or `externalReferenceNumber`, not both.
    redemption_id: Option<Scalar>,
    external_reference_number: Option<Scalar>,
    /// Defaults to all that is still unreversed.
    points_to_be_reversed: Option<Amount>,
    /// The customer who redeemed.
    identifier: CustomerIdentifier,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct Reversed {
    org_id: OrgId,
    identifier: CustomerIdentifier,
    customer_id: ContactId,
    redemption_id: String,
    /// Only when the request used it.
    #[serde(skip_serializing_if = "Option::is_none")]
    external_reference_number: Option<String>,
    reversal_id: String,
    points_to_be_reversed: Amount,
    points_reversed: Amount,
    points_reversed_details: ReversedDetails,
    /// Only for a pooled redemption: one row for each member, in return order.
    #[serde(skip_serializing_if = "Option::is_none")]
    cross_member_reversal_breakup: Option<Vec<Restored>>,
    warnings: Warnings,
    errors: Vec<Notice>,
}

#[derive(Serialize, JsonSchema)]
struct ReversedDetails {
    available: Amount,
    expired: Amount,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct Restored {
    member_id: ContactId,
    /// Includes `pointsExpiredByReversal`.
    points_restored: Amount,
    points_expired_by_reversal: Amount,
    /// The earliest expiry among the member's shares.
    expiry_batch_date: Option<String>,
    status: RedemptionStatus,
}

async fn reverse(Auth(caller): Auth, Body(request): Body<ReversalRequest>) -> Reply<Reversed> {
    let code = unless_blank(request.redemption_id);
    let reference = unless_blank(request.external_reference_number);
    let redemption = find_redemption(&caller, code.as_deref(), reference.as_deref()).await?;
    let reversal = match postings::stored_event(&caller).await? {
        Some(earlier) => earlier,
        None => {
            let redeemer = request.identifier.find(&caller, "identifier").await?.id;
            let operation = Operation::Reverse { redemption, redeemer, amount: request.points_to_be_reversed };
            post(&caller, operation.into()).await?
        }
    };

    let mut breakup = None;
    if reversal.group.is_some() {
        let redeemed = events::get(&caller, redemption).await?.event;
        breakup = Some(reversal.returns_by_member(&redeemed).into_iter().map(Restored::from).collect());
    }
    let expired = reversal.total(Movement::Expire);
    Ok(Json(Reversed {
        org_id: caller.org.id,
        identifier: request.identifier,
        customer_id: reversal.contact.unwrap_or_default(),
        redemption_id: redemption.code(),
        external_reference_number: reference,
        reversal_id: reversal.id.code(),
        points_to_be_reversed: reversal.amount,
        points_reversed: reversal.amount,
        points_reversed_details: ReversedDetails { available: reversal.amount - expired, expired },
        cross_member_reversal_breakup: breakup,
        warnings: reversal.details.warnings.into_iter().map(Notice::warning).collect(),
        errors: Vec::new(),
    }))
}

fn unless_blank(text: Option<Scalar>) -> Option<String> {
    text.map(|text| text.0.trim().to_owned()).filter(|text| !text.is_empty())
}

async fn find_redemption(caller: &Caller, code: Option<&str>, reference: Option<&str>) -> Result<EventId, Fault> {
    let not_found = |field| Fault::from(Refusal::not_found(field, Thing::Redemption));
    match (code, reference) {
        (Some(code), None) => EventId::from_code(code).ok_or_else(|| not_found("redemptionId")),
        (None, Some(reference)) => {
            let found = events::by_reference(caller, EventKind::Redemption, reference).await?;
            found.ok_or_else(|| not_found("externalReferenceNumber"))
        }
        (None, None) => Err(Fault::Coded {
            code: NO_REDEMPTION_CODE,
            refusal: Refusal::required("redemptionId or externalReferenceNumber"),
        }),
        (Some(_), Some(_)) => Err(Fault::Coded {
            code: ID_AND_REFERENCE_CODE,
            refusal: Refusal::invalid("redemptionId", "must not come with externalReferenceNumber"),
        }),
    }
}

impl From<MemberReturn> for Restored {
    fn from(share: MemberReturn) -> Self {
        Self {
            member_id: share.member,
            points_restored: share.restored,
            points_expired_by_reversal: share.expired,
            expiry_batch_date: share.expiry.map(batch_date),
            status: share.status,
        }
    }
}
