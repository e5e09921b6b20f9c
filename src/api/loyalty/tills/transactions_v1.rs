//! Version 1.1's route for sales and returns.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    bills::{
        Bill, BillKind, BillLine, BillNames, BillRedemptions, NO_IDENTIFIER_CODE, NO_SUCH_SALE_CODE, points_moved,
        transaction_code,
    },
    customers::{CustomerIdentity, current_slab, customer_warnings},
    inputs::{CUSTOMER_SPELLINGS, OneOrMany, SentCustomer, blank_amount_as_none},
};
use crate::{
    api::{
        extract::{Auth, Body},
        fault::Fault,
        scopes::SELL_OR_UNDO,
        style::{Dialect, RouteStyle},
        table::RouteTable,
        wording::lists::{ListReply, Transactions},
    },
    domain::{Amount, ContactId, Event, EventId, Movement, Permission, Refusal, Scalar, Thing, field::Field},
    ledger::{NEWCOMER, OperationKind},
    services::{
        Caller,
        contacts::{self, Particulars},
        loyalty, postings,
    },
};

const STYLE: RouteStyle =
    RouteStyle::of(Dialect::V1Transactions).with_spellings(CUSTOMER_SPELLINGS).with_own_codes(transaction_code);
const LIST: &str = "root.transaction";
const NAMES: BillNames = BillNames {
    prefix: "root.transaction[].",
    return_kind: "return_type",
    number: "number",
    return_number: "parent_bill_number",
    amount: "amount",
    time: "billing_time",
    notes: "notes",
    lines: "line_items.line_item",
    item_code: "item_code",
};

pub fn routes(table: &mut RouteTable) {
    let mut section = table.section("Purchases", STYLE);
    let summary = "Post sales and returns (version 1.1)";
    section.post_operation_for(SELL_OR_UNDO, OperationKind::Sale, "/v1.1/transaction/add", summary, add);
}

#[derive(Deserialize, JsonSchema)]
struct TransactionsRequest {
    root: TransactionsRoot,
}

#[derive(Deserialize, JsonSchema)]
struct TransactionsRoot {
    /// Up to 100, which are posted in their order. One alone need not be in a list.
    transaction: OneOrMany<SentTransaction>,
}

#[derive(Deserialize, JsonSchema)]
struct SentTransaction {
    /// `regular` or `return`, in any case. Defaults to `regular`.
    #[serde(rename = "type")]
    kind: Option<Scalar>,
    /// For a return: `FULL`, `AMOUNT`, `LINE_ITEM`, or `CANCELLED`, which is the same as `FULL`.
    return_type: Option<Scalar>,
    /// The sale's number, on a return too. It is unique among purchases, and a repeat gets the first answer.
    #[schemars(required)]
    number: Option<Scalar>,
    /// A return's own number. It is unique among returns, and a repeat gets the first answer.
    parent_bill_number: Option<Scalar>,
    #[serde(default, deserialize_with = "blank_amount_as_none")]
    amount: Option<Amount>,
    /// When the sale happened, up to 30 days ago. Without an offset, it is in the organisation's time zone.
    billing_time: Option<String>,
    notes: Option<String>,
    #[schemars(required)]
    customer: Option<SentCustomer>,
    line_items: Option<LineItems>,
    redemptions: Option<BillRedemptions>,
}

#[derive(Deserialize, JsonSchema)]
struct LineItems {
    line_item: Option<OneOrMany<LineItem>>,
}

