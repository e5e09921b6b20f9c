//! The integration tests, as one program. They go through HTTP, or the `purser` binary, to real PostgreSQL.

#![allow(clippy::unwrap_used)]

pub mod common;

mod cli;
mod files;
mod webhooks;
