//! Points and alternate currencies: a contact's balances, tiers and ledger, and the groups that pool their points.

mod balances;
pub(crate) mod groups;
pub(crate) mod holds;
mod ledger_lines;
mod summary;
mod tiers;

pub use balances::{Expiring, Holdings, holdings, schedule};
pub use ledger_lines::{LedgerFilter, LedgerLine, ledger, ledger_by_event};
pub(crate) use summary::{CustomerSummary, summary};
pub(crate) use tiers::{Membership, TierStatus, membership};
