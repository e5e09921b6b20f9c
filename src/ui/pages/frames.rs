//! The way back from the pages of each kind of record.

use crate::{
    domain::{Event, Wallet},
    services::{contacts::Contact, history::names::Names, money::accounts::AccountSummary},
    ui::{
        components::{Frame, Section},
        paths, wording,
    },
};

pub fn under_contacts() -> Frame {
    Frame::under(Section::Contacts, "/contacts")
}

pub fn under_contact(contact: &Contact) -> Frame {
    under_contacts().crumb(&contact.name, paths::contact(contact.id))
}

pub fn under_groups() -> Frame {
    Frame::under(Section::Groups, "/groups")
}

pub fn under_passes() -> Frame {
    Frame::under(Section::Passes, "/passes")
}

/// The frame of the account's own page.
pub fn of_account(account: &AccountSummary) -> Frame {
    Frame::under(Section::Accounts, "/accounts").crumb(&account.contact_name, paths::contact(account.contact_id))
}

pub fn under_account(account: &AccountSummary) -> Frame {
    of_account(account).crumb(&account.number, paths::account(account.id))
}

pub fn under_wallet(owner: &Contact, wallet: &Wallet) -> Frame {
    under_contact(owner).crumb(wording::wallet_name(&wallet.unit), paths::wallet(wallet.id))
}

/// The frame of the event's own page. Only a gift pass has no contact.
pub fn of_event(event: &Event, names: &Names) -> Frame {
    match event.contact {
        Some(id) => under_contacts().crumb(wording::contact_name(names, event.contact), paths::contact(id)),
        None => under_passes(),
    }
}
