//! All that a batch has read, kept up to date as its commands are decided.

use std::collections::HashMap;

use super::{
    catalogue::Catalogue,
    changes::Changes,
    history::{History, IdempotencyKey, KeyUse, Pass},
    locked::Member,
};
use crate::domain::*;

pub(crate) struct BatchState {
    pub org: Organisation,
    /// The time of every event in the batch.
    pub now: Timestamp,
    pub members: HashMap<ContactId, Member>,
    /// The members of each group that is locked.
    pub groups: HashMap<GroupId, Vec<ContactId>>,
    pub wallets: HashMap<WalletId, Wallet>,
    pub wallets_of: HashMap<ContactId, Vec<WalletId>>,
    pub accounts: HashMap<AccountId, Account>,
    /// It has an entry, perhaps an empty one, for just those contacts whose tiers can change without a posting.
    pub earnings: HashMap<ContactId, EarnedByDay>,
    pub catalogue: Catalogue,
    pub history: History,
    /// The highest comes first, so that the next to use is the last.
    pub unused_event_ids: Vec<EventId>,
    pub changes: Changes,
}

/// Each `put_` method both updates the state and notes that the record must be written.
impl BatchState {
    /// The batch's own events, in order.
    pub fn posted(&self) -> impl Iterator<Item = &Event> {
        self.changes.events.iter().map(|id| &self.history.events[id])
    }

    pub fn changed_wallets(&self) -> impl Iterator<Item = &Wallet> {
        self.changes.wallets.iter().map(|id| &self.wallets[id])
    }

    pub fn put_wallet(&mut self, wallet: Wallet) {
        if !self.wallets.contains_key(&wallet.id) {
            self.wallets_of.entry(wallet.contact).or_default().push(wallet.id);
        }
        self.changes.wallets.insert(wallet.id);
        self.wallets.insert(wallet.id, wallet);
    }

    pub fn put_account(&mut self, account: Account) {
        self.changes.accounts.insert(account.id);
        self.accounts.insert(account.id, account);
    }

    pub fn put_pass(&mut self, pass: Pass) {
        self.changes.pass_codes.insert(pass.code.clone());
        self.history.passes.insert(pass.code.clone(), pass);
    }

    pub fn put_key(&mut self, key: IdempotencyKey, first_use: KeyUse) {
        self.changes.keys.push(key.clone());
        self.history.keys.insert(key, first_use);
    }

    /// The event must have the next of the unused ids.
    pub fn put_event(&mut self, event: Event) {
        self.unused_event_ids.pop();
        self.changes.events.push(event.id);
        self.history.record(event);
    }
}
