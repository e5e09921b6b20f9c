//! Seeded property tests of the parsers of amounts and dates.

use chrono::{Days, NaiveDate};
use proptest::{prelude::*, sample::select, test_runner::RngSeed};
use rust_decimal::Decimal;

use super::*;
use crate::domain::{Amount, Calendar, When};

const AMOUNT_LIKE: &str = "[-+(€$ ]{0,2}[0-9.,' \u{a0}]{0,34}([eE][-+]?[0-9]{1,11})?[-)€k ]{0,2}";
const DATE_LIKE: &str = "[-+]?[0-9]{1,6}[-/. ]([0-9]{1,2}|Mar|août|年)[-/. ][0-9]{1,4}([T ][0-9]{1,2}:[0-9:.]{2,9}(Z|[-+ ][0-9:]{2,5}| pm)?)?";

fn calendars() -> impl Strategy<Value = Calendar> {
    select(&["UTC", "Pacific/Kiritimati", "America/Santiago"][..]).prop_map(|zone| zone.parse().unwrap())
}

fn amounts() -> impl Strategy<Value = Amount> {
    (prop_oneof![-999_999..999_999_i64, -999_999_999_999..999_999_999_999_i64], 0..=3_u32)
        .prop_map(|(digits, decimals)| Amount::new(digits, decimals))
}

fn grouped(amount: Amount, separator: &str, mark: &str) -> String {
    let plain = amount.abs().to_string();
    let (whole, decimals) = match plain.split_once('.') {
        Some((whole, decimals)) => (whole, format!("{mark}{decimals}")),
        None => (plain.as_str(), String::new()),
    };
    let groups: Vec<_> = whole.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    format!("{}{}{decimals}", if amount.is_negative() { "-" } else { "" }, groups.join(separator))
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn an_amount_is_read_rightly_or_called_ambiguous(
        value in amounts(),
        separator in select(&["", " ", "\u{202f}", "'", "other"][..]),
        (style, mark, other) in select(&[(DecimalMark::Point, ".", ","), (DecimalMark::Comma, ",", ".")][..]),
    ) {
        let text = grouped(value, &separator.replace("other", other), mark);
        prop_assert_eq!(Column::stated(style).read(&text, None), Ok(value));
        match Column::<DecimalMark>::default().read(&text, None) {
            Err(Unreadable::Ambiguous(meanings)) => prop_assert!(meanings.contains(&spell(value))),
            read => prop_assert_eq!(read, Ok(value)),
        }
        prop_assert_eq!(amount("amount", &spell(value)), Ok(value));
    }

    #[test]
    fn whatever_is_read_as_an_amount_keeps_its_digits(text in prop_oneof![AMOUNT_LIKE, "\\PC{0,12}"]) {
        let digits = |text: &str| text.replace(|c: char| !c.is_ascii_digit(), "").trim_matches('0').to_owned();
        if let Ok(value) = amount("amount", &text) {
            prop_assert_eq!(digits(&value.to_string()), digits(&text));
        }
        if let Ok(value) = text.parse::<Amount>() {
            prop_assert_eq!(value.to_string().parse(), Ok(value));
        }
    }

    #[test]
    fn plain_amounts_agree_with_the_decimal_crate(text in "-?[0-9]{1,20}\\.[0-9]{1,8}") {
        let expected = Decimal::from_str_exact(&text).unwrap().normalize();
        prop_assert_eq!(text.parse::<Amount>().unwrap().to_string(), expected.to_string());
    }

    #[test]
    fn a_date_is_read_rightly_or_called_ambiguous(
        days in 0..36_500_u64,
        calendar in calendars(),
        (order, format) in select(&[
            (DateOrder::DayFirst, "%d/%m/%Y"), (DateOrder::DayFirst, "%-d.%-m.%y"), (DateOrder::DayFirst, "%d-%b-%y"),
            (DateOrder::MonthFirst, "%-m/%-d/%Y 0:00"), (DateOrder::MonthFirst, "%A, %B %-d, %Y"),
            (DateOrder::YearFirst, "%y-%m-%d"), (DateOrder::YearFirst, "%Y%m%d"), (DateOrder::DayFirst, "%Y-%m-%d"),
        ][..]),
    ) {
        let date = NaiveDate::from_ymd_opt(2000, 1, 1).unwrap() + Days::new(days);
        let text = date.format(format).to_string();
        prop_assert_eq!(Column::stated(order).read(&text, calendar), Ok(When::Day(date)));
        match Column::<DateOrder>::default().read(&text, calendar) {
            Err(Unreadable::Ambiguous(meanings)) => {
                prop_assert!(meanings.iter().any(|meaning| day("day", meaning, calendar) == Ok(date)));
            }
            read => prop_assert_eq!(read, Ok(When::Day(date))),
        }
    }

    #[test]
    fn whatever_is_read_as_a_time_can_be_used(text in prop_oneof![DATE_LIKE, "\\PC{0,24}"], calendar in calendars()) {
        let typed = Column::<DateOrder>::default().read(&text, calendar).ok();
        for read in typed.into_iter().chain(When::parse(&text, calendar)) {
            prop_assert!(read.start(calendar) <= read.after(calendar));
            prop_assert!(read.start(calendar) <= read.expiry(calendar).at);
        }
    }
}
