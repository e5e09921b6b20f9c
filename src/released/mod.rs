//! The Rust paths and names of earlier releases, kept so that programs written against them still compile.
//!
//! What is here is re-exported by the module in which it was released. Purser's own code never uses these.

pub mod domain;
pub mod ledger;
pub mod services;
mod ui;
