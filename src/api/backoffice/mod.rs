//! The back-office API, in CRM.COM's style.

mod access;
mod accounts;
mod approvals;
mod billing;
mod catalogue;
mod contacts;
mod documents;
mod funding;
mod journals;
mod operations;
mod reports;
mod settings;
mod wallets;
mod webhooks;

use axum::{
    Json,
    http::StatusCode,
    response::{IntoResponse, Response},
};
use chrono::Datelike;
use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize};
use uuid::Uuid;

use super::{
    extract::{page_number, page_size},
    fault::{Dialect, Reply},
    fields::ignore_if,
    routes::Routes,
};
use crate::{
    domain::*,
    error::Error,
    services::{Order, Page, Sort, Window},
};

const PLAIN: Dialect = Dialect::BACK_OFFICE;

pub fn routes(table: &mut Routes) {
    access::routes(table);
    contacts::routes(table);
    accounts::routes(table);
    funding::routes(table);
    wallets::routes(table);
    journals::routes(table);
    operations::routes(table);
    billing::routes(table);
    documents::routes(table);
    catalogue::routes(table);
    approvals::routes(table);
    reports::routes(table);
    settings::routes(table);
    webhooks::routes(table);
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "BackOfficeFailure")]
pub struct Failure {
    http_code: u16,
    /// A stable name for the cause, such as `INSUFFICIENT_BALANCE`.
    error: &'static str,
    message: String,
    /// The field that caused it.
    attribute: Option<String>,
}

pub fn failure(error: &Error, names: &[(&str, &str)]) -> Response {
    let renamed =
        |field: String| names.iter().find(|(ours, _)| *ours == field).map_or(field, |(_, name)| (*name).to_owned());
    let (code, attribute) = match error {
        Error::Refused(refusal) => (refusal.code(), refusal.field().map(renamed)),
        Error::Unavailable(_) => ("UNAVAILABLE", None),
        Error::Internal(_) => ("INTERNAL_ERROR", None),
    };
    let message = error.clone().renamed(names).to_string();
    Json(Failure { http_code: error.status(), error: code, message, attribute }).into_response()
}

/// Past the CSR's daily limit: nothing is posted until a manager approves.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "BackOfficeWaiting")]
pub struct Waiting {
    /// The request's id under `/approvals`.
    id: ApprovalId,
    approval_id: ApprovalId,
    state: ApprovalState,
}

pub fn waiting(id: ApprovalId) -> Response {
    (StatusCode::ACCEPTED, Json(Waiting { id, approval_id: id, state: ApprovalState::Pending })).into_response()
}

#[derive(Serialize, JsonSchema)]
struct Written {
    id: Uuid,
}

fn written(id: Uuid) -> Reply<Written> {
    Ok(Json(Written { id }))
}

#[derive(Serialize, JsonSchema)]
struct Named {
    id: Uuid,
    name: String,
}

#[derive(Deserialize, JsonSchema)]
struct Paging {
    /// From 1.
    page: Option<u32>,
    /// 1 to 100. Defaults to 10.
    size: Option<u32>,
    /// Defaults to `CREATED_DATE`.
    sort: Option<Sort>,
    /// Defaults to `DESC`.
    order: Option<Order>,
}

#[derive(Clone, Copy, Serialize, JsonSchema)]
struct PageInfo {
    page: u32,
    /// The number of rows returned.
    size: usize,
    total: i64,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "{T}List")]
struct List<T> {
    content: Vec<T>,
    paging: PageInfo,
}

impl Paging {
    fn window(&self) -> Result<Window, Refusal> {
        let window = Window::page(page_number("page", self.page)?, page_size("size", self.size, 10)?);
        Ok(window.sorted(self.sort.unwrap_or(Sort::CreatedDate), self.order.unwrap_or(Order::Desc)))
    }

    /// For a list that can be ordered by age alone.
    fn window_by_age(&self) -> Result<Window, Refusal> {
        ignore_if(self.sort.is_some_and(|sort| sort != Sort::CreatedDate), "sort");
        self.window()
    }

    fn list<T>(&self, page: Page<T>) -> Reply<List<T>> {
        let paging = PageInfo { page: self.page.unwrap_or(1), size: page.rows.len(), total: page.total };
        Ok(Json(List { content: page.rows, paging }))
    }

    /// For a short list that was read whole, and has its own order.
    fn slice<T>(&self, all: Vec<T>) -> Reply<List<T>> {
        ignore_if(self.sort.is_some(), "sort");
        ignore_if(self.order.is_some(), "order");
        let (window, total) = (self.window()?, all.len() as i64);
        let rows = all.into_iter().skip(window.skip as usize).take(window.size as usize).collect();
        self.list(Page { rows, total, next: None })
    }
}

/// Seconds since 1970.
#[derive(Clone, Copy, JsonSchema)]
#[schemars(inline)]
struct Epoch(#[schemars(with = "i64")] Timestamp);

impl Epoch {
    fn when(self) -> When {
        When::Moment(self.0)
    }
}

impl Serialize for Epoch {
    fn serialize<S: serde::Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        self.0.timestamp().serialize(to)
    }
}

impl<'de> Deserialize<'de> for Epoch {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let at =
            Scalar::deserialize(from)?.0.trim().parse().ok().and_then(|seconds| Timestamp::from_timestamp(seconds, 0));
        at.filter(|at| YEARS.contains(&at.year()))
            .map(Self)
            .ok_or_else(|| serde::de::Error::custom("must be seconds since 1970"))
    }
}
