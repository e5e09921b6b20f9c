//! Undoing earlier draws and credits, and repaying the debts that this can leave.

use std::collections::VecDeque;

use super::Draft;
use crate::domain::{draw::Share, *};

/// How much of an earlier movement is undone in all, before this event and after it.
pub(crate) struct Undone {
    pub before: Amount,
    pub after: Amount,
}

impl Undone {
    /// The part that this event undoes.
    pub fn by_this_event(&self) -> Amount {
        self.after - self.before
    }
}

impl Draft<'_> {
    /// The share of an earlier entry, in the wallet that holds its lot. A termination may have moved the lot since.
    pub fn locate(&self, share: Share) -> Result<Share, Refusal> {
        let holds_lot = |id: &WalletId| self.known_wallet(*id).is_some_and(|wallet| wallet.lot(share.lot).is_some());
        if holds_lot(&share.wallet) {
            return Ok(share);
        }
        let mut every_wallet = self.wallets.keys().chain(self.batch.wallets.keys()).copied();
        let wallet = every_wallet.find(holds_lot).ok_or(Refusal::Moved)?;
        Ok(Share { wallet, ..share })
    }

    /// The share, in a wallet that can take entries. A termination leaves empty lots behind, so such a lot is moved
    /// here to the account that took over.
    fn follow_termination(&mut self, share: Share) -> Result<Share, Refusal> {
        let mut share = self.locate(share)?;
        if let Some(account) = self.wallet(share.wallet).account {
            let successor = self.successor(account)?;
            if successor != account {
                let heir = self.receiving_wallet(successor)?;
                self.move_lot(share.lot, share.wallet, heir);
                share.wallet = heir;
            }
        }
        self.require_effective(share.wallet)?;
        Ok(share)
    }

    /// Gives draws back. What returns to a lot repays its debt, and then the lots that repaid its debts, so that the
    /// order of a return and a cancellation makes no difference. What is then left in an expired lot expires at once.
    pub fn restore(&mut self, shares: &[Share], kind: TransactionType) -> Result<(), Refusal> {
        let mut arrivals = VecDeque::new();
        for share in shares {
            let share = self.follow_termination(*share)?;
            self.enter(share.wallet, share.lot, Movement::Restore, kind, share.amount);
            arrivals.push_back(share);
        }
        self.balance_with(Book::Redeemed, kind);

        let mut into_expired_lots: Vec<Share> = Vec::new();
        while let Some(arrival) = arrivals.pop_front() {
            let kept = self.refund_payers(arrival, &mut arrivals)?;
            if let Some(earlier) = into_expired_lots.iter_mut().find(|earlier| earlier.lot == kept.lot) {
                earlier.amount += kept.amount;
            } else if self.lot(kept).terms.has_expired(self.now) {
                into_expired_lots.push(kept);
            }
        }
        // What went to repay a lot's own debt is no longer there to expire, and what a hold needs must stay.
        for share in &mut into_expired_lots {
            share.amount = share.amount.min(self.lot(*share).unheld(self.now));
        }
        into_expired_lots.retain(|share| share.amount.is_positive());
        self.expire(&into_expired_lots);
        Ok(())
    }

    /// Passes what has arrived in a lot on to the lots that repaid its debts, which join `arrivals` in their turn. It
    /// gives the part that stays.
    fn refund_payers(&mut self, arrival: Share, arrivals: &mut VecDeque<Share>) -> Result<Share, Refusal> {
        let mut kept = arrival;
        while let Some(refund) = self.lot_mut(arrival).refund() {
            let payer = Share { wallet: arrival.wallet, lot: refund.lot, amount: refund.amount };
            let payer = self.follow_termination(payer)?;
            self.enter(arrival.wallet, arrival.lot, Movement::Repay, TransactionType::System, -refund.amount);
            self.enter(payer.wallet, payer.lot, Movement::Repay, TransactionType::System, refund.amount);
            kept.amount -= refund.amount;
            arrivals.push_back(payer);
        }
        Ok(kept)
    }

    /// Undoes more of the credit that `entry` made. What has expired unspent is not taken again, though it stops
    /// counting towards a tier. What is held is taken too, and stays reserved, so a capture then leaves a debt. This
    /// gives what it took.
    pub fn take_back(&mut self, entry: &Entry, undone: Undone, kind: TransactionType) -> Result<Amount, Refusal> {
        let Some(share) = entry.share() else { return Ok(Amount::ZERO) };
        let share = self.follow_termination(share)?;
        self.expire_if_due(share);
        let lot = self.lot(share);
        let taken = (undone.after - lot.expired - lot.taken_back).at_least_zero();
        if taken.is_positive() {
            if entry.transaction_type == TransactionType::BackendSpend {
                self.enter(share.wallet, share.lot, Movement::Recall, kind, -taken);
                self.balance_with(Book::Redeemed, kind);
            } else {
                self.enter(share.wallet, share.lot, Movement::TakeBack, kind, -taken);
                self.balance_with(Book::Issued, kind);
            }
        }
        let already_expired = undone.by_this_event() - taken;
        if already_expired.is_positive() && !entry.unit.is_money() {
            self.wallet_mut(share.wallet).lifetime -= already_expired;
            self.event.details.undone_after_expiry.push(Share { amount: already_expired, ..share });
        }
        Ok(taken)
    }

    /// Pays the wallet's debts from the lots that may pay them. Every event ends with this. A debit also begins with
    /// it, because a hold can lapse and free a lot without any event.
    pub fn repay_debts(&mut self, id: WalletId) {
        for debt in self.remainders(id, |lot| lot.remaining.is_negative()) {
            let owed = -debt.amount;
            for paid in draw::first(&self.payers_of(debt), owed) {
                self.enter(id, paid.lot, Movement::Repay, TransactionType::System, -paid.amount);
                self.enter(id, debt.lot, Movement::Repay, TransactionType::System, paid.amount);
                self.lot_mut(debt).repaid_by.push(Repayment { lot: paid.lot, amount: paid.amount });
            }
        }
    }

    /// The lots that may pay a debt, in the order in which they do. A debt of conditioned money is paid first by lots
    /// with the same condition or with "Anywhere", and then by open ones.
    fn payers_of(&self, debt: Share) -> Vec<Share> {
        let wallet = self.wallet(debt.wallet);
        let owed = self.lot(debt);
        // Released money can be paid out. If value that expires repaid it, that value would have been paid out too.
        let was_released = wallet.unit.is_money() && owed.is_open() && owed.amount.is_positive();
        let suits = |lot: &Lot| {
            if lot.is_open() {
                return !was_released || lot.terms.expiry.is_none();
            }
            let condition = lot.terms.condition;
            !owed.is_open() && (condition == owed.terms.condition || condition == self.batch.catalogue.anywhere)
        };
        let may_pay = |lot: &Lot| lot.remaining.is_positive() && !lot.terms.has_expired(self.now) && suits(lot);
        let mut payers = draw::in_order([wallet], may_pay);
        payers.sort_by_key(|(_, lot)| lot.is_open());
        payers.into_iter().map(|(wallet, lot)| Share::unheld_of(wallet, lot, self.now)).collect()
    }
}
