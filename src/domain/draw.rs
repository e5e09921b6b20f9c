//! Which lots a debit comes from, and which a reversal goes back to.

use serde::{Deserialize, Serialize};

use super::{Amount, Lot, LotId, Timestamp, Wallet, WalletId};

/// An amount taken from, or returned to, one lot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Share {
    pub wallet: WalletId,
    pub lot: LotId,
    pub amount: Amount,
}

impl Share {
    /// All that remains in a lot, which is negative for a debt.
    pub(crate) fn all_of(wallet: &Wallet, lot: &Lot) -> Self {
        Self { wallet: wallet.id, lot: lot.id, amount: lot.remaining }
    }

    /// All that remains in a lot and is not held.
    pub(crate) fn unheld_of(wallet: &Wallet, lot: &Lot, now: Timestamp) -> Self {
        Self { wallet: wallet.id, lot: lot.id, amount: lot.unheld(now) }
    }
}

/// The wallets' lots that pass `eligible`, in draw order: earliest expiry, earliest award,
/// lowest customer id, oldest lot.
pub fn in_order<'a>(
    wallets: impl IntoIterator<Item = &'a Wallet>,
    eligible: impl Fn(&Lot) -> bool,
) -> Vec<(&'a Wallet, &'a Lot)> {
    let mut lots: Vec<(&Wallet, &Lot)> = wallets
        .into_iter()
        .flat_map(|wallet| wallet.lots.iter().map(move |lot| (wallet, lot)))
        .filter(|(_, lot)| eligible(lot))
        .collect();
    lots.sort_unstable_by_key(|(wallet, lot)| (lot.terms.urgency(), wallet.contact, lot.event, lot.id));
    lots
}

/// Up to `wanted` from the spendable lots that pass `eligible`, leaving what is held.
pub fn plan<'a>(
    wallets: impl IntoIterator<Item = &'a Wallet>,
    eligible: impl Fn(&Lot) -> bool,
    wanted: Amount,
    now: Timestamp,
) -> Vec<Share> {
    let lots = in_order(wallets, |lot| lot.is_spendable(now) && eligible(lot));
    take(lots.into_iter().map(|(wallet, lot)| Share::unheld_of(wallet, lot, now)), wanted)
}

/// The next `wanted` of `drawn` to go back, last drawn first, after `returned` has already gone.
pub fn plan_return(drawn: &[Share], returned: Amount, wanted: Amount) -> Vec<Share> {
    let last_first: Vec<Share> = drawn.iter().rev().copied().collect();
    first(&after(&last_first, returned), wanted)
}

/// Up to `wanted` from these shares, in their order.
pub(crate) fn first(shares: &[Share], wanted: Amount) -> Vec<Share> {
    take(shares.iter().copied(), wanted)
}

/// What is left of these shares once their [`first`] `gone` is taken.
pub(crate) fn after(shares: &[Share], mut gone: Amount) -> Vec<Share> {
    let mut left = Vec::new();
    for share in shares {
        let part = gone.min(share.amount);
        gone -= part;
        if part < share.amount {
            left.push(Share { amount: share.amount - part, ..*share });
        }
    }
    left
}

pub fn total(shares: &[Share]) -> Amount {
    shares.iter().map(|share| share.amount).sum()
}

fn take(offered: impl Iterator<Item = Share>, mut wanted: Amount) -> Vec<Share> {
    let mut taken = Vec::new();
    for share in offered.filter(|share| share.amount.is_positive()) {
        if !wanted.is_positive() {
            break;
        }
        let amount = share.amount.min(wanted);
        wanted -= amount;
        taken.push(Share { amount, ..share });
    }
    taken
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::{ContactId, EventId, Expiry, LotTerms, Unit};

    fn at(day: i64) -> Timestamp {
        Timestamp::from_timestamp(day * 86_400, 0).unwrap()
    }

    /// Lots are (amount, awarded on, expires on); today is day 10.
    fn wallet(customer: i64, lots: &[(i64, i64, Option<i64>)]) -> Wallet {
        let mut wallet = Wallet::new(ContactId(customer), None, Unit::Points);
        for &(amount, awarded, expires) in lots {
            let expiry = expires.map(|day| Expiry { at: at(day), day: None });
            let lot = Lot::new(EventId(1), amount.into(), LotTerms { expiry, ..LotTerms::open(at(awarded)) });
            wallet.lots.push(Lot { remaining: amount.into(), ..lot });
        }
        wallet
    }

    fn amounts(shares: &[Share]) -> Vec<String> {
        shares.iter().map(|share| share.amount.to_string()).collect()
    }

    #[test]
    fn draws_by_expiry_then_award_then_customer_then_lot() {
        let pool = [
            wallet(2, &[(7, 1, None), (4, 2, Some(30)), (5, 2, Some(30)), (99, 1, Some(10)), (98, 11, Some(12))]),
            wallet(1, &[(6, 3, Some(30)), (3, 2, Some(30))]),
            wallet(3, &[(2, 1, Some(30)), (1, 9, Some(20))]),
        ];
        assert_eq!(amounts(&plan(&pool, |_| true, 500.into(), at(10))), ["1", "2", "3", "4", "5", "6", "7"]);
    }

    #[test]
    fn returns_last_drawn_first() {
        let pool = [wallet(1, &[(10, 1, Some(20)), (100, 1, Some(21)), (400, 1, Some(22))])];
        let drawn = plan(&pool, |_| true, 350.into(), at(10));
        assert_eq!(amounts(&drawn), ["10", "100", "240"]);
        assert_eq!(amounts(&plan_return(&drawn, 0.into(), 150.into())), ["150"]);
        assert_eq!(amounts(&plan_return(&drawn, 150.into(), 200.into())), ["90", "100", "10"]);
    }
}
