//! The envelope in which Capillary's version 1.1 lists customers or transactions, each with a status of its own.

use aide::{OperationOutput, generate::GenContext, openapi};
use axum::{
    Json,
    http::StatusCode,
    response::{IntoResponse, Response},
};
use schemars::JsonSchema;
use serde::Serialize;

use super::{
    RefusalStatus,
    envelope::{REFUSAL_CODE, SUCCESS_CODE, Status},
    loyalty::{Notice, Warnings},
    with_status_of,
};
use crate::{
    api::{fault::Fault, style::RouteStyle},
    domain::ApprovalId,
    error::Error,
};

/// The envelope's code when some of its items succeeded and some did not.
const PARTIAL_SUCCESS_CODE: u32 = 201;

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "{L}Envelope")]
pub struct ListEnvelope<L> {
    response: Enclosed<L>,
}

#[derive(Serialize, JsonSchema)]
#[schemars(inline)]
struct Enclosed<L> {
    /// Its code is 200 if every item succeeded, 201 if some did, and 500 if none did.
    status: Status,
    #[serde(flatten)]
    list: L,
    /// Only when there are any.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    warnings: Warnings,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "{T}Customers")]
pub struct Customers<T> {
    customers: CustomerItems<T>,
}

#[derive(Serialize, JsonSchema)]
#[schemars(inline)]
struct CustomerItems<T> {
    customer: Vec<Item<T>>,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "{T}Transactions")]
pub struct Transactions<T> {
    transactions: TransactionItems<T>,
}

#[derive(Serialize, JsonSchema)]
#[schemars(inline)]
struct TransactionItems<T> {
    transaction: Vec<Item<T>>,
}

#[derive(Serialize, JsonSchema)]
#[schemars(inline)]
pub struct Item<T> {
    #[serde(flatten)]
    details: Option<T>,
    /// Only for an item that waits for a manager.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    approval_id: Option<ApprovalId>,
    item_status: Status,
}

/// The details of the one item by which a whole request is refused.
#[derive(Serialize, JsonSchema)]
pub struct Refused {}

pub type RefusedCustomers = ListEnvelope<Customers<Refused>>;
pub type RefusedTransactions = ListEnvelope<Transactions<Refused>>;

/// Customers or transactions.
pub trait List: Sized {
    type Details;
    /// The code of an item that succeeded.
    const ITEM_SUCCESS_CODE: u32;
    fn of(items: Vec<Item<Self::Details>>) -> Self;
}

impl<T> List for Customers<T> {
    type Details = T;
    const ITEM_SUCCESS_CODE: u32 = 1000;
    fn of(customer: Vec<Item<T>>) -> Self {
        Self { customers: CustomerItems { customer } }
    }
}

impl<T> List for Transactions<T> {
    type Details = T;
    const ITEM_SUCCESS_CODE: u32 = 600;
    fn of(transaction: Vec<Item<T>>) -> Self {
        Self { transactions: TransactionItems { transaction } }
    }
}

impl<L: List> ListEnvelope<L> {
    pub fn refused(why: &Notice) -> Self {
        let item = Item { details: None, approval_id: None, item_status: Status::refusal(why.code, &why.message) };
        let status = Status::refusal(REFUSAL_CODE, &why.message);
        Self { response: Enclosed { status, list: L::of(vec![item]), warnings: Vec::new() } }
    }
}

/// The reply to a request that lists its items, to which each is added once it has been done or refused.
pub struct ListReply<L: List> {
    style: RouteStyle,
    refusal_status: RefusalStatus,
    items: Vec<Item<L::Details>>,
    failures: Vec<Failure>,
    warnings: Warnings,
}

struct Failure {
    /// It is None for an item that waits for a manager.
    error: Option<Error>,
    message: String,
}

impl<L: List> ListReply<L> {
    pub fn new(style: RouteStyle, refusal_status: RefusalStatus) -> Self {
        Self { style, refusal_status, items: Vec::new(), failures: Vec::new(), warnings: Vec::new() }
    }

    pub fn succeeded(&mut self, details: L::Details, message: &str) {
        let item_status = Status::success(L::ITEM_SUCCESS_CODE, message);
        self.items.push(Item { details: Some(details), approval_id: None, item_status });
    }

    /// `details` are whatever tells the caller which item this was.
    pub fn failed(&mut self, details: Option<L::Details>, fault: Fault) {
        let (error, code, approval_id) = match fault {
            Fault::Error(error) => (Some(error), None, None),
            Fault::Coded { code, refusal } => (Some(refusal.into()), Some(code), None),
            Fault::Waiting(approval) => (None, None, Some(approval)),
        };
        error.iter().for_each(Error::log);
        let why = error.as_ref().map_or_else(Notice::waiting, |error| Notice::error(error, self.style));
        let item_status = Status::refusal(code.unwrap_or(why.code), &why.message);
        self.items.push(Item { details, approval_id, item_status });
        self.failures.push(Failure { error, message: why.message });
    }

    /// Warns about the item that was added last. `list` is the request's name for its list.
    pub fn warn_of_last(&mut self, list: &str, warnings: Vec<String>) {
        let index = self.items.len() - 1;
        self.warnings.extend(warnings.iter().map(|warning| Notice::warning(format!("{list}[{index}]: {warning}"))));
    }
}

impl<L: List + Serialize> IntoResponse for ListReply<L> {
    fn into_response(self) -> Response {
        let have_all_failed = self.failures.len() == self.items.len();
        let status = match self.failures.first() {
            None => Status::success(SUCCESS_CODE, "Success"),
            Some(first) if have_all_failed => Status::refusal(REFUSAL_CODE, &first.message),
            Some(_) => Status::success(PARTIAL_SUCCESS_CODE, "Some items failed"),
        };
        let enclosed = Enclosed { status, list: L::of(self.items), warnings: self.warnings };
        let response = Json(ListEnvelope { response: enclosed }).into_response();

        // A till must send the list again after a fault of the server's, so no success hides one.
        let mut errors = self.failures.iter().filter_map(|failure| failure.error.as_ref());
        let deciding = match errors.clone().find(|error| error.status() >= 500) {
            Some(fault) => Some(fault),
            None if have_all_failed => errors.next(),
            None => return response,
        };
        match deciding {
            Some(error) => with_status_of(error, response, self.style.dialect, self.refusal_status),
            None => (StatusCode::ACCEPTED, response).into_response(),
        }
    }
}

impl<L: List + JsonSchema> OperationOutput for ListReply<L> {
    type Inner = ListEnvelope<L>;

    fn operation_response(context: &mut GenContext, operation: &mut openapi::Operation) -> Option<openapi::Response> {
        Json::<ListEnvelope<L>>::operation_response(context, operation)
    }

    fn inferred_responses(
        context: &mut GenContext,
        operation: &mut openapi::Operation,
    ) -> Vec<(Option<openapi::StatusCode>, openapi::Response)> {
        Json::<ListEnvelope<L>>::inferred_responses(context, operation)
    }
}
