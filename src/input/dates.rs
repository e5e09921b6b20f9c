//! Dates in any usual order, with months as numbers or names, and as spreadsheets count them.

use chrono::{Datelike, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta, Weekday};

use super::{
    column::{Column, Reading},
    unreadable::Unreadable,
};
use crate::domain::{Calendar, Refusal, When, YEARS, iso, words};

words!(
    /// Which part comes first in a date such as `03/04/27`.
    DateOrder { DayFirst, MonthFirst, YearFirst }
);

/// Day 0 of a spreadsheet's serial dates.
const SERIAL_EPOCH: NaiveDate = NaiveDate::from_ymd_opt(1899, 12, 30).expect("a real date");
/// A bare number is a serial date only if it falls in these years.
const SERIAL_YEARS: std::ops::RangeInclusive<i32> = 2000..=2099;
const SECONDS_IN_A_DAY: f64 = 86_400.0;
/// Longer text is not a date.
const MOST_BYTES: usize = 64;

/// The names of each month in English, German, French, Spanish, Italian, Dutch and Portuguese, without accents.
const MONTHS: [&str; 12] = [
    "january januar janvier enero gennaio januari janeiro",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz maerz mrz mars marzo maart mrt marco",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
];
/// These words may stand among the parts of a date, and mean nothing.
const FILLERS: [&str; 8] = ["st", "nd", "rd", "th", "er", "of", "de", "at"];

/// Reads a date, with or without a time, typed into a form.
pub fn when(field: &str, text: &str, calendar: Calendar) -> Result<When, Refusal> {
    if text.trim().is_empty() {
        return Err(Refusal::required(field));
    }
    // Nobody types a serial date, so such a number is a slip.
    let read = match serial(text) {
        Some(_) => Err(Unreadable::NotADate),
        None => Column::<DateOrder>::default().read(text, calendar),
    };
    read.map_err(|why| Refusal::invalid(field, why.in_a_form()))
}

/// Reads a day typed into a form.
pub fn day(field: &str, text: &str, calendar: Calendar) -> Result<NaiveDate, Refusal> {
    Ok(match when(field, text, calendar)? {
        When::Day(day) => day,
        When::Moment(at) => calendar.day(at),
    })
}

impl Column<DateOrder> {
    /// Rules out the orders that `text` cannot be in.
    pub fn observe(&mut self, text: &str) {
        self.narrow(&readings(text));
    }

    /// Midnight without a zone is the whole day, since spreadsheets save days so.
    pub fn read(&self, text: &str, calendar: Calendar) -> Result<When, Unreadable> {
        let mut placed = Vec::new();
        for Reading { style, meaning: time } in readings(text) {
            let meaning = if time.time() == NaiveTime::MIN {
                When::Day(time.date())
            } else {
                When::Moment(calendar.moment(time))
            };
            placed.push(Reading { style, meaning });
        }
        if placed.is_empty() {
            return iso_with_zone(text, calendar).ok_or(Unreadable::NotADate);
        }
        self.choose(placed, |when| match when {
            When::Day(day) => day.format("%-d %B %Y").to_string(),
            When::Moment(at) => iso(*at),
        })
    }
}

/// A time with an offset fits none of the orders, and is read only if it begins as ISO 8601 does.
fn iso_with_zone(text: &str, calendar: Calendar) -> Option<When> {
    let begins_with_year = text.trim().starts_with(|c: char| c.is_ascii_digit()) && text.find('-') == Some(4);
    if begins_with_year { When::parse(text, calendar) } else { None }
}

fn readings(text: &str) -> Vec<Reading<DateOrder, NaiveDateTime>> {
    let mut readings = Vec::new();
    for order in [DateOrder::DayFirst, DateOrder::MonthFirst, DateOrder::YearFirst] {
        if let Some(time) = serial(text).or_else(|| spelt(text, order))
            && YEARS.contains(&time.year())
        {
            readings.push(Reading { style: order, meaning: time });
        }
    }
    readings
}

