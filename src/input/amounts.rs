//! Amounts with thousands separators, either decimal mark, and currency signs.

use super::{Column, Readings, Unreadable};
use crate::domain::{Amount, AmountError, Refusal, Unit, words};

words!(
    /// What stands before the decimals: `1,234.50` or `1.234,50`.
    DecimalMark { Point, Comma }
);

const MINUS_SIGNS: [char; 3] = ['-', '−', '–'];
const CURRENCY_SIGNS: &str = "$¢£¤¥฿₡₦₩₪₫€₭₮₱₲₴₵₸₹₺₼₽₾￥";

/// Reads an amount typed into a form. It may carry any currency's sign or code.
pub fn amount(field: &str, text: &str) -> Result<Amount, Refusal> {
    in_a_form(field, text, None)
}

/// Reads an amount typed into a form, refusing the sign or code of a unit other than `unit`.
pub fn amount_in(field: &str, text: &str, unit: &Unit) -> Result<Amount, Refusal> {
    in_a_form(field, text, Some(unit))
}

/// Reads a number of no unit typed into a form, refusing the sign or code of any.
pub(crate) fn number(field: &str, text: &str) -> Result<Amount, Refusal> {
    let number = in_a_form(field, text, None)?;
    match Written::split(text) {
        Ok(Written { unit, .. }) if !unit.is_empty() => {
            Err(Refusal::bad_amount(field, format!("must be a plain number, without {unit}")))
        }
        _ => Ok(number),
    }
}

/// Reads a percentage or a multiplier typed into a form, with or without its `sign`.
pub(crate) fn ratio(field: &str, text: &str, sign: char) -> Result<Amount, Refusal> {
    let text = text.trim().trim_matches(sign);
    // The screens print no ratio in thousands, so 1,125 stays ambiguous.
    if text.contains(',') {
        let read = Column::<DecimalMark>::default().read(text, None);
        read.map_err(|why| Refusal::bad_amount(field, why.in_a_form()))?;
    }
    number(field, text)
}

fn in_a_form(field: &str, text: &str, unit: Option<&Unit>) -> Result<Amount, Refusal> {
    if text.trim().is_empty() {
        return Err(Refusal::required(field));
    }
    let read = match Column::<DecimalMark>::default().read(text, unit) {
        Err(ambiguous @ Unreadable::Ambiguous(_)) => as_printed(text, unit).ok_or(ambiguous),
        read => read,
    };
    read.map_err(|why| Refusal::bad_amount(field, why.in_a_form()))
}

/// What an ambiguous text means, if the screens print some amount just so. They print `1,500` and `1.125 points`,
/// but never `1.500 points` or `1.125 GBP`, which are more likely to be someone's thousands.
fn as_printed(text: &str, unit: Option<&Unit>) -> Option<Amount> {
    let number = Written::split(text).ok()?.number;
    let amount = Column::stated(DecimalMark::Point).read(text, unit).ok()?;
    let Some((_, decimals)) = number.split_once('.') else { return Some(amount) };
    let is_printed = match unit {
        Some(unit) if unit.is_money() => decimals.len() == unit.decimals() as usize,
        _ => !decimals.ends_with('0'),
    };
    is_printed.then_some(amount)
}

/// Spells an amount so that [`amount`] reads it back: 1.234 becomes `1.2340`. For filling in forms.
pub fn spell(amount: Amount) -> String {
    let plain = amount.to_string();
    let unsigned = plain.trim_start_matches('-');
    if unsigned.contains('.') && DecimalMark::Comma.plain(unsigned).is_some() { plain + "0" } else { plain }
}

/// Whether `text` is like `1.23457E+11`, which is how a spreadsheet saves a long number that it has rounded.
pub fn is_scientific(text: &str) -> bool {
    let Some((mantissa, exponent)) = text.split_once(['e', 'E']) else { return false };
    exponent.strip_prefix(['+', '-']).is_some_and(is_digits) && is_digits(&mantissa.replacen(['.', ','], "", 1))
}

impl Column<DecimalMark> {
    /// Rules out the mark that `text` cannot have.
    pub fn observe(&mut self, text: &str) {
        self.narrow(&Written::split(text).and_then(|written| written.readings()).unwrap_or_default());
    }

    pub fn read(&self, text: &str, unit: Option<&Unit>) -> Result<Amount, Unreadable> {
        let written = Written::split(text)?;
        let readings = written.readings()?;
        written.check_unit(unit)?;
        self.settle(readings, |amount| spell(*amount))
    }
}

/// The parts of `-€1.234,50`.
struct Written<'a> {
    negative: bool,
    unit: &'a str,
    number: &'a str,
}

