//! A module for each concept. Every function takes the [`Caller`], checks its permission, and names
//! its organisation in each query, so screens, routes and commands cannot disagree.

pub(crate) mod access;
mod app;
pub mod catalogue;
pub mod contacts;
pub mod exports;
pub(crate) mod history;
pub mod imports;
mod listing;
pub mod loyalty;
pub(crate) mod money;
pub mod postings;
mod stored_answer;
pub mod webhooks;

pub(crate) use app::begin;
pub use app::{App, Caller, REQUEST_ID, Write, ping, verify};
pub(crate) use listing::Select;
pub use listing::{Order, Page, Sort, Span, Window};

pub use crate::released::services::*;
