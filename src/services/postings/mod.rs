//! The way into the ledger, for routes, screens and commands alike, and the requests that wait for approval.

pub(crate) mod approvals;
mod commands;
pub(crate) mod validation_codes;

pub use commands::{post, post_all, preview};
pub(crate) use commands::{rehearse, stored_event};

pub use crate::ledger::{
    Command, Holder, Note, Operation, Outcome, Preview, Purchase, Purse, Remittance, Sale, SaleLine, SpendRequest,
    Validity,
};
