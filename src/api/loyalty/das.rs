//! The two `/das` ledgers: alternate currencies, and manual adjustments.

use axum::Json;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::{event_type, unit};
use crate::{
    api::{
        extract::{Auth, Flag, Query, page_number, page_size},
        fault::{Dialect, Reply},
        routes::{Routes, routes},
    },
    domain::*,
    services::{
        Span, Window,
        loyalty::{self, LedgerFilter, LedgerLine},
    },
};

/// Capillary's id for no till.
const NO_TILL: TillId = TillId(-1);
/// More than the journals of any event in an alternate currency.
const JOURNALS_PER_EVENT: i64 = 10_000;

pub fn routes(table: &mut Routes) {
    routes!(table, "Ledgers", Dialect::LOYALTY.naming(&[("contact_id", "entity_id"), ("unit", "alternate_currency_names")]);
        get "/das/getACLedgerEntriesWithEventId", "List a customer's alternate currency entries" => currency_ledger;
    );
    routes!(table, "Ledgers", Dialect::LOYALTY.naming(&[("contact_id", "userId"), ("unit", "alternateCurrencyNames")]);
        get "/das/getManualPointsAdjustmentExplodeLedger", "List a customer's manual adjustments" => adjustment_ledger;
    );
}

#[derive(Deserialize, JsonSchema)]
struct Paging {
    /// From 1.
    page: Option<u32>,
    /// 1 to 100. Defaults to 10.
    count: Option<u32>,
}

impl Paging {
    fn window(&self) -> Result<Window, Refusal> {
        Ok(Window {
            count: false,
            ..Window::page(page_number("page", self.page)?, page_size("count", self.count, 10)?)
        })
    }
}

/// A comma-separated list, with at least one item.
fn list<T>(field: &str, items: &str, read: impl Fn(&str) -> Result<T, Refusal>) -> Result<Vec<T>, Refusal> {
    let items = Vec::from_iter(items.split(',').filter(|item| !item.trim().is_empty()));
    text::list(field, &items, text::MOST_ITEMS)?;
    if items.is_empty() { Err(Refusal::required(field)) } else { items.into_iter().map(read).collect() }
}

/// None when both are asked for.
fn direction(field: &str, types: &str) -> Result<Option<Direction>, Refusal> {
    let types: Vec<Direction> =
        list(field, types, |word| text::word(word).map_err(|problem| Refusal::invalid(field, problem)))?;
    Ok(Some(types[0]).filter(|first| types.iter().all(|other| other == first)))
}

/// With `ignored`, the days must still be dates, and the span is all of time.
fn span(start: (&str, &str), end: (&str, &str), ignored: bool, calendar: Calendar) -> Result<Span, Refusal> {
    let day = |(field, text): (&str, &str)| {
        parse_day(text).ok_or_else(|| Refusal::invalid(field, "must be a date, as YYYY-MM-DD"))
    };
    match (day(start)?, day(end)?) {
        _ if ignored => Ok(Span::default()),
        (first, last) if last < first => Err(Refusal::BackwardsRange { field: end.0.into() }),
        (first, last) => Ok(Span::of(Some(When::Day(first)), Some(When::Day(last)), calendar)),
    }
}

