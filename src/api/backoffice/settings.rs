//! The organisation's settings and accounting periods.

use axum::Json;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Epoch, List, PLAIN, Paging};
use crate::{
    api::{
        extract::{Auth, Body, Changes, Keys, Query},
        fault::Reply,
        routes::{Routes, routes},
    },
    domain::*,
    services::{
        Order,
        access::organisations,
        money::periods::{self, AccountingPeriod},
    },
};

pub fn routes(table: &mut Routes) {
    routes!(table, "Settings", PLAIN;
        get "/settings", "Read the settings" => read;
        put "/settings", "Change settings" => update;
        post "/accounting_periods", "Close a month that has ended" => close;
        get "/accounting_periods", "List the closed months, latest first" => list_periods;
        get "/accounting_periods/{id}", "Read a closed month" => read_period;
    );
}

#[derive(Serialize, JsonSchema)]
struct OrganisationSettings {
    /// The organisation's id.
    id: OrgId,
    #[serde(flatten)]
    settings: Settings,
}

async fn read(Auth(caller): Auth) -> Reply<Settings> {
    Ok(Json(organisations::get(&caller).await?.settings.clone()))
}

async fn update(Auth(caller): Auth, Changes(patch, _): Changes<Settings>) -> Reply<OrganisationSettings> {
    Ok(Json(OrganisationSettings {
        id: caller.org.id,
        settings: organisations::update_settings(&caller, &patch.without("id")).await?,
    }))
}

#[derive(Deserialize, JsonSchema)]
struct Closing {
    /// `YYYY-MM`.
    month: String,
}

#[derive(Serialize, JsonSchema)]
struct ClosedPeriod {
    id: PeriodId,
    name: String,
    /// `YYYY-MM`.
    month: String,
    closed_on: Epoch,
}

fn item(period: AccountingPeriod) -> ClosedPeriod {
    ClosedPeriod {
        id: period.id,
        name: period.name(),
        month: period.month.format("%Y-%m").to_string(),
        closed_on: Epoch(period.closed_at),
    }
}

async fn close(Auth(caller): Auth, Body(closing): Body<Closing>) -> Reply<ClosedPeriod> {
    let day = parse_day(&format!("{}-01", closing.month.trim()))
        .ok_or(Refusal::invalid("month", "must be a month, as YYYY-MM"))?;
    Ok(Json(item(periods::close(&caller, day).await?)))
}

async fn list_periods(Auth(caller): Auth, Query(paging): Query<Paging>) -> Reply<List<ClosedPeriod>> {
    let mut periods = periods::list(&caller).await?;
    if paging.order == Some(Order::Asc) {
        periods.reverse();
    }
    Paging { order: None, ..paging }.slice(periods.into_iter().map(item).collect())
}

async fn read_period(Auth(caller): Auth, keys: Keys) -> Reply<ClosedPeriod> {
    Ok(Json(item(periods::get(&caller, keys.id(Thing::Period)?).await?)))
}
