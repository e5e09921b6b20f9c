//! Reports: the liability over a period, what expires soon, and a wallet's balance on a past day.

pub mod expiring;
mod frame;
pub mod liability;
pub mod past_balance;
