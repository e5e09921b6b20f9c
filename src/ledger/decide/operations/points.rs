//! Awards and redemptions, and the undoing of each.

use super::holds;
use crate::{
    domain::{draw::Share, field::Field, *},
    ledger::{
        decide::draft::{Decision, Draft, Stop, Undone},
        request::{Purse, Validity},
    },
};

pub(super) fn award(draft: &mut Draft, purse: &Purse, amount: Amount, validity: Validity) -> Decision {
    let wallet = draft.begin_on_purse(EventKind::Award, purse, amount)?;
    let programme = draft.programme()?;
    draft.event.programme = Some(programme.id);
    credit_award(draft, wallet, amount, validity, programme)?;
    draft.balance_with(Book::Issued, TransactionType::Award);
    Ok(())
}

/// Awarded money always has a condition, so that it can be spent but not paid out. The default is "Anywhere".
pub(super) fn credit_award(
    draft: &mut Draft,
    wallet: WalletId,
    amount: Amount,
    mut validity: Validity,
    programme: &Programme,
) -> Result<(), Refusal> {
    if draft.wallet(wallet).unit.is_money() {
        validity.condition = validity.condition.or(draft.batch.catalogue.anywhere);
    }
    let terms = draft.terms(wallet, validity, Some(programme))?;
    draft.credit(wallet, TransactionType::Award, amount, terms)
}

pub(super) fn cancel_award(draft: &mut Draft, id: EventId) -> Decision {
    let award = draft.find_earlier(id, Thing::Award)?;
    let remaining = draft.batch.history.unanswered(award);
    if remaining.is_zero() {
        return Err(Refusal::AlreadyDone { what: Thing::Award, state: "cancelled" }.into());
    }
    draft.begin_answer(EventKind::AwardCancellation, award, remaining);
    for entry in award.moved(Movement::Credit) {
        let undone = Undone { before: Amount::ZERO, after: entry.amount };
        draft.take_back(entry, undone, TransactionType::AchievementCancellation)?;
    }
    Ok(())
}

pub(super) fn redeem(draft: &mut Draft, contact: ContactId, unit: &Unit, asked: Amount) -> Decision {
    let plan = plan_redemption(draft, EventKind::Redemption, contact, unit, asked)?;
    holds::require_reference_not_held(draft)?;
    spend(draft, &plan.shares);
    draft.event.group = plan.group;
    Ok(())
}

/// The lots that a redemption would draw, and the group whose pool they are from.
pub(super) struct Plan {
    pub shares: Vec<Share>,
    pub group: Option<GroupId>,
}

/// Begins a redemption or a hold, which meet the same rules and take the same lots.
pub(super) fn plan_redemption(
    draft: &mut Draft,
    kind: EventKind,
    contact: ContactId,
    unit: &Unit,
    asked: Amount,
) -> Result<Plan, Stop> {
    if unit.is_money() {
        return Err(Refusal::not_found_at(Field::Unit, Thing::AlternateCurrency).into());
    }
    let own = draft.wallet_in_unit(contact, unit)?;
    draft.begin_on_wallet(kind, own, asked)?;
    draft.require_unlocked(contact)?;
    draft.settings().redemption_rules.admit(unit, asked)?;

    let member = draft.find_member(contact)?;
    let is_pooled = *unit == Unit::Points && draft.settings().cross_member_redemption && member.group.is_some();
    let group = if is_pooled && !member.blocked { member.group } else { None };
    let ids = match group {
        Some(group) => pooled_wallets(draft, group)?,
        None => vec![own],
    };
    for id in &ids {
        draft.repay_debts(*id);
    }

    let wallets: Vec<&Wallet> = ids.iter().map(|id| draft.wallet(*id)).collect();
    let available = redeemable(draft, &wallets);
    if asked > available {
        let unit = draft.wallet(own).unit.clone();
        let own_only = is_pooled && member.blocked;
        return Err(Refusal::InsufficientBalance { unit, available, asked, own_only }.into());
    }
    let drawable = wallets.into_iter().filter(|wallet| can_be_drawn(draft, wallet));
    let shares = draw::plan(drawable, |_| true, asked, draft.now);
    assert_eq!(draw::total(&shares), asked, "the lots hold what their wallets' balances say");
    if group.is_some() {
        draft.event.details.group_balance = Some(balance_of(draft, &ids) - asked);
    }
    Ok(Plan { shares, group })
}

