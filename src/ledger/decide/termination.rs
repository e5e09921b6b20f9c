//! Closing an account for good, and handing what it holds to another.

use super::draft::{Decision, Draft};
use crate::{
    db::column,
    domain::{field::Field, *},
};

const KIND: TransactionType = TransactionType::Transfer;

pub(super) fn terminate(draft: &mut Draft, id: AccountId, transfer_to: Option<AccountId>) -> Decision {
    let account = draft.find_account(Field::Account, id)?;
    account.require_live()?;
    let heir = transfer_to.map(|heir| check_heir(draft, account, heir)).transpose()?;

    let wallets = column(draft.wallets_of(account.contact).filter(|it| it.account == Some(id)), |wallet| wallet.id);
    let mut held = Amount::ZERO;
    for &wallet in &wallets {
        draft.expire(&draft.due(wallet));
        held += draft.wallet(wallet).balance;
    }
    draft.open(EventKind::Termination, account.contact, Some(id.0), account.unit.clone(), held.abs())?;
    let holding = column(wallets.iter().filter(|id| draft.wallet(**id).lots.iter().any(Lot::is_live)), |id| *id);
    match heir {
        Some(heir) => {
            // Even with nothing to hand over now, the heir would get whatever is returned later.
            if draft.account(heir).contact != account.contact {
                draft.require_unlocked(account.contact)?;
            }
            if let Some(wallet) = draft.wallet_of_account(id).filter(|_| !holding.is_empty()) {
                draft.require_effective(wallet.id)?;
            }
            hand_over_items(draft, id, heir)?;
            holding.into_iter().try_for_each(|wallet| hand_over_lots(draft, wallet, heir))?;
        }
        None if holding.is_empty() && account.balance.is_zero() => {}
        None => return Err(Refusal::BalanceRemains { unit: account.unit.clone(), owed: account.balance, held }.into()),
    }

    for wallet in wallets {
        draft.wallet_mut(wallet).state = WalletState::Terminated;
    }
    let closed = draft.account_mut(id);
    (closed.state, closed.is_primary, closed.transferred_to, closed.funded_by) =
        (AccountState::Terminated, false, heir, None);
    let funded =
        draft.books.accounts.values().filter(|it| it.funded_by.as_ref().is_some_and(|(parent, _)| *parent == id));
    for member in funded {
        draft.account_mut(member.id).funded_by = None;
    }
    let rest = draft.accounts_of(account.contact);
    let next = rest.iter().min_by_key(|it| (Some(it.id) != heir, it.state)).map(|it| it.id);
    if let Some(next) = next.filter(|_| account.is_primary) {
        draft.account_mut(next).is_primary = true;
    }
    Ok(())
}

fn check_heir(draft: &Draft, account: &Account, id: AccountId) -> Result<AccountId, Refusal> {
    let field = Field::Heir;
    let heir = draft.find_account(field, id)?;
    if heir.id == account.id {
        return Err(Refusal::invalid_at(field, "must be another account"));
    }
    if heir.unit != account.unit {
        return Err(Refusal::unit_mismatch_at(field, &account.unit, &heir.unit));
    }
    if heir.state != AccountState::Active {
        return Err(Refusal::invalid_at(field, format!("must be an active account, and {} is not", heir.number)));
    }
    Ok(id)
}

fn hand_over_items(draft: &mut Draft, from: AccountId, to: AccountId) -> Result<(), Refusal> {
    let owed = draft.account(from).balance;
    if owed.is_zero() {
        return Ok(());
    }
    draft.account(to).admit_charge(owed, draft.settings())?;
    draft.enter_account(from, KIND, -owed);
    draft.enter_account(to, KIND, owed);
    let open: Vec<Item> = draft.account_mut(from).items.extract_if(.., |item| !item.open.is_zero()).collect();
    draft.account_mut(to).items.extend(open);
    draft.account_mut(to).settle(&[]);
    Ok(())
}

/// The lots themselves move, so that later returns find them.
fn hand_over_lots(draft: &mut Draft, from: WalletId, heir: AccountId) -> Result<(), Refusal> {
    let to = draft.receiving_wallet(heir)?;
    let mut lots = column(draft.wallet(from).lots.iter().filter(|lot| lot.is_live()), |lot| (lot.id, lot.remaining));
    lots.sort_by_key(|(_, remaining)| remaining.is_negative());
    let value: Amount = lots.iter().map(|(_, remaining)| remaining.at_least_zero()).sum();
    if value.is_positive() {
        draft.admit(to, KIND, value)?;
    }
    for (lot, remaining) in lots {
        draft.enter(from, lot, Movement::HandOver, KIND, -remaining);
        draft.move_lot(lot, from, to);
        draft.enter(to, lot, Movement::HandOver, KIND, remaining);
    }
    Ok(())
}