/// Reads a spreadsheet's count of days, whose fraction is the time of day.
fn serial(text: &str) -> Option<NaiveDateTime> {
    let text = text.trim();
    let (days, fraction) = text.split_once(['.', ',']).unwrap_or((text, "0"));
    if days.len() != 5 || !days.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let fraction: f64 = format!("0.{fraction}").parse().ok()?;
    let seconds = (fraction * SECONDS_IN_A_DAY).round() as i64;
    let time = NaiveDateTime::from(SERIAL_EPOCH) + TimeDelta::days(days.parse().ok()?) + TimeDelta::seconds(seconds);
    SERIAL_YEARS.contains(&time.year()).then_some(time)
}

/// Reads a date that is written out, with or without a weekday before it and a time after it.
fn spelt(text: &str, order: DateOrder) -> Option<NaiveDateTime> {
    if text.len() > MOST_BYTES {
        return None;
    }
    let text = deunicode::deunicode(&text.replace(['年', '月', '日'], " ")).to_ascii_lowercase();
    let (date, time) = split_time(text.trim())?;
    let mut parts = pieces(date)?;
    parts.retain(|part| !FILLERS.contains(part));
    let date = match parts.first()?.parse::<Weekday>() {
        Ok(weekday) => date_of(&parts[1..], order).filter(|date| date.weekday() == weekday)?,
        Err(_) => date_of(&parts, order)?,
    };
    Some(date.and_time(time))
}

/// `order` matters only where neither a leading year of four digits nor a month's name shows which part is which.
fn date_of(parts: &[&str], order: DateOrder) -> Option<NaiveDate> {
    let is_month_name = |part: &str| month_named(part).is_some();
    let (year, month, day) = match (parts, order) {
        (&[digits], _) if digits.len() == 8 => (&digits[..4], &digits[4..6], &digits[6..]),
        (&[year, month, day], _) if year.len() == 4 && !is_month_name(year) => (year, month, day),
        (&[day, month, year], _) if is_month_name(month) => (year, month, day),
        (&[month, day, year], _) if is_month_name(month) => (year, month, day),
        (&[day, month, year], DateOrder::DayFirst)
        | (&[month, day, year], DateOrder::MonthFirst)
        | (&[year, month, day], DateOrder::YearFirst) => (year, month, day),
        _ => return None,
    };
    let year = match year.len() {
        2 => 2000 + year.parse::<i32>().ok()?,
        4 => year.parse().ok()?,
        _ => return None,
    };
    let month = month_named(month).or_else(|| month.parse().ok())?;
    NaiveDate::from_ymd_opt(year, month, day.parse().ok()?)
}

/// Parts a date from the time of day after it, which is midnight if there is none.
fn split_time(text: &str) -> Option<(&str, NaiveTime)> {
    let Some(colon) = text.find(':') else { return Some((text, NaiveTime::MIN)) };
    let date = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
    let clock = text[date.len()..].replace(' ', "");
    let formats = ["%H:%M:%S%.f", "%H:%M", "%I:%M:%S%p", "%I:%M%p"];
    let time = formats.into_iter().find_map(|format| NaiveTime::parse_from_str(&clock, format).ok())?;
    Some((date.strip_suffix('t').unwrap_or(date), time))
}

/// The runs of digits and of letters in `text`, if only punctuation that dates have lies between them.
fn pieces(text: &str) -> Option<Vec<&str>> {
    let mut pieces = Vec::new();
    for mut word in text.split([' ', '/', '-', '.', ',']) {
        while let Some(first) = word.chars().next() {
            let alike = if first.is_ascii_digit() { char::is_ascii_digit } else { char::is_ascii_lowercase };
            let (piece, rest) = word.split_at(word.find(|c| !alike(&c)).unwrap_or(word.len()));
            if piece.is_empty() {
                return None;
            }
            pieces.push(piece);
            word = rest;
        }
    }
    Some(pieces)
}

