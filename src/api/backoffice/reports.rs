//! Reports, statements and the audit log.

use axum::Json;
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{List, PLAIN, Paging};
use crate::{
    api::{
        extract::{Auth, Keys, Query},
        fault::Reply,
        fields::ignore_if,
        routes::{Routes, routes},
    },
    domain::*,
    services::{
        Caller, Order, Span, Window,
        history::{
            audit::{self, AuditEntry},
            journals,
            reports::{self, ExpiringWallet, Liability},
        },
    },
};

pub fn routes(table: &mut Routes) {
    routes!(table, "Reports", PLAIN.naming(&[("account_id", "id"), ("wallet_id", "id")]);
        get "/reports/liability", "Report how the liability in one unit moved" => liability;
        get "/reports/expiring", "List the wallets whose value expires soon" => expiring;
        get "/accounts/{id}/statement", "Total an account's journals over some days" => |auth, keys, days| statement(auth, keys, days, Book::Account);
        get "/wallets/{id}/statement", "Total a wallet's journals over some days" => |auth, keys, days| statement(auth, keys, days, Book::Wallet);
        get "/audit_log", "List who changed what" => audit_log;
    );
}

/// Whole days in the organisation's time zone, both included.
#[derive(Deserialize, JsonSchema)]
struct Days {
    /// `YYYY-MM-DD`.
    #[schemars(with = "Option<NaiveDate>")]
    from: Option<String>,
    /// `YYYY-MM-DD`, included.
    #[schemars(with = "Option<NaiveDate>")]
    to: Option<String>,
}

impl Days {
    fn read(&self) -> Result<(Option<NaiveDate>, Option<NaiveDate>), Refusal> {
        let day = |field: &str, text: &Option<String>| {
            text.as_deref()
                .map(|text| parse_day(text).ok_or_else(|| Refusal::invalid(field, "must be a date, as YYYY-MM-DD")))
                .transpose()
        };
        Ok((day("from", &self.from)?, day("to", &self.to)?))
    }

    /// Ends today, and starts with the month that it ends in, unless it says otherwise.
    fn or_this_month(&self, caller: &Caller) -> Result<(NaiveDate, NaiveDate), Refusal> {
        let (from, to) = self.read()?;
        let to = to.unwrap_or(caller.today());
        Ok((from.unwrap_or(first_of_month(to)), to))
    }
}

#[derive(Deserialize, JsonSchema)]
struct InUnit {
    /// Defaults to `POINTS`.
    unit: Option<Unit>,
}

async fn liability(Auth(caller): Auth, Query(asked): Query<InUnit>, Query(days): Query<Days>) -> Reply<Liability> {
    let (from, to) = days.or_this_month(&caller)?;
    Ok(Json(reports::liability(&caller, &asked.unit.unwrap_or(Unit::Points), from, to).await?))
}

#[derive(Deserialize, JsonSchema)]
struct Within {
    /// Defaults to 30.
    days: Option<u32>,
}

async fn expiring(
    Auth(caller): Auth,
    Query(asked): Query<InUnit>,
    Query(within): Query<Within>,
    Query(paging): Query<Paging>,
) -> Reply<List<ExpiringWallet>> {
    ignore_if(paging.sort.is_some(), "sort");
    let window = Window { order: paging.order.unwrap_or(Order::Asc), ..paging.window()? };
    paging.list(
        reports::expiring(&caller, &asked.unit.unwrap_or(Unit::Points), within.days.unwrap_or(30), &window).await?,
    )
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

async fn statement(Auth(caller): Auth, keys: Keys, Query(days): Query<Days>, book: Book) -> Reply<Statement> {
    let (from, to) = days.or_this_month(&caller)?;
    let found = journals::statement(&caller, book, keys.id(Thing::Record)?, from, to, &Window::after(None, 0)).await?;
    Ok(Json(Statement {
        from,
        to,
        opening_balance: found.opening,
        credits: found.credits,
        debits: found.debits,
        closing_balance: found.closing,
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
    Query(asked): Query<AuditQuery>,
    Query(days): Query<Days>,
    Query(paging): Query<Paging>,
) -> Reply<List<AuditEntry>> {
    let (AuditQuery { actor, action, subject, subject_id }, (from, to)) = (asked, days.read()?);
    let span = Span::of(from.map(When::Day), to.map(When::Day), caller.org.calendar);
    paging.list(
        audit::list(&caller, &audit::Filter { actor, action, subject, subject_id, span }, &paging.window_by_age()?)
            .await?,
    )
}
