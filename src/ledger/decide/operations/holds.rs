//! Holds: placing one, and the three ways in which it ends.

use std::collections::BTreeSet;

use super::points;
use crate::{
    domain::{draw::Share, field::Field, *},
    ledger::decide::draft::{Decision, Draft},
};

/// A hold moves nothing. It marks the lots, and they stay in their wallets and in the liability.
pub(super) fn place(draft: &mut Draft, contact: ContactId, unit: &Unit, asked: Amount, end: Option<When>) -> Decision {
    // A repeat must not be told "held" of a hold that has ended.
    if let Some(first) = first_with_reference(draft, EventKind::Hold)
        && first.contact == Some(contact)
    {
        require_in_force(draft, find_unended(draft, first.id)?.hold)?;
    }
    let plan = points::plan_redemption(draft, EventKind::Hold, contact, unit, asked)?;
    require_reference_free_to_redeem(draft)?;
    let until = Hold::end(end, draft.batch.org.calendar, draft.now)?;

    let mut lots = Vec::with_capacity(plan.shares.len());
    for share in plan.shares {
        let reservation = Reservation { hold: draft.event.id, amount: share.amount, until };
        reservations_mut(draft, share).push(reservation);
        lots.push(HeldLot {
            owner: draft.wallet(share.wallet).contact,
            wallet: share.wallet,
            lot: share.lot,
            expiry: draft.lot(share).terms.expiry,
            amount: share.amount,
        });
    }
    draft.event.details.hold = Some(Hold { until, group: plan.group, lots });
    Ok(())
}

/// The lots are drawn whatever their dates and whatever their owners' groups. A lock still stops value from leaving.
pub(super) fn capture(draft: &mut Draft, id: EventId, asked: Option<Amount>) -> Decision {
    let Unended { event, hold } = find_unended(draft, id)?;
    require_in_force(draft, hold)?;
    let asked = check_capture(draft, event, asked)?;
    draft.begin_answer(EventKind::Redemption, event, asked);
    require_reference_free_to_redeem(draft)?;
    draft.event.group = hold.group;
    let details = &mut draft.event.details;
    details.has_own_reference = event.reference.is_some();
    if details.transaction_number.is_none() {
        details.transaction_number = event.details.transaction_number.clone();
    }

    let shares = draw::first(&hold.shares(), asked);
    let own = WalletId(event.holder.unwrap_or_default());
    for wallet in shares.iter().map(|share| share.wallet).chain([own]) {
        draft.require_unlocked(draft.wallet(wallet).contact)?;
        draft.require_effective(wallet)?;
    }
    points::spend(draft, &shares);
    let_go(draft, id, hold);

    if let Some(group) = hold.group
        && draft.find_member(draft.wallet(own).contact)?.group == Some(group)
    {
        let pool = points::pooled_wallets(draft, group)?;
        draft.event.details.group_balance = Some(points::balance_of(draft, &pool));
    }
    Ok(())
}

/// All of a hold met the rules when it was placed. A part of it must meet them too, or a hold would get round them.
fn check_capture(draft: &Draft, hold: &Event, asked: Option<Amount>) -> Result<Amount, Refusal> {
    let asked = hold.unit.check_at(Field::Amount, asked.unwrap_or(hold.amount))?;
    if asked > hold.amount {
        let problem = format!("must be at most the {} held, and is {asked}", hold.amount);
        return Err(Refusal::bad_amount_at(Field::Amount, problem));
    }
    if asked < hold.amount {
        draft.settings().redemption_rules.admit(&hold.unit, asked)?;
    }
    Ok(asked)
}

/// No lock and no state of a wallet stops a release, since nothing leaves the contact.
pub(super) fn release(draft: &mut Draft, id: EventId) -> Decision {
    let Unended { event, hold } = find_unended(draft, id)?;
    require_in_force(draft, hold)?;
    draft.begin_answer(EventKind::HoldRelease, event, event.amount);
    let_go(draft, id, hold);
    Ok(())
}

