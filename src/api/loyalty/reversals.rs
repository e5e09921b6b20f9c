//! Reversing a redemption.

use axum::Json;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Notice, Warnings, batch_date, customers::CustomerIdentifier};
use crate::{
    api::{
        extract::{Auth, Body},
        fault::{Dialect, Fault, Reply, post},
        routes::{Routes, routes},
    },
    domain::*,
    error::Error,
    services::{
        history::events,
        postings::{self, Operation},
    },
};

pub fn routes(table: &mut Routes) {
    routes!(table, "Points", Dialect { code, ..Dialect::LOYALTY.naming(&[("amount", "pointsToBeReversed"), ("id", "redemptionId")]) };
        post "/v2/points/reverse", "Reverse all or part of a redemption" => reverse;
    );
}

fn code(error: &Error) -> Option<u32> {
    use Refusal::*;
    Some(match error {
        Error::Internal(_) => 804,
        Error::Unavailable(_) => 898,
        Error::Refused(refusal) => match refusal {
            ExceedsRemaining { .. } => 817,
            ReversalsOff => 818,
            WalletTerminated { .. } => 827,
            Invalid { .. } | Required { .. } | InvalidAmount { .. } | Ambiguous { .. } | NotTheRedeemer => 887,
            Moved => 896,
            NotFound { what: Thing::Redemption, .. } => 901,
            AlreadyReversed => 902,
            ReversalLimit { .. } => 903,
            ContactLocked => 904,
            _ => return None,
        },
    })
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

async fn reverse(Auth(caller): Auth, Body(asked): Body<ReversalRequest>) -> Reply<Reversed> {
    let given = |text: Option<Scalar>| text.map(|text| text.0.trim().to_owned()).filter(|text| !text.is_empty());
    let reference = given(asked.external_reference_number);
    let found = match (given(asked.redemption_id), &reference) {
        (Some(code), None) => EventId::from_code(&code).ok_or("redemptionId"),
        (None, Some(reference)) => {
            events::by_reference(&caller, EventKind::Redemption, reference).await?.ok_or("externalReferenceNumber")
        }
        (None, None) => return Err(Fault::Coded(901, Refusal::required("redemptionId or externalReferenceNumber"))),
        _ => {
            return Err(Fault::Coded(
                907,
                Refusal::invalid("redemptionId", "must not come with externalReferenceNumber"),
            ));
        }
    };
    let redemption = found.map_err(|field| Refusal::not_found(field, Thing::Redemption))?;
    let reversal = match postings::first_answer(&caller).await? {
        Some(first) => first,
        None => {
            let redeemer = asked.identifier.find(&caller, "identifier").await?.id;
            post(&caller, Operation::Reverse { redemption, redeemer, amount: asked.points_to_be_reversed }.into())
                .await?
        }
    };

    let mut breakup = None;
    if reversal.group.is_some() {
        let row = |share: MemberReturn| Restored {
            member_id: share.member,
            points_restored: share.restored,
            points_expired_by_reversal: share.expired,
            expiry_batch_date: share.expiry.map(batch_date),
            status: share.status,
        };
        breakup = Some(
            reversal.returns_by_member(&events::get(&caller, redemption).await?.event).into_iter().map(row).collect(),
        );
    }
    let expired = reversal.total(Movement::Expire);
    Ok(Json(Reversed {
        org_id: caller.org.id,
        identifier: asked.identifier,
        customer_id: reversal.contact.unwrap_or_default(),
        redemption_id: redemption.code(),
        external_reference_number: reference,
        reversal_id: reversal.id.code(),
        points_to_be_reversed: reversal.amount,
        points_reversed: reversal.amount,
        points_reversed_details: ReversedDetails { available: reversal.amount - expired, expired },
        cross_member_reversal_breakup: breakup,
        warnings: Vec::new(),
        errors: Vec::new(),
    }))
}
