//! Returns and cancellations, which undo their share of what paid for a purchase, and of what it released and earned.

mod goods;
mod wallet;

use std::collections::BTreeMap;

use uuid::Uuid;

use super::points;
use crate::{
    domain::{field::Field, tender::Tender, *},
    ledger::decide::draft::{Decision, Draft, Undone},
};

/// One return or cancellation of a purchase.
struct Return<'a> {
    purchase: &'a Event,
    before: Returned<'a>,
    after: Returned<'a>,
    record: ReturnRecord,
}

fn already_returned() -> Refusal {
    Refusal::AlreadyDone { what: Thing::Purchase, state: "cancelled or returned in full" }
}

pub(super) fn return_part(draft: &mut Draft, id: EventId, amount: Amount) -> Decision {
    let purchase = draft.find_earlier(id, Thing::Purchase)?;
    purchase.unit.check_at(Field::Amount, amount)?;
    draft.guard_reference(EventKind::Return, |first| first.answers == Some(id) && first.amount == amount)?;
    Return::by_amount(draft, purchase, amount)?.post(draft, EventKind::Return)
}

/// Returns all that is left, under a reference of its own.
pub(super) fn return_rest(draft: &mut Draft, id: EventId) -> Decision {
    let purchase = draft.find_earlier(id, Thing::Purchase)?;
    let history = &draft.batch.history;
    let remaining = history.unanswered(purchase);
    let last_return = history.returns_of(id).last().map(|last| last.id);
    draft.guard_reference(EventKind::Return, |first| Some(first.id) == last_return && remaining.is_zero())?;
    Return::by_amount(draft, purchase, remaining)?.post(draft, EventKind::Return)
}

pub(super) fn cancel(draft: &mut Draft, id: EventId) -> Decision {
    let purchase = draft.find_earlier(id, Thing::Purchase)?;
    let remaining = draft.batch.history.unanswered(purchase);
    Return::by_amount(draft, purchase, remaining)?.post(draft, EventKind::PurchaseCancellation)
}

/// If `amount` is given, it must be what the lines come to.
pub(super) fn return_lines(draft: &mut Draft, id: EventId, asked: &[ReturnLine], amount: Option<Amount>) -> Decision {
    let purchase = draft.find_earlier(id, Thing::Purchase)?;
    draft.guard_reference(EventKind::Return, |first| {
        let has_same_lines = first.details.returned.as_ref().is_some_and(|returned| returned.asked == asked);
        first.answers == Some(id) && has_same_lines && amount.is_none_or(|amount| amount == first.amount)
    })?;
    let returning = Return::by_line(draft, purchase, asked)?;
    if let Some(amount) = amount
        && amount != returning.amount()
    {
        let price = purchase.unit.figure(returning.amount());
        let problem = format!("must be {price}, the price of what is returned, or be left out; it is {amount}");
        return Err(Refusal::bad_amount_at(Field::Amount, problem).into());
    }
    returning.post(draft, EventKind::Return)
}

impl<'a> Return<'a> {
    /// A return of nothing as yet.
    fn new(draft: &Draft, purchase: &'a Event) -> Self {
        let before = Returned::of(purchase, draft.batch.history.returns_of(purchase.id));
        Self { purchase, after: before.clone(), before, record: ReturnRecord::default() }
    }

    fn by_amount(draft: &Draft, purchase: &'a Event, asked: Amount) -> Result<Self, Refusal> {
        let remaining = draft.batch.history.unanswered(purchase);
        if remaining.is_zero() {
            return Err(already_returned());
        }
        if asked > remaining {
            return Err(Refusal::ExceedsRemaining { unit: purchase.unit.clone(), remaining, asked });
        }
        let mut returning = Self::new(draft, purchase);
        returning.after.add_amount(asked);
        Ok(returning)
    }

    fn by_line(draft: &Draft, purchase: &'a Event, asked: &[ReturnLine]) -> Result<Self, Refusal> {
        let mut returning = Self::new(draft, purchase);
        let lines = purchase.details.sale.as_ref().map_or(0, |sale| sale.lines.len());
        let has_goods_left = (0..lines).any(|line| returning.before.quantity_left(line).is_positive());
        // A free line can still come back after everything that was paid for.
        let is_all_paid_back = draft.batch.history.unanswered(purchase).is_zero();
        if is_all_paid_back && (returning.before.is_by_amount() || !has_goods_left) {
            return Err(already_returned());
        }
        let Some(sale) = &purchase.details.sale else { return Err(Refusal::PurchaseHasNoLines) };
        if returning.before.is_by_amount() {
            return Err(Refusal::ReturnedByAmount);
        }
        if asked.is_empty() {
            return Err(Refusal::required_at(Field::Basket));
        }
        returning.record.lines = goods::take(sale, &purchase.unit, asked, &mut returning.after)?;
        returning.record.asked = asked.to_vec();
        Ok(returning)
    }

    fn amount(&self) -> Amount {
        self.after.amount() - self.before.amount()
    }

