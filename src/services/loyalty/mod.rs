//! Points and alternate currencies: a contact's balances and ledger, and the groups that pool their points.
//!
//! Tiers are worked out in `domain`, from the lifetime total that [`Holdings`] gives.

mod balances;
pub(crate) mod groups;
mod ledger_lines;

pub use balances::{Expiring, Holdings, holdings, schedule};
pub use ledger_lines::{LedgerFilter, LedgerLine, ledger, ledger_by_event};
