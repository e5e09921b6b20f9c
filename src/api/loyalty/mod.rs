//! The loyalty API, in Capillary's style.

mod cross_member;
mod customers;
mod das;
mod groups;
mod ledger;
mod points;
mod reversals;
mod v1;

use axum::{
    Extension, Json,
    http::StatusCode,
    response::{IntoResponse, Response},
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    extract::Body,
    fault::{Dialect, Reply, Style},
    routes::{Routes, routes},
};
use crate::{
    domain::*,
    error::Error,
    services::{App, access::tokens},
};
pub use v1::Envelope;

pub fn routes(table: &mut Routes) {
    customers::routes(table);
    points::routes(table);
    reversals::routes(table);
    groups::routes(table);
    cross_member::routes(table);
    ledger::routes(table);
    das::routes(table);
    v1::routes(table);
    routes!(table, "Tokens", Dialect { public: true, ..Dialect::LOYALTY };
        post "/v3/oauth/token/generate", "Exchange a credential for an OAuth token" => generate_token;
    );
}

/// An error or a warning.
#[derive(Clone, Serialize, JsonSchema)]
pub struct Notice {
    status: bool,
    code: u32,
    message: String,
}

type Warnings = Vec<Notice>;

impl Notice {
    pub(super) fn warning(message: impl Into<String>) -> Self {
        Self { status: true, code: 0, message: message.into() }
    }

    /// Where Capillary has no code for a cause, the code is the HTTP status.
    fn of(error: &Error, dialect: Dialect) -> Self {
        let code = (dialect.code)(error).or_else(|| common_code(error)).unwrap_or(error.status().into());
        Self { status: false, code, message: error.clone().renamed(dialect.names).to_string() }
    }
}

fn common_code(error: &Error) -> Option<u32> {
    use Refusal::*;
    let Error::Refused(refusal) = error else { return None };
    Some(match refusal {
        InvalidAmount { .. } => 801,
        Required { field } if field == "amount" => 801,
        InsufficientBalance { .. } => 818,
        TooPrecise { .. } => 878,
        NotFound { what: Thing::Programme, .. } => 885,
        NotAMember => 1620,
        NotFound { what: Thing::Group, .. } => 1632,
        Duplicate { what: Thing::Group, .. } => 1633,
        AlreadyInGroup => 1636,
        HasPrimaryMember => 1637,
        GroupFull { .. } => 1638,
        NotFound { what: Thing::Contact, .. } => 8015,
        Required { field } if field == "reason" => 8882,
        NotFound { what: Thing::AlternateCurrency, .. } => 8911,
        _ => return None,
    })
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "LoyaltyFailure")]
pub struct Failure {
    errors: Vec<Notice>,
    warnings: Warnings,
}

pub fn failure(error: &Error, code: Option<u32>, dialect: Dialect) -> Response {
    let notice = Notice::of(error, dialect);
    let notice = Notice { code: code.unwrap_or(notice.code), ..notice };
    match dialect.style {
        Style::Redeem | Style::Redeemable => Json(Envelope::refused(dialect.style, notice, None)).into_response(),
        _ => Json(Failure { errors: vec![notice], warnings: Vec::new() }).into_response(),
    }
}

/// Past the CSR's daily limit: nothing is posted until a manager approves.
#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(rename = "LoyaltyWaiting")]
pub struct Waiting {
    approval_id: ApprovalId,
    status: ApprovalState,
    warnings: Warnings,
}

pub fn waiting(approval_id: ApprovalId) -> Response {
    let warnings = vec![Notice::warning("this is past the daily limit, and waits for a manager's approval")];
    (StatusCode::ACCEPTED, Json(Waiting { approval_id, status: ApprovalState::Pending, warnings })).into_response()
}

/// The id of what was found, made or changed.
#[derive(Serialize, JsonSchema)]
struct Entity {
    entity: i64,
    warnings: Warnings,
}

fn entity(entity: i64) -> Reply<Entity> {
    Ok(Json(Entity { entity, warnings: Vec::new() }))
}

/// Points as Capillary's ledgers write them: `-350.000`.
fn three_places(amount: Amount) -> String {
    amount.fixed(3)
}

/// An expiry given as a date is shown as that day.
fn batch_date(expiry: Expiry) -> String {
    expiry.day.map_or_else(|| iso(expiry.at), |day| format!("{day}T00:00:00Z"))
}

fn local_time(at: Timestamp, calendar: Calendar) -> String {
    calendar.local(at).format("%Y-%m-%d %H:%M:%S").to_string()
}

fn when(field: &str, text: Option<&str>, calendar: Calendar) -> Result<Option<When>, Refusal> {
    let problem = "must be an ISO 8601 date or time from 1900 to 9998, such as 2027-03-25 or 2027-03-25T11:00:00+05:30";
    let given = text.filter(|text| !text.trim().is_empty());
    given.map(|text| When::parse(text, calendar).ok_or_else(|| Refusal::invalid(field, problem))).transpose()
}

/// `POINTS`, unless an alternate currency is named.
fn unit(name: Option<&str>) -> Result<Unit, Refusal> {
    let unit = text::optional("unit", name, text::SHORT)?.map_or(Unit::Points, |name| Unit::named(&name));
    if unit.is_money() { Err(Refusal::not_found("unit", Thing::AlternateCurrency)) } else { Ok(unit) }
}

/// Capillary's name and number for each kind of event. The numbers other than 15 are Purser's own.
fn event_type(kind: EventKind) -> (&'static str, u32) {
    match kind {
        EventKind::Redemption => ("PointsRedemption", 101),
        EventKind::Reversal => ("PointsRedemptionReversal", 102),
        EventKind::Expiry => ("PointsExpiry", 103),
        EventKind::Adjustment => ("ManualPointsAdjustment", 104),
        EventKind::Transfer => ("PointsTransfer", 105),
        EventKind::Return | EventKind::PurchaseCancellation => ("ReturnBill", 106),
        EventKind::AwardCancellation => ("AwardCancellation", 107),
        EventKind::OpeningBalance => ("OpeningBalance", 108),
        _ => ("TransactionAdd", 15),
    }
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct PageDetails {
    page_number: u32,
    page_size: u32,
    total_entries: u64,
    page_count: u64,
}

impl PageDetails {
    fn new(page_number: u32, page_size: u32, total: i64) -> Self {
        let total_entries = total.unsigned_abs();
        Self { page_number, page_size, total_entries, page_count: total_entries.div_ceil(page_size.into()) }
    }
}

#[derive(Deserialize, JsonSchema)]
struct TokenRequest {
    /// The credential's username.
    key: String,
    secret: String,
}

#[derive(Serialize, JsonSchema)]
struct TokenReply {
    data: Token,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct Token {
    access_token: String,
    ttl_seconds: i64,
}

async fn generate_token(Extension(app): Extension<App>, Body(asked): Body<TokenRequest>) -> Reply<TokenReply> {
    let access_token = tokens::generate(&app, &asked.key, &asked.secret).await?.access;
    Ok(Json(TokenReply { data: Token { access_token, ttl_seconds: tokens::ACCESS_LIFE.num_seconds() } }))
}