#[derive(Deserialize, JsonSchema)]
struct LineItem {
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

impl From<LineItem> for BillLine {
    fn from(LineItem { item_code, description, qty, rate, amount }: LineItem) -> Self {
        Self { item_code, description, quantity: qty, rate, amount }
    }
}

/// What tells a till which of its transactions an item is about. It is read even from one that is refused.
#[derive(Default, Deserialize)]
struct Heading {
    number: Option<Scalar>,
    #[serde(rename = "type")]
    kind: Option<Scalar>,
}

#[derive(Default, Serialize, JsonSchema)]
struct TillTransaction {
    /// The event's id. One that is refused has none, and no `customer`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    id: Option<EventId>,
    number: String,
    /// `REGULAR` or `RETURN`, or else what was sent, in capitals.
    #[serde(rename = "type")]
    kind: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    customer: Option<TransactionCustomer>,
    /// Only for a return: the points that it took back.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    points_deducted: Option<String>,
    /// Only for a return: what the customer's own wallet can spend now.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    points_balance: Option<String>,
    /// Only for a return: the points that went back to the members who had put them towards the sale.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    reversed_points: Option<String>,
    /// Only for a return: what went back to the wallet.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    restored_amount: Option<String>,
    /// Only for a return: what the till is to refund, after what went back as points and to the wallet.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    refund_amount: Option<String>,
}

/// The figures are as they are now, on a repeat too.
#[derive(Serialize, JsonSchema)]
struct TransactionCustomer {
    #[serde(flatten)]
    identity: CustomerIdentity,
    loyalty_points: String,
    lifetime_points: String,
    current_slab: String,
}

impl From<Heading> for TillTransaction {
    fn from(heading: Heading) -> Self {
        let kind = heading.kind.map(|kind| kind.0.trim().to_uppercase()).filter(|kind| !kind.is_empty());
        let kind = kind.unwrap_or_else(|| BillKind::Regular.to_string());
        Self { number: heading.number.map(|number| number.0).unwrap_or_default(), kind, ..Self::default() }
    }
}

async fn add(
    Auth(caller): Auth,
    Body(request): Body<TransactionsRequest>,
) -> Result<ListReply<Transactions<TillTransaction>>, Fault> {
    caller.actor.require(Permission::Trade)?;
    let list = request.root.transaction;
    let mut reply = ListReply::new(STYLE, (&caller).into());
    for (index, caller) in caller.for_each_item(list.count_writes(LIST)?).await?.iter().enumerate() {
        let mut transaction = TillTransaction::from(list.read_as::<Heading>(index, LIST).unwrap_or_default());
        match add_one(caller, list.read_as(index, LIST), &mut transaction).await {
            Ok(warnings) => {
                reply.succeeded(transaction, "Transaction posted");
                reply.warn_of_last(LIST, warnings);
            }
            Err(fault) => reply.failed(Some(transaction), fault),
        }
    }
    Ok(reply)
}

/// Posts one transaction, fills in its part of the reply, and gives its warnings.
async fn add_one(
    caller: &Caller,
    sent: Result<SentTransaction, Refusal>,
    reply: &mut TillTransaction,
) -> Result<Vec<String>, Fault> {
    let (bill, given) = read(sent?)?;
    let event = match postings::stored_event(caller).await? {
        Some(earlier) => earlier,
        None => post(caller, &bill, &given).await?,
    };
    let summary = loyalty::summary(caller, event.contact.unwrap_or_default()).await?;
    let holdings = &summary.membership.holdings;
    reply.id = Some(event.id);
    reply.customer = Some(TransactionCustomer {
        identity: (&holdings.contact).into(),
        loyalty_points: summary.points().to_string(),
        lifetime_points: holdings.lifetime().to_string(),
        current_slab: current_slab(&summary),
    });
    if let Some(returned) = &event.details.returned {
        reply.points_deducted = Some(points_moved(&event, Movement::TakeBack).to_string());
        reply.points_balance = Some(summary.points().to_string());
        reply.reversed_points = Some(returned.reversed_points().to_string());
        reply.restored_amount = Some(event.total(Movement::Restore).to_string());
        reply.refund_amount = Some(returned.refund.to_string());
    }
    Ok([bill.warnings(&event), customer_warnings(caller, &given, &holdings.contact)].concat())
}

fn read(sent: SentTransaction) -> Result<(Bill, Particulars), Fault> {
    let kind = BillKind::read(sent.kind.as_ref())?;
    let given = sent.customer.unwrap_or_default().read().map_err(|refusal| match refusal {
        Refusal::Required { .. } => Fault::Coded { code: NO_IDENTIFIER_CODE, refusal },
        other => other.into(),
    })?;
    let lines = match sent.line_items.and_then(|items| items.line_item) {
        Some(lines) => lines.read_all(NAMES.lines)?,
        None => Vec::new(),
    };
    let bill = Bill {
        names: &NAMES,
        kind,
        return_kind: sent.return_type,
        number: sent.number,
        return_number: sent.parent_bill_number,
        amount: sent.amount,
        time: sent.billing_time,
        notes: sent.notes,
        lines: lines.into_iter().map(BillLine::from).collect(),
        redemptions: sent.redemptions,
    };
    Ok((bill, given))
}

async fn post(caller: &Caller, bill: &Bill, given: &Particulars) -> Result<Event, Fault> {
    let customer = match (contacts::recognise(caller, given).await?, bill.kind) {
        (Some(known), _) => known.id,
        (None, BillKind::Regular) => enrol_buyer(caller, bill, given).await?,
        (None, BillKind::Return) => {
            let refusal = Refusal::not_found_at(Field::Contact, Thing::Contact);
            return Err(Fault::Coded { code: NO_SUCH_SALE_CODE, refusal });
        }
    };
    bill.post(caller, customer).await
}

/// The sale is rehearsed first, so that one which would be refused enrols nobody.
async fn enrol_buyer(caller: &Caller, bill: &Bill, given: &Particulars) -> Result<ContactId, Fault> {
    let caller = caller.without_key();
    let rehearsal = postings::rehearse(&caller, vec![bill.sale(&caller, NEWCOMER)?]).await;
    let Err(error) = rehearsal.and_then(|mut outcomes| Ok(outcomes.remove(0)?)) else {
        return Ok(contacts::enrol_unless_known(&caller, given).await?.contact.id);
    };
    // A copy of this very request may have enrolled the customer and used the number in the meantime.
    match contacts::recognise(&caller, given).await? {
        Some(known) => Ok(known.id),
        None => Err(bill.respelt(error.into())),
    }
}