/// The points were free from the moment that the time ran out. This says so in the ledger, and tidies the lots.
pub(super) fn lapse(draft: &mut Draft, id: EventId) -> Decision {
    let Unended { event, hold } = find_unended(draft, id)?;
    if !hold.has_lapsed(draft.now) {
        return Err(Refusal::invalid_at(Field::Id, format!("is a hold that lasts until {}", iso(hold.until))).into());
    }
    draft.begin_answer(EventKind::HoldLapse, event, event.amount);
    let_go(draft, id, hold);
    Ok(())
}

/// A hold that no event has ended, though its time may be up.
struct Unended<'a> {
    event: &'a Event,
    hold: &'a Hold,
}

fn find_unended<'a>(draft: &Draft<'a>, id: EventId) -> Result<Unended<'a>, Refusal> {
    let history = &draft.batch.history;
    let not_found = || Refusal::not_found_at(Field::Id, Thing::Hold);
    let event = history.events.get(&id).ok_or_else(not_found)?;
    let hold = event.details.hold.as_ref().ok_or_else(not_found)?;
    let state = match history.answers.get(&id).map(|answered| answered.last_by) {
        None => return Ok(Unended { event, hold }),
        Some(EventKind::Redemption) => "captured",
        Some(EventKind::HoldRelease) => "released",
        Some(_) => "lapsed",
    };
    Err(Refusal::AlreadyDone { what: Thing::Hold, state })
}

fn require_in_force(draft: &Draft, hold: &Hold) -> Result<(), Refusal> {
    if hold.has_lapsed(draft.now) {
        return Err(Refusal::AlreadyDone { what: Thing::Hold, state: "lapsed" });
    }
    Ok(())
}

/// The first event of this kind that has the same reference as the draft's.
fn first_with_reference<'a>(draft: &Draft<'a>, kind: EventKind) -> Option<&'a Event> {
    let history = &draft.batch.history;
    let id = history.references.get(&(kind, draft.event.reference.clone()?))?;
    history.events.get(id)
}

/// A capture has its hold's reference. If a redemption has that already, the same order would be paid for twice.
fn require_reference_free_to_redeem(draft: &Draft) -> Result<(), Refusal> {
    match first_with_reference(draft, EventKind::Redemption).and_then(|first| first.reference.clone()) {
        Some(reference) => Err(Refusal::ReferenceConflict { reference }),
        None => Ok(()),
    }
}

/// A hold keeps its reference for its capture, for as long as it is in force.
pub(super) fn require_reference_not_held(draft: &Draft) -> Result<(), Refusal> {
    let Some(first) = first_with_reference(draft, EventKind::Hold) else { return Ok(()) };
    if find_unended(draft, first.id).is_ok_and(|unended| !unended.hold.has_lapsed(draft.now)) {
        return Err(Refusal::ReferenceConflict { reference: first.reference.clone().unwrap_or_default() });
    }
    Ok(())
}

/// Takes the hold's marks off its lots. What that frees expires at once if its lot has, or else repays any debt.
fn let_go(draft: &mut Draft, id: EventId, hold: &Hold) {
    for share in hold.shares() {
        reservations_mut(draft, share).retain(|reservation| reservation.hold != id);
        draft.expire_if_due(share);
    }
    let wallets: BTreeSet<WalletId> = hold.lots.iter().map(|held| held.wallet).collect();
    for wallet in wallets {
        draft.repay_debts(wallet);
    }
}

/// A change of reservations moves the wallet's time on, as an entry does. Otherwise a server whose clock is behind
/// could capture a hold after another server had found it lapsed, and held its points again.
fn reservations_mut<'d>(draft: &'d mut Draft, share: Share) -> &'d mut Vec<Reservation> {
    draft.wallet_mut(share.wallet).posted_at = Some(draft.now);
    &mut draft.lot_mut(share).reservations
}
