//! What is done for every event once its operation has made its entries.

use std::collections::HashMap;

use uuid::Uuid;

use super::{Draft, Effect};
use crate::domain::*;

impl Draft<'_> {
    pub fn finish(mut self) -> Effect {
        let tiers = self.finish_event();
        let Self { preceding, event, wallets, accounts, pass, .. } = self;
        Effect { preceding, event, wallets, accounts, pass, tiers }
    }

    /// Makes another event, which is posted just before the command's own, or not at all. The command's own must not
    /// have begun. `read/organisation.rs` draws the ids for such events.
    pub fn precede(&mut self, make: impl FnOnce(&mut Self) -> Result<(), Refusal>) -> Result<&Event, Refusal> {
        let mut unused_ids = self.batch.unused_event_ids.iter().rev();
        let next_id = *unused_ids.nth(self.preceding.len() + 1).ok_or(Refusal::Moved)?;
        let own = Event { id: next_id, ..self.event.clone() };
        make(self)?;
        self.finish_event();
        self.preceding.push(std::mem::replace(&mut self.event, own));
        Ok(&self.preceding[self.preceding.len() - 1])
    }

    /// Repays debts, marks the journals, and records the balance and the tiers.
    fn finish_event(&mut self) -> Option<TierBasis> {
        let changed: Vec<WalletId> = self.wallets.keys().copied().collect();
        for id in changed {
            self.repay_debts(id);
        }
        mark_journals(&mut self.event.entries);
        self.event.details.balance = self.reported_wallet().map(|wallet| wallet.available(self.now));
        let tiers = self.record_tiers();

        let is_balanced = self.totals_by_unit().iter().all(|(_, total)| total.is_zero());
        assert!(is_balanced, "the entries of a {} do not balance", self.event.kind);
        tiers
    }

    /// The wallet whose balance the event reports. After a termination, that is the wallet which took over.
    fn reported_wallet(&self) -> Option<&Wallet> {
        let named = self.named_wallet()?;
        Some(self.wallet_that_took_over(named).unwrap_or(named))
    }

    /// The event's holder if that is a wallet, or its wallet if it is an account.
    fn named_wallet(&self) -> Option<&Wallet> {
        let holder = self.event.holder?;
        if let Some(wallet) = self.known_wallet(WalletId(holder)) {
            return Some(wallet);
        }
        let account = self.batch.accounts.get(&AccountId(holder))?;
        self.wallet_of_account(account.id)
    }

    fn wallet_that_took_over(&self, wallet: &Wallet) -> Option<&Wallet> {
        let heir = self.account(wallet.account?).transferred_to?;
        self.wallet_of_account(self.successor(heir).ok()?)
    }
}

/// Puts the total of each run of like entries on one holder on the run's last entry.
fn mark_journals(entries: &mut [Entry]) {
    let mut latest_of_holder: HashMap<Uuid, usize> = HashMap::new();
    for index in 0..entries.len() {
        let Some(holder) = entries[index].holder else { continue };
        if entries[index].movement == Movement::Repay {
            continue;
        }
        let mut total = entries[index].amount;
        if let Some(previous) = latest_of_holder.insert(holder, index)
            && are_alike(&entries[previous], &entries[index])
        {
            total += entries[previous].journal.take().unwrap_or_default();
        }
        entries[index].journal = Some(total);
    }
}

fn are_alike(first: &Entry, second: &Entry) -> bool {
    first.movement == second.movement
        && first.transaction_type == second.transaction_type
        && first.amount.is_positive() == second.amount.is_positive()
}
