//! What a return stores, and how much of each thing that a purchase did is undone once some of it is returned.
//!
//! Each figure here is a running total. A return undoes the difference between two of them, so however a purchase is
//! split into returns, they add up to it exactly.

use serde::{Deserialize, Serialize};

use super::{
    Amount, CatalogueId, Event, EventId, LineShares, Movement, PromotionName, SaleAward, SaleRecord, SaleRedemption,
    Unit,
};

/// Some of one line, or of one product, that is brought back.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ReturnLine {
    pub goods: Goods,
    /// None is all that is left.
    pub quantity: Option<Amount>,
    /// What the till says that this quantity cost. It only chooses among several lines that have the goods.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub price: Option<Amount>,
}

impl ReturnLine {
    pub fn new(goods: Goods, quantity: Option<Amount>) -> Self {
        Self { goods, quantity, price: None }
    }
}

/// A product or a SKU that is on several lines comes off those at the stated price first, and then in their order.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Goods {
    /// The line's number, counted from 1.
    Line(usize),
    Product(CatalogueId),
    Sku(String),
}

/// A return or a cancellation of release 0.1.0 has none.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct ReturnRecord {
    /// The lines as the request named them, by which its repeat is known.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub asked: Vec<ReturnLine>,
    /// It is empty for a return by amount.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub lines: Vec<ReturnedLine>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub awards: Vec<UndoneAward>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub reversals: Vec<ReturnReversal>,
    /// The part of the amount that redemptions had paid. It is never the till's to refund, even if those points were
    /// reversed before.
    pub redeemed: Amount,
    /// The part of the amount that is the till's to refund.
    pub refund: Amount,
}

impl ReturnRecord {
    /// This leaves out alternate currencies.
    pub fn reversed_points(&self) -> Amount {
        let of_points = self.reversals.iter().filter(|reversal| reversal.unit == Unit::Points);
        of_points.map(|reversal| reversal.amount).sum()
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ReturnedLine {
    /// The index of the purchase's line.
    pub line: usize,
    pub quantity: Amount,
    pub amount: Amount,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct UndoneAward {
    pub unit: Unit,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub promotion: Option<PromotionName>,
    pub amount: Amount,
    /// The part of `amount` that left the wallet. The rest had expired unspent.
    pub taken_back: Amount,
}

/// A reversal that was posted with a return.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ReturnReversal {
    pub id: EventId,
    pub unit: Unit,
    pub amount: Amount,
}

/// How much of one purchase has been returned. Returns by line all come before those by amount.
#[derive(Clone)]
pub struct Returned<'a> {
    purchase: &'a Event,
    sale: &'a SaleRecord,
    /// For each line, the quantity that was returned by line.
    quantities: Vec<Amount>,
    by_line: Amount,
    by_amount: Amount,
}

static NO_LINES: SaleRecord = SaleRecord {
    lines: Vec::new(),
    payments: Vec::new(),
    redemptions: Vec::new(),
    awards: Vec::new(),
    whole_points: false,
    performed_at: None,
};

impl<'a> Returned<'a> {
    /// `returns` are all the events that have answered the purchase.
    pub fn of<'r>(purchase: &'a Event, returns: impl IntoIterator<Item = &'r Event>) -> Self {
        let sale = purchase.details.sale.as_ref().unwrap_or(&NO_LINES);
        let quantities = vec![Amount::ZERO; sale.lines.len()];
        let mut returned = Self { purchase, sale, quantities, by_line: Amount::ZERO, by_amount: Amount::ZERO };
        for earlier in returns {
            let lines = earlier.details.returned.as_ref().map_or(&[][..], |record| &record.lines);
            if lines.is_empty() {
                returned.add_amount(earlier.amount);
            }
            for line in lines {
                returned.add_quantity(line.line, line.quantity);
            }
        }
        returned
    }

    pub(crate) fn add_amount(&mut self, amount: Amount) {
        self.by_amount += amount;
    }

    /// Returns more of one line, and gives the price of that quantity.
    pub(crate) fn add_quantity(&mut self, line: usize, quantity: Amount) -> Amount {
        let before = self.amount_of(line);
        self.quantities[line] += quantity;
        let price = self.amount_of(line) - before;
        self.by_line += price;
        price
    }

    pub fn amount(&self) -> Amount {
        self.by_line + self.by_amount
    }

    /// Whether some was returned by amount, so that nobody knows which goods are left.
    pub fn is_by_amount(&self) -> bool {
        self.by_amount.is_positive()
    }

    pub fn quantity_left(&self, line: usize) -> Amount {
        self.sale.lines[line].quantity - self.quantities[line]
    }

