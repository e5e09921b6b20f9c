//! How an amount divides between redemptions, the wallet and the till.

use super::{Amount, Event, Movement, ReductionMethod, SaleRecord};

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
    fn new(purchase: &Event, whole: Amount, redeemed: Amount, moved_in_wallet: Amount) -> Self {
        let is_back_end = purchase.details.reduction_method == Some(ReductionMethod::BackEnd);
        let wallet = if is_back_end { Amount::ZERO } else { moved_in_wallet };
        Self { redeemed, wallet, till: whole - redeemed - wallet }
    }

    pub fn of_purchase(purchase: &Event) -> Self {
        let redeemed = purchase.redemptions().iter().map(|paid| paid.value.total()).sum();
        Self::new(purchase, purchase.amount, redeemed, purchase.total(Movement::Draw))
    }

    pub fn of_line(purchase: &Event, sale: &SaleRecord, line: usize) -> Self {
        let redeemed = sale.redemptions.iter().map(|paid| paid.value.of(line)).sum();
        let drawn = sale.payments.iter().map(|shares| shares.of(line)).sum();
        Self::new(purchase, sale.lines[line].amount, redeemed, drawn)
    }

    /// `answer` is a return or a cancellation of `purchase`.
    pub fn of_return(purchase: &Event, answer: &Event) -> Self {
        let reversals = answer.details.returned.iter().flat_map(|record| &record.reversals);
        let reversed = reversals.map(|reversal| reversal.value).sum();
        Self::new(purchase, answer.amount, reversed, answer.total(Movement::Restore))
    }
}
