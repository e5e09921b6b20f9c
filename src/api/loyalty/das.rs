//! The two `/das` ledgers: alternate currencies, and manual adjustments.

use axum::Json;
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::{
    inputs::{read_unit, sole_value},
    shapes::EventType,
};
use crate::{
    api::{
        extract::{Auth, Flag, Query, page_number, page_size, read_day},
        fault::Reply,
        scopes::LOOK_UP,
        style::RouteStyle,
        table::RouteTable,
    },
    domain::{
        Amount, Calendar, ContactId, Direction, EventId, EventKind, ProgrammeId, Refusal, Standing, Thing, TillId,
        Unit, When, field::Field, text,
    },
    services::{
        Span, Window,
        loyalty::{self, LedgerFilter, LedgerLine},
    },
};

/// Capillary's id for no till.
const NO_TILL: TillId = TillId(-1);
/// A journal's `pointsLedgerId` is its event's id times this, plus its place in the event. No event in an alternate
/// currency has this many journals.
const LEDGER_IDS_PER_EVENT: i64 = 10_000;

pub fn routes(table: &mut RouteTable) {
    let style =
        RouteStyle::LOYALTY.with_spellings(&[(Field::Contact, "entity_id"), (Field::Unit, "alternate_currency_names")]);
    let summary = "List a customer's alternate currency entries";
    table.section("Ledgers", style).get(LOOK_UP, "/das/getACLedgerEntriesWithEventId", summary, currency_ledger);

    let style =
        RouteStyle::LOYALTY.with_spellings(&[(Field::Contact, "userId"), (Field::Unit, "alternateCurrencyNames")]);
    let summary = "List a customer's manual adjustments";
    table.section("Ledgers", style).get(
        LOOK_UP,
        "/das/getManualPointsAdjustmentExplodeLedger",
        summary,
        adjustment_ledger,
    );
}

#[derive(Deserialize, JsonSchema)]
struct PageQuery {
    /// From 1.
    page: Option<u32>,
    /// 1 to 100. Defaults to 10.
    count: Option<u32>,
}

impl PageQuery {
    /// These replies give no total, so the rows are not counted.
    fn window(&self) -> Result<Window, Refusal> {
        let number = page_number("page", self.page)?;
        let size = page_size("count", self.count, 10)?;
        Ok(Window { count: false, ..Window::page(number, size) })
    }
}

/// Reads a comma-separated list, which must have at least one item.
fn read_list<T>(field: &str, list: &str, read_item: impl Fn(&str) -> Result<T, Refusal>) -> Result<Vec<T>, Refusal> {
    let items: Vec<&str> = list.split(',').filter(|item| !item.trim().is_empty()).collect();
    text::list(field, &items, text::MOST_ITEMS)?;
    if items.is_empty() {
        return Err(Refusal::required(field));
    }
    items.into_iter().map(read_item).collect()
}

/// The one direction that is wanted, or None for both.
fn read_direction(field: &str, list: &str) -> Result<Option<Direction>, Refusal> {
    let directions =
        read_list(field, list, |word| text::word(word).map_err(|problem| Refusal::invalid(field, problem)))?;
    Ok(sole_value(&directions))
}

fn read_alternate_currency(name: &str) -> Result<Unit, Refusal> {
    match read_unit(Some(name)) {
        Ok(Unit::Points) | Err(_) => Err(Refusal::not_found_at(Field::Unit, Thing::AlternateCurrency)),
        Ok(unit) => Ok(unit),
    }
}

