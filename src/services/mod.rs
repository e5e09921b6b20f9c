//! What Purser can be asked to do, by subject. A service that acts for someone takes the [`Caller`], checks its
//! permission and names its organisation in each query, so screens, routes and commands cannot disagree.
//!
//! A service reads from a snapshot that it gets from `Caller::read`. It changes records in a [`Write`], and moves
//! value only through [`postings`].

// The subjects.
pub(crate) mod access;
pub mod catalogue;
pub mod contacts;
pub mod exports;
pub(crate) mod history;
pub mod imports;
pub mod loyalty;
pub(crate) mod money;
pub mod postings;
pub mod webhooks;

// What the subjects share.
mod app;
mod caller;
pub(crate) mod first_error;
mod listed_writes;
mod listing;
mod owners;
mod replay;
mod safe_csv;
mod stored_result;
mod write;

pub use app::{App, ping, verify};
pub use caller::{Caller, REQUEST_ID};
pub(crate) use listed_writes::MOST_LISTED_WRITES;
pub(crate) use listing::Select;
pub use listing::{Order, Page, Sort, Span, Window};
pub use replay::Replay;
pub(crate) use write::Begun;
pub use write::Write;

pub use crate::released::services::*;
