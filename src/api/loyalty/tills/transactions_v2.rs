//! Version 2's route for a sale or a return.

use axum::Json;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    bills::{Bill, BillKind, BillLine, BillNames, BillRedemptions, points_moved, transaction_code},
    inputs::{OneOrMany, blank_amount_as_none},
};
use crate::{
    api::{
        extract::{Auth, Body, Query},
        fault::{Fault, Reply},
        loyalty::identifiers::CustomerQuery,
        scopes::SELL_OR_UNDO,
        style::RouteStyle,
        table::RouteTable,
        wording::loyalty::{Notice, Warnings},
    },
    domain::{Amount, EventId, Movement, Permission, Scalar},
    ledger::OperationKind,
    services::postings,
};

const NAMES: BillNames = BillNames {
    prefix: "",
    return_kind: "returnType",
    number: "billNumber",
    return_number: "parentBillNumber",
    amount: "billAmount",
    time: "billingDate",
    notes: "note",
    lines: "lineItemsV2",
    item_code: "itemCode",
};

pub fn routes(table: &mut RouteTable) {
    let mut section = table.section("Purchases", RouteStyle::LOYALTY.with_own_codes(transaction_code));
    section.post_operation_for(SELL_OR_UNDO, OperationKind::Sale, "/v2/transactions", "Post a sale or a return", add);
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct NewTransaction {
    /// `REGULAR` or `RETURN`, in any case. Defaults to `REGULAR`.
    #[serde(rename = "type")]
    kind: Option<Scalar>,
    /// For a return: `FULL`, `AMOUNT`, `LINE_ITEM`, or `CANCELLED`, which is the same as `FULL`.
    return_type: Option<Scalar>,
    /// The sale's number, on a return too. It is unique among purchases, and a repeat gets the first answer.
    #[schemars(required)]
    bill_number: Option<Scalar>,
    /// A return's own number. It is unique among returns, and a repeat gets the first answer.
    parent_bill_number: Option<Scalar>,
    #[serde(default, deserialize_with = "blank_amount_as_none")]
    bill_amount: Option<Amount>,
    /// When the sale happened, up to 30 days ago. Without an offset, it is in the organisation's time zone.
    billing_date: Option<String>,
    note: Option<String>,
    line_items_v2: Option<OneOrMany<LineItemV2>>,
    redemptions: Option<BillRedemptions>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct LineItemV2 {
    /// A SKU, which the catalogue need not have.
    item_code: Option<Scalar>,
    description: Option<String>,
    /// Defaults to 1.
    #[serde(default, deserialize_with = "blank_amount_as_none")]
    qty: Option<Amount>,
    /// The price of one, which is used only if there is no `amount`.
    #[serde(default, deserialize_with = "blank_amount_as_none")]
    rate: Option<Amount>,
    /// What was charged for the whole quantity.
    #[serde(default, deserialize_with = "blank_amount_as_none")]
    amount: Option<Amount>,
}

impl From<LineItemV2> for BillLine {
    fn from(LineItemV2 { item_code, description, qty, rate, amount }: LineItemV2) -> Self {
        Self { item_code, description, quantity: qty, rate, amount }
    }
}

impl NewTransaction {
    fn read(self) -> Result<Bill, Fault> {
        let lines = self.line_items_v2.map(|lines| lines.read_all(NAMES.lines)).transpose()?.unwrap_or_default();
        Ok(Bill {
            names: &NAMES,
            kind: BillKind::read(self.kind.as_ref())?,
            return_kind: self.return_type,
            number: self.bill_number,
            return_number: self.parent_bill_number,
            amount: self.bill_amount,
            time: self.billing_date,
            notes: self.note,
            lines: lines.into_iter().map(BillLine::from).collect(),
            redemptions: self.redemptions,
        })
    }
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct TransactionPosted {
    /// The event's id.
    created_id: EventId,
    /// It has one item if the sale earned points, and is otherwise empty.
    side_effects: Vec<SideEffect>,
    /// Only for a return: the points that it took back.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    points_deducted: Option<Amount>,
    /// Only for a return: the points that went back to the members who had put them towards the sale.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    reversed_points: Option<Amount>,
    /// Only for a return: what went back to the wallet.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    restored_amount: Option<Amount>,
    /// Only for a return: what the till is to refund, after what went back as points and to the wallet.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    refund_amount: Option<Amount>,
    warnings: Warnings,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct SideEffect {
    /// Always `USER`.
    entity_type: &'static str,
    /// Always `points`.
    #[serde(rename = "type")]
    kind: &'static str,
    /// The base and every bonus together.
    awarded_points: Amount,
    /// The same as `awardedPoints`, since Purser keeps no figure from before rounding.
    raw_awarded_points: Amount,
}

async fn add(
    Auth(caller): Auth,
    Query(customer): Query<CustomerQuery>,
    Body(new): Body<NewTransaction>,
) -> Reply<TransactionPosted> {
    caller.actor.require(Permission::Trade)?;
    let bill = new.read()?;
    let event = match postings::stored_event(&caller).await? {
        Some(earlier) => earlier,
        None => bill.post(&caller, customer.find(&caller).await?.id).await?,
    };
    let awarded_points = points_moved(&event, Movement::Credit);
    let award = SideEffect { entity_type: "USER", kind: "points", awarded_points, raw_awarded_points: awarded_points };
    let returned = event.details.returned.as_ref();
    Ok(Json(TransactionPosted {
        created_id: event.id,
        side_effects: if awarded_points.is_positive() { vec![award] } else { Vec::new() },
        points_deducted: returned.map(|_| points_moved(&event, Movement::TakeBack)),
        reversed_points: returned.map(|returned| returned.reversed_points()),
        restored_amount: returned.map(|_| event.total(Movement::Restore)),
        refund_amount: returned.map(|returned| returned.refund),
        warnings: bill.warnings(&event).into_iter().map(Notice::warning).collect(),
    }))
}
