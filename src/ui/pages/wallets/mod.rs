//! Wallets: one wallet, its rules, and the history of a lot.

pub mod lots;
pub mod overview;
pub mod rules;

use super::{events::wording::wallet_name, prelude::*};
use crate::services::contacts::Contact;

/// A page that is reached from the wallet's.
pub fn page_under(owner: &Contact, wallet: &Wallet, title: impl std::fmt::Display) -> Page {
    super::contacts::page_under(owner, title).crumb(wallet_name(&wallet.unit), paths::wallet(wallet.id))
}
