//! The organisation's settings and accounting periods.

use axum::Json;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    paging::{List, Paging},
    shapes::Epoch,
};
use crate::{
    api::{
        extract::{Auth, Body, Changes, PathParams, Query},
        fault::Reply,
        scopes::NO_SCOPE,
        style::RouteStyle,
        table::RouteTable,
    },
    domain::{OrgId, PeriodId, Refusal, Settings, Thing, field::Field, parse_day},
    services::{
        Order,
        access::organisations,
        money::periods::{self, AccountingPeriod},
    },
};

pub fn routes(table: &mut RouteTable) {
    let mut section = table.section("Settings", RouteStyle::BACK_OFFICE);
    section.get(NO_SCOPE, "/settings", "Read the settings", read);
    section.put(NO_SCOPE, "/settings", "Change settings", update);
    section.post(NO_SCOPE, "/accounting_periods", "Close a month that has ended", close);
    section.get(NO_SCOPE, "/accounting_periods", "List the closed months, latest first", list_periods);
    section.get(NO_SCOPE, "/accounting_periods/{id}", "Read a closed month", read_period);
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

async fn update(Auth(caller): Auth, Changes { patch, .. }: Changes<Settings>) -> Reply<OrganisationSettings> {
    // The reply has an id, and a client may send the whole of it back.
    let settings = organisations::update_settings(&caller, &patch.without("id")).await?;
    Ok(Json(OrganisationSettings { id: caller.org.id, settings }))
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

impl From<AccountingPeriod> for ClosedPeriod {
    fn from(period: AccountingPeriod) -> Self {
        Self {
            id: period.id,
            name: period.name(),
            month: period.month.format("%Y-%m").to_string(),
            closed_on: Epoch(period.closed_at),
        }
    }
}

async fn close(Auth(caller): Auth, Body(closing): Body<Closing>) -> Reply<ClosedPeriod> {
    let Some(first_day) = parse_day(&format!("{}-01", closing.month.trim())) else {
        return Err(Refusal::invalid_at(Field::Month, "must be a month, as YYYY-MM").into());
    };
    let period = periods::close(&caller, first_day).await?;
    Ok(Json(period.into()))
}

async fn list_periods(Auth(caller): Auth, Query(mut paging): Query<Paging>) -> Reply<List<ClosedPeriod>> {
    let mut periods: Vec<ClosedPeriod> = periods::list(&caller).await?.into_iter().map(ClosedPeriod::from).collect();
    // The order is obeyed here, and is taken out so that the reply does not name it as ignored.
    if paging.order.take() == Some(Order::Asc) {
        periods.reverse();
    }
    Ok(Json(paging.cut_from(periods)?))
}

async fn read_period(Auth(caller): Auth, path: PathParams) -> Reply<ClosedPeriod> {
    let period = periods::get(&caller, path.id(Thing::Period)?).await?;
    Ok(Json(period.into()))
}
