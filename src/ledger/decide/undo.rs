//! Undoing earlier draws and credits, and repaying the debts that this can leave.

use super::draft::Draft;
use crate::{
    db::column,
    domain::{draw::Share, *},
};

/// How much of a credit is undone in all, before an event and after it.
pub(crate) struct Undone {
    pub before: Amount,
    pub after: Amount,
}

impl Draft<'_> {
    /// The wallet that holds an earlier entry's lot, which a termination may have moved.
    pub fn wallet_holding(&self, share: Share) -> Result<WalletId, Refusal> {
        let ids = [share.wallet].into_iter().filter(|id| self.books.wallets.contains_key(id));
        let mut ids = ids.chain(self.effect.wallets.keys().chain(self.books.wallets.keys()).copied());
        ids.find(|id| self.wallet(*id).lot(share.lot).is_some()).ok_or(Refusal::Moved)
    }

    /// The share, in the wallet that can take it now. An empty lot of a terminated account follows the transfer.
    fn locate(&mut self, share: Share) -> Result<Share, Refusal> {
        let mut home = self.wallet_holding(share)?;
        if let Some(account) = self.wallet(home).account {
            let successor = self.successor(account)?;
            if successor != account {
                let heir = self.receiving_wallet(successor)?;
                self.move_lot(share.lot, home, heir);
                home = heir;
            }
        }
        self.require_effective(home)?;
        Ok(Share { wallet: home, ..share })
    }

    /// Gives draws back. What returns to a lot repays its debt, and then the lots that repaid its debts, so that the
    /// order of a return and a cancellation makes no difference. What is then left in an expired lot expires at once.
    pub fn restore(&mut self, shares: &[Share], kind: TransactionType, against: Book) -> Result<(), Refusal> {
        let mut returned = Vec::new();
        for share in shares {
            let share = self.locate(*share)?;
            self.enter(share.wallet, share.lot, Movement::Restore, kind, share.amount);
            returned.push(share);
        }
        self.balance_with(against, kind);
        let mut lapsed: Vec<Share> = Vec::new();
        let mut next = 0;
        while let Some(mut share) = returned.get(next).copied() {
            while let Some(refund) = self.lot_mut(share).refund() {
                let payer = self.locate(Share { lot: refund.lot, amount: refund.amount, ..share })?;
                self.enter(share.wallet, share.lot, Movement::Repay, TransactionType::System, -refund.amount);
                self.enter(payer.wallet, payer.lot, Movement::Repay, TransactionType::System, refund.amount);
                share.amount -= refund.amount;
                returned.push(payer);
            }
            match lapsed.iter_mut().find(|it| it.lot == share.lot) {
                Some(earlier) => earlier.amount += share.amount,
                None => lapsed.extend(self.lot(share).terms.has_expired(self.now).then_some(share)),
            }
            next += 1;
        }
        lapsed.iter_mut().for_each(|share| share.amount = share.amount.min(self.lot(*share).remaining));
        lapsed.retain(|share| share.amount.is_positive());
        self.expire(&lapsed);
        Ok(())
    }

    /// Undoes more of the credit that `entry` made. What has expired unspent is not taken again, though it stops
    /// counting towards a tier.
    pub fn take_back(&mut self, entry: &Entry, undone: Undone, kind: TransactionType) -> Result<(), Refusal> {
        let Some(share) = entry.share() else { return Ok(()) };
        let share = self.locate(share)?;
        if self.lot(share).is_due(self.now) {
            self.expire(&[Share { amount: self.lot(share).remaining, ..share }]);
        }
        let lot = self.lot(share);
        let taken = (undone.after - lot.expired - lot.taken_back).at_least_zero();
        if taken.is_positive() {
            let (movement, against) = if entry.transaction_type == TransactionType::BackendSpend {
                (Movement::Recall, Book::Redeemed)
            } else {
                (Movement::TakeBack, Book::Issued)
            };
            self.enter(share.wallet, share.lot, movement, kind, -taken);
            self.balance_with(against, kind);
        }
        let expired = undone.after - undone.before - taken;
        if expired.is_positive() && !entry.unit.is_money() {
            self.wallet_mut(share.wallet).lifetime -= expired;
            self.event().details.undone_after_expiry.push(Share { amount: expired, ..share });
        }
        Ok(())
    }

    /// Pays the wallet's debts from the lots that may pay them.
    pub fn repay(&mut self, id: WalletId) {
        let debts = draw::in_order([self.wallet(id)], |lot| lot.remaining.is_negative());
        let debts = column(&debts, |(_, lot)| Share { wallet: id, lot: lot.id, amount: -lot.remaining });
        for debt in debts {
            for paid in draw::first(&self.payers_of(debt), debt.amount) {
                self.enter(id, paid.lot, Movement::Repay, TransactionType::System, -paid.amount);
                self.enter(id, debt.lot, Movement::Repay, TransactionType::System, paid.amount);
                self.lot_mut(debt).repaid_by.push(Repayment { lot: paid.lot, amount: paid.amount });
            }
        }
    }

    /// The lots that may pay a debt, in the order in which they do. A debt of conditioned money is paid first by lots
    /// with the same condition or with "Anywhere", and then by open ones.
    fn payers_of(&self, debt: Share) -> Vec<Share> {
        let owed = self.lot(debt);
        // Released money can be paid out. If value that expires paid for it, that would have been paid out instead.
        let was_released = self.wallet(debt.wallet).unit.is_money() && owed.is_open() && owed.amount.is_positive();
        let suits = |lot: &Lot| match lot.terms.condition {
            None => !was_released || lot.terms.expiry.is_none(),
            condition => {
                !owed.is_open() && (condition == owed.terms.condition || condition == self.books.catalogue.anywhere)
            }
        };
        let may_pay = |lot: &Lot| lot.remaining.is_positive() && !lot.terms.has_expired(self.now) && suits(lot);
        let mut payers = draw::in_order([self.wallet(debt.wallet)], may_pay);
        payers.sort_by_key(|(_, lot)| lot.is_open());
        column(&payers, |(_, lot)| Share { wallet: debt.wallet, lot: lot.id, amount: lot.remaining })
    }
}
