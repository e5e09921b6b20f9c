//! Which lines of a purchase are paid by the lots that are bound to products.
//!
//! A lot may match several lines, and a line several lots. Paying as much as possible is a maximum flow from lots to
//! lines, which is found one augmenting path at a time.

use super::{Amount, CatalogueId, Condition, LineShares};

/// A purchase's lines, and how much of each the product-bound lots have paid so far.
pub struct Basket {
    lines: Vec<BasketLine>,
    /// For each lot so far, its payment towards every line that it matches.
    payers: Vec<Vec<LinePayment>>,
}

pub struct BasketLine {
    /// The product, with its type, family, brand and category.
    pub ids: Vec<CatalogueId>,
    pub unpaid: Amount,
}

#[derive(Clone, Copy)]
struct LinePayment {
    line: usize,
    amount: Amount,
}

impl Basket {
    pub fn new(lines: Vec<BasketLine>) -> Self {
        Self { lines, payers: Vec::new() }
    }

    /// How much of `offered` a lot with this condition can pay. Earlier lots move to other lines
    /// that they match if that makes room, so the order of the lines never changes the result.
    pub fn pay(&mut self, condition: &Condition, offered: Amount) -> Amount {
        if condition.products.is_empty() {
            return offered;
        }
        let matching = self.lines.iter().enumerate().filter(|(_, line)| condition.takes(&line.ids));
        let payer = self.payers.len();
        self.payers.push(matching.map(|(line, _)| LinePayment { line, amount: Amount::ZERO }).collect());

        let mut paid = Amount::ZERO;
        while paid < offered {
            let mut visited = vec![false; self.lines.len()];
            let placed = self.place(payer, offered - paid, &mut visited);
            if placed.is_zero() {
                break;
            }
            paid += placed;
        }
        if paid.is_zero() {
            self.payers.pop();
        }
        paid
    }

    /// What each product-bound lot that paid anything has paid for, in the order in which they paid.
    pub(crate) fn payments(&self) -> impl Iterator<Item = LineShares> {
        self.payers.iter().map(|payments| {
            let paid = payments.iter().filter(|payment| payment.amount.is_positive());
            paid.map(|payment| (payment.line, payment.amount)).collect()
        })
    }

    /// Has `payer` pay up to `wanted` more towards one line that is not yet `visited`, and gives how much it paid.
    fn place(&mut self, payer: usize, wanted: Amount, visited: &mut [bool]) -> Amount {
        for slot in 0..self.payers[payer].len() {
            let line = self.payers[payer][slot].line;
            if visited[line] {
                continue;
            }
            visited[line] = true;
            let mut room = wanted.min(self.lines[line].unpaid);
            self.lines[line].unpaid -= room;
            if !room.is_positive() {
                room = self.make_room(line, payer, wanted, visited);
            }
            if room.is_positive() {
                self.payers[payer][slot].amount += room;
                return room;
            }
        }
        Amount::ZERO
    }

    /// Moves up to `wanted` of another lot's payment off a line that is fully paid, and gives how much it moved.
    fn make_room(&mut self, line: usize, payer: usize, wanted: Amount, visited: &mut [bool]) -> Amount {
        let pays_the_line = |payment: &LinePayment| payment.line == line && payment.amount.is_positive();
        for other in (0..self.payers.len()).filter(|other| *other != payer) {
            let Some(slot) = self.payers[other].iter().position(pays_the_line) else { continue };
            let movable = wanted.min(self.payers[other][slot].amount);
            let moved = self.place(other, movable, visited);
            if moved.is_positive() {
                self.payers[other][slot].amount -= moved;
                return moved;
            }
        }
        Amount::ZERO
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::{ProductChoice, ProductScope};

    #[test]
    fn an_earlier_lot_makes_room_for_a_narrower_one() {
        let (coffee, cake) = (CatalogueId::generate(), CatalogueId::generate());
        let only = |ids: &[CatalogueId]| Condition {
            products: ids.iter().map(|&id| ProductChoice { id_type: ProductScope::Product, id }).collect(),
            ..Condition::default()
        };
        let mut basket = Basket::new([coffee, cake].map(|id| BasketLine { ids: vec![id], unpaid: 5.into() }).into());
        assert_eq!(basket.pay(&only(&[coffee, cake]), 6.into()), 6.into());
        assert_eq!(basket.pay(&only(&[coffee]), 9.into()), 4.into());
        assert_eq!(basket.pay(&only(&[cake]), 9.into()), 0.into());
    }
}
