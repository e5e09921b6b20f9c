//! Awards, redemptions, reversals and expiry.

use super::{
    draft::{Decision, Draft},
    undo::Undone,
};
use crate::{
    domain::{field::Field, *},
    ledger::{Purse, Validity},
};

pub(super) fn award(draft: &mut Draft, purse: &Purse, amount: Amount, mut validity: Validity) -> Decision {
    let wallet = draft.open_on_purse(EventKind::Award, purse, amount)?;
    let catalogue = &draft.books.catalogue;
    let programme = catalogue.programme(draft.note)?;
    if draft.wallet(wallet).unit.is_money() {
        validity.condition = validity.condition.or(catalogue.anywhere);
    }
    draft.event().programme = Some(programme.id);
    draft.credit(wallet, TransactionType::Award, amount, draft.terms(wallet, validity, Some(programme))?)?;
    draft.balance_with(Book::Issued, TransactionType::Award);
    Ok(())
}

pub(super) fn cancel_award(draft: &mut Draft, id: EventId) -> Decision {
    let (award, remaining) = draft.earlier(id, Thing::Award)?;
    if remaining.is_zero() {
        return Err(Refusal::AlreadyDone { what: Thing::Award, state: "cancelled" }.into());
    }
    draft.open_answer(EventKind::AwardCancellation, award, remaining);
    for entry in award.moved(Movement::Credit) {
        let undone = Undone { before: Amount::ZERO, after: entry.amount };
        draft.take_back(entry, undone, TransactionType::AchievementCancellation)?;
    }
    Ok(())
}

pub(super) fn redeem(draft: &mut Draft, contact: ContactId, unit: &Unit, asked: Amount) -> Decision {
    if unit.is_money() {
        return Err(Refusal::not_found_at(Field::Unit, Thing::AlternateCurrency).into());
    }
    let own = draft.purse(&Purse::Of(contact, unit.clone()))?;
    draft.open_on_wallet(EventKind::Redemption, own, asked)?;
    draft.require_unlocked(contact)?;

    let (books, now, member) = (draft.books, draft.now, draft.member(contact)?);
    let pool = member.group.filter(|_| *unit == Unit::Points && books.org.settings.cross_member_redemption);
    let group = pool.filter(|_| !member.blocked);
    let wallets: Vec<&Wallet> = match group {
        Some(group) => {
            let members = books.groups.get(&group).ok_or(Refusal::Moved)?;
            members.iter().filter_map(|member| draft.loyalty_wallet(*member, unit)).collect()
        }
        None => vec![draft.wallet(own)],
    };
    let (drawable, frozen): (Vec<&Wallet>, Vec<&Wallet>) = (wallets.iter())
        .partition(|wallet| wallet.state == WalletState::Effective && !books.members[&wallet.contact].locked);
    // The points of a locked member cannot be spent, but its debt still counts.
    let debts: Amount = frozen.iter().map(|wallet| wallet.available(now).min(Amount::ZERO)).sum();
    let available = (drawable.iter().map(|wallet| wallet.available(now)).sum::<Amount>() + debts).at_least_zero();
    if asked > available {
        let (unit, own_only) = (draft.wallet(own).unit.clone(), pool != group);
        return Err(Refusal::InsufficientBalance { unit, available, asked, own_only }.into());
    }
    let pooled: Amount = wallets.iter().map(|wallet| wallet.available(now)).sum();
    let shares = draw::plan(drawable, |_| true, asked, now);
    assert_eq!(draw::total(&shares), asked, "the lots hold what their wallets' balances say");

    draft.draw(&shares, TransactionType::Spend);
    draft.balance_with(Book::Redeemed, TransactionType::Spend);
    draft.event().group = group;
    draft.event().details.group_balance = group.map(|_| pooled - asked);
    Ok(())
}

pub(super) fn reverse(draft: &mut Draft, id: EventId, redeemer: ContactId, asked: Option<Amount>) -> Decision {
    let (redemption, remaining) = draft.earlier(id, Thing::Redemption)?;
    let (unit, settings) = (redemption.unit.clone(), draft.settings());
    let asked = asked.map(|asked| unit.check_at(Field::Amount, asked)).transpose()?.unwrap_or(remaining);
    if !settings.reversals_allowed {
        return Err(Refusal::ReversalsOff.into());
    }
    if redemption.contact != Some(redeemer) {
        return Err(Refusal::NotTheRedeemer.into());
    }
    draft.require_unlocked(redeemer)?;
    if remaining.is_zero() {
        return Err(Refusal::AlreadyReversed.into());
    }
    if asked > remaining {
        return Err(Refusal::ExceedsRemaining { unit, remaining, asked }.into());
    }
    let today = draft.books.history.reversals_today.get(&redeemer).copied().unwrap_or_default();
    if let Some(limit) = settings.daily_reversal_limit.filter(|limit| today >= *limit) {
        return Err(Refusal::ReversalLimit { limit }.into());
    }

    let reversed = redemption.amount - remaining;
    draft.open_answer(EventKind::Reversal, redemption, asked);
    draft.event().details.reversed_to_date = Some(reversed + asked);
    let shares = draw::plan_return(&redemption.draws(), reversed, asked);
    Ok(draft.restore(&shares, TransactionType::PurchaseCancellation, Book::Redeemed)?)
}

/// Lots expire whatever the state of their wallet or account.
pub(super) fn expire(draft: &mut Draft, id: WalletId) -> Decision {
    let wallet = draft.wallet(draft.find_wallet(Field::Wallet, id)?);
    let due = draft.due(id);
    if due.is_empty() {
        return Err(Refusal::AlreadyDone { what: Thing::Wallet, state: "expired" }.into());
    }
    draft.open(EventKind::Expiry, wallet.contact, Some(id.0), wallet.unit.clone(), draw::total(&due))?;
    draft.expire(&due);
    Ok(())
}
