//! The routes with which a Capillary till looks after its customers, and posts its sales and returns.

mod bills;
mod customer_details;
mod customers;
mod inputs;
mod transactions_v1;
mod transactions_v2;

use crate::api::table::RouteTable;

pub fn routes(table: &mut RouteTable) {
    customers::routes(table);
    customer_details::routes(table);
    transactions_v1::routes(table);
    transactions_v2::routes(table);
}
