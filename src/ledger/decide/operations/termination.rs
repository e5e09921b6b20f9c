//! Closing an account for good, and handing what it holds to another, its heir.

use crate::{
    domain::{draw::Share, field::Field, *},
    ledger::decide::draft::{Decision, Draft, Subject},
};

pub(super) fn terminate(draft: &mut Draft, id: AccountId, heir: Option<AccountId>) -> Decision {
    let account = draft.find_account(Field::Account, id)?;
    account.require_live()?;
    if let Some(heir) = heir {
        check_heir(draft, account, heir)?;
    }

    let own_wallets = draft.wallets_of(account.contact).filter(|wallet| wallet.account == Some(id));
    let wallets: Vec<WalletId> = own_wallets.map(|wallet| wallet.id).collect();
    let mut held = Amount::ZERO;
    for &wallet in &wallets {
        let due = draft.due_to_expire(wallet);
        draft.expire(&due);
        held += draft.wallet(wallet).balance;
    }
    draft.begin(EventKind::Termination, Subject::account(account), held.abs())?;

    let has_live_lots = |wallet: &WalletId| draft.wallet(*wallet).lots.iter().any(Lot::is_live);
    let holding: Vec<WalletId> = wallets.iter().copied().filter(has_live_lots).collect();
    if let Some(heir) = heir {
        hand_over(draft, account, &holding, heir)?;
    } else if !holding.is_empty() || !account.balance.is_zero() {
        return Err(Refusal::BalanceRemains { unit: account.unit.clone(), owed: account.balance, held }.into());
    }

    for wallet in wallets {
        draft.wallet_mut(wallet).state = WalletState::Terminated;
    }
    close(draft, id, heir);
    if account.is_primary {
        choose_primary(draft, account.contact, heir);
    }
    Ok(())
}

fn check_heir(draft: &Draft, account: &Account, id: AccountId) -> Result<(), Refusal> {
    let heir = draft.find_account(Field::Heir, id)?;
    if heir.id == account.id {
        return Err(Refusal::invalid_at(Field::Heir, "must be another account"));
    }
    if heir.unit != account.unit {
        return Err(Refusal::unit_mismatch_at(Field::Heir, &account.unit, &heir.unit));
    }
    if heir.state != AccountState::Active {
        return Err(Refusal::invalid_at(Field::Heir, format!("must be an active account, and {} is not", heir.number)));
    }
    Ok(())
}

/// `holding` are those of the account's wallets that hold value or a debt.
fn hand_over(draft: &mut Draft, account: &Account, holding: &[WalletId], heir: AccountId) -> Result<(), Refusal> {
    // This holds even with nothing to hand over, since the heir would get whatever is returned later.
    if draft.account(heir).contact != account.contact {
        draft.require_unlocked(account.contact)?;
    }
    if !holding.is_empty()
        && let Some(wallet) = draft.wallet_of_account(account.id)
    {
        draft.require_effective(wallet.id)?;
    }
    hand_over_items(draft, account.id, heir)?;
    for &wallet in holding {
        hand_over_lots(draft, wallet, heir)?;
    }
    Ok(())
}

fn hand_over_items(draft: &mut Draft, from: AccountId, heir: AccountId) -> Result<(), Refusal> {
    let owed = draft.account(from).balance;
    if owed.is_zero() {
        return Ok(());
    }
    draft.account(heir).admit_charge(owed, draft.settings())?;
    draft.enter_account(from, TransactionType::Transfer, -owed);
    draft.enter_account(heir, TransactionType::Transfer, owed);
    draft.move_items(from, heir, |item| !item.open.is_zero());
    draft.account_mut(heir).settle(&[]);
    Ok(())
}

/// The lots themselves move, so that later returns find them.
fn hand_over_lots(draft: &mut Draft, from: WalletId, heir: AccountId) -> Result<(), Refusal> {
    let to = draft.receiving_wallet(heir)?;
    let wallet = draft.wallet(from);
    let mut shares: Vec<Share> =
        wallet.lots.iter().filter(|lot| lot.is_live()).map(|lot| Share::all_of(wallet, lot)).collect();
    // Debts go last, so that all the value makes one journal and all the debts another.
    shares.sort_by_key(|share| share.amount.is_negative());

    let value: Amount = shares.iter().map(|share| share.amount.at_least_zero()).sum();
    if value.is_positive() {
        draft.check_limits(to, TransactionType::Transfer, value)?;
    }
    for share in shares {
        draft.enter(from, share.lot, Movement::HandOver, TransactionType::Transfer, -share.amount);
        draft.move_lot(share.lot, from, to);
        draft.enter(to, share.lot, Movement::HandOver, TransactionType::Transfer, share.amount);
    }
    Ok(())
}

/// Marks the account as terminated, and ends the funding that it gave or received.
fn close(draft: &mut Draft, id: AccountId, heir: Option<AccountId>) {
    let account = draft.account_mut(id);
    account.state = AccountState::Terminated;
    account.is_primary = false;
    account.transferred_to = heir;
    account.funded_by = None;
    for member in draft.batch.accounts.values() {
        if member.parent() == Some(id) {
            draft.account_mut(member.id).funded_by = None;
        }
    }
}

/// The contact's new primary account is the heir if it owns that, or else its oldest active one, or else its oldest
/// suspended one.
fn choose_primary(draft: &mut Draft, contact: ContactId, heir: Option<AccountId>) {
    let candidates = draft.live_accounts_of(contact);
    let best = candidates.iter().min_by_key(|account| (Some(account.id) != heir, account.state));
    if let Some(id) = best.map(|account| account.id) {
        draft.account_mut(id).is_primary = true;
    }
}
