//! A moment that is typed as a day and a time, in the organisation's zone.

use chrono::{NaiveDate, NaiveTime, TimeDelta, Timelike};
use serde::{Deserialize, Serialize};

use super::{Typed, required};
use crate::domain::{Calendar, Expiry, Refusal, Timestamp};

const WHOLE_DAY: TimeDelta = TimeDelta::days(1);

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct DayAndTime {
    pub day: Typed,
    pub time: Typed,
}

impl DayAndTime {
    /// With no time, it is the start of the day.
    pub fn start(&self, calendar: Calendar) -> Result<Option<Timestamp>, Refusal> {
        self.read(calendar, Some(TimeDelta::zero()))
    }

    /// With no time, it is the first moment after the day.
    pub fn end(&self, calendar: Calendar) -> Result<Option<Timestamp>, Refusal> {
        self.read(calendar, Some(WHOLE_DAY))
    }

    /// A day needs its time.
    pub fn exact(&self, calendar: Calendar) -> Result<Option<Timestamp>, Refusal> {
        self.read(calendar, None)
    }

    fn read(&self, calendar: Calendar, when_blank: Option<TimeDelta>) -> Result<Option<Timestamp>, Refusal> {
        if self.day.is_blank() && self.time.is_blank() {
            return Ok(None);
        }
        let day = required(self.day.name(), self.day.day(calendar)?)?;
        let since_midnight = match self.time.text() {
            Some(text) => time_since_midnight(text).ok_or_else(|| self.time.refuse("must be a time such as 17:30"))?,
            None => required(self.time.name(), when_blank)?,
        };
        Ok(Some(calendar.moment(day.and_time(NaiveTime::MIN) + since_midnight)))
    }
}

fn time_since_midnight(text: &str) -> Option<TimeDelta> {
    if text == "24:00" {
        return Some(WHOLE_DAY);
    }
    let time = ["%H:%M", "%H:%M:%S"].into_iter().find_map(|format| NaiveTime::parse_from_str(text, format).ok())?;
    Some(time - NaiveTime::MIN)
}

/// What the two fields of a [`DayAndTime`] hold for a stored moment. The default is two blanks.
#[derive(Default)]
pub struct ShownMoment {
    pub day: Option<NaiveDate>,
    pub time: Option<String>,
}

impl ShownMoment {
    /// The reverse of [`DayAndTime::start`].
    pub fn start(at: Timestamp, calendar: Calendar) -> Self {
        let local = calendar.local(at);
        let format = if local.second() == 0 { "%H:%M" } else { "%H:%M:%S" };
        let is_midnight = at == calendar.start_of(local.date());
        Self { day: Some(local.date()), time: (!is_midnight).then(|| local.format(format).to_string()) }
    }

    /// The reverse of [`DayAndTime::end`].
    pub fn end(at: Timestamp, calendar: Calendar) -> Self {
        Self { day: Some(calendar.last_day(Expiry { at, day: None })), ..Self::start(at, calendar) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn london() -> Calendar {
        "Europe/London".parse().unwrap()
    }

    fn typed(day: &str, time: &str) -> DayAndTime {
        DayAndTime { day: Typed::new("day", day), time: Typed::new("time", time) }
    }

    #[test]
    fn an_end_is_shown_as_its_last_day_and_read_back_the_same() {
        for (stored, day, time) in [
            ("2027-03-28T23:00:00Z", "2027-03-28", ""),
            ("2027-03-28T16:30:00Z", "2027-03-28", "17:30"),
            ("2027-01-10T23:59:59Z", "2027-01-10", "23:59:59"),
        ] {
            let stored: Timestamp = stored.parse().unwrap();
            let shown = ShownMoment::end(stored, london());
            assert_eq!((shown.day, shown.time.unwrap_or_default().as_str()), (day.parse().ok(), time));
            assert_eq!(typed(day, time).end(london()), Ok(Some(stored)));
        }
    }

    #[test]
    fn half_a_moment_is_refused_by_the_half_that_is_missing() {
        assert_eq!(typed("", "09:00").start(london()), Err(Refusal::required("day")));
        assert_eq!(typed("2027-01-10", "").exact(london()), Err(Refusal::required("time")));
        assert_eq!(typed("2027-01-10", "25:00").start(london()).unwrap_err().field().as_deref(), Some("time"));
        assert_eq!(typed("", "").exact(london()), Ok(None));
    }
}
