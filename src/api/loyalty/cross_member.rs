//! The ledger of a group's pooled redemptions and their reversals.

use axum::Json;
use chrono::TimeDelta;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    inputs::{DateQuery, DateRange, is_backwards, sole_value},
    shapes::{PageDetails, batch_date, local_time, three_places},
};
use crate::{
    api::{
        extract::{Auth, PathParams, Query, page_number, page_size},
        fault::{Fault, Reply},
        scopes::LOOK_UP,
        style::RouteStyle,
        table::RouteTable,
        wording::loyalty::Warnings,
    },
    domain::{
        Amount, Calendar, ContactId, Entry, Event, EventId, EventKind, GroupId, Movement, RedemptionStatus, Refusal,
        Thing, Timestamp, When, field::Field, iso, text, words,
    },
    error::Error,
    services::{
        Order, Sort, Span, Window, contacts,
        history::events::Record,
        loyalty::groups::{self, LedgerFilter},
    },
};

const DEFAULT_SPAN: TimeDelta = TimeDelta::days(30);

pub fn routes(table: &mut RouteTable) {
    let style = RouteStyle::LOYALTY.with_spellings(&[(Field::Contact, "id")]).with_own_codes(ledger_code);
    let summary = "List a group's pooled redemptions and reversals";
    table.section("Ledgers", style).get(LOOK_UP, "/v2/customers/{id}/crossMemberLedger", summary, ledger);
}

const BACKWARDS_RANGE_CODE: u32 = 1002;

/// Capillary's code for a bad value of each parameter. These are the route's own parameters, and a refusal from the
/// reader of the query knows them only by name.
const PARAMETER_CODES: [(&str, u32); 7] = [
    ("startDate", 1001),
    ("endDate", 1001),
    ("pageSize", 1003),
    ("pageNumber", 1003),
    ("scope", 1004),
    ("eventName", 1004),
    ("sort", 1004),
];

/// The codes that Capillary gives only on this route. Any other refusal has the code that all routes share.
fn ledger_code(error: &Error) -> Option<u32> {
    match error.refusal()? {
        Refusal::BackwardsRange { .. } => Some(BACKWARDS_RANGE_CODE),
        Refusal::NotAMember | Refusal::PoolingOff => Some(3301),
        Refusal::NotFound { .. } => Some(3401),
        other => {
            let parameter = other.field()?;
            let (_, code) = PARAMETER_CODES.iter().find(|(name, _)| *name == parameter)?;
            Some(*code)
        }
    }
}

