//! What has happened, read back: events, journals, reports and the audit log.

pub(crate) mod audit;
pub(crate) mod events;
pub(crate) mod feed;
pub(crate) mod journals;
pub(crate) mod names;
mod origin;
pub(crate) mod reports;
pub(crate) mod sales;

pub(crate) use origin::Origin;
