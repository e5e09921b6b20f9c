//! Spend conditions: where, on what and when commerce value can be spent.

use chrono::{Datelike, NaiveDate, NaiveDateTime, Timelike};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{CatalogueId, MerchantId, Refusal, stored_as_json, words};

words!(LabelKind in "label_kind" { Classification, AlternateCurrency, Type, Family, Brand, Category });
words!(ProductScope { Product, Family, Type, Brand, Category });

impl ProductScope {
    /// The kind of label that it names, or None for a product.
    pub fn label_kind(self) -> Option<LabelKind> {
        match self {
            Self::Product => None,
            Self::Family => Some(LabelKind::Family),
            Self::Type => Some(LabelKind::Type),
            Self::Brand => Some(LabelKind::Brand),
            Self::Category => Some(LabelKind::Category),
        }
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

const MINUTES_IN_A_DAY: u32 = 24 * 60;

/// Reads `HH:MM` as minutes since midnight, up to and including `24:00`.
fn minute_of_day(time: &str) -> Option<u32> {
    let (hours, minutes) = time.trim().split_once(':')?;
    let hours: u8 = hours.parse().ok()?;
    let minutes: u8 = minutes.parse().ok()?;
    let total = u32::from(hours) * 60 + u32::from(minutes);
    (minutes < 60 && total <= MINUTES_IN_A_DAY).then_some(total)
}

impl Timing {
    pub fn check(&self) -> Result<(), Refusal> {
        if self.month.is_some_and(|month| !(1..=12).contains(&month)) {
            return Err(Refusal::invalid("timings", "must have a month from 1 to 12"));
        }
        if self.day.is_some_and(|day| !(1..=7).contains(&day)) {
            return Err(Refusal::invalid("timings", "must have a day from 1 (Sunday) to 7"));
        }
        if [&self.start_time, &self.end_time].into_iter().flatten().any(|time| minute_of_day(time).is_none()) {
            return Err(Refusal::invalid("timings", "must have times such as 19:00"));
        }
        if self.start_minute() == self.end_minute() {
            return Err(Refusal::invalid(
                "timings",
                "must not end when they start; leave the times out for a whole day",
            ));
        }
        Ok(())
    }

    fn start_minute(&self) -> u32 {
        self.start_time.as_deref().and_then(minute_of_day).unwrap_or(0)
    }

    fn end_minute(&self) -> u32 {
        self.end_time.as_deref().and_then(minute_of_day).unwrap_or(MINUTES_IN_A_DAY)
    }

    fn includes(&self, time: NaiveDateTime) -> bool {
        let Some(day) = self.day_begun(time) else { return false };
        self.month.is_none_or(|month| month == day.month())
            && self.day.is_none_or(|weekday| weekday == day.weekday().number_from_sunday())
    }

    /// If `time` is within the window's hours, the day on which that window began.
    fn day_begun(&self, time: NaiveDateTime) -> Option<NaiveDate> {
        let start = self.start_minute();
        let end = self.end_minute();
        let minute = time.hour() * 60 + time.minute();
        let crosses_midnight = end < start;
        if minute >= start && (minute < end || crosses_midnight) {
            Some(time.date())
        } else if crosses_midnight && minute < end {
            time.date().pred_opt()
        } else {
            None
        }
    }
}

impl Condition {
    /// Whether the place and the local time match. [`Basket::pay`](super::Basket::pay) sees to the products.
    pub fn applies(&self, merchant: Option<MerchantId>, time: NaiveDateTime) -> bool {
        let place_matches =
            self.merchants.is_empty() || merchant.is_some_and(|merchant| self.merchants.contains(&merchant));
        place_matches && (self.timings.is_empty() || self.timings.iter().any(|timing| timing.includes(time)))
    }

    /// Whether it takes a line that has these ids: those of its product and of that product's labels.
    pub(crate) fn takes(&self, ids: &[CatalogueId]) -> bool {
        self.products.is_empty() || self.products.iter().any(|choice| ids.contains(&choice.id))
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
}
