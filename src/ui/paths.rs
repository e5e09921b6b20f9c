//! Where each kind of record has its page.

use crate::domain::*;

pub fn contact(id: ContactId) -> String {
    format!("/contacts/{id}")
}

pub fn group(id: GroupId) -> String {
    format!("/groups/{id}")
}

pub fn account(id: AccountId) -> String {
    format!("/accounts/{id}")
}

pub fn wallet(id: WalletId) -> String {
    format!("/wallets/{id}")
}

pub fn lot(id: LotId) -> String {
    format!("/lots/{id}")
}

pub fn event(id: EventId) -> String {
    format!("/events/{}", id.code())
}

pub fn approval(id: ApprovalId) -> String {
    format!("/approvals/{id}")
}