impl<'a> Written<'a> {
    fn split(text: &'a str) -> Result<Self, Unreadable> {
        let text = text.trim();
        let first = text.find(|c: char| c.is_ascii_digit()).ok_or(AmountError::NotANumber)?;
        let last = text.rfind(|c: char| c.is_ascii_digit()).unwrap_or(first);
        // The point of ".50" is a decimal mark, but that of "Rs.50" is not.
        let bare_mark = text[..first].strip_suffix(['.', ',']).filter(|before| !before.ends_with(char::is_alphabetic));
        let start = bare_mark.map_or(first, str::len);
        let (before, after) = (&text[..start], &text[last + 1..]);
        // "12." and "12,-" are whole amounts.
        let after = after.strip_prefix(['.', ',']).map_or(after, |rest| rest.trim_start_matches(MINUS_SIGNS));

        let signs = String::from_iter(before.chars().chain(after.chars()).filter(|c| is_sign(*c)));
        let negative = match signs.replace(MINUS_SIGNS, "-").as_str() {
            "" | "+" => false,
            "-" => true,
            "()" if before.contains('(') && after.contains(')') => true,
            _ => return Err(AmountError::NotANumber.into()),
        };
        let unit = match [before, after].map(|part| part.trim_matches(|c: char| is_sign(c) || c.is_whitespace())) {
            [unit, ""] | ["", unit] => unit,
            _ => return Err(AmountError::NotANumber.into()),
        };
        Ok(Self { negative, unit, number: &text[start..=last] })
    }

    fn readings(&self) -> Result<Readings<DecimalMark, Amount>, Unreadable> {
        if is_scientific(self.number) {
            return Err(Unreadable::Scientific);
        }
        let mut readings = Vec::new();
        for mark in [DecimalMark::Point, DecimalMark::Comma] {
            if let Some(plain) = mark.plain(self.number) {
                let size: Amount = plain.parse()?;
                readings.push((mark, if self.negative { -size } else { size }));
            }
        }
        if readings.is_empty() { Err(AmountError::NotANumber.into()) } else { Ok(readings) }
    }

    fn check_unit(&self, expected: Option<&Unit>) -> Result<(), Unreadable> {
        let found = self.unit;
        if found.is_empty() || expected.is_some_and(|unit| names(found, unit)) {
            return Ok(());
        }
        let sign = found.strip_suffix(|c| CURRENCY_SIGNS.contains(c)).is_some_and(is_country_prefix);
        match (sign || names(found, &Unit::Points) || Unit::named(found).is_money(), expected) {
            (true, None) => Ok(()),
            (true, Some(unit)) => Err(Unreadable::OtherUnit { found: found.into(), expected: unit.label().into() }),
            (false, _) => Err(AmountError::NotANumber.into()),
        }
    }
}

