//! Every ledger operation has one kind of page: its fields, and beside them what it would do.
//!
//! The button that posts is part of that preview. It names the amount, and carries a digest of what was previewed. If
//! the form or that amount has changed since, the form is previewed again instead of posted.
//!
//! `contact`, `account`, `wallet`, `event` and `pass` hold the operations on each kind of record. Each has a function
//! `sheet`, which lays out the page, and a function `read`, which makes an `Operation` of the form.

mod account;
mod contact;
mod event;
mod fields;
mod form;
mod lines;
mod offered;
pub mod page;
mod pass;
mod preview;
mod purchase;
mod returns;
mod subject;
mod tier;
mod wallet;

pub use account::OnAccount;
pub use contact::OnContact;
pub use event::OnEvent;
pub use offered::{Offered, menu_links};
pub use wallet::OnWallet;
