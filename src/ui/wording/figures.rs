//! Numbers, dates and lists as text.

use std::fmt::Display;

use chrono::NaiveDate;

use crate::domain::{Amount, Calendar, Expiry, Timestamp, Unit, text};

/// The parts that are present, with dots between them.
pub fn dotted(parts: impl IntoIterator<Item = Option<String>>) -> String {
    let present: Vec<String> = parts.into_iter().flatten().collect();
    present.join(" · ")
}

/// `-1234567.5` as `−1,234,567.5`.
pub fn grouped(number: impl Display) -> String {
    let number = number.to_string();
    let (sign, digits) = match number.strip_prefix('-') {
        Some(digits) => ("−", digits),
        None => ("", number.as_str()),
    };
    let (whole, fraction) = digits.split_at(digits.find('.').unwrap_or(digits.len()));
    let mut text = sign.to_owned();
    for (index, digit) in whole.chars().enumerate() {
        let digits_left = whole.len() - index;
        if index > 0 && digits_left % 3 == 0 {
            text.push(',');
        }
        text.push(digit);
    }
    text + fraction
}

/// "1,250 points", for a sentence.
pub fn quantity(unit: &Unit, value: Amount) -> String {
    let plain = unit.quantity(value);
    match plain.split_once(' ') {
        Some((figure, label)) => format!("{} {label}", grouped(figure)),
        None => plain,
    }
}

/// "Points" or "EUR", to begin a sentence or to stand alone.
pub fn unit_name(unit: &Unit) -> String {
    text::capitalise(unit.label())
}

/// "1 member", "1,200 members".
pub fn count(number: impl Display, one: &str, many: &str) -> String {
    let number = grouped(number);
    let noun = if number == "1" { one } else { many };
    format!("{number} {noun}")
}

/// A long code in groups that can be read out: "1234 5678 9012".
pub fn in_fours(code: &str) -> String {
    let characters: Vec<char> = code.chars().collect();
    let groups: Vec<String> = characters.chunks(4).map(String::from_iter).collect();
    groups.join(" ")
}

/// "3 Apr 2027".
pub fn date(day: NaiveDate) -> String {
    day.format("%-d %b %Y").to_string()
}

/// "April 2027".
pub fn month_name(day: NaiveDate) -> String {
    day.format("%B %Y").to_string()
}

/// "3 Apr 2027, 14:05", in the organisation's zone.
pub fn time(calendar: Calendar, at: Timestamp) -> String {
    calendar.local(at).format("%-d %b %Y, %H:%M").to_string()
}

/// "3 Apr 2027", or "Never".
pub fn expiry(calendar: Calendar, expiry: Option<Expiry>) -> String {
    match expiry {
        Some(expiry) => date(calendar.last_day(expiry)),
        None => "Never".to_owned(),
    }
}

/// "Points wallet", "EUR wallet".
pub fn wallet_name(unit: &Unit) -> String {
    format!("{} wallet", unit_name(unit))
}

/// "Wallet ending 1234".
pub fn short_wallet(code: &str) -> String {
    let ending = code.get(code.len().saturating_sub(4)..).unwrap_or(code);
    format!("Wallet ending {ending}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_are_grouped_in_thousands() {
        for (number, expected) in [("0", "0"), ("999", "999"), ("1000.125", "1,000.125"), ("-123456.50", "−123,456.50")]
        {
            assert_eq!(grouped(number), expected);
        }
    }

    #[test]
    fn a_count_is_singular_only_for_one() {
        assert_eq!([0, 1, 1200].map(|number| count(number, "lot", "lots")), ["0 lots", "1 lot", "1,200 lots"]);
    }
}
