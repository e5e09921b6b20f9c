//! Accounts: the list, one account, and their forms.

pub mod edit;
pub mod funding;
pub mod list;
pub mod overview;

use super::prelude::*;
use crate::services::money::accounts::{AccountSummary, Invoiced};

fn page_of(account: &AccountSummary, title: impl std::fmt::Display) -> Page {
    Page::new(Section::Accounts, title)
        .crumb("Accounts", "/accounts")
        .crumb(&account.contact_name, paths::contact(account.contact_id))
}

/// A page that is reached from the account's.
pub fn page_under(account: &AccountSummary, title: impl std::fmt::Display) -> Page {
    page_of(account, title).crumb(&account.number, paths::account(account.id))
}

pub fn state_badge(state: AccountState) -> Html {
    let tone = match state {
        AccountState::Active => Tone::Good,
        AccountState::Suspended => Tone::Warn,
        AccountState::Terminated => Tone::Plain,
    };
    badge(tone, text::label(state))
}

pub fn invoice_status(caller: &Caller, invoice: &Invoiced) -> Html {
    match invoice.open {
        open if open.is_zero() => badge(Tone::Good, "Paid"),
        _ if invoice.due_at < caller.now() => badge(Tone::Bad, "Overdue"),
        open if open < invoice.amount => badge(Tone::Warn, "Partly paid"),
        _ => badge(Tone::Plain, "Unpaid"),
    }
}
