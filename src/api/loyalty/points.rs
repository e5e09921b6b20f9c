//! Redemptions, awards, adjustments and transfers.

use axum::Json;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Notice, Warnings, batch_date, customers::CustomerIdentifier, local_time, three_places, unit, when};
use crate::{
    api::{
        extract::{Auth, Body, Flag, Keys},
        fault::{Dialect, Fault, Reply, post},
        fields::ignore_if,
        routes::{Routes, routes},
    },
    domain::*,
    error::Error,
    services::{
        Caller,
        contacts::{self, Contact},
        postings::{self, Holder, Note, Operation, Purse, Validity},
    },
};

const NAMES: Dialect = Dialect::LOYALTY.naming(&[
    ("amount", "points"),
    ("contact_id", "id"),
    ("unit", "alternateCurrencyName"),
    ("reference_number", "externalReferenceNumber"),
    ("transaction_number", "transactionNumber"),
    ("till_id", "tillId"),
    ("program_id", "programId"),
    ("valid_to", "expiresAt"),
]);

pub fn routes(table: &mut Routes) {
    routes!(table, "Points", NAMES;
        post "/v2/customers/{id}/redemptions", "Redeem points, or preview a redemption" => redeem;
    );
    routes!(table, "Points", NAMES.may_wait();
        post "/v2/customers/{id}/awards", "Award points" => award;
    );
    let code = |error: &Error| matches!(error, Error::Refused(Refusal::InsufficientBalance { .. })).then_some(8907);
    routes!(table, "Points", Dialect { code, ..NAMES.may_wait() };
        post "/v2/customers/{id}/negativePointsAdjustment", "Take points away, with a reason" => take_away;
        post "/v2/customers/{id}/positivePointsAdjustment", "Add points, with a reason" => add;
    );
    let names = &[
        ("amount", "pointsTobeTransferred"),
        ("destination", "toCustomerIdentifier"),
        ("reason", "notes"),
        ("unit", "alternateCurrencyName"),
    ];
    routes!(table, "Points", Dialect::LOYALTY.naming(names).may_wait();
        post "/v2/points/transfer", "Transfer points, which keep their expiry" => transfer;
    );
}

/// A missing amount is a bad amount, with that code.
pub fn required(amount: Option<Amount>) -> Result<Amount, Refusal> {
    amount.ok_or_else(|| Refusal::required("amount"))
}

