//! Days, months and years in an organisation's time zone.

use std::{fmt, str::FromStr};

use chrono::{DateTime, Datelike, Days, NaiveDate, NaiveDateTime, NaiveTime, SecondsFormat, TimeDelta, TimeZone, Utc};
use chrono_tz::{TZ_VARIANTS, Tz};
use serde::{Deserialize, Serialize};

use super::{macros::stored_as_text, words};

pub type Timestamp = DateTime<Utc>;

/// The years that a date may fall in.
pub const YEARS: std::ops::RangeInclusive<i32> = 1900..=9998;

words!(Period { Daily, Monthly, Annual });

/// An organisation's time zone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Calendar(Tz);

stored_as_text!(Calendar);

impl Calendar {
    pub fn local(self, at: Timestamp) -> NaiveDateTime {
        at.with_timezone(&self.0).naive_local()
    }

    pub fn day(self, at: Timestamp) -> NaiveDate {
        self.local(at).date()
    }

    /// The first moment at which the clocks show `time` or later: they may skip it, or show it twice.
    pub fn moment(self, time: NaiveDateTime) -> Timestamp {
        // Clocks skip by whole quarters of an hour, and never by more than a day.
        for quarter_hours in 0..=24 * 4 {
            let shown = time + TimeDelta::minutes(15 * quarter_hours);
            if let Some(at) = self.0.from_local_datetime(&shown).earliest() {
                return at.to_utc();
            }
        }
        time.and_utc()
    }

    pub fn start_of(self, day: NaiveDate) -> Timestamp {
        self.moment(day.and_time(NaiveTime::MIN))
    }

    /// The first moment after `day`.
    pub fn end_of(self, day: NaiveDate) -> Timestamp {
        self.start_of(day + Days::new(1))
    }

    pub fn start_of_period(self, period: Period, now: Timestamp) -> Timestamp {
        let today = self.day(now);
        self.start_of(match period {
            Period::Daily => today,
            Period::Monthly => first_of_month(today),
            Period::Annual => today - Days::new(today.ordinal0().into()),
        })
    }

    /// The last day on which something with this expiry can be spent.
    pub fn last_day(self, expiry: Expiry) -> NaiveDate {
        expiry.day.unwrap_or_else(|| self.day(expiry.at - TimeDelta::microseconds(1)))
    }
}

pub fn first_of_month(day: NaiveDate) -> NaiveDate {
    day - Days::new(day.day0().into())
}

/// Writes a moment as `2026-04-01T10:30:00Z`.
pub fn iso(at: Timestamp) -> String {
    at.to_rfc3339_opts(SecondsFormat::Secs, true)
}

impl FromStr for Calendar {
    type Err = &'static str;
    fn from_str(name: &str) -> Result<Self, Self::Err> {
        let zone =
            name.parse().ok().or_else(|| TZ_VARIANTS.into_iter().find(|zone| zone.name().eq_ignore_ascii_case(name)));
        zone.map(Self).ok_or("must be an IANA time zone, such as Europe/London")
    }
}

impl fmt::Display for Calendar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0.name())
    }
}

/// A time as a caller gave it: a moment, or a whole day.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum When {
    Moment(Timestamp),
    Day(NaiveDate),
}

impl When {
    /// Reads ISO 8601. A time without an offset is in the organisation's zone.
    pub fn parse(text: &str, calendar: Calendar) -> Option<Self> {
        let text = restore_iso_spelling(text);
        let formats = ["%Y-%m-%dT%H:%M:%S%.f", "%Y-%m-%dT%H:%M"];
        match formats.into_iter().find_map(|format| parse_moment(&text, format, calendar)) {
            Some(at) => YEARS.contains(&at.year()).then_some(Self::Moment(at)),
            None => parse_day(&text).map(Self::Day),
        }
    }

    pub fn start(self, calendar: Calendar) -> Timestamp {
        match self {
            Self::Moment(at) => at,
            Self::Day(day) => calendar.start_of(day),
        }
    }

    /// The first moment after a range that ends here and includes its end. A moment given in whole
    /// seconds includes that second, since times are shown so.
    pub fn after(self, calendar: Calendar) -> Timestamp {
        match self {
            Self::Moment(at) if at.timestamp_subsec_nanos() == 0 => at + TimeDelta::seconds(1),
            Self::Moment(at) => at + TimeDelta::microseconds(1),
            Self::Day(day) => calendar.end_of(day),
        }
    }

    pub fn expiry(self, calendar: Calendar) -> Expiry {
        match self {
            Self::Moment(at) => Expiry { at, day: None },
            Self::Day(day) => Expiry { at: calendar.end_of(day), day: Some(day) },
        }
    }
}

/// Puts the text in capitals, with a `T` before the time and a `+` before its offset where it has spaces.
fn restore_iso_spelling(text: &str) -> String {
    let mut text = text.trim().to_ascii_uppercase();
    // A query string turns an offset's unescaped plus into a space.
    if let Some(space) = text.rfind(' ')
        && space > "YYYY-MM-DD".len()
    {
        text.replace_range(space..=space, "+");
    }
    text.replacen(' ', "T", 1)
}

/// Reads a time in `format`, with or without an offset after it.
fn parse_moment(text: &str, format: &str, calendar: Calendar) -> Option<Timestamp> {
    if let Ok(zoned) = DateTime::parse_from_str(text, &format!("{format}%#z")) {
        return Some(zoned.to_utc());
    }
    let local = NaiveDateTime::parse_from_str(text, format).ok()?;
    YEARS.contains(&local.year()).then(|| calendar.moment(local))
}

/// Reads `YYYY-MM-DD`.
pub fn parse_day(text: &str) -> Option<NaiveDate> {
    NaiveDate::parse_from_str(text.trim(), "%Y-%m-%d").ok().filter(|day| YEARS.contains(&day.year()))
}

/// When a lot stops being spendable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Expiry {
    pub at: Timestamp,
    /// The last day, when the expiry was given as a date.
    pub day: Option<NaiveDate>,
}

impl Expiry {
    /// Reads the two columns in which a lot keeps its expiry.
    pub fn stored(at: Option<Timestamp>, day: Option<NaiveDate>) -> Option<Self> {
        at.map(|at| Self { at, day })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn hours_in(zone: &str, day: &str) -> i64 {
        let (calendar, day) = (zone.parse::<Calendar>().unwrap(), parse_day(day).unwrap());
        (calendar.end_of(day) - calendar.start_of(day)).num_hours()
    }

    #[test]
    fn days_follow_the_clocks() {
        assert_eq!(hours_in("Europe/London", "2027-03-28"), 23);
        assert_eq!(hours_in("Europe/London", "2027-10-31"), 25);
        assert_eq!(hours_in("America/Santiago", "2026-09-06"), 23, "midnight is skipped");
    }

    #[test]
    fn reads_the_spellings_of_one_moment() {
        let calendar = "Asia/Kolkata".parse().unwrap();
        for text in [
            "2026-03-25T11:00:00+05:30",
            "2026-03-25T11:00:00 05:30",
            "2026-03-25T11:00:00+0530",
            "2026-03-25t05:30:00.000z",
            "2026-03-25 11:00",
        ] {
            assert_eq!(iso(When::parse(text, calendar).unwrap().start(calendar)), "2026-03-25T05:30:00Z", "{text}");
        }
        for text in ["25/03/2026", "2026-02-30", "+262142-12-31", "soon"] {
            assert_eq!(When::parse(text, calendar), None, "{text}");
        }
    }
}
