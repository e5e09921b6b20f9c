//! The line of the liability report on which each journal of a wallet is counted.

#![deny(clippy::wildcard_enum_match_arm, clippy::match_wildcard_for_single_variants)]

use strum::VariantArray;

use super::{Movement, TransactionType, words};

words!(
    /// One of the [`Flows`]. Each journal of a wallet belongs to exactly one.
    Flow { Issued, Redeemed, Reversed, Expired, Adjusted }
);

impl Flow {
    pub(crate) fn of(kind: TransactionType, movement: Movement) -> Self {
        match movement {
            Movement::Credit => Self::of_credit(kind),
            Movement::Draw => Self::of_draw(kind),
            Movement::Expire => Self::Expired,
            Movement::Restore | Movement::Recall => Self::Reversed,
            Movement::TakeBack | Movement::Repay | Movement::HandOver | Movement::Book => Self::Adjusted,
        }
    }

    fn of_credit(kind: TransactionType) -> Self {
        use TransactionType::*;
        match kind {
            Award | TopUp | PassRedemption => Self::Issued,
            System
            | Invoice
            | Payment
            | PaymentCancellation
            | CreditNote
            | Refund
            | Transfer
            | AdHocReturn
            | Spend
            | PurchaseCancellation
            | BackendSpend
            | WalletFee
            | UseWalletFunds
            | AchievementCancellation => Self::Adjusted,
        }
    }

    fn of_draw(kind: TransactionType) -> Self {
        use TransactionType::*;
        match kind {
            Spend | WalletFee | UseWalletFunds => Self::Redeemed,
            System
            | Invoice
            | Payment
            | PaymentCancellation
            | CreditNote
            | Refund
            | TopUp
            | Transfer
            | PassRedemption
            | AdHocReturn
            | Award
            | PurchaseCancellation
            | BackendSpend
            | AchievementCancellation => Self::Adjusted,
        }
    }

    /// Each transaction type and movement that it covers, with a space between them.
    pub(crate) fn pairs(self) -> Vec<String> {
        let mut pairs = Vec::new();
        for &kind in TransactionType::VARIANTS {
            for &movement in Movement::VARIANTS {
                if Self::of(kind, movement) == self {
                    pairs.push(format!("{kind} {movement}"));
                }
            }
        }
        pairs
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_back_end_release_is_neither_issued_nor_redeemed() {
        assert_eq!(Flow::of(TransactionType::BackendSpend, Movement::Draw), Flow::Adjusted);
        assert_eq!(Flow::of(TransactionType::BackendSpend, Movement::Credit), Flow::Adjusted);
        assert_eq!(Flow::Redeemed.pairs(), ["SPEND DRAW", "WALLET_FEE DRAW", "USE_WALLET_FUNDS DRAW"]);
    }
}
