//! Operations past a CSR's limit: the queue, its history, and deciding one.

pub mod list;
pub mod request;
pub mod words;
