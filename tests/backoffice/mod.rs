//! The back-office API: accounts, money wallets and all around them.

mod accounts;
mod auto_topups;
mod billing;
mod catalogue;
mod conditions;
mod contacts;
mod conventions;
mod funding;
mod journals;
mod limits;
mod operations;
mod purchases;
mod reports;
mod settings;
mod termination;
mod wallets;

/// A GUID that names nothing.
const NOTHING: &str = "CAD1E31269B76D7A65ACCE45B2E68DFD";
