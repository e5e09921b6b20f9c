//! Redemptions, awards and adjustments of one customer's points.

use axum::Json;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    inputs::{read_code, read_unit, read_when, required_amount},
    redeemed::{Attempt, Redeemed},
    shapes::three_places,
};
use crate::{
    api::{
        extract::{Auth, Body, Flag, PathParams},
        fault::{Fault, Reply, post},
        fields::ignore_if,
        style::RouteStyle,
        table::RouteTable,
        wording::loyalty::{BAD_ALTERNATE_CURRENCY_CODE, BAD_AMOUNT_CODE, Warnings},
    },
    domain::{
        Amount, ContactId, Direction, EventId, Expiry, Movement, ProgrammeId, Refusal, Scalar, Thing, TillId, Unit,
        field::Field, iso, words,
    },
    error::Error,
    ledger::OperationKind,
    services::{
        Caller,
        postings::{Note, Operation, Purse, Validity},
    },
};

pub(super) const STYLE: RouteStyle = RouteStyle::LOYALTY.with_spellings(&[
    (Field::Amount, "points"),
    (Field::Contact, "id"),
    (Field::Unit, "alternateCurrencyName"),
    (Field::Reference, "externalReferenceNumber"),
    (Field::TransactionNumber, "transactionNumber"),
    (Field::Till, "tillId"),
    (Field::Programme, "programId"),
    (Field::Expiry, "expiresAt"),
    (Field::ValidationCode, "validationCode"),
]);

pub fn routes(table: &mut RouteTable) {
    let mut section = table.section("Points", STYLE);
    section.post_operation(
        OperationKind::Redeem,
        "/v2/customers/{id}/redemptions",
        "Redeem points, or preview a redemption",
        redeem,
    );
    section.post_operation(OperationKind::Award, "/v2/customers/{id}/awards", "Award points", award);

    let mut section = table.section("Points", STYLE.with_own_codes(adjustment_code));
    section.post_operation(
        OperationKind::Adjust,
        "/v2/customers/{id}/negativePointsAdjustment",
        "Take points away, with a reason",
        take_away,
    );
    section.post_operation(
        OperationKind::Adjust,
        "/v2/customers/{id}/positivePointsAdjustment",
        "Add points, with a reason",
        add,
    );
}

fn adjustment_code(error: &Error) -> Option<u32> {
    if let Error::Refused(Refusal::InsufficientBalance { .. }) = error { Some(8907) } else { None }
}

words!(RedemptionType { Points, AlternateCurrency });

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct RedemptionRequest {
    redemption_type: Option<RedemptionType>,
    #[schemars(required)]
    points: Option<Amount>,
    transaction_number: Option<Scalar>,
    /// Unique among the organisation's redemptions. A repeat gets the first answer.
    external_reference_number: Option<Scalar>,
    source: Option<String>,
    /// False previews the redemption, and posts nothing. Defaults to true.
    commit: Option<Flag>,
    /// The customer's one-time code, which a partner needs while `redemption_codes` is on.
    validation_code: Option<Scalar>,
    alternate_currency_name: Option<String>,
    till_id: Option<TillId>,
}

