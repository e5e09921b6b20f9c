//! How an amount divides between redemptions, the wallet and the till.

use super::{Amount, Event, EventKind, Movement, ReductionMethod, SaleRecord};

/// What paid for a purchase or one of its lines, or where the money of a return goes.
#[derive(Clone, Copy)]
pub(crate) struct Tender {
    /// The money value of points and alternate currencies.
    pub redeemed: Amount,
    pub wallet: Amount,
    pub till: Amount,
}

impl Tender {
    /// The wallet pays no part of a back-end purchase, since it reimburses what the till has already taken.
    pub fn new(purchase: &Event, whole: Amount, redeemed: Amount, moved_in_wallet: Amount) -> Self {
        let is_back_end = purchase.details.reduction_method == Some(ReductionMethod::BackEnd);
        let wallet = if is_back_end { Amount::ZERO } else { moved_in_wallet };
        Self { redeemed, wallet, till: whole - redeemed - wallet }
    }

    pub fn of_purchase(purchase: &Event) -> Self {
        Self::new(purchase, purchase.amount, purchase.redeemed(), purchase.total(Movement::Draw))
    }

    pub fn of_line(purchase: &Event, sale: &SaleRecord, line: usize) -> Self {
        let drawn = sale.payments.iter().map(|shares| shares.of(line)).sum();
        Self::new(purchase, sale.lines[line].amount, sale.redeemed_for(line), drawn)
    }

    /// `answer` is a return or a cancellation of `purchase`.
    pub fn of_return(purchase: &Event, answer: &Event) -> Self {
        let redeemed = answer.details.returned.as_ref().map(|record| record.redeemed).unwrap_or_default();
        Self::new(purchase, answer.amount, redeemed, answer.total(Movement::Restore))
    }
}

impl Event {
    /// What the till takes for a purchase, or refunds for a return. It is None for any other event.
    pub(crate) fn at_the_till(&self) -> Option<Amount> {
        if self.kind == EventKind::Purchase {
            return Some(Tender::of_purchase(self).till);
        }
        self.details.returned.as_ref().map(|record| record.refund)
    }
}