fn is_sign(c: char) -> bool {
    MINUS_SIGNS.contains(&c) || "+()".contains(c)
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// The "US" of "US$", or nothing.
fn is_country_prefix(text: &str) -> bool {
    text.len() <= 2 && text.bytes().all(|byte| byte.is_ascii_uppercase())
}

/// Whether `word` is the unit's name, code or sign.
fn names(word: &str, unit: &Unit) -> bool {
    let word = word.trim_end_matches('.');
    word.eq_ignore_ascii_case(unit.as_str())
        || match unit {
            Unit::Points => ["point", "pt", "pts"].iter().any(|name| name.eq_ignore_ascii_case(word)),
            Unit::Money(currency) => {
                let sign = currency.symbol().symbol;
                let short = sign.trim_start_matches(|c: char| c.is_ascii_uppercase());
                word == sign.trim_end_matches('.')
                    || !short.is_empty()
                        && word.strip_suffix(short).is_some_and(|land| currency.code().starts_with(land))
            }
            Unit::Alternate(_) => false,
        }
}

impl DecimalMark {
    /// `number` as `1234.50`, if it can be read with this mark.
    fn plain(self, number: &str) -> Option<String> {
        let (mark, other) = if self == Self::Point { ('.', ',') } else { (',', '.') };
        let (whole, decimals) = number.split_once(mark).unwrap_or((number, "0"));
        let groups: Vec<&str> = match whole.chars().find(|c| !c.is_ascii_digit()) {
            None => vec![whole],
            Some(space) if space.is_whitespace() => whole.split(char::is_whitespace).collect(),
            Some(separator) if separator == other || "'’".contains(separator) => whole.split(separator).collect(),
            Some(_) => return None,
        };
        let grouped = match groups[..] {
            // India groups by twos above the first thousand.
            [first, ref middle @ .., last] => [3, 2].into_iter().any(|size| {
                groups.iter().all(|group| is_digits(group))
                    && !first.starts_with('0')
                    && first.len() <= size
                    && middle.iter().all(|group| group.len() == size)
                    && last.len() == 3
            }),
            _ => true,
        };
        (grouped && is_digits(decimals)).then(|| format!("{}.{decimals}", groups.concat()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(column: &Column<DecimalMark>, text: &str) -> String {
        column.read(text, None).map_or_else(|why| why.to_string(), |amount| amount.to_string())
    }

    #[test]
    fn reads_every_spelling_of_an_amount() {
        for (expected, spellings) in [
            ("1234.5", &["1234.50", "1234,5", "1,234.50", "1.234,50", "1 234,50", "1\u{a0}234,5", "1’234.50"][..]),
            ("1234.5", &["€1.234,50", "1\u{202f}234,50 €", "EUR 1,234.50", "US$1234.5", " +1234.5 ", "1234.5 pts"]),
            ("1234567", &["1,234,567", "1.234.567", "12,34,567", "1'234'567", "001234567", "1234567,-", "1234567."]),
            ("-12.5", &["-12.5", "−12,50", "(12.50)", "12.50-", "-$12.50", "$-12.50", "($12.50)"]),
            ("0.5", &[".5", ",50", "0.500", "0,500", "£.50"]),
        ] {
            for text in spellings {
                assert_eq!(read(&Column::default(), text), expected, "{text}");
            }
        }
    }

    #[test]
    fn refuses_what_is_not_one_amount() {
        for text in ["ten", "1,23,4", "1.2.3", "12 50", "1,234 567", "--5", "5-6", "10k", "5%", "(5", "€5$", "1e3"] {
            assert_eq!(read(&Column::default(), text), "must be a number, such as 12.50", "{text}");
        }
        assert_eq!(Column::<DecimalMark>::default().read("1,23457E+11", None), Err(Unreadable::Scientific));
    }

    #[test]
    fn a_form_offers_both_meanings_in_a_spelling_that_it_accepts() {
        let refusal = amount_in("amount", "1.234", &Unit::named("EUR")).unwrap_err();
        assert_eq!(refusal.to_string(), "amount could mean 1.2340 or 1234; type the one that you mean");
        assert_eq!(amount("amount", "1.2340"), Ok(Amount::new(1234, 3)));
        assert_eq!(amount("amount", " "), Err(Refusal::required("amount")));
    }

    #[test]
    fn a_form_reads_the_spelling_that_the_screens_print() {
        for (text, unit, expected) in [
            ("1,000", "POINTS", "1000"),
            ("12,500 points", "POINTS", "12500"),
            ("−1,250", "GBP", "-1250"),
            ("1.125", "POINTS", "1.125"),
            ("1.500 KWD", "KWD", "1.5"),
            ("4,50", "GBP", "4.5"),
        ] {
            assert_eq!(amount_in("amount", text, &Unit::named(unit)).unwrap().to_string(), expected, "{text}");
        }
        for (text, unit) in [("1.000", "POINTS"), ("12.500", "GBP"), ("1.234", "JPY")] {
            let refusal = amount_in("amount", text, &Unit::named(unit)).unwrap_err();
            assert!(refusal.to_string().contains("could mean"), "{text}");
        }
    }

    #[test]
    fn a_ratio_may_have_its_own_sign_and_no_other() {
        assert_eq!(ratio("share", "2.5 %", '%'), Ok(Amount::new(25, 1)));
        assert_eq!(ratio("times", "×1.125", '×'), Ok(Amount::new(1125, 3)));
        assert_eq!(ratio("share", "£5", '%').unwrap_err().to_string(), "share must be a plain number, without £");
        assert!(ratio("times", "1,125", '×').unwrap_err().to_string().contains("could mean"));
    }

    #[test]
    fn a_sign_must_be_the_units_own() {
        for (text, unit) in [("€5", "EUR"), ("5 eur", "EUR"), ("$5", "USD"), ("US$5", "USD"), ("5 stars", "Stars")] {
            assert_eq!(amount_in("amount", text, &Unit::named(unit)), Ok(5.into()), "{text}");
        }
        for (text, unit, expected) in [("$5", "EUR", "$, not EUR"), ("5 GBP", "POINTS", "GBP, not points")] {
            let refusal = amount_in("amount", text, &Unit::named(unit)).unwrap_err();
            assert_eq!(refusal.to_string(), format!("amount is marked {expected}"));
        }
    }

    #[test]
    fn other_values_settle_a_column() {
        for (others, expected) in [
            (&["20", "2.500", "n/a"][..], "could mean 1 or 1000"),
            (&["20", "12,50"], "1000"),
            (&["1.200.000"], "1000"),
            (&["0.125"], "1"),
            (&["12,50", "12.50"], "could mean 1 or 1000"),
        ] {
            let mut column = Column::<DecimalMark>::default();
            others.iter().for_each(|text| column.observe(text));
            assert_eq!(read(&column, "1.000"), expected, "{others:?}");
        }
    }

    #[test]
    fn a_stated_mark_holds_for_every_value() {
        let column = Column::stated(DecimalMark::Comma);
        assert_eq!(read(&column, "1.000"), "1000");
        assert_eq!(column.read("12.50", None), Err(Unreadable::OtherStyle));
    }
}
