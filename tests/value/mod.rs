//! Sequences of ordinary operations that must neither gain nor lose value.

mod accounts;
mod currencies;
mod debts;
mod heirs;
mod ignored;
mod locks;
mod references;
mod reports;
mod returns;

use serde_json::{Value, json};

use crate::common::money::*;

/// Two weeks after the [`Office`]'s present.
const SOON: &str = "2027-01-29T12:00:00Z";
const AFTER_THAT: &str = "2027-01-30T12:00:00Z";

fn back_end() -> Value {
    json!({"reduction_method": "BACK_END", "spend_request": null})
}

fn expiring() -> Value {
    json!({"valid_to": epoch(SOON)})
}
