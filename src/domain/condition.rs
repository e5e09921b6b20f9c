//! Spend conditions: where, on what and when commerce value can be spent.

use chrono::{Datelike, NaiveDateTime, Timelike};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Amount, CatalogueId, MerchantId, Refusal, stored_as_json, words};

words!(LabelKind in "label_kind" { Classification, AlternateCurrency, Type, Family, Brand, Category });
words!(ProductScope { Product, Family, Type, Brand, Category });

impl ProductScope {
    /// The kind of label that it names, or None for a product.
    pub fn label_kind(self) -> Option<LabelKind> {
        self.to_string().parse().ok()
    }
}

/// It matches when its merchants, products and timings all do. An empty list matches everything.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Condition {
    pub merchants: Vec<MerchantId>,
    pub products: Vec<ProductChoice>,
    pub timings: Vec<Timing>,
}

stored_as_json!(Condition);

#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
pub struct ProductChoice {
    pub id_type: ProductScope,
    pub id: CatalogueId,
}

/// A window in the organisation's time zone. One that crosses midnight belongs to the day it starts on.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Timing {
    /// 1 to 12.
    pub month: Option<u32>,
    /// 1 (Sunday) to 7.
    pub day: Option<u32>,
    /// `HH:MM`, included.
    pub start_time: Option<String>,
    /// `HH:MM`, excluded.
    pub end_time: Option<String>,
}

const DAY_MINUTES: u32 = 24 * 60;

fn minutes(time: &str) -> Option<u32> {
    let (hours, minutes) = time.trim().split_once(':')?;
    let (hours, minutes): (u8, u8) = (hours.parse().ok()?, minutes.parse().ok()?);
    Some(u32::from(hours) * 60 + u32::from(minutes)).filter(|total| minutes < 60 && *total <= DAY_MINUTES)
}

impl Timing {
    pub fn check(&self) -> Result<(), Refusal> {
        if self.month.is_some_and(|month| !(1..=12).contains(&month)) {
            return Err(Refusal::invalid("timings", "must have a month from 1 to 12"));
        }
        if self.day.is_some_and(|day| !(1..=7).contains(&day)) {
            return Err(Refusal::invalid("timings", "must have a day from 1 (Sunday) to 7"));
        }
        if [&self.start_time, &self.end_time].into_iter().flatten().any(|time| minutes(time).is_none()) {
            return Err(Refusal::invalid("timings", "must have times such as 19:00"));
        }
        let (start, end) = self.window();
        if start == end {
            return Err(Refusal::invalid(
                "timings",
                "must not end when they start; leave the times out for a whole day",
            ));
        }
        Ok(())
    }

    fn window(&self) -> (u32, u32) {
        let read = |time: &Option<String>| time.as_deref().and_then(minutes);
        (read(&self.start_time).unwrap_or(0), read(&self.end_time).unwrap_or(DAY_MINUTES))
    }

    fn includes(&self, time: NaiveDateTime) -> bool {
        let (start, end) = self.window();
        let minute = time.hour() * 60 + time.minute();
        let began = if minute >= start && (minute < end || end < start) {
            Some(time.date())
        } else if end < start && minute < end {
            time.date().pred_opt()
        } else {
            None
        };
        began.is_some_and(|day| {
            self.month.is_none_or(|month| month == day.month())
                && self.day.is_none_or(|weekday| weekday == day.weekday().number_from_sunday())
        })
    }
}

impl Condition {
    /// Whether the place and the local time match. [`Basket::pay`] sees to the products.
    pub fn applies(&self, merchant: Option<MerchantId>, time: NaiveDateTime) -> bool {
        (self.merchants.is_empty() || merchant.is_some_and(|merchant| self.merchants.contains(&merchant)))
            && (self.timings.is_empty() || self.timings.iter().any(|timing| timing.includes(time)))
    }
}

/// A purchase's lines, and how much of each the product-bound lots have paid so far.
pub struct Basket {
    lines: Vec<BasketLine>,
    /// For each lot so far, the lines that it may pay for, with what it pays of each.
    payers: Vec<Vec<(usize, Amount)>>,
}

pub struct BasketLine {
    /// The product, with its type, family, brand and category.
    pub ids: Vec<CatalogueId>,
    pub unpaid: Amount,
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
        let matches = |line: &BasketLine| condition.products.iter().any(|choice| line.ids.contains(&choice.id));
        let lines = self.lines.iter().enumerate().filter(|(_, line)| matches(line));
        self.payers.push(lines.map(|(index, _)| (index, Amount::ZERO)).collect());
        let mut paid = Amount::ZERO;
        while paid < offered {
            let placed = self.place(self.payers.len() - 1, offered - paid, &mut vec![false; self.lines.len()]);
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

    /// One augmenting path of a maximum flow from lots to lines.
    fn place(&mut self, payer: usize, wanted: Amount, seen: &mut [bool]) -> Amount {
        for slot in 0..self.payers[payer].len() {
            let line = self.payers[payer][slot].0;
            if std::mem::replace(&mut seen[line], true) {
                continue;
            }
            let mut room = wanted.min(self.lines[line].unpaid);
            self.lines[line].unpaid -= room;
            for other in (0..self.payers.len()).filter(|other| *other != payer) {
                if room.is_positive() {
                    break;
                }
                if let Some(held) = self.payers[other].iter().position(|(at, paid)| *at == line && paid.is_positive()) {
                    room = self.place(other, wanted.min(self.payers[other][held].1), seen);
                    self.payers[other][held].1 -= room;
                }
            }
            if room.is_positive() {
                self.payers[payer][slot].1 += room;
                return room;
            }
        }
        Amount::ZERO
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_window_includes_its_start_and_may_cross_midnight() {
        let friday_night =
            Timing { day: Some(6), start_time: Some("22:00".into()), end_time: Some("02:00".into()), month: None };
        for (time, expected) in [
            ("2027-01-01T21:59:59", false),
            ("2027-01-01T22:00:00", true),
            ("2027-01-02T01:59:59", true),
            ("2027-01-02T02:00:00", false),
            ("2027-01-01T01:00:00", false),
            ("2027-01-02T22:00:00", false),
        ] {
            assert_eq!(friday_night.includes(time.parse().unwrap()), expected, "{time}");
        }
    }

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
