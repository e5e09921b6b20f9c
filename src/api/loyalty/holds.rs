//! Holding points while a checkout finishes, and then capturing or releasing them.

use axum::Json;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    inputs::{read_code, read_unit, read_when, required_amount},
    points::STYLE,
    redeemed::{Attempt, Redeemed},
};
use crate::{
    api::{
        extract::{Auth, Body, Flag, PathParams},
        fault::Reply,
        scopes::LOOK_UP_OR_REDEEM,
        table::RouteTable,
        wording::loyalty::Warnings,
    },
    domain::{
        Amount, ContactId, Event, EventId, EventStatus, Refusal, Scalar, Thing, TillId, Unit, field::Field, iso, words,
    },
    error::Result,
    ledger::OperationKind,
    services::{
        Caller,
        history::events,
        loyalty::holds,
        postings::{Note, Operation},
    },
};

pub fn routes(table: &mut RouteTable) {
    let mut section = table.section("Holds", STYLE);
    section.post_operation(OperationKind::Hold, "/v2/customers/{id}/holds", "Hold points", place);
    section.get(LOOK_UP_OR_REDEEM, "/v2/holds/{id}", "Read a hold", read);
    section.post_operation(OperationKind::CaptureHold, "/v2/holds/{id}/capture", "Redeem held points", capture);
    section.post_operation(OperationKind::ReleaseHold, "/v2/holds/{id}/release", "Release held points", release);
}

words!(HoldStatus { Held, Captured, Released, Lapsed });

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct HoldReply {
    /// Null in the preview of a new hold.
    hold_id: Option<String>,
    customer_id: ContactId,
    points: Amount,
    /// Only for an alternate currency.
    #[serde(skip_serializing_if = "Option::is_none")]
    alternate_currency_name: Option<Unit>,
    expires_at: Option<String>,
    status: HoldStatus,
    external_reference_number: Option<String>,
    /// Only once it is captured.
    #[serde(skip_serializing_if = "Option::is_none")]
    redemption_id: Option<String>,
    /// False in a preview.
    committed: bool,
    warnings: Warnings,
}

impl HoldReply {
    fn new(hold: Event, status: HoldStatus) -> Self {
        Self {
            hold_id: Some(hold.id.code()),
            customer_id: hold.contact.unwrap_or_default(),
            points: hold.amount,
            alternate_currency_name: if hold.unit == Unit::Points { None } else { Some(hold.unit) },
            expires_at: hold.details.hold.map(|hold| iso(hold.until)),
            status,
            external_reference_number: hold.reference,
            redemption_id: None,
            committed: true,
            warnings: Vec::new(),
        }
    }

    /// The hold as it stands at this moment.
    async fn read(caller: &Caller, id: EventId) -> Result<Self> {
        let record = holds::get(caller, id).await?;
        let status = match record.status() {
            EventStatus::Held => HoldStatus::Held,
            EventStatus::Captured => HoldStatus::Captured,
            EventStatus::Released => HoldStatus::Released,
            _ => HoldStatus::Lapsed,
        };
        let mut reply = Self::new(record.event, status);
        if status == HoldStatus::Captured {
            reply.redemption_id = events::answers(caller, id).await?.first().map(|capture| capture.id.code());
        }
        Ok(reply)
    }
}

fn hold_in(path: &PathParams) -> Result<EventId, Refusal> {
    EventId::from_code(path.text()).ok_or_else(|| Refusal::not_found_at(Field::Id, Thing::Hold))
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct HoldRequest {
    #[schemars(required)]
    points: Option<Amount>,
    alternate_currency_name: Option<String>,
    /// Unique among the organisation's holds and redemptions. The capture has it too.
    external_reference_number: Option<Scalar>,
    /// An ISO 8601 time within seven days, or a date for the end of that day. Defaults to 15 minutes from now.
    expires_at: Option<String>,
    /// The customer's one-time code, which a partner needs while `redemption_codes` is on.
    validation_code: Option<Scalar>,
    transaction_number: Option<Scalar>,
    till_id: Option<TillId>,
    /// False previews the hold, and posts nothing. Defaults to true.
    commit: Option<Flag>,
}

async fn place(Auth(caller): Auth, path: PathParams, Body(request): Body<HoldRequest>) -> Reply<HoldReply> {
    let operation = Operation::Hold {
        contact: path.id(Thing::Contact)?,
        unit: read_unit(request.alternate_currency_name.as_deref())?,
        amount: required_amount(request.points)?,
        until: read_when("expiresAt", request.expires_at.as_deref(), caller.org.calendar)?,
    };
    let command = operation.noted(Note {
        reference: request.external_reference_number.map(|reference| reference.0),
        transaction_number: request.transaction_number.map(|number| number.0),
        till: request.till_id,
        validation_code: read_code(request.validation_code),
        ..Note::default()
    });
    let Attempt { event, committed, is_repeat, warnings } = Attempt::make(&caller, command, request.commit).await?;
    // A repeat must not be told "held" of a hold that has ended since.
    let reply =
        if is_repeat { HoldReply::read(&caller, event.id).await? } else { HoldReply::new(event, HoldStatus::Held) };
    let hold_id = if committed { reply.hold_id } else { None };
    Ok(Json(HoldReply { hold_id, committed, warnings, ..reply }))
}

async fn read(Auth(caller): Auth, path: PathParams) -> Reply<HoldReply> {
    Ok(Json(HoldReply::read(&caller, hold_in(&path)?).await?))
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct CaptureRequest {
    /// Defaults to all that is held. The rest is released.
    points: Option<Amount>,
    /// Defaults to the hold's.
    transaction_number: Option<Scalar>,
    /// False previews the capture, and posts nothing. Defaults to true.
    commit: Option<Flag>,
}

async fn capture(Auth(caller): Auth, path: PathParams, Body(request): Body<CaptureRequest>) -> Reply<Redeemed> {
    let operation = Operation::CaptureHold { hold: hold_in(&path)?, amount: request.points };
    let note = Note { transaction_number: request.transaction_number.map(|number| number.0), ..Note::default() };
    let attempt = Attempt::make(&caller, operation.noted(note), request.commit).await?;
    Ok(Json(attempt.into()))
}

#[derive(Deserialize, JsonSchema)]
struct ReleaseRequest {
    reason: Option<String>,
    /// False previews the release, and posts nothing. Defaults to true.
    commit: Option<Flag>,
}

async fn release(Auth(caller): Auth, path: PathParams, Body(request): Body<ReleaseRequest>) -> Reply<HoldReply> {
    let hold = hold_in(&path)?;
    let command = Operation::ReleaseHold { hold }.noted(Note { reason: request.reason, ..Note::default() });
    let attempt = Attempt::make(&caller, command, request.commit).await?;
    let released = HoldReply::new(holds::get(&caller, hold).await?.event, HoldStatus::Released);
    Ok(Json(HoldReply { committed: attempt.committed, ..released }))
}
