//! Wallets: one wallet, its rules, and the history of a lot.

mod limits;
pub mod lots;
pub mod open;
pub mod overview;
pub mod rules;