fn plain(text: Option<Scalar>) -> Option<String> {
    text.map(|text| text.0)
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
    /// Not checked.
    validation_code: Option<Scalar>,
    alternate_currency_name: Option<String>,
    till_id: Option<TillId>,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct Redeemed {
    /// Null in a preview.
    redemption_id: Option<String>,
    customer_id: ContactId,
    points_redeemed: Amount,
    committed: bool,
    /// What the customer's own wallet holds afterwards.
    balance: Option<Amount>,
    external_reference_number: Option<String>,
    /// Only when pooled.
    #[serde(skip_serializing_if = "Option::is_none")]
    group_balance: Option<Amount>,
    /// Only when pooled: one row for each lot, in draw order.
    #[serde(skip_serializing_if = "Option::is_none")]
    cross_member_redemption_breakup: Option<Vec<Drawn>>,
    warnings: Warnings,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct Drawn {
    member_id: Option<ContactId>,
    points_redeemed: Amount,
    expiry_batch_date: Option<String>,
}

async fn redeem(Auth(caller): Auth, keys: Keys, Body(asked): Body<RedemptionRequest>) -> Reply<Redeemed> {
    let (contact, unit) = (keys.id(Thing::Contact)?, unit(asked.alternate_currency_name.as_deref())?);
    if asked.redemption_type == Some(RedemptionType::AlternateCurrency) && unit == Unit::Points {
        return Err(Refusal::required("unit").into());
    }
    ignore_if(asked.redemption_type == Some(RedemptionType::Points) && unit != Unit::Points, "redemptionType");
    let command = Operation::Redeem { contact, unit, amount: required(asked.points)? }.noted(Note {
        reference: plain(asked.external_reference_number),
        transaction_number: plain(asked.transaction_number),
        source: asked.source,
        till: asked.till_id,
        ..Note::default()
    });
    let mut warnings = Vec::from_iter(asked.validation_code.map(|_| Notice::warning("validationCode is not checked")));
    let committed = asked.commit.is_none_or(|commit| commit.0);
    let event = if committed {
        post(&caller, command).await?
    } else {
        let preview = postings::preview(&caller, command).await?;
        warnings.extend(
            preview.repeated.then(|| Notice::warning("this reference is already redeemed, and these are its figures")),
        );
        preview.event
    };
    let drawn = |entry: &Entry| Drawn {
        member_id: entry.contact,
        points_redeemed: -entry.amount,
        expiry_batch_date: entry.expiry.map(batch_date),
    };
    Ok(Json(Redeemed {
        redemption_id: committed.then(|| event.id.code()),
        customer_id: contact,
        points_redeemed: event.amount,
        committed,
        balance: event.details.balance,
        group_balance: event.details.group_balance,
        cross_member_redemption_breakup: event.group.map(|_| event.moved(Movement::Draw).map(drawn).collect()),
        external_reference_number: event.reference,
        warnings,
    }))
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

async fn award(Auth(caller): Auth, keys: Keys, Body(asked): Body<AwardRequest>) -> Reply<Awarded> {
    let (calendar, purse) =
        (caller.org.calendar, Purse::Of(keys.id(Thing::Contact)?, unit(asked.alternate_currency_name.as_deref())?));
    let validity = Validity {
        valid_from: when("validFrom", asked.valid_from.as_deref(), calendar)?,
        expires: when("expiresAt", asked.expires_at.as_deref(), calendar)?,
        condition: None,
    };
    let (reference, reason) = (plain(asked.external_reference_number), asked.reason);
    let note = Note { reference, reason, till: asked.till_id, programme: asked.program_id, ..Note::default() };
    let event =
        post(&caller, Operation::Award { purse, amount: required(asked.points)?, validity }.noted(note)).await?;
    let expiry = event.moved(Movement::Credit).find_map(|entry| entry.expiry);
    Ok(Json(Awarded {
        event_log_id: event.id,
        points: event.amount,
        expires_at: expiry.map(|expiry| expiry.day.map_or_else(|| iso(expiry.at), |day| day.to_string())),
        balance: event.details.balance,
        warnings: Vec::new(),
    }))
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

async fn take_away(Auth(caller): Auth, keys: Keys, Body(asked): Body<AdjustmentRequest>) -> Reply<Adjusted> {
    adjust(&caller, keys.id(Thing::Contact)?, Direction::Debit, asked).await
}

async fn add(Auth(caller): Auth, keys: Keys, Body(asked): Body<AdjustmentRequest>) -> Reply<Adjusted> {
    adjust(&caller, keys.id(Thing::Contact)?, Direction::Credit, asked).await
}

async fn adjust(
    caller: &Caller,
    contact: ContactId,
    direction: Direction,
    asked: AdjustmentRequest,
) -> Reply<Adjusted> {
    let unit = unit(asked.alternate_currency_name.as_deref())?;
    let points = unit == Unit::Points;
    let (field, amount) = match (asked.points_to_be_adjusted, asked.value_to_be_adjusted) {
        (Some(_), Some(_)) => {
            return Err(Refusal::bad_amount("valueToBeAdjusted", "must not come with pointsToBeAdjusted").into());
        }
        (None, Some(_)) if points => return Err(Fault::Coded(8911, Refusal::required("unit"))),
        (None, None) => {
            return Err(Fault::Coded(
                801,
                Refusal::required(if points { "pointsToBeAdjusted" } else { "valueToBeAdjusted" }),
            ));
        }
        (Some(amount), None) => ("pointsToBeAdjusted", amount),
        (None, Some(amount)) => ("valueToBeAdjusted", amount),
    };
    let (reason_field, reason) = match asked.reason_of_return.filter(|reason| !reason.trim().is_empty()) {
        Some(reason) => {
            ignore_if(asked.reason.is_some(), "reason");
            ("reasonOfReturn", Some(reason))
        }
        None => ("reason", asked.reason),
    };
    let (purse, validity) = (Purse::Of(contact, unit), Validity::default());
    let note = Note { reason, till: asked.till_id, programme: asked.program_id, ..Note::default() };
    let command = Operation::Adjust { purse, direction, amount, validity, allow_below_zero: false }.noted(note);
    let event =
        post(caller, command).await.map_err(|fault| fault.renamed(&[("amount", field), ("reason", reason_field)]))?;
    let available = event.details.balance.map(three_places);
    let (points_available, value_available) = if points { (available, None) } else { (None, available) };
    Ok(Json(Adjusted {
        status: "success",
        event_log_id: event.id,
        points_available,
        value_available,
        warnings: Vec::new(),
    }))
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct TransferRequest {
    #[schemars(required)]
    points_tobe_transferred: Option<Amount>,
    from_customer_identifier: CustomerIdentifier,
    to_customer_identifier: CustomerIdentifier,
    notes: Option<String>,
    alternate_currency_name: Option<String>,
}

#[derive(Serialize, JsonSchema)]
struct Transferred {
    data: [Transfer; 1],
    warnings: Warnings,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct Transfer {
    transfer_id: EventId,
    points_transferred: Amount,
    /// In the organisation's time zone.
    points_transfer_date: String,
    transferred_from: Party,
    transferred_to: Party,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Party {
    user_id: ContactId,
    first_name: Option<String>,
    last_name: Option<String>,
}

impl From<Contact> for Party {
    fn from(contact: Contact) -> Self {
        Self { user_id: contact.id, first_name: contact.first_name, last_name: contact.last_name }
    }
}

async fn post_transfer(caller: &Caller, asked: TransferRequest) -> Result<Event, Fault> {
    let (amount, unit) = (required(asked.points_tobe_transferred)?, unit(asked.alternate_currency_name.as_deref())?);
    let from = asked.from_customer_identifier.find(caller, "fromCustomerIdentifier").await?;
    let to = asked.to_customer_identifier.find(caller, "toCustomerIdentifier").await?;
    let holder = |contact: &Contact| Holder::Wallet(Purse::Of(contact.id, unit.clone()));
    let operation = Operation::Transfer { from: holder(&from), to: holder(&to), amount };
    post(caller, operation.noted(Note { reason: asked.notes, ..Note::default() })).await
}

async fn transfer(Auth(caller): Auth, Body(asked): Body<TransferRequest>) -> Reply<Transferred> {
    let event = match postings::first_answer(&caller).await? {
        Some(first) => first,
        None => post_transfer(&caller, asked).await?,
    };
    let owner = |movement: Movement| event.moved(movement).find_map(|entry| entry.contact).unwrap_or_default();
    let from = contacts::get(&caller, owner(Movement::Draw)).await?;
    let to = contacts::get(&caller, owner(Movement::Credit)).await?;
    let transfer = Transfer {
        transfer_id: event.id,
        points_transferred: event.amount,
        points_transfer_date: local_time(event.posted_at, caller.org.calendar),
        transferred_from: from.into(),
        transferred_to: to.into(),
    };
    Ok(Json(Transferred { data: [transfer], warnings: Vec::new() }))
}