async fn redeem(Auth(caller): Auth, path: PathParams, Body(request): Body<RedemptionRequest>) -> Reply<Redeemed> {
    let contact = path.id(Thing::Contact)?;
    let unit = read_unit(request.alternate_currency_name.as_deref())?;
    if request.redemption_type == Some(RedemptionType::AlternateCurrency) && unit == Unit::Points {
        return Err(Refusal::required_at(Field::Unit).into());
    }
    ignore_if(request.redemption_type == Some(RedemptionType::Points) && unit != Unit::Points, "redemptionType");
    let amount = required_amount(request.points)?;
    let command = Operation::Redeem { contact, unit, amount }.noted(Note {
        reference: request.external_reference_number.map(|reference| reference.0),
        transaction_number: request.transaction_number.map(|number| number.0),
        source: request.source,
        validation_code: read_code(request.validation_code),
        till: request.till_id,
        ..Note::default()
    });
    let attempt = Attempt::make(&caller, command, request.commit).await?;
    Ok(Json(attempt.into()))
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct AwardRequest {
    #[schemars(required)]
    points: Option<Amount>,
    /// An ISO 8601 time, or a date for the end of that day. Defaults to the programme's policy.
    expires_at: Option<String>,
    /// An ISO 8601 date or time. Defaults to the programme's delay.
    valid_from: Option<String>,
    alternate_currency_name: Option<String>,
    program_id: Option<ProgrammeId>,
    till_id: Option<TillId>,
    reason: Option<String>,
    /// Unique among the organisation's awards. A repeat gets the first answer.
    external_reference_number: Option<Scalar>,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct Awarded {
    event_log_id: EventId,
    points: Amount,
    expires_at: Option<String>,
    balance: Option<Amount>,
    warnings: Warnings,
}

async fn award(Auth(caller): Auth, path: PathParams, Body(request): Body<AwardRequest>) -> Reply<Awarded> {
    let contact = path.id(Thing::Contact)?;
    let unit = read_unit(request.alternate_currency_name.as_deref())?;
    let validity = Validity {
        valid_from: read_when("validFrom", request.valid_from.as_deref(), caller.org.calendar)?,
        expires: read_when("expiresAt", request.expires_at.as_deref(), caller.org.calendar)?,
        condition: None,
    };
    let amount = required_amount(request.points)?;
    let command = Operation::Award { purse: Purse::Of(contact, unit), amount, validity }.noted(Note {
        reference: request.external_reference_number.map(|reference| reference.0),
        reason: request.reason,
        till: request.till_id,
        programme: request.program_id,
        ..Note::default()
    });
    let event = post(&caller, command).await?;
    let expiry = event.moved(Movement::Credit).find_map(|entry| entry.expiry);
    Ok(Json(Awarded {
        event_log_id: event.id,
        points: event.amount,
        expires_at: expiry.map(day_or_time),
        balance: event.details.balance,
        warnings: Vec::new(),
    }))
}

/// An expiry in the form in which it was given.
fn day_or_time(expiry: Expiry) -> String {
    match expiry.day {
        Some(day) => day.to_string(),
        None => iso(expiry.at),
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct AdjustmentRequest {
    points_to_be_adjusted: Option<Amount>,
    /// In place of `pointsToBeAdjusted`, with `alternateCurrencyName`.
    value_to_be_adjusted: Option<Amount>,
    alternate_currency_name: Option<String>,
    /// This or `reason` is required.
    reason_of_return: Option<String>,
    reason: Option<String>,
    program_id: Option<ProgrammeId>,
    till_id: Option<TillId>,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct Adjusted {
    status: &'static str,
    event_log_id: EventId,
    #[serde(skip_serializing_if = "Option::is_none")]
    points_available: Option<String>,
    /// For an alternate currency.
    #[serde(skip_serializing_if = "Option::is_none")]
    value_available: Option<String>,
    warnings: Warnings,
}

async fn take_away(Auth(caller): Auth, path: PathParams, Body(request): Body<AdjustmentRequest>) -> Reply<Adjusted> {
    adjust(&caller, path.id(Thing::Contact)?, Direction::Debit, request).await
}

async fn add(Auth(caller): Auth, path: PathParams, Body(request): Body<AdjustmentRequest>) -> Reply<Adjusted> {
    adjust(&caller, path.id(Thing::Contact)?, Direction::Credit, request).await
}

async fn adjust(
    caller: &Caller,
    contact: ContactId,
    direction: Direction,
    request: AdjustmentRequest,
) -> Reply<Adjusted> {
    let unit = read_unit(request.alternate_currency_name.as_deref())?;
    let is_in_points = unit == Unit::Points;
    let amount = request.amount(&unit)?;
    let reason = request.reason();
    let operation = Operation::Adjust {
        purse: Purse::Of(contact, unit),
        direction,
        amount: amount.value,
        validity: Validity::default(),
        allow_below_zero: false,
    };
    let note = Note { reason: reason.value, till: request.till_id, programme: request.program_id, ..Note::default() };
    let spellings = [(Field::Amount, amount.field), (Field::Reason, reason.field)];
    let event = post(caller, operation.noted(note)).await.map_err(|fault| fault.respelt(&spellings))?;

    let mut adjusted = Adjusted {
        status: "success",
        event_log_id: event.id,
        points_available: None,
        value_available: None,
        warnings: Vec::new(),
    };
    let available = event.details.balance.map(three_places);
    if is_in_points {
        adjusted.points_available = available;
    } else {
        adjusted.value_available = available;
    }
    Ok(Json(adjusted))
}

/// A value that can come in either of two fields, with the name of the one that it came in.
struct SentAs<T> {
    field: &'static str,
    value: T,
}

impl AdjustmentRequest {
    fn amount(&self, unit: &Unit) -> Result<SentAs<Amount>, Fault> {
        match (self.points_to_be_adjusted, self.value_to_be_adjusted) {
            (Some(value), None) => Ok(SentAs { field: "pointsToBeAdjusted", value }),
            (None, Some(_)) if *unit == Unit::Points => {
                Err(Fault::Coded { code: BAD_ALTERNATE_CURRENCY_CODE, refusal: Refusal::required_at(Field::Unit) })
            }
            (None, Some(value)) => Ok(SentAs { field: "valueToBeAdjusted", value }),
            (Some(_), Some(_)) => {
                Err(Refusal::bad_amount("valueToBeAdjusted", "must not come with pointsToBeAdjusted").into())
            }
            (None, None) => {
                let field = if *unit == Unit::Points { "pointsToBeAdjusted" } else { "valueToBeAdjusted" };
                Err(Fault::Coded { code: BAD_AMOUNT_CODE, refusal: Refusal::required(field) })
            }
        }
    }

    fn reason(&self) -> SentAs<Option<String>> {
        if self.reason_of_return.as_ref().is_some_and(|reason| !reason.trim().is_empty()) {
            ignore_if(self.reason.is_some(), "reason");
            SentAs { field: "reasonOfReturn", value: self.reason_of_return.clone() }
        } else {
            SentAs { field: "reason", value: self.reason.clone() }
        }
    }
}
