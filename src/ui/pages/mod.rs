//! A module for each screen, with the server functions of its forms. `routes` gives each its URL.

pub mod accounts;
pub mod approvals;
pub mod audit;
pub mod contacts;
pub mod dashboard;
pub mod events;
mod frames;
pub mod groups;
pub mod imports;
pub mod journals;
mod limit_rules;
pub mod operations;
mod prelude;
pub mod reference;
pub mod reports;
mod sales;
pub mod search;
pub mod settings;
pub mod sign_in;
pub mod wallets;