/// The one month whose name begins with `word`.
fn month_named(word: &str) -> Option<u32> {
    if word.len() < 3 || word.starts_with(|c: char| c.is_ascii_digit()) {
        return None;
    }
    let mut months = (1..).zip(MONTHS).filter(|(_, names)| names.split(' ').any(|name| name.starts_with(word)));
    let (month, _) = months.next()?;
    if months.next().is_some() { None } else { Some(month) }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn berlin() -> Calendar {
        "Europe/Berlin".parse().unwrap()
    }

    fn read(column: &Column<DateOrder>, text: &str) -> String {
        match column.read(text, berlin()) {
            Ok(When::Day(day)) => day.to_string(),
            Ok(When::Moment(at)) => iso(at),
            Err(why) => why.to_string(),
        }
    }

    #[test]
    fn reads_every_spelling_of_a_date() {
        for (expected, spellings) in [
            ("2027-03-25", &["2027-03-25", "2027/3/25", "20270325", "25/03/2027", "3/25/2027", "25.3.2027"][..]),
            ("2027-03-25", &["25 March 2027", "Mar 25, 2027", "25-MAR-27", "25Mar2027", "25th of March 2027"]),
            ("2027-03-25", &["Thursday, 25 March 2027", "25. März 2027", "25 de marzo de 2027", "2027年3月25日"]),
            ("2027-03-25", &["46471", "46471.0", "3/25/27", "2027-03-25 00:00:00", "3/25/2027 12:00:00 AM"]),
            ("2027-06-05", &["June 5 2027", "5 juin 2027"]),
            ("2027-04-04", &["04/04/2027"]),
            ("2027-03-25T17:00:00Z", &["25/03/2027 18:00", "Mar 25 2027 6:00 pm", "46471,75", "2027-03-25T18:00"]),
            ("2027-03-25T00:00:00Z", &["2027-03-25T00:00:00Z", "2027-03-25 02:00:00+02:00"]),
        ] {
            for text in spellings {
                assert_eq!(read(&Column::default(), text), expected, "{text}");
            }
        }
    }

    #[test]
    fn refuses_what_is_not_one_date() {
        for text in
            ["soon", "31/02/2027", "13/13/2027", "March 2027", "2027", "500", "5 jui 2027", "Monday 25 March 2027"]
        {
            assert_eq!(Column::<DateOrder>::default().read(text, berlin()), Err(Unreadable::NotADate), "{text}");
        }
    }

    #[test]
    fn a_form_names_both_meanings_and_takes_no_serial_date() {
        let refusal = day("expires", "03/04/2027", berlin()).unwrap_err().to_string();
        assert_eq!(refusal, "expires could mean 3 April 2027 or 4 March 2027; type the one that you mean");
        assert_eq!(day("expires", "46471", berlin()), Err(Refusal::invalid("expires", Unreadable::NotADate)));
    }

    #[test]
    fn other_values_settle_a_column() {
        let unsettled = "could mean 3 April 2027 or 4 March 2027";
        for (others, expected) in [
            (&["05/06/2027", "2027-12-31", "soon"][..], unsettled),
            (&["05/06/2027", "31/12/2027"], "2027-04-03"),
            (&["12/31/2027"], "2027-03-04"),
            (&["31/12/2027", "12/31/2027"], unsettled),
        ] {
            let mut column = Column::<DateOrder>::default();
            others.iter().for_each(|text| column.observe(text));
            assert_eq!(read(&column, "03/04/2027"), expected, "{others:?}");
        }
    }

    #[test]
    fn a_short_year_may_come_first() {
        assert_eq!(read(&Column::default(), "31/12/27"), "could mean 31 December 2027 or 27 December 2031");
        assert_eq!(read(&Column::stated(DateOrder::DayFirst), "31/12/27"), "2027-12-31");
        assert_eq!(Column::stated(DateOrder::DayFirst).read("12/31/2027", berlin()), Err(Unreadable::OtherStyle));
    }
}
