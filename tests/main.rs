//! The integration tests, as one program. They go through HTTP, or the `purser` binary, to real PostgreSQL.

#![allow(clippy::unwrap_used)]

pub mod common;

mod access;
mod backoffice;
mod cli;
mod controls;
mod demo;
mod faults;
mod files;
mod fixture;
mod limits;
mod loyalty;
mod openapi;
mod partners;
mod promises;
mod sales;
mod simulation;
mod value;
mod webhooks;
