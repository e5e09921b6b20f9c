//! Events: one event's page, and the list of gift passes.

mod details;
mod entries;
pub mod passes;
pub mod receipt;
