#[cfg(feature = "ssr")]
pub mod db;
pub mod domain;
pub mod ledger;
pub mod services;