/// Draws the shares of a redemption that has begun.
pub(super) fn spend(draft: &mut Draft, shares: &[Share]) {
    draft.draw(shares, TransactionType::Spend);
    draft.balance_with(Book::Redeemed, TransactionType::Spend);
    draft.event.details.value = draft.batch.org.value_of(&draft.event.unit, draft.event.amount);
}

pub(super) fn pooled_wallets(draft: &Draft, group: GroupId) -> Result<Vec<WalletId>, Refusal> {
    // The group is missing if the redeemer joined it between the locking of groups and that of contacts.
    let members = draft.batch.groups.get(&group).ok_or(Refusal::Moved)?;
    let wallets = members.iter().filter_map(|member| draft.loyalty_wallet(*member, &Unit::Points));
    let mut ids: Vec<WalletId> = wallets.map(|wallet| wallet.id).collect();
    // The members are in no order, and the order of an event's entries must not depend on chance.
    ids.sort_unstable();
    Ok(ids)
}

pub(super) fn balance_of(draft: &Draft, wallets: &[WalletId]) -> Amount {
    wallets.iter().map(|id| draft.wallet(*id).available(draft.now)).sum()
}

fn can_be_drawn(draft: &Draft, wallet: &Wallet) -> bool {
    wallet.state == WalletState::Effective && !draft.batch.members[&wallet.contact].locked
}

/// What these wallets can pay between them. One that cannot be drawn gives nothing, but its debt still counts.
fn redeemable(draft: &Draft, wallets: &[&Wallet]) -> Amount {
    let mut total = Amount::ZERO;
    for wallet in wallets {
        let balance = wallet.available(draft.now);
        if balance.is_negative() || can_be_drawn(draft, wallet) {
            total += balance;
        }
    }
    total.at_least_zero()
}

pub(super) fn reverse(draft: &mut Draft, id: EventId, redeemer: ContactId, asked: Option<Amount>) -> Decision {
    let redemption = draft.find_earlier(id, Thing::Redemption)?;
    let remaining = draft.batch.history.unanswered(redemption);
    let asked = match asked {
        Some(asked) => redemption.unit.check_at(Field::Amount, asked)?,
        None => remaining,
    };
    if !draft.settings().reversals_allowed {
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
        return Err(Refusal::ExceedsRemaining { unit: redemption.unit.clone(), remaining, asked }.into());
    }
    let reversals_today = draft.batch.history.reversals_today.get(&redeemer).copied().unwrap_or_default();
    if let Some(limit) = draft.settings().daily_reversal_limit
        && reversals_today >= limit
    {
        return Err(Refusal::ReversalLimit { limit }.into());
    }
    give_back(draft, redemption, asked)?;
    if let Some(purchase) = draft.batch.history.paid_for.get(&id) {
        let purchase = purchase.code();
        draft.warn(format!(
            "this redemption paid for purchase {purchase}, which a reversal does not undo; a return undoes both"
        ));
    }
    Ok(())
}

/// Makes the draft a reversal of `amount`, which its caller has checked.
pub(super) fn give_back(draft: &mut Draft, redemption: &Event, amount: Amount) -> Result<(), Refusal> {
    let before = redemption.amount - draft.batch.history.unanswered(redemption);
    let after = before + amount;
    draft.begin_answer(EventKind::Reversal, redemption, amount);
    draft.event.details.reversed_to_date = Some(after);
    if let Some(value) = redemption.details.value {
        // Running totals are rounded, so that the reversals' values add up to the redemption's.
        let value_of = |points: Amount| value.share(points, redemption.amount, draft.batch.org.currency.decimals());
        draft.event.details.value = Some(value_of(after) - value_of(before));
    }
    let shares = draw::plan_return(&redemption.draws(), before, amount);
    draft.restore(&shares, TransactionType::PurchaseCancellation)
}
