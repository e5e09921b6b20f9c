//! The ledger of a group's pooled redemptions and their reversals.

use axum::Json;
use chrono::TimeDelta;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{PageDetails, Warnings, batch_date, customers::Dates, local_time, three_places};
use crate::{
    api::{
        extract::{Auth, Keys, Query, page_number, page_size},
        fault::{Dialect, Fault, Reply},
        routes::{Routes, routes},
    },
    domain::*,
    error::Error,
    services::{
        Order, Sort, Span, Window, contacts,
        history::events::Record,
        loyalty::groups::{self, LedgerFilter},
    },
};

const DEFAULT_SPAN: TimeDelta = TimeDelta::days(30);

pub fn routes(table: &mut Routes) {
    routes!(table, "Ledgers", Dialect { code, ..Dialect::LOYALTY.naming(&[("contact_id", "id")]) };
        get "/v2/customers/{id}/crossMemberLedger", "List a group's pooled redemptions and reversals" => ledger;
    );
}

fn code(error: &Error) -> Option<u32> {
    let Error::Refused(refusal) = error else { return None };
    Some(match (refusal, refusal.field().as_deref()) {
        (Refusal::BackwardsRange { .. }, _) => 1002,
        (Refusal::NotAMember | Refusal::PoolingOff, _) => 3301,
        (Refusal::NotFound { .. }, _) => 3401,
        (_, Some("startDate" | "endDate")) => 1001,
        (_, Some("pageSize" | "pageNumber")) => 1003,
        (_, Some("scope" | "eventName" | "sort")) => 1004,
        _ => return None,
    })
}

words!(EventName { CrossMemberRedemption, CrossMemberRedemptionReversal });
words!(UserRole { Transacting, Source, Both });

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct Asked {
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

impl Asked {
    fn kind(&self) -> Result<Option<EventKind>, Refusal> {
        let names = self.event_name.iter().flat_map(|names| names.split(',')).map(text::word::<EventName>);
        let names: Vec<EventName> =
            names.collect::<Result<_, _>>().map_err(|problem| Refusal::invalid("eventName", problem))?;
        Ok(names.first().filter(|first| names.iter().all(|name| name == *first)).map(|name| match name {
            EventName::CrossMemberRedemption => EventKind::Redemption,
            EventName::CrossMemberRedemptionReversal => EventKind::Reversal,
        }))
    }
}

/// Whether `given` is the second choice. The first is the default.
fn second_of(field: &str, given: Option<&str>, choices: [&str; 2]) -> Result<bool, Refusal> {
    let index =
        given.map_or(Some(0), |given| choices.iter().position(|choice| choice.eq_ignore_ascii_case(given.trim())));
    index.map(|index| index == 1).ok_or_else(|| Refusal::invalid(field, format!("must be {}", choices.join(" or "))))
}

/// An empty page would hide that a date lies beyond the other's default, so that is refused.
fn span(start: Option<When>, end: Option<When>, now: Timestamp, calendar: Calendar) -> Result<Span, Fault> {
    let start = start.unwrap_or(When::Moment(now - DEFAULT_SPAN));
    if end.unwrap_or(When::Moment(now)).after(calendar) <= start.start(calendar) {
        let problem = "must not be before startDate; they default to now and to 30 days ago";
        return Err(Fault::Coded(1002, Refusal::invalid("endDate", problem)));
    }
    Ok(Span::of(Some(start), end, calendar))
}

async fn ledger(
    Auth(caller): Auth,
    keys: Keys,
    Query(asked): Query<Asked>,
    Query(dates): Query<Dates>,
) -> Reply<CrossMemberLedger> {
    let calendar = caller.org.calendar;
    let (start, end) = dates.read(calendar)?;
    let span = span(start, end, caller.now(), calendar)?;
    let (number, size) = (page_number("pageNumber", asked.page_number)?, page_size("pageSize", asked.page_size, 20)?);
    let whole_group = second_of("scope", asked.scope.as_deref(), ["user", "group"])?;
    let ascending = second_of("sort", asked.sort.as_deref(), ["createdDate:desc", "createdDate:asc"])?;
    let kind = asked.kind()?;

    let contact = contacts::get(&caller, keys.id(Thing::Contact)?).await?;
    if !caller.org.settings.cross_member_redemption {
        return Err(Refusal::PoolingOff.into());
    }
    let (group, member) = (contact.group_id.ok_or(Refusal::NotAMember)?, Some(contact.id).filter(|_| !whole_group));
    let window = Window::page(number, size).sorted(Sort::CreatedDate, if ascending { Order::Asc } else { Order::Desc });
    let page =
        groups::ledger(&caller, group, &LedgerFilter { member, kind, reference: asked.transaction_ref, span }, &window)
            .await?;
    let pool = groups::pool(&caller, group).await?;
    let members =
        Vec::from_iter(pool.members.iter().map(|it| MemberBalance { customer_id: it.contact, balance: it.balance }));
    Ok(Json(CrossMemberLedger {
        group_details: GroupDetails {
            group_id: group,
            group_balance: pool.balance,
            member_count: members.len(),
            members,
        },
        page_details: PageDetails::new(number, size, page.total),
        entries: page.rows.into_iter().map(|record| entry(record, member, calendar)).collect(),
        warnings: Vec::new(),
    }))
}

fn entry(Record { event, answered, .. }: Record, viewer: Option<ContactId>, calendar: Calendar) -> CrossMemberEntry {
    let detail = |entry: &Entry, reversed: Option<Amount>| EntryDetail {
        customer_id: entry.contact,
        points: three_places(entry.amount),
        reversed_amount: reversed.map(three_places),
        expiry_batch_date: entry.expiry.map(batch_date),
        status: reversed.map(|reversed| RedemptionStatus::of(-entry.amount, reversed)),
    };
    let (event_name, net, status, entry_details): (_, _, _, Vec<EntryDetail>) = if event.kind == EventKind::Redemption {
        let details = event.draws_after(answered).into_iter().map(|(entry, back)| detail(entry, Some(back))).collect();
        (EventName::CrossMemberRedemption, -event.amount, Some(RedemptionStatus::of(event.amount, answered)), details)
    } else {
        let details = event.moved(Movement::Restore).map(|entry| detail(entry, None)).collect();
        (EventName::CrossMemberRedemptionReversal, event.amount, None, details)
    };
    let role = |_| match (event.contact == viewer, entry_details.iter().any(|row| row.customer_id == viewer)) {
        (true, true) => UserRole::Both,
        (true, false) => UserRole::Transacting,
        (false, _) => UserRole::Source,
    };
    CrossMemberEntry {
        event_log_id: event.id,
        event_name,
        transacting_customer_id: event.contact,
        created_date: local_time(event.posted_at, calendar),
        created_date_iso: iso(event.posted_at),
        net_points_on_event: three_places(net),
        status,
        user_role: viewer.map(role),
        transaction_ref: event.reference,
        entry_details,
    }
}
