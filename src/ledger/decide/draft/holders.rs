//! Finding contacts, wallets and accounts as the draft has left them, and checking their states.
//!
//! A `find_` method refuses an id that the batch has not read. `wallet` and `account` panic on one, so they are given
//! only ids that have been found.

use super::Draft;
use crate::{
    domain::{field::Field, *},
    ledger::{request::Purse, state::Member},
};

impl<'a> Draft<'a> {
    pub fn find_member(&self, id: ContactId) -> Result<&'a Member, Refusal> {
        self.batch.members.get(&id).ok_or_else(|| Refusal::not_found_at(Field::Contact, Thing::Contact))
    }

    pub fn find_wallet(&self, field: Field, id: WalletId) -> Result<&Wallet, Refusal> {
        self.known_wallet(id).ok_or_else(|| Refusal::not_found_at(field, Thing::Wallet))
    }

    /// The account as it was before this draft.
    pub fn find_account(&self, field: Field, id: AccountId) -> Result<&'a Account, Refusal> {
        self.batch.accounts.get(&id).ok_or_else(|| Refusal::not_found_at(field, Thing::Account))
    }

    /// Refuses a wallet that is unknown, or that is a loyalty wallet.
    pub fn account_of_money_wallet(&self, id: WalletId) -> Result<AccountId, Refusal> {
        let wallet = self.find_wallet(Field::Wallet, id)?;
        wallet.account.ok_or_else(|| Refusal::invalid_at(Field::Wallet, "must be a money wallet"))
    }

    pub(super) fn known_wallet(&self, id: WalletId) -> Option<&Wallet> {
        self.wallets.get(&id).or_else(|| self.batch.wallets.get(&id))
    }

    pub fn wallet(&self, id: WalletId) -> &Wallet {
        self.wallets.get(&id).unwrap_or_else(|| &self.batch.wallets[&id])
    }

    pub fn wallet_mut(&mut self, id: WalletId) -> &mut Wallet {
        self.wallets.entry(id).or_insert_with(|| self.batch.wallets[&id].clone())
    }

    pub fn account(&self, id: AccountId) -> &Account {
        self.accounts.get(&id).unwrap_or_else(|| &self.batch.accounts[&id])
    }

    pub fn account_mut(&mut self, id: AccountId) -> &mut Account {
        self.accounts.entry(id).or_insert_with(|| self.batch.accounts[&id].clone())
    }

    /// The contact's wallets, including any that this draft has made.
    pub fn wallets_of(&self, contact: ContactId) -> impl Iterator<Item = &Wallet> {
        let existing = self.batch.wallets_of.get(&contact).into_iter().flatten().map(|id| self.wallet(*id));
        let is_new = move |wallet: &&Wallet| wallet.contact == contact && !self.batch.wallets.contains_key(&wallet.id);
        existing.chain(self.wallets.values().filter(is_new))
    }

    /// The contact's accounts that are not terminated: the primary one first, then the oldest.
    pub fn live_accounts_of(&self, contact: ContactId) -> Vec<&Account> {
        let owned = self.batch.accounts.values().filter(|account| account.contact == contact);
        let mut live: Vec<&Account> =
            owned.map(|account| self.account(account.id)).filter(|account| account.is_live()).collect();
        live.sort_by_key(|account| (!account.is_primary, account.id));
        live
    }

    pub fn loyalty_wallet(&self, contact: ContactId, unit: &Unit) -> Option<&Wallet> {
        self.wallets_of(contact).find(|wallet| wallet.unit == *unit)
    }

    pub fn lifetime_points(&self, contact: ContactId) -> Amount {
        self.loyalty_wallet(contact, &Unit::Points).map_or(Amount::ZERO, |wallet| wallet.lifetime)
    }

    /// The index of the contact's tier in a programme, as it was before this draft.
    pub fn tier_in(&self, programme: &Programme, contact: ContactId) -> usize {
        self.batch.tier_basis(contact).held(programme).index
    }

    /// The account's effective wallet, or else a terminated one, so that a refusal can name it.
    pub fn wallet_of_account(&self, id: AccountId) -> Option<&Wallet> {
        let wallets = self.wallets_of(self.account(id).contact).filter(|wallet| wallet.account == Some(id));
        wallets.min_by_key(|wallet| wallet.state != WalletState::Effective)
    }

    /// The wallet that `purse` stands for, in whatever state. A contact's wallet in a unit is made on first use.
    pub fn resolve_purse(&mut self, purse: &Purse) -> Result<WalletId, Refusal> {
        match purse {
            Purse::Wallet(id) => Ok(self.find_wallet(Field::Wallet, *id)?.id),
            Purse::Of(contact, unit) => self.wallet_in_unit(*contact, unit),
        }
    }

    /// The contact's loyalty wallet, or the wallet of its first account in that currency. It is made on first use.
    pub fn wallet_in_unit(&mut self, contact: ContactId, unit: &Unit) -> Result<WalletId, Refusal> {
        self.find_member(contact)?;
        let unit = self.batch.catalogue.unit(unit)?;
        if unit.is_money() {
            let Some(account) = self.live_accounts_of(contact).into_iter().find(|account| account.unit == unit) else {
                return Err(Refusal::invalid_at(Field::Unit, format!("needs the contact to have a {unit} account")));
            };
            return Ok(self.wallet_of_account_or_new(account.id));
        }
        match self.loyalty_wallet(contact, &unit) {
            Some(wallet) => Ok(wallet.id),
            None => Ok(self.add_wallet(Wallet::new(contact, None, unit))),
        }
    }

    /// The wallet into which an account can be paid, which must be effective.
    pub fn receiving_wallet(&mut self, account: AccountId) -> Result<WalletId, Refusal> {
        let id = self.wallet_of_account_or_new(account);
        self.require_effective(id)?;
        Ok(id)
    }

    /// A wallet is made only if the account never had one. A second would strand what a terminated one holds.
    fn wallet_of_account_or_new(&mut self, id: AccountId) -> WalletId {
        if let Some(wallet) = self.wallet_of_account(id) {
            return wallet.id;
        }
        let account = self.account(id);
        self.add_wallet(Wallet::new(account.contact, Some(id), account.unit.clone()))
    }

    fn add_wallet(&mut self, wallet: Wallet) -> WalletId {
        let id = wallet.id;
        self.wallets.insert(id, wallet);
        id
    }

    /// The live account that stands for this one: itself, or the last to which terminations sent its balance.
    pub fn successor(&self, mut id: AccountId) -> Result<AccountId, Refusal> {
        loop {
            let account = self.batch.accounts.get(&id).ok_or(Refusal::Moved)?;
            let Some(heir) = account.transferred_to else {
                account.require_live()?;
                return Ok(id);
            };
            id = heir;
        }
    }

    pub fn require_unlocked(&self, id: ContactId) -> Result<(), Refusal> {
        if self.find_member(id)?.locked { Err(Refusal::ContactLocked) } else { Ok(()) }
    }

    pub fn require_effective(&self, id: WalletId) -> Result<(), Refusal> {
        let wallet = self.wallet(id);
        match wallet.state {
            WalletState::Effective => Ok(()),
            WalletState::Terminated => Err(Refusal::WalletTerminated { wallet: wallet.code.clone() }),
        }
    }

    /// A wallet is usable if it is effective, and its account, if it has one, is active.
    pub fn require_usable(&self, id: WalletId) -> Result<(), Refusal> {
        if let Some(account) = self.wallet(id).account {
            self.account(account).require_active()?;
        }
        self.require_effective(id)
    }
}
