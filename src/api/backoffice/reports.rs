//! Reports, statements and the audit log.

use std::ops::RangeInclusive;

use axum::Json;
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::paging::{List, Paging};
use crate::{
    api::{
        extract::{Auth, PathParams, Query, read_day},
        fault::Reply,
        fields::ignore_if,
        scopes::{LOOK_UP, NO_SCOPE},
        style::RouteStyle,
        table::RouteTable,
    },
    domain::{Amount, Book, Refusal, Thing, Unit, When, field::Field, first_of_month},
    services::{
        Caller, Order, Span, Window,
        history::{
            audit::{self, AuditEntry},
            journals,
            reports::{self, ExpiringWallet, Liability},
        },
    },
};

pub fn routes(table: &mut RouteTable) {
    let style = RouteStyle::BACK_OFFICE.with_spellings(&[(Field::Account, "id"), (Field::Wallet, "id")]);
    let mut section = table.section("Reports", style);
    section.get(NO_SCOPE, "/reports/liability", "Report how the liability in one unit moved", liability);
    section.get(NO_SCOPE, "/reports/expiring", "List the wallets whose value expires soon", expiring);
    section.get(LOOK_UP, "/accounts/{id}/statement", "Total an account's journals over some days", account_statement);
    section.get(LOOK_UP, "/wallets/{id}/statement", "Total a wallet's journals over some days", wallet_statement);
    section.get(NO_SCOPE, "/audit_log", "List who changed what", audit_log);
}

/// Whole days in the organisation's time zone, both included.
#[derive(Deserialize, JsonSchema)]
struct DayQuery {
    /// `YYYY-MM-DD`.
    #[schemars(with = "Option<NaiveDate>")]
    from: Option<String>,
    /// `YYYY-MM-DD`, included.
    #[schemars(with = "Option<NaiveDate>")]
    to: Option<String>,
}

impl DayQuery {
    fn first(&self) -> Result<Option<NaiveDate>, Refusal> {
        self.from.as_deref().map(|text| read_day("from", text)).transpose()
    }

    fn last(&self) -> Result<Option<NaiveDate>, Refusal> {
        self.to.as_deref().map(|text| read_day("to", text)).transpose()
    }

    /// The last day defaults to today, and the first to the start of the last day's month.
    fn or_this_month(&self, today: NaiveDate) -> Result<RangeInclusive<NaiveDate>, Refusal> {
        let first = self.first()?;
        let last = self.last()?.unwrap_or(today);
        Ok(first.unwrap_or(first_of_month(last))..=last)
    }
}

#[derive(Deserialize, JsonSchema)]
struct UnitQuery {
    /// Defaults to `POINTS`.
    unit: Option<Unit>,
}

async fn liability(
    Auth(caller): Auth,
    Query(query): Query<UnitQuery>,
    Query(days): Query<DayQuery>,
) -> Reply<Liability> {
    let (from, to) = days.or_this_month(caller.today())?.into_inner();
    let unit = query.unit.unwrap_or(Unit::Points);
    Ok(Json(reports::liability(&caller, &unit, from, to).await?))
}

#[derive(Deserialize, JsonSchema)]
struct ExpiringQuery {
    /// Defaults to 30.
    days: Option<u32>,
}

async fn expiring(
    Auth(caller): Auth,
    Query(query): Query<UnitQuery>,
    Query(within): Query<ExpiringQuery>,
    Query(paging): Query<Paging>,
) -> Reply<List<ExpiringWallet>> {
    ignore_if(paging.sort.is_some(), "sort");
    let window = Window { order: paging.order.unwrap_or(Order::Asc), ..paging.window()? };
    let unit = query.unit.unwrap_or(Unit::Points);
    let page = reports::expiring(&caller, &unit, within.days.unwrap_or(30), &window).await?;
    Ok(Json(paging.list(page)))
}

/// For an account, a positive balance is a debt.
#[derive(Serialize, JsonSchema)]
struct Statement {
    from: NaiveDate,
    to: NaiveDate,
    opening_balance: Amount,
    credits: Amount,
    debits: Amount,
    closing_balance: Amount,
}

async fn account_statement(Auth(caller): Auth, path: PathParams, Query(days): Query<DayQuery>) -> Reply<Statement> {
    statement(&caller, Book::Account, &path, &days).await
}

async fn wallet_statement(Auth(caller): Auth, path: PathParams, Query(days): Query<DayQuery>) -> Reply<Statement> {
    statement(&caller, Book::Wallet, &path, &days).await
}

async fn statement(caller: &Caller, book: Book, path: &PathParams, days: &DayQuery) -> Reply<Statement> {
    let (from, to) = days.or_this_month(caller.today())?.into_inner();
    let no_journals = Window::after(None, 0);
    let totals = journals::statement(caller, book, path.id(Thing::Record)?, from, to, &no_journals).await?;
    Ok(Json(Statement {
        from,
        to,
        opening_balance: totals.opening,
        credits: totals.credits,
        debits: totals.debits,
        closing_balance: totals.closing,
    }))
}

#[derive(Deserialize, JsonSchema)]
struct AuditQuery {
    /// Part of the actor's name.
    actor: Option<String>,
    action: Option<String>,
    subject: Option<String>,
    subject_id: Option<String>,
}

async fn audit_log(
    Auth(caller): Auth,
    Query(query): Query<AuditQuery>,
    Query(days): Query<DayQuery>,
    Query(paging): Query<Paging>,
) -> Reply<List<AuditEntry>> {
    let AuditQuery { actor, action, subject, subject_id } = query;
    let span = Span::of(days.first()?.map(When::Day), days.last()?.map(When::Day), caller.org.calendar);
    let filter = audit::Filter { actor, action, subject, subject_id, span };
    let page = audit::list(&caller, &filter, &paging.window_by_age()?).await?;
    Ok(Json(paging.list(page)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn day(text: &str) -> NaiveDate {
        text.parse().unwrap()
    }

    #[test]
    fn a_report_covers_the_month_so_far_unless_told_otherwise() {
        let days = |from: Option<&str>, to: Option<&str>| {
            DayQuery { from: from.map(String::from), to: to.map(String::from) }.or_this_month(day("2026-03-10"))
        };
        assert_eq!(days(None, None), Ok(day("2026-03-01")..=day("2026-03-10")));
        assert_eq!(days(None, Some("2026-01-20")), Ok(day("2026-01-01")..=day("2026-01-20")));
        assert_eq!(days(Some("2025-12-24"), None), Ok(day("2025-12-24")..=day("2026-03-10")));
    }
}
