//! The back-office API, in CRM.COM's style.

mod access;
mod accounts;
mod approvals;
mod billing;
mod catalogue;
mod contact_details;
mod contacts;
mod documents;
mod funding;
mod journals;
mod lookup;
mod operations;
mod paging;
mod posted;
mod posting_query;
mod purchases;
mod receipts;
mod reports;
mod settings;
mod shapes;
mod tiers;
mod wallets;
mod webhooks;

use super::table::RouteTable;

pub fn routes(table: &mut RouteTable) {
    access::routes(table);
    contacts::routes(table);
    contact_details::routes(table);
    tiers::routes(table);
    accounts::routes(table);
    funding::routes(table);
    wallets::routes(table);
    journals::routes(table);
    operations::routes(table);
    purchases::routes(table);
    billing::routes(table);
    documents::routes(table);
    catalogue::routes(table);
    approvals::routes(table);
    reports::routes(table);
    settings::routes(table);
    webhooks::routes(table);
}
