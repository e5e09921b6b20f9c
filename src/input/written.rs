//! An amount as it is written: with thousands separators, either decimal mark, a sign and a currency.

use super::{column::Reading, unreadable::Unreadable};
use crate::domain::{Amount, AmountError, Unit, words};

words!(
    /// What stands before the decimals: `1,234.50` or `1.234,50`.
    DecimalMark { Point, Comma }
);

const MINUS_SIGNS: [char; 3] = ['-', '−', '–'];
const CURRENCY_SIGNS: &str = "$¢£¤¥฿₡₦₩₪₫€₭₮₱₲₴₵₸₹₺₼₽₾￥";

/// The parts of `-€1.234,50`.
pub(super) struct Written<'a> {
    is_negative: bool,
    /// It is empty if no sign, code or name of a unit is written.
    pub unit: &'a str,
    pub number: &'a str,
}

impl<'a> Written<'a> {
    pub fn split(text: &'a str) -> Result<Self, AmountError> {
        let text = text.trim();
        let first_digit = text.find(|c: char| c.is_ascii_digit()).ok_or(AmountError::NotANumber)?;
        let last_digit = text.rfind(|c: char| c.is_ascii_digit()).unwrap_or(first_digit);

        // The point of ".50" is a decimal mark, but that of "Rs.50" is not.
        let mut before = &text[..first_digit];
        if let Some(before_mark) = before.strip_suffix(['.', ','])
            && !before_mark.ends_with(char::is_alphabetic)
        {
            before = before_mark;
        }
        // "12." and "12,-" are whole amounts.
        let mut after = &text[last_digit + 1..];
        if let Some(after_mark) = after.strip_prefix(['.', ',']) {
            after = after_mark.trim_start_matches(MINUS_SIGNS);
        }
        Ok(Self {
            is_negative: is_marked_negative(before, after)?,
            unit: unit_beside(before, after)?,
            number: &text[before.len()..=last_digit],
        })
    }

    /// What it means with each decimal mark that can read it. There is at least one.
    pub fn readings(&self) -> Result<Vec<Reading<DecimalMark, Amount>>, Unreadable> {
        if is_scientific(self.number) {
            return Err(Unreadable::Scientific);
        }
        let mut readings = Vec::new();
        for mark in [DecimalMark::Point, DecimalMark::Comma] {
            if let Some(plain) = mark.plain(self.number) {
                let size: Amount = plain.parse()?;
                readings.push(Reading { style: mark, meaning: if self.is_negative { -size } else { size } });
            }
        }
        if readings.is_empty() { Err(AmountError::NotANumber.into()) } else { Ok(readings) }
    }

    /// Refuses the mark of a unit other than the `expected` one, and any word that is not a unit.
    pub fn check_unit(&self, expected: Option<&Unit>) -> Result<(), Unreadable> {
        let found = self.unit;
        if found.is_empty() || expected.is_some_and(|unit| stands_for(found, unit)) {
            return Ok(());
        }
        let is_some_unit = is_currency_sign(found) || stands_for(found, &Unit::Points) || Unit::named(found).is_money();
        if !is_some_unit {
            return Err(AmountError::NotANumber.into());
        }
        match expected {
            Some(unit) => Err(Unreadable::OtherUnit { found: found.into(), expected: unit.label().into() }),
            None => Ok(()),
        }
    }
}

/// Whether the text on the two sides of a number holds one minus, or an accountant's brackets.
fn is_marked_negative(before: &str, after: &str) -> Result<bool, AmountError> {
    let signs: String = before.chars().chain(after.chars()).filter(|c| is_sign(*c)).collect();
    match signs.replace(MINUS_SIGNS, "-").as_str() {
        "" | "+" => Ok(false),
        "-" => Ok(true),
        "()" if before.contains('(') && after.contains(')') => Ok(true),
        _ => Err(AmountError::NotANumber),
    }
}

/// A unit may stand on either side of a number, but not on both.
fn unit_beside<'a>(before: &'a str, after: &'a str) -> Result<&'a str, AmountError> {
    let without_signs = |side: &'a str| side.trim_matches(|c: char| is_sign(c) || c.is_whitespace());
    match (without_signs(before), without_signs(after)) {
        (unit, "") | ("", unit) => Ok(unit),
        _ => Err(AmountError::NotANumber),
    }
}

/// Whether `text` is like `1.23457E+11`, which is how a spreadsheet saves a long number that it has rounded.
pub fn is_scientific(text: &str) -> bool {
    let Some((mantissa, exponent)) = text.split_once(['e', 'E']) else { return false };
    let is_signed_exponent = exponent.strip_prefix(['+', '-']).is_some_and(is_digits);
    is_signed_exponent && is_digits(&mantissa.replacen(['.', ','], "", 1))
}

fn is_sign(c: char) -> bool {
    MINUS_SIGNS.contains(&c) || "+()".contains(c)
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether `word` is the sign of any currency, alone or after a country's letters, as in "US$".
fn is_currency_sign(word: &str) -> bool {
    let Some(country) = word.strip_suffix(|c| CURRENCY_SIGNS.contains(c)) else { return false };
    country.len() <= 2 && country.bytes().all(|byte| byte.is_ascii_uppercase())
}

/// Whether `word` is the unit's name, code or sign.
fn stands_for(word: &str, unit: &Unit) -> bool {
    let word = word.trim_end_matches('.');
    if word.eq_ignore_ascii_case(unit.as_str()) {
        return true;
    }
    match unit {
        Unit::Points => ["point", "pt", "pts"].iter().any(|name| name.eq_ignore_ascii_case(word)),
        Unit::Money(currency) => {
            let sign = currency.symbol().symbol;
            if word == sign.trim_end_matches('.') {
                return true;
            }
            // The sign may follow any start of the currency's code, so "$", "A$" and "AU$" all stand for AUD.
            let bare_sign = sign.trim_start_matches(|c: char| c.is_ascii_uppercase());
            !bare_sign.is_empty()
                && word.strip_suffix(bare_sign).is_some_and(|start| currency.code().starts_with(start))
        }
        Unit::Alternate(_) => false,
    }
}

impl DecimalMark {
    /// `number` as `1234.50`, if it can be read with this mark.
    pub(super) fn plain(self, number: &str) -> Option<String> {
        let (mark, other_mark) = match self {
            Self::Point => ('.', ','),
            Self::Comma => (',', '.'),
        };
        let (whole, decimals) = number.split_once(mark).unwrap_or((number, "0"));
        let groups: Vec<&str> = match whole.chars().find(|c| !c.is_ascii_digit()) {
            None => vec![whole],
            Some(space) if space.is_whitespace() => whole.split(char::is_whitespace).collect(),
            Some(separator) if separator == other_mark || "'’".contains(separator) => {
                whole.split(separator).collect()
            }
            Some(_) => return None,
        };
        if !are_thousands(&groups) || !is_digits(decimals) {
            return None;
        }
        Some(format!("{}.{decimals}", groups.concat()))
    }
}

/// Whether these are the groups of a whole number's digits. A number with no separator is one group of any length.
fn are_thousands(groups: &[&str]) -> bool {
    let [first, middle @ .., last] = groups else { return true };
    if first.starts_with('0') || last.len() != 3 || !groups.iter().all(|group| is_digits(group)) {
        return false;
    }
    let is_grouped_by = |size: usize| first.len() <= size && middle.iter().all(|group| group.len() == size);
    // India groups by twos above the first thousand.
    is_grouped_by(3) || is_grouped_by(2)
}
