//! One customer's points ledger.

use axum::Json;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    identifiers::CustomerQuery,
    inputs::DateQuery,
    shapes::{EventType, PageDetails, Party, local_time, three_places},
};
use crate::{
    api::{
        extract::{Auth, Query, page_size},
        fault::Reply,
        scopes::LOOK_UP,
        style::RouteStyle,
        table::RouteTable,
        wording::loyalty::Warnings,
    },
    domain::{Amount, Calendar, Direction, EventId, ProgrammeId, Unit, iso},
    services::{
        Span, Window,
        history::names,
        loyalty::{self, LedgerFilter, LedgerLine},
    },
};

pub fn routes(table: &mut RouteTable) {
    let mut section = table.section("Ledgers", RouteStyle::LOYALTY);
    section.get(
        LOOK_UP,
        "/v2/pointsLedger/getCustomerLedgerInfo",
        "List the events that moved a customer's points",
        ledger,
    );
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct LedgerQuery {
    /// The page's size, 1 to 100. Defaults to 10.
    limit: Option<u32>,
    /// The page's number, from 0.
    offset: Option<u32>,
    ledger_entry_type: Option<Direction>,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct CustomerLedger {
    customer_details: Party,
    ledger_details: PageDetails,
    ledger_entries: Vec<LedgerEntry>,
    warnings: Warnings,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct LedgerEntry {
    event_log_id: EventId,
    event_name: &'static str,
    /// In the organisation's time zone.
    ledger_created_date: String,
    #[serde(rename = "ledgerCreatedDateISO")]
    ledger_created_date_iso: String,
    /// Signed, with three decimals.
    net_points_on_event: String,
    entry_details: Vec<LedgerDetail>,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct LedgerDetail {
    ledger_entry_type: Direction,
    /// Unsigned, with three decimals.
    points: String,
    program_id: ProgrammeId,
    program_name: Option<String>,
}

async fn ledger(
    Auth(caller): Auth,
    Query(customer): Query<CustomerQuery>,
    Query(query): Query<LedgerQuery>,
    Query(dates): Query<DateQuery>,
) -> Reply<CustomerLedger> {
    let calendar = caller.org.calendar;
    let range = dates.read(calendar)?;
    let page_from_zero = query.offset.unwrap_or(0);
    let size = page_size("limit", query.limit, 10)?;
    let contact = customer.find(&caller).await?;
    let filter = LedgerFilter {
        contact: contact.id,
        units: vec![Unit::Points],
        direction: query.ledger_entry_type,
        kind: None,
        tills: None,
        span: Span::of(range.start, range.end, calendar),
    };
    let window = Window::page(page_from_zero.saturating_add(1), size);
    let page = loyalty::ledger_by_event(&caller, &filter, &window).await?;
    let names = names::of(&caller, []).await?;
    Ok(Json(CustomerLedger {
        customer_details: contact.into(),
        ledger_details: PageDetails::new(page_from_zero, size, page.total),
        ledger_entries: page.rows.iter().filter_map(|lines| ledger_entry(lines, &names, calendar)).collect(),
        warnings: Vec::new(),
    }))
}

/// `lines` are the journals of one event, latest first.
fn ledger_entry(lines: &[LedgerLine], names: &names::Names, calendar: Calendar) -> Option<LedgerEntry> {
    let event = &lines.first()?.event;
    let detail = |&(programme, amount): &(ProgrammeId, Amount)| LedgerDetail {
        ledger_entry_type: Direction::of(amount),
        points: three_places(amount.abs()),
        program_id: programme,
        program_name: names.programmes.get(&programme).cloned(),
    };
    Some(LedgerEntry {
        event_log_id: event.id,
        event_name: EventType::of(event.kind).name,
        ledger_created_date: local_time(event.posted_at, calendar),
        ledger_created_date_iso: iso(event.posted_at),
        net_points_on_event: three_places(lines.iter().map(|line| line.amount).sum()),
        entry_details: lines.iter().rev().flat_map(|line| &line.parts).map(detail).collect(),
    })
}
