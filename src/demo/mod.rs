//! A generated retailer with a year of history, all of it made through the services and the ledger.

mod dice;
mod generate;
mod people;
mod promotions;
mod shop;
mod showcase;
mod sign_ins;
mod year;

pub use generate::create;
pub use sign_ins::{Demo, find};