#[derive(Deserialize, JsonSchema)]
struct CurrencyQuery {
    /// `CREDIT`, `DEBIT`, or both with a comma.
    ledger_entry_types: String,
    /// The customer's id.
    entity_id: ContactId,
    /// `YYYY-MM-DD`.
    start_date: String,
    /// `YYYY-MM-DD`, included.
    end_date: String,
    /// Comma-separated.
    alternate_currency_names: String,
    /// Comma-separated, or -1.
    till_ids: String,
    /// 1 ignores the dates.
    is_filter_not_based_on_date: Flag,
    /// 1 ignores `till_ids`.
    is_till_not_present: Flag,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct CurrencyEntry {
    ledger_entry_type: Direction,
    /// The customer's id, since a customer has one points summary.
    cps_id: ContactId,
    /// Null: Purser keeps none.
    config_metadata: Option<String>,
    points_ledger_id: i64,
    created_on: i64,
    points_category_name: String,
    event_subject_id: ContactId,
    processing_time: i64,
    alternate_currency_name: Unit,
    points: Amount,
    category_type: &'static str,
    event_type_id: u32,
    source_program_id: ProgrammeId,
    /// JSON text: the customer's tiers at the time of the event.
    entity_metadata: String,
    request_id: String,
    customer_id: ContactId,
    event_time: i64,
    event_name: &'static str,
    /// Null: Purser has no generic events.
    generic_event_id: Option<String>,
    event_log_id: EventId,
    /// -1 for none.
    till_id: TillId,
    unique_id: String,
}

async fn currency_ledger(
    Auth(caller): Auth,
    Query(asked): Query<CurrencyQuery>,
    Query(paging): Query<Paging>,
) -> Reply<Vec<CurrencyEntry>> {
    let alternate = |name: &str| {
        unit(Some(name))
            .ok()
            .filter(|unit| *unit != Unit::Points)
            .ok_or(Refusal::not_found("unit", Thing::AlternateCurrency))
    };
    let tills =
        list("till_ids", &asked.till_ids, |id| id.parse().map_err(|problem| Refusal::invalid("till_ids", problem)))?;
    let (start, end) = (("start_date", &*asked.start_date), ("end_date", &*asked.end_date));
    let filter = LedgerFilter {
        contact: asked.entity_id,
        direction: direction("ledger_entry_types", &asked.ledger_entry_types)?,
        kind: None,
        tills: Some(tills).filter(|_| !asked.is_till_not_present.0),
        span: span(start, end, asked.is_filter_not_based_on_date.0, caller.org.calendar)?,
        units: list("alternate_currency_names", &asked.alternate_currency_names, alternate)?,
    };
    let lines = loyalty::ledger(&caller, &filter, &paging.window()?).await?.rows;
    Ok(Json(lines.into_iter().map(|line| currency_entry(asked.entity_id, line)).collect()))
}

fn currency_entry(
    customer: ContactId,
    LedgerLine { event, entry, amount, programme, .. }: LedgerLine,
) -> CurrencyEntry {
    let tiers = if event.contact == Some(customer) { &event.details.tiers } else { &event.details.recipient_tiers };
    // Spaced as Capillary spaces it, for clients that match the text.
    let slab = |tier: &Standing| {
        format!(
            r#"{{"programId": {}, "isDefaultProgram": {}, "pointInTimeSlabName": {}, "pointInTimeSlabNumber": {}}}"#,
            tier.programme,
            tier.is_default,
            serde_json::Value::from(tier.tier.as_str()),
            tier.number
        )
    };
    let ((event_name, event_type_id), posted) = (event_type(event.kind), event.posted_at.timestamp_millis());
    let place = event.journals().take_while(|(journal, _)| journal.line < entry.line).count();
    CurrencyEntry {
        ledger_entry_type: Direction::of(amount),
        cps_id: customer,
        config_metadata: None,
        points_ledger_id: event.id.0 * JOURNALS_PER_EVENT + place as i64,
        created_on: posted,
        points_category_name: format!("{}_REGULAR", entry.unit),
        event_subject_id: customer,
        processing_time: posted,
        alternate_currency_name: entry.unit,
        points: amount.abs(),
        category_type: "ALTERNATE_CURRENCIES",
        event_type_id,
        source_program_id: programme,
        entity_metadata: format!(r#"{{"pointInTimeSlabs": [{}]}}"#, Vec::from_iter(tiers.iter().map(slab)).join(", ")),
        request_id: event.request_id.simple().to_string(),
        customer_id: customer,
        event_time: event.details.created_on.map_or(posted, |at| at.timestamp_millis()),
        event_name,
        generic_event_id: None,
        event_log_id: event.id,
        till_id: event.till.unwrap_or(NO_TILL),
        unique_id: event.id.code(),
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct AdjustmentQuery {
    /// `CREDIT`, `DEBIT`, or both with a comma.
    ledger_entry_types: String,
    user_id: ContactId,
    /// `YYYY-MM-DD`.
    start_date: String,
    /// `YYYY-MM-DD`, included.
    end_date: String,
    /// Comma-separated. Without it, the adjustments of points.
    alternate_currency_names: Option<String>,
}

#[derive(Serialize, JsonSchema)]
struct AdjustmentLedger {
    request_id: Uuid,
    data: AdjustmentRecords,
}

#[derive(Serialize, JsonSchema)]
struct AdjustmentRecords {
    records: Vec<AdjustmentRecord>,
}

#[derive(Serialize, JsonSchema)]
struct AdjustmentRecord {
    fields: AdjustmentFields,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct AdjustmentFields {
    reason: StringValue,
    customer_id: NumberValue,
    event_log_id: NumberValue,
    /// Unsigned.
    points_value: NumberValue,
    /// Epoch milliseconds.
    created_on: NumberValue,
}

#[derive(Serialize, JsonSchema)]
struct StringValue {
    string_value: String,
}

#[derive(Serialize, JsonSchema)]
struct NumberValue {
    number_value: Amount,
}

async fn adjustment_ledger(
    Auth(caller): Auth,
    Query(asked): Query<AdjustmentQuery>,
    Query(paging): Query<Paging>,
) -> Reply<AdjustmentLedger> {
    let names = asked.alternate_currency_names.as_deref().unwrap_or("POINTS");
    let filter = LedgerFilter {
        contact: asked.user_id,
        direction: direction("ledgerEntryTypes", &asked.ledger_entry_types)?,
        kind: Some(EventKind::Adjustment),
        tills: None,
        span: span(("startDate", &asked.start_date), ("endDate", &asked.end_date), false, caller.org.calendar)?,
        units: list("alternateCurrencyNames", names, |name| unit(Some(name)))?,
    };
    let whole = |number: i64| NumberValue { number_value: number.into() };
    let record = |LedgerLine { event, amount, .. }: LedgerLine| AdjustmentRecord {
        fields: AdjustmentFields {
            reason: StringValue { string_value: event.reason.unwrap_or_default() },
            customer_id: whole(asked.user_id.0),
            event_log_id: whole(event.id.0),
            points_value: NumberValue { number_value: amount.abs() },
            created_on: whole(event.posted_at.timestamp_millis()),
        },
    };
    let records = loyalty::ledger(&caller, &filter, &paging.window()?).await?.rows.into_iter().map(record).collect();
    Ok(Json(AdjustmentLedger { request_id: caller.request_id, data: AdjustmentRecords { records } }))
}
