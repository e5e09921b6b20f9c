//! The loyalty API, in Capillary's style.

mod cross_member;
mod customers;
mod das;
mod groups;
mod holds;
mod identifiers;
mod inputs;
mod ledger;
mod points;
mod redeemed;
mod reversals;
mod shapes;
mod tills;
mod tokens;
mod transfers;
mod v1;

use super::table::RouteTable;

pub fn routes(table: &mut RouteTable) {
    customers::routes(table);
    points::routes(table);
    holds::routes(table);
    transfers::routes(table);
    reversals::routes(table);
    groups::routes(table);
    cross_member::routes(table);
    ledger::routes(table);
    das::routes(table);
    v1::routes(table);
    tills::routes(table);
    tokens::routes(table);
}
