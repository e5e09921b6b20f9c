//! Accounts and wallets, who funds them, and the accounting periods.

pub(crate) mod accounts;
pub(crate) mod funding;
pub(crate) mod periods;
pub(crate) mod wallets;
