//! Accounts: what they owe, their terms and states, and their invoices.

mod changes;
mod invoices;
mod summaries;

pub(crate) use changes::open_missing;
pub use changes::{AccountFields, open, set_state, update};
pub use invoices::{Invoiced, invoice_parts, invoices};
pub use summaries::{AccountSummary, Filter, Financials, financials, list};
pub(super) use summaries::{load, lock};
