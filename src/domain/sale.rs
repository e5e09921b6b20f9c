//! What a purchase stores of its lines: what paid for each, and what each earned.

use serde::{Deserialize, Serialize};

use super::{
    Amount, CatalogueId, Entry, Event, EventId, LineShares, Movement, PromotionId, Timestamp, TransactionType, Unit,
};

/// A purchase of release 0.1.0 has none.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct SaleRecord {
    /// They add up to the purchase's total.
    pub lines: Vec<SoldLine>,
    /// What each of the purchase's draws paid for, in the order of the draws.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub payments: Vec<LineShares>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub redemptions: Vec<SaleRedemption>,
    /// What earned each of the purchase's awards, in the order of their entries.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub awards: Vec<SaleAward>,
    /// The programme gave whole points, so returns undo whole points too.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub whole_points: bool,
    /// When the till says that it happened.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub performed_at: Option<Timestamp>,
}

impl SaleRecord {
    /// The money that redemptions paid of one line.
    pub fn redeemed_for(&self, line: usize) -> Amount {
        self.redemptions.iter().map(|paid| paid.value.of(line)).sum()
    }

    /// Whether the till sent any lines, and not a total alone.
    pub(crate) fn names_goods(&self) -> bool {
        self.lines.iter().any(|line| !line.is_rest)
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct SoldLine {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub product: Option<CatalogueId>,
    /// The product's SKU at the time, or one that the catalogue lacked.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sku: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub description: Option<String>,
    pub quantity: Amount,
    /// The price of the whole quantity, with its tax.
    pub amount: Amount,
    #[serde(skip_serializing_if = "is_zero")]
    pub tax: Amount,
    /// The part of `amount` that earned.
    pub eligible: Amount,
    /// It stands for what the other lines left of the total.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub is_rest: bool,
}

fn is_zero(amount: &Amount) -> bool {
    amount.is_zero()
}

/// A redemption that paid for part of a purchase, less what had been reversed of it by then.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SaleRedemption {
    pub id: EventId,
    pub unit: Unit,
    pub points: LineShares,
    /// How finely its points are split, among the lines and among returns.
    pub decimals: u32,
    /// What those points paid, in the purchase's currency.
    pub value: LineShares,
}

/// The base in one unit, or one promotion's bonus.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SaleAward {
    pub unit: Unit,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub promotion: Option<PromotionName>,
    /// It has a share, if only of zero, for each line that counted towards it.
    pub shares: LineShares,
    /// Only a fixed bonus has this. The bonus stays whole while what is kept of its lines is eligible for this much,
    /// and for more than nothing.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub kept_from: Option<Amount>,
}

/// A promotion, under the name that it had at the time.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PromotionName {
    pub id: PromotionId,
    pub name: String,
}

/// What one event added to, or took off, what a promotion has given.
#[derive(Clone, Copy)]
pub(crate) struct BonusChange {
    pub promotion: PromotionId,
    pub amount: Amount,
}

impl Event {
    /// The money that redemptions paid of a purchase.
    pub fn redeemed(&self) -> Amount {
        self.redemptions().iter().map(|paid| paid.value.total()).sum()
    }

    /// The entry of each award of a purchase, with what earned it if the purchase stores that.
    pub fn awards(&self) -> impl Iterator<Item = (&Entry, Option<&SaleAward>)> {
        let stored = self.details.sale.as_ref().map_or(&[][..], |sale| &sale.awards);
        let entries = self.moved(Movement::Credit).filter(|entry| entry.transaction_type == TransactionType::Award);
        entries.enumerate().map(|(index, entry)| (entry, stored.get(index)))
    }

    /// The redemptions that paid for a purchase.
    pub fn redemptions(&self) -> &[SaleRedemption] {
        self.details.sale.as_ref().map_or(&[], |sale| &sale.redemptions)
    }

    /// The bonuses that a purchase gave, or that a return undid.
    pub(crate) fn bonus_changes(&self) -> Vec<BonusChange> {
        let mut changes = Vec::new();
        for award in self.details.sale.iter().flat_map(|sale| &sale.awards) {
            if let Some(promotion) = &award.promotion {
                changes.push(BonusChange { promotion: promotion.id, amount: award.shares.total() });
            }
        }
        for undone in self.details.returned.iter().flat_map(|returned| &returned.awards) {
            if let Some(promotion) = &undone.promotion {
                changes.push(BonusChange { promotion: promotion.id, amount: -undone.amount });
            }
        }
        changes
    }
}
