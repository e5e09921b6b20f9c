//! One customer's points ledger.

use axum::Json;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    PageDetails, Warnings,
    customers::{Dates, Lookup},
    event_type, local_time,
    points::Party,
    three_places,
};
use crate::{
    api::{
        extract::{Auth, Query, page_size},
        fault::{Dialect, Reply},
        routes::{Routes, routes},
    },
    domain::*,
    services::{
        Span, Window,
        history::names,
        loyalty::{self, LedgerFilter, LedgerLine},
    },
};

pub fn routes(table: &mut Routes) {
    routes!(table, "Ledgers", Dialect::LOYALTY;
        get "/v2/pointsLedger/getCustomerLedgerInfo", "List the events that moved a customer's points" => ledger;
    );
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct Asked {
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
    Query(who): Query<Lookup>,
    Query(asked): Query<Asked>,
    Query(dates): Query<Dates>,
) -> Reply<CustomerLedger> {
    let calendar = caller.org.calendar;
    let ((start, end), number, size) =
        (dates.read(calendar)?, asked.offset.unwrap_or(0), page_size("limit", asked.limit, 10)?);
    let (contact, span) = (who.find(&caller).await?, Span::of(start, end, calendar));
    let filter = LedgerFilter {
        contact: contact.id,
        units: vec![Unit::Points],
        direction: asked.ledger_entry_type,
        kind: None,
        tills: None,
        span,
    };
    let page = loyalty::ledger_by_event(&caller, &filter, &Window::page(number.saturating_add(1), size)).await?;
    let programmes = names::of(&caller, []).await?.programmes;
    let detail = |&(programme, amount): &(ProgrammeId, Amount)| LedgerDetail {
        ledger_entry_type: Direction::of(amount),
        points: three_places(amount.abs()),
        program_id: programme,
        program_name: programmes.get(&programme).cloned(),
    };
    let entry = |lines: &Vec<LedgerLine>| {
        let event = &lines.first()?.event;
        Some(LedgerEntry {
            event_log_id: event.id,
            event_name: event_type(event.kind).0,
            ledger_created_date: local_time(event.posted_at, calendar),
            ledger_created_date_iso: iso(event.posted_at),
            net_points_on_event: three_places(lines.iter().map(|line| line.amount).sum()),
            entry_details: lines.iter().rev().flat_map(|line| &line.parts).map(detail).collect(),
        })
    };
    Ok(Json(CustomerLedger {
        customer_details: contact.into(),
        ledger_details: PageDetails::new(number, size, page.total),
        ledger_entries: page.rows.iter().filter_map(entry).collect(),
        warnings: Vec::new(),
    }))
}