    /// The indexes of the lines that can still be returned by line.
    pub(crate) fn lines_left(&self) -> Vec<usize> {
        if self.is_by_amount() {
            return Vec::new();
        }
        (0..self.sale.lines.len()).filter(|line| self.quantity_left(*line).is_positive()).collect()
    }

    /// Lines that cost nothing do not hold this back.
    fn is_complete(&self) -> bool {
        self.amount() == self.purchase.amount
    }

    /// The part of a line's `share` that belongs to the quantity returned.
    fn part_of(&self, line: usize, share: Amount, decimals: u32) -> Amount {
        share.share(self.quantities[line], self.sale.lines[line].quantity, decimals)
    }

    fn amount_of(&self, line: usize) -> Amount {
        self.part_of(line, self.sale.lines[line].amount, self.purchase.unit.decimals())
    }

    /// `by_line`, and the returns by amount's part of what that leaves of `whole`.
    fn with_returns_by_amount(&self, by_line: Amount, whole: Amount, decimals: u32) -> Amount {
        if self.is_complete() {
            return whole;
        }
        by_line + (whole - by_line).share(self.by_amount, self.purchase.amount - self.by_line, decimals)
    }

    /// How much is undone of an amount that the lines have these `shares` of.
    fn undone(&self, shares: &LineShares, decimals: u32) -> Amount {
        let by_line = shares.iter().map(|(line, share)| self.part_of(line, share, decimals)).sum();
        self.with_returns_by_amount(by_line, shares.total(), decimals)
    }

    /// A purchase of release 0.1.0 has no shares, so the same part of everything is undone.
    pub(crate) fn undone_without_shares(&self, whole: Amount, unit: &Unit) -> Amount {
        self.with_returns_by_amount(Amount::ZERO, whole, unit.decimals())
    }

    pub(crate) fn undone_of_award(&self, award: &SaleAward) -> Amount {
        let Some(least) = award.kept_from else {
            let stays_whole = self.sale.whole_points && !award.unit.is_money();
            return self.undone(&award.shares, if stays_whole { 0 } else { award.unit.decimals() });
        };
        let eligible: LineShares =
            award.shares.iter().map(|(line, _)| (line, self.sale.lines[line].eligible)).collect();
        let kept = eligible.total() - self.undone(&eligible, self.purchase.unit.decimals());
        if kept.is_positive() && kept >= least { Amount::ZERO } else { award.shares.total() }
    }

    pub(crate) fn undone_of_points(&self, paid: &SaleRedemption) -> Amount {
        self.undone(&paid.points, paid.decimals)
    }

    /// What paid for the quantities that were returned by line.
    pub(crate) fn paid_for_lines(&self) -> PaidForLines {
        let decimals = self.purchase.unit.decimals();
        let mut paid = PaidForLines { by_draw: vec![Amount::ZERO; self.sale.payments.len()], redeemed: Amount::ZERO };
        for (line, sold) in self.sale.lines.iter().enumerate() {
            // Each payer takes its part of what the payers before it left. Rounding their parts separately could give
            // back more than the price.
            let mut price = sold.amount;
            let mut returned = self.amount_of(line);
            for (payment, drawn) in self.sale.payments.iter().zip(&mut paid.by_draw) {
                let share = payment.of(line);
                let part = share.share(returned, price, decimals);
                *drawn += part;
                price -= share;
                returned -= part;
            }
            paid.redeemed += self.sale.redeemed_for(line).share(returned, price, decimals);
        }
        paid
    }

    /// How much is undone of all that the purchase drew from its wallet.
    pub(crate) fn undone_of_draws(&self) -> Amount {
        let drawn = self.purchase.total(Movement::Draw);
        self.with_returns_by_amount(self.paid_for_lines().drawn(), drawn, self.purchase.unit.decimals())
    }

    /// How much is undone of the money that redemptions paid. Of the returns by amount, as of each line, they take
    /// their part of what the wallet leaves.
    pub(crate) fn undone_of_redeemed(&self) -> Amount {
        let by_line = self.paid_for_lines();
        let drawn_left = self.purchase.total(Movement::Draw) - by_line.drawn();
        let redeemed_left = self.purchase.redeemed() - by_line.redeemed;
        let price = self.purchase.amount - self.by_line - drawn_left;
        let returned = self.by_amount - (self.undone_of_draws() - by_line.drawn());
        by_line.redeemed + redeemed_left.share(returned, price, self.purchase.unit.decimals())
    }
}

pub(crate) struct PaidForLines {
    /// A figure for each of the purchase's draws.
    pub by_draw: Vec<Amount>,
    pub redeemed: Amount,
}

impl PaidForLines {
    fn drawn(&self) -> Amount {
        self.by_draw.iter().copied().sum()
    }
}
