//! Reading amounts from forms and from the columns of files.

use super::{
    column::Column,
    unreadable::Unreadable,
    written::{DecimalMark, Written},
};
use crate::domain::{Amount, Refusal, Unit};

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

/// Spells an amount so that [`amount`] reads it back: 1.234 becomes `1.2340`. Forms are filled in so.
pub fn spell(amount: Amount) -> String {
    let plain = amount.to_string();
    let unsigned = plain.trim_start_matches('-');
    let could_be_thousands = unsigned.contains('.') && DecimalMark::Comma.plain(unsigned).is_some();
    if could_be_thousands { plain + "0" } else { plain }
}

impl Column<DecimalMark> {
    /// Rules out the mark that `text` cannot have.
    pub fn observe(&mut self, text: &str) {
        if let Ok(written) = Written::split(text)
            && let Ok(readings) = written.readings()
        {
            self.narrow(&readings);
        }
    }

    pub fn read(&self, text: &str, unit: Option<&Unit>) -> Result<Amount, Unreadable> {
        let written = Written::split(text)?;
        let readings = written.readings()?;
        written.check_unit(unit)?;
        self.choose(readings, |amount| spell(*amount))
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
