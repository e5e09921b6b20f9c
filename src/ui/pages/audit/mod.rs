//! The audit log: who changed what, from what to what.

mod changes;
pub mod log;
