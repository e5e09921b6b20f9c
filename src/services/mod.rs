//! A module for each concept. Every function takes the [`Caller`], checks its permission, and names
//! its organisation in each query, so screens, routes and commands cannot disagree.

pub mod accounts;
pub mod addresses;
mod app;
pub mod approvals;
pub mod audit;
pub mod auth;
pub mod catalogue;
pub mod contacts;
pub mod demo;
pub mod events;
pub mod exports;
pub mod funding;
pub mod groups;
pub mod identities;
pub mod imports;
pub mod jobs;
pub mod journals;
mod listing;
pub mod loyalty;
pub mod names;
pub mod organisations;
mod passwords;
pub mod payment_methods;
pub mod periods;
pub mod postings;
pub mod reports;
pub mod search;
mod stored_answer;
pub mod tokens;
pub mod wallets;
pub mod webhooks;

pub(crate) use app::begin;
pub use app::{App, Caller, REQUEST_ID, Write, ping, verify};
pub(crate) use listing::Select;
pub use listing::{Order, Page, Sort, Span, Window};

pub use crate::ledger::{Clock, Error, Result};
