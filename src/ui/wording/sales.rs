//! A sale's lines and awards, and promotions, in words.

use chrono::NaiveTime;

use super::{date, dotted, grouped, name_of, quantity, time, unit_name};
use crate::{
    domain::*,
    services::{catalogue::PromotionRecord, history::names::Names},
};

/// What the line at this index sold.
pub fn item(sale: &SaleRecord, line: usize, names: &Names) -> String {
    let sold = &sale.lines[line];
    if sold.is_rest {
        return "Rest of the purchase".to_owned();
    }
    let product = name_of(names, sold.product.map(|id| id.0)).or(sold.sku.as_ref());
    let description = sold.description.clone().filter(|description| Some(description) != product);
    let words = dotted([product.cloned(), description]);
    if words.is_empty() { format!("Line {}", line + 1) } else { words }
}

/// All that was earned in one unit.
pub struct EarnedInUnit {
    pub unit: Unit,
    pub total: Amount,
    /// Such as "40 base" and "10 Double coffee".
    pub parts: Vec<String>,
}

/// Adds up the `part` of each award, unit by unit.
pub fn earned(awards: &[SaleAward], part: impl Fn(&LineShares) -> Amount) -> Vec<EarnedInUnit> {
    let mut units: Vec<EarnedInUnit> = Vec::new();
    for award in awards {
        let amount = part(&award.shares);
        if amount.is_zero() {
            continue;
        }
        let source = award.promotion.as_ref().map_or("base", |promotion| &promotion.name);
        let words = format!("{} {source}", grouped(award.unit.figure(amount)));
        match units.iter_mut().find(|earned| earned.unit == award.unit) {
            Some(earned) => {
                earned.total += amount;
                earned.parts.push(words);
            }
            None => units.push(EarnedInUnit { unit: award.unit.clone(), total: amount, parts: vec![words] }),
        }
    }
    units
}

/// "Points ×2", or "50 points on 40 or more".
pub fn reward(promotion: &PromotionRecord) -> String {
    let unit = &promotion.unit;
    let gives = match promotion.multiplier {
        Some(multiplier) if unit.is_money() => format!("Cashback ×{multiplier}"),
        Some(multiplier) => format!("{} ×{multiplier}", unit_name(unit)),
        None => quantity(unit, promotion.bonus.unwrap_or_default()),
    };
    match promotion.minimum_amount {
        Some(least) => format!("{gives} for spending {} or more", grouped(least)),
        None => gives,
    }
}

/// "6 Mar 2027 to 7 Mar 2027". The last day is included, and a time is given only if it is not midnight.
pub fn promotion_dates(promotion: &PromotionRecord, calendar: Calendar) -> String {
    let is_midnight = |at: Timestamp| calendar.local(at).time() == NaiveTime::MIN;
    let start = |at: Timestamp| if is_midnight(at) { date(calendar.day(at)) } else { time(calendar, at) };
    let end = |at: Timestamp| {
        if is_midnight(at) { date(calendar.last_day(Expiry { at, day: None })) } else { time(calendar, at) }
    };
    match (promotion.valid_from, promotion.valid_to) {
        (Some(from), Some(to)) => format!("{} to {}", start(from.0), end(to.0)),
        (Some(from), None) => format!("From {}", start(from.0)),
        (None, Some(to)) => format!("Until {}", end(to.0)),
        (None, None) => "No end date".to_owned(),
    }
}
