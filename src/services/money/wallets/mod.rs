//! Wallets: their balances and lots, and their rules and states.

mod balances;
mod changes;

pub use balances::{Balance, balances, get, lot_history, lots, of};
pub use changes::{open, set_state, update};