    /// How much of something is undone before this return and after it.
    fn undone(&self, of: impl Fn(&Returned<'a>) -> Amount) -> Undone {
        Undone { before: of(&self.before), after: of(&self.after) }
    }

    fn post(mut self, draft: &mut Draft, kind: EventKind) -> Decision {
        let purchase = self.purchase;
        if let Some(account) = purchase.holder {
            // This refuses a return to an account that was terminated with no other to take over.
            draft.successor(AccountId(account))?;
        }
        // Points come back before any are taken away, so that no debt arises that the return itself would repay.
        let warnings = self.reverse_redemptions(draft)?;

        draft.begin_answer(kind, purchase, self.amount());
        let mut transaction_type = TransactionType::PurchaseCancellation;
        if kind == EventKind::Return {
            transaction_type = TransactionType::AdHocReturn;
            if let Some(reference) = &draft.note.reference {
                draft.event.reference = Some(reference.clone());
                draft.event.details.has_own_reference = true;
            }
        }
        self.undo_spending(draft, transaction_type)?;
        self.undo_awards(draft, transaction_type)?;
        draft.event.details.warnings.extend(warnings);
        draft.event.details.warnings.extend(debt_warnings(&draft.event));
        let restored = self.undone(Returned::undone_of_draws).by_this_event();
        self.record.redeemed = self.undone(Returned::undone_of_redeemed).by_this_event();
        self.record.refund = Tender::new(purchase, self.amount(), self.record.redeemed, restored).till;
        draft.event.details.returned = Some(self.record);
        Ok(())
    }

    /// Each is an ordinary reversal, which the settings that limit reversals do not stop. This gives a warning for
    /// any points that are due and cannot be spent again.
    fn reverse_redemptions(&mut self, draft: &mut Draft) -> Result<Vec<String>, Refusal> {
        let history = &draft.batch.history;
        let mut warnings = Vec::new();
        for paid in self.purchase.redemptions() {
            let redemption = &history.events[&paid.id];
            let due = self.undone(|returned| returned.undone_of_points(paid)).by_this_event();
            let amount = due.min(history.unanswered(redemption));
            if amount < due {
                let (missing, code) = (paid.unit.quantity(due - amount), paid.id.code());
                warnings.push(format!("{missing} of redemption {code} went back earlier, by a reversal"));
            }
            if amount.is_zero() {
                continue;
            }
            let reversal = draft.precede(|draft| {
                draft.event.details.for_return_of = Some(self.purchase.id);
                points::give_back(draft, redemption, amount)
            })?;
            warnings.extend(expired_warning(reversal));
            self.record.reversals.push(ReturnReversal { id: reversal.id, unit: paid.unit.clone(), amount });
        }
        Ok(warnings)
    }

    /// Refills the lots that paid, and takes back as much of what a back-end purchase released.
    fn undo_spending(&self, draft: &mut Draft, kind: TransactionType) -> Result<(), Refusal> {
        let purchase = self.purchase;
        let undone = self.undone(Returned::undone_of_draws);
        let shares = if self.record.lines.is_empty() {
            wallet::least_free_first(draft, purchase, undone.by_this_event())?
        } else {
            wallet::paid_for_goods(purchase, &self.before, &self.after)
        };
        draft.restore(&shares, kind)?;
        draft.event.details.warnings.extend(expired_warning(&draft.event));
        let mut credits = purchase.moved(Movement::Credit);
        if let Some(release) = credits.find(|entry| entry.transaction_type == TransactionType::BackendSpend) {
            draft.take_back(release, undone, kind)?;
        }
        Ok(())
    }

    fn undo_awards(&mut self, draft: &mut Draft, kind: TransactionType) -> Result<(), Refusal> {
        for (entry, award) in self.purchase.awards() {
            let undone = self.undone(|returned| match award {
                Some(award) => returned.undone_of_award(award),
                None => returned.undone_without_shares(entry.amount, &entry.unit),
            });
            let amount = undone.by_this_event();
            let taken_back = draft.take_back(entry, undone, kind)?;
            if amount.is_positive() {
                let promotion = award.and_then(|award| award.promotion.clone());
                self.record.awards.push(UndoneAward { unit: entry.unit.clone(), promotion, amount, taken_back });
            }
        }
        Ok(())
    }
}

/// The event has so far only given value back.
fn expired_warning(event: &Event) -> Option<String> {
    let expired = event.total(Movement::Expire);
    expired
        .is_positive()
        .then(|| format!("{} had expired before going back, and cannot be spent", event.unit.quantity(expired)))
}

/// One for each wallet that the event has left below zero, by taking back what was already spent.
fn debt_warnings(event: &Event) -> Vec<String> {
    // A wallet's later entries take the place of its earlier ones.
    let last_by_wallet: BTreeMap<Option<Uuid>, &Entry> =
        event.moved(Movement::TakeBack).map(|entry| (entry.holder, entry)).collect();
    let mut warnings = Vec::new();
    for entry in last_by_wallet.into_values() {
        if let Some(balance) = entry.balance_after.filter(|balance| balance.is_negative()) {
            let debt = entry.unit.quantity(-balance);
            warnings.push(format!("what the purchase gave was already spent, so the customer owes {debt}"));
        }
    }
    // The wallets' ids are in no useful order.
    warnings.sort();
    warnings
}
