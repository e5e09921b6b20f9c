//! The terms of programmes, spend conditions and limits, in words.

use super::{count, grouped, quantity};
use crate::domain::{EarnRate, ExpiryKind, ExpiryPolicy, LimitRule, Tier, Timing, Unit, text};

/// "2 points per 1 spent", or "5 points per whole 10 spent".
pub fn earn_rate(earn: &EarnRate) -> String {
    let spend = earn.per.map_or_else(|| "1".to_owned(), |block| format!("whole {}", grouped(block)));
    format!("{} per {spend} spent", quantity(&earn.unit, earn.rate))
}

/// "Gold from 1,000 points (×1.5)".
pub fn tier(tier: &Tier) -> String {
    format!("{} from {} (×{})", tier.name, quantity(&Unit::Points, tier.lifetime_points), tier.multiplier)
}

pub fn expiry_policy(policy: &ExpiryPolicy) -> String {
    match (policy.kind, policy.after) {
        (ExpiryKind::Never, _) => "Never".to_owned(),
        (ExpiryKind::Days, days) => format!("After {}", count(days, "day", "days")),
        (ExpiryKind::EndOfMonth, 0) => "At the end of the month".to_owned(),
        (ExpiryKind::EndOfMonth, months) => format!("At month’s end, {} on", count(months, "month", "months")),
    }
}

/// "Sundays" for 1, as a [`Timing`] numbers the days.
pub fn weekdays(day: u32) -> Option<&'static str> {
    let names = ["Sundays", "Mondays", "Tuesdays", "Wednesdays", "Thursdays", "Fridays", "Saturdays"];
    names.get(day.checked_sub(1)? as usize).copied()
}

/// "January" for 1.
pub fn month_of_year(month: u32) -> Option<&'static str> {
    let month = chrono::Month::try_from(u8::try_from(month).ok()?).ok()?;
    Some(month.name())
}

/// "Fridays in May from 17:00 until 19:00".
pub fn timing(timing: &Timing) -> String {
    let mut words = timing.day.and_then(weekdays).unwrap_or("Every day").to_owned();
    if let Some(month) = timing.month.and_then(month_of_year) {
        words += &format!(" in {month}");
    }
    if let Some(start) = &timing.start_time {
        words += &format!(" from {start}");
    }
    if let Some(end) = &timing.end_time {
        words += &format!(" until {end}");
    }
    words
}

/// "Daily debits of at most 100 in all and at least 5 each".
pub fn limit_rule(rule: &LimitRule) -> String {
    let mut bounds = Vec::new();
    if let Some(most) = rule.maximum_amount {
        bounds.push(format!("at most {} in all", grouped(most)));
    }
    if let Some(least) = rule.minimum_amount {
        bounds.push(format!("at least {} each", grouped(least)));
    }
    let covers = text::label(rule.transaction_type).to_lowercase();
    format!("{} {covers}s of {}", text::label(rule.period), bounds.join(" and "))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_timing_names_only_what_it_restricts() {
        let happy_hour = Timing { day: Some(6), month: Some(5), start_time: Some("17:00".into()), end_time: None };
        assert_eq!(timing(&happy_hour), "Fridays in May from 17:00");
        assert_eq!(timing(&Timing::default()), "Every day");
    }
}
