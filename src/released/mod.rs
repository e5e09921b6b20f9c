//! The Rust paths and names of earlier releases, kept so that programs written against them still compile.
//!
//! Each module here is re-exported whole by the module of the same name. Purser's own code never uses these.

pub mod domain;
pub mod ledger;
pub mod services;
