//! Transfers of points between customers.

use axum::Json;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    identifiers::CustomerIdentifier,
    inputs::{read_unit, required_amount},
    shapes::{Party, local_time},
};
use crate::{
    api::{
        extract::{Auth, Body},
        fault::{Fault, Reply, post},
        style::RouteStyle,
        table::RouteTable,
        wording::loyalty::Warnings,
    },
    domain::{Amount, Event, EventId, Movement, field::Field},
    ledger::OperationKind,
    services::{
        Caller, contacts,
        postings::{self, Holder, Note, Operation, Purse},
    },
};

pub fn routes(table: &mut RouteTable) {
    let style = RouteStyle::LOYALTY.with_spellings(&[
        (Field::Amount, "pointsTobeTransferred"),
        (Field::Destination, "toCustomerIdentifier"),
        (Field::Reason, "notes"),
        (Field::Unit, "alternateCurrencyName"),
    ]);
    let summary = "Transfer points, which keep their expiry";
    table.section("Points", style).post_operation(OperationKind::Transfer, "/v2/points/transfer", summary, transfer);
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

async fn transfer(Auth(caller): Auth, Body(request): Body<TransferRequest>) -> Reply<Transferred> {
    let event = match postings::stored_event(&caller).await? {
        Some(earlier) => earlier,
        None => post_transfer(&caller, request).await?,
    };
    // The parties come from the event, since a repeated request's identifiers may name other customers by now.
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

async fn post_transfer(caller: &Caller, request: TransferRequest) -> Result<Event, Fault> {
    let amount = required_amount(request.points_tobe_transferred)?;
    let unit = read_unit(request.alternate_currency_name.as_deref())?;
    let from = request.from_customer_identifier.find(caller, "fromCustomerIdentifier").await?;
    let to = request.to_customer_identifier.find(caller, "toCustomerIdentifier").await?;
    let operation = Operation::Transfer {
        from: Holder::Wallet(Purse::Of(from.id, unit.clone())),
        to: Holder::Wallet(Purse::Of(to.id, unit)),
        amount,
    };
    post(caller, operation.noted(Note { reason: request.notes, ..Note::default() })).await
}
