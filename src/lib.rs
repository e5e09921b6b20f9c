// `cargo install` does not read .cargo/config.toml, so it builds the views with their whole types, which nest deeply.
#![recursion_limit = "512"]

#[cfg(feature = "ssr")]
pub mod api;
#[cfg(feature = "ssr")]
pub mod cli;
#[cfg(feature = "ssr")]
pub mod db;
#[cfg(feature = "ssr")]
pub mod domain;
#[cfg(feature = "ssr")]
pub mod ledger;
#[cfg(feature = "ssr")]
pub mod server;
#[cfg(feature = "ssr")]
pub mod services;
pub mod ui;

#[cfg(feature = "ssr")]
mod clock;
#[cfg(feature = "ssr")]
mod demo;
#[cfg(feature = "ssr")]
mod error;
#[cfg(feature = "ssr")]
mod input;
#[cfg(feature = "ssr")]
mod jobs;
#[cfg(feature = "ssr")]
mod released;