/// Both days are included. `last_field` is the request's name for the last.
fn span_of_days(first: NaiveDate, last: NaiveDate, last_field: &str, calendar: Calendar) -> Result<Span, Refusal> {
    if last < first {
        return Err(Refusal::BackwardsRange { field: last_field.into() });
    }
    Ok(Span::of(Some(When::Day(first)), Some(When::Day(last)), calendar))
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

impl CurrencyQuery {
    /// The tills and the dates must be well formed even where a flag says to ignore them.
    fn filter(&self, calendar: Calendar) -> Result<LedgerFilter, Refusal> {
        let read_till = |id: &str| id.parse().map_err(|problem| Refusal::invalid("till_ids", problem));
        let tills = read_list("till_ids", &self.till_ids, read_till)?;
        let direction = read_direction("ledger_entry_types", &self.ledger_entry_types)?;
        let first = read_day("start_date", &self.start_date)?;
        let last = read_day("end_date", &self.end_date)?;
        let span = if self.is_filter_not_based_on_date.0 {
            Span::default()
        } else {
            span_of_days(first, last, "end_date", calendar)?
        };
        Ok(LedgerFilter {
            contact: self.entity_id,
            direction,
            kind: None,
            tills: if self.is_till_not_present.0 { None } else { Some(tills) },
            span,
            units: read_list("alternate_currency_names", &self.alternate_currency_names, read_alternate_currency)?,
        })
    }
}

async fn currency_ledger(
    Auth(caller): Auth,
    Query(query): Query<CurrencyQuery>,
    Query(paging): Query<PageQuery>,
) -> Reply<Vec<CurrencyEntry>> {
    let filter = query.filter(caller.org.calendar)?;
    let page = loyalty::ledger(&caller, &filter, &paging.window()?).await?;
    Ok(Json(page.rows.into_iter().map(|line| currency_entry(query.entity_id, line)).collect()))
}

fn currency_entry(customer: ContactId, line: LedgerLine) -> CurrencyEntry {
    let LedgerLine { event, entry, amount, programme, .. } = line;
    let tiers = if event.contact == Some(customer) { &event.details.tiers } else { &event.details.recipient_tiers };
    let event_type = EventType::of(event.kind);
    let posted_ms = event.posted_at.timestamp_millis();
    let place_in_event = event.journals().take_while(|(journal, _)| journal.line < entry.line).count();
    CurrencyEntry {
        ledger_entry_type: Direction::of(amount),
        cps_id: customer,
        config_metadata: None,
        points_ledger_id: event.id.0 * LEDGER_IDS_PER_EVENT + place_in_event as i64,
        created_on: posted_ms,
        points_category_name: format!("{}_REGULAR", entry.unit),
        event_subject_id: customer,
        processing_time: posted_ms,
        alternate_currency_name: entry.unit,
        points: amount.abs(),
        category_type: "ALTERNATE_CURRENCIES",
        event_type_id: event_type.id,
        source_program_id: programme,
        entity_metadata: tiers_as_json(tiers),
        request_id: event.request_id.simple().to_string(),
        customer_id: customer,
        event_time: event.details.created_on.map_or(posted_ms, |at| at.timestamp_millis()),
        event_name: event_type.name,
        generic_event_id: None,
        event_log_id: event.id,
        till_id: event.till.unwrap_or(NO_TILL),
        unique_id: event.id.code(),
    }
}

/// Capillary calls a tier a slab. The JSON is spaced as Capillary spaces it, for clients that match the text.
fn tiers_as_json(tiers: &[Standing]) -> String {
    let slab = |tier: &Standing| {
        format!(
            r#"{{"programId": {}, "isDefaultProgram": {}, "pointInTimeSlabName": {}, "pointInTimeSlabNumber": {}}}"#,
            tier.programme,
            tier.is_default,
            serde_json::Value::from(tier.tier.as_str()),
            tier.number
        )
    };
    let slabs: Vec<String> = tiers.iter().map(slab).collect();
    format!(r#"{{"pointInTimeSlabs": [{}]}}"#, slabs.join(", "))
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

impl AdjustmentQuery {
    fn filter(&self, calendar: Calendar) -> Result<LedgerFilter, Refusal> {
        let direction = read_direction("ledgerEntryTypes", &self.ledger_entry_types)?;
        let first = read_day("startDate", &self.start_date)?;
        let last = read_day("endDate", &self.end_date)?;
        let span = span_of_days(first, last, "endDate", calendar)?;
        let units = match &self.alternate_currency_names {
            Some(names) => read_list("alternateCurrencyNames", names, |name| read_unit(Some(name)))?,
            None => vec![Unit::Points],
        };
        Ok(LedgerFilter {
            contact: self.user_id,
            direction,
            kind: Some(EventKind::Adjustment),
            tills: None,
            span,
            units,
        })
    }
}

async fn adjustment_ledger(
    Auth(caller): Auth,
    Query(query): Query<AdjustmentQuery>,
    Query(paging): Query<PageQuery>,
) -> Reply<AdjustmentLedger> {
    let filter = query.filter(caller.org.calendar)?;
    let page = loyalty::ledger(&caller, &filter, &paging.window()?).await?;
    let records = page.rows.into_iter().map(|line| adjustment_record(query.user_id, line)).collect();
    Ok(Json(AdjustmentLedger { request_id: caller.request_id, data: AdjustmentRecords { records } }))
}

fn adjustment_record(customer: ContactId, line: LedgerLine) -> AdjustmentRecord {
    let LedgerLine { event, amount, .. } = line;
    let whole_number = |number: i64| NumberValue { number_value: number.into() };
    let fields = AdjustmentFields {
        reason: StringValue { string_value: event.reason.unwrap_or_default() },
        customer_id: whole_number(customer.0),
        event_log_id: whole_number(event.id.0),
        points_value: NumberValue { number_value: amount.abs() },
        created_on: whole_number(event.posted_at.timestamp_millis()),
    };
    AdjustmentRecord { fields }
}