words!(EventName { CrossMemberRedemption, CrossMemberRedemptionReversal });
words!(UserRole { Transacting, Source, Both });

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct CrossMemberQuery {
    /// `user` (the default) for entries that this customer made or had points in; `group` for all.
    scope: Option<String>,
    /// `CROSS_MEMBER_REDEMPTION`, `CROSS_MEMBER_REDEMPTION_REVERSAL`, or both with a comma.
    event_name: Option<String>,
    /// A redemption's `externalReferenceNumber`.
    transaction_ref: Option<String>,
    page_number: Option<u32>,
    /// 1 to 100. Defaults to 20.
    page_size: Option<u32>,
    /// `createdDate:desc` (the default) or `createdDate:asc`.
    sort: Option<String>,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct CrossMemberLedger {
    group_details: GroupDetails,
    page_details: PageDetails,
    entries: Vec<CrossMemberEntry>,
    warnings: Warnings,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct GroupDetails {
    group_id: GroupId,
    group_balance: Amount,
    member_count: usize,
    members: Vec<MemberBalance>,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct MemberBalance {
    customer_id: ContactId,
    balance: Amount,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct CrossMemberEntry {
    event_log_id: EventId,
    event_name: EventName,
    transacting_customer_id: Option<ContactId>,
    transaction_ref: Option<String>,
    /// In the organisation's time zone.
    created_date: String,
    #[serde(rename = "createdDateISO")]
    created_date_iso: String,
    net_points_on_event: String,
    /// Only on redemptions.
    #[serde(skip_serializing_if = "Option::is_none")]
    status: Option<RedemptionStatus>,
    /// Only with `scope=user`.
    #[serde(skip_serializing_if = "Option::is_none")]
    user_role: Option<UserRole>,
    /// One row for each lot.
    entry_details: Vec<EntryDetail>,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct EntryDetail {
    customer_id: Option<ContactId>,
    points: String,
    /// Only on redemptions.
    #[serde(skip_serializing_if = "Option::is_none")]
    reversed_amount: Option<String>,
    expiry_batch_date: Option<String>,
    /// Only on redemptions.
    #[serde(skip_serializing_if = "Option::is_none")]
    status: Option<RedemptionStatus>,
}

/// Whose redemptions are listed.
#[derive(Clone, Copy)]
enum Scope {
    User,
    Group,
}

impl CrossMemberQuery {
    fn scope(&self) -> Result<Scope, Refusal> {
        choose("scope", self.scope.as_deref(), [("user", Scope::User), ("group", Scope::Group)])
    }

    fn order(&self) -> Result<Order, Refusal> {
        choose("sort", self.sort.as_deref(), [("createdDate:desc", Order::Desc), ("createdDate:asc", Order::Asc)])
    }

    /// The one kind of event that is wanted, or None for both.
    fn kind(&self) -> Result<Option<EventKind>, Refusal> {
        let Some(names) = &self.event_name else { return Ok(None) };
        let mut kinds = Vec::new();
        for name in names.split(',') {
            kinds.push(match text::word(name).map_err(|problem| Refusal::invalid("eventName", problem))? {
                EventName::CrossMemberRedemption => EventKind::Redemption,
                EventName::CrossMemberRedemptionReversal => EventKind::Reversal,
            });
        }
        Ok(sole_value(&kinds))
    }
}

/// Reads one of two words, in any letter case. The first is the default.
fn choose<T>(field: &str, given: Option<&str>, choices: [(&str, T); 2]) -> Result<T, Refusal> {
    let [(default_word, default), (other_word, other)] = choices;
    let word = given.map_or(default_word, str::trim);
    if word.eq_ignore_ascii_case(default_word) {
        Ok(default)
    } else if word.eq_ignore_ascii_case(other_word) {
        Ok(other)
    } else {
        Err(Refusal::invalid(field, format!("must be {default_word} or {other_word}")))
    }
}

/// A date that lies beyond the other's default is refused, since an empty page would hide the mistake.
fn span(range: DateRange, now: Timestamp, calendar: Calendar) -> Result<Span, Fault> {
    let start = range.start.unwrap_or(When::Moment(now - DEFAULT_SPAN));
    let end = range.end.unwrap_or(When::Moment(now));
    if is_backwards(start, end, calendar) {
        let problem = "must not be before startDate; they default to now and to 30 days ago";
        return Err(Fault::Coded { code: BACKWARDS_RANGE_CODE, refusal: Refusal::invalid("endDate", problem) });
    }
    Ok(Span::of(Some(start), range.end, calendar))
}

async fn ledger(
    Auth(caller): Auth,
    path: PathParams,
    Query(query): Query<CrossMemberQuery>,
    Query(dates): Query<DateQuery>,
) -> Reply<CrossMemberLedger> {
    let calendar = caller.org.calendar;
    let span = span(dates.read(calendar)?, caller.now(), calendar)?;
    let number = page_number("pageNumber", query.page_number)?;
    let size = page_size("pageSize", query.page_size, 20)?;
    let scope = query.scope()?;
    let order = query.order()?;
    let kind = query.kind()?;

    let contact = contacts::get(&caller, path.id(Thing::Contact)?).await?;
    if !caller.org.settings.cross_member_redemption {
        return Err(Refusal::PoolingOff.into());
    }
    let group = contact.group_id.ok_or(Refusal::NotAMember)?;
    let member = match scope {
        Scope::User => Some(contact.id),
        Scope::Group => None,
    };
    let filter = LedgerFilter { member, kind, reference: query.transaction_ref, span };
    let window = Window::page(number, size).sorted(Sort::CreatedDate, order);
    let page = groups::ledger(&caller, group, &filter, &window).await?;
    let pool = groups::pool(&caller, group).await?;
    let members =
        pool.members.iter().map(|member| MemberBalance { customer_id: member.contact, balance: member.balance });
    Ok(Json(CrossMemberLedger {
        group_details: GroupDetails {
            group_id: group,
            group_balance: pool.balance,
            member_count: pool.members.len(),
            members: members.collect(),
        },
        page_details: PageDetails::new(number, size, page.total),
        entries: page.rows.into_iter().map(|record| ledger_entry(record, member, calendar)).collect(),
        warnings: Vec::new(),
    }))
}

/// A group's ledger holds only redemptions and their reversals.
fn ledger_entry(record: Record, viewer: Option<ContactId>, calendar: Calendar) -> CrossMemberEntry {
    let Record { event, answered, .. } = record;
    let effect = if event.kind == EventKind::Redemption {
        Effect::of_redemption(&event, answered)
    } else {
        Effect::of_reversal(&event)
    };
    CrossMemberEntry {
        event_log_id: event.id,
        event_name: effect.name,
        transacting_customer_id: event.contact,
        created_date: local_time(event.posted_at, calendar),
        created_date_iso: iso(event.posted_at),
        net_points_on_event: three_places(effect.net_points),
        status: effect.status,
        user_role: viewer.map(|viewer| role_of(viewer, &event, &effect.lots)),
        transaction_ref: event.reference,
        entry_details: effect.lots,
    }
}

/// What an event did to the group's pool.
struct Effect {
    name: EventName,
    net_points: Amount,
    status: Option<RedemptionStatus>,
    lots: Vec<EntryDetail>,
}

impl Effect {
    fn of_redemption(redemption: &Event, reversed: Amount) -> Self {
        let lot = |(draw, reversed_of_draw): (&Entry, Amount)| EntryDetail {
            reversed_amount: Some(three_places(reversed_of_draw)),
            status: Some(RedemptionStatus::of(-draw.amount, reversed_of_draw)),
            ..EntryDetail::of(draw)
        };
        Self {
            name: EventName::CrossMemberRedemption,
            net_points: -redemption.amount,
            status: Some(RedemptionStatus::of(redemption.amount, reversed)),
            lots: redemption.draws_after(reversed).into_iter().map(lot).collect(),
        }
    }

    fn of_reversal(reversal: &Event) -> Self {
        Self {
            name: EventName::CrossMemberRedemptionReversal,
            net_points: reversal.amount,
            status: None,
            lots: reversal.moved(Movement::Restore).map(EntryDetail::of).collect(),
        }
    }
}

impl EntryDetail {
    fn of(entry: &Entry) -> Self {
        Self {
            customer_id: entry.contact,
            points: three_places(entry.amount),
            reversed_amount: None,
            expiry_batch_date: entry.expiry.map(batch_date),
            status: None,
        }
    }
}

/// A viewer is shown only the events that they made or had points in.
fn role_of(viewer: ContactId, event: &Event, lots: &[EntryDetail]) -> UserRole {
    if event.contact != Some(viewer) {
        UserRole::Source
    } else if lots.iter().any(|lot| lot.customer_id == Some(viewer)) {
        UserRole::Both
    } else {
        UserRole::Transacting
    }
}
