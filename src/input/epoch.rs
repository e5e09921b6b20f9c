//! Moments as the back-office API writes them.

use chrono::Datelike;
use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::domain::{Scalar, Timestamp, When, YEARS};

/// Seconds since 1970.
#[derive(Clone, Copy, Debug, JsonSchema, sqlx::Type)]
#[sqlx(transparent)]
#[schemars(inline)]
pub struct Epoch(#[schemars(with = "i64")] pub Timestamp);

impl Epoch {
    pub fn when(self) -> When {
        When::Moment(self.0)
    }

    pub(crate) fn parse(text: &str) -> Option<Self> {
        let seconds = text.trim().parse().ok()?;
        let moment = Timestamp::from_timestamp(seconds, 0)?;
        if YEARS.contains(&moment.year()) { Some(Self(moment)) } else { None }
    }
}

impl Serialize for Epoch {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        self.0.timestamp().serialize(to)
    }
}

impl<'de> Deserialize<'de> for Epoch {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let text = Scalar::deserialize(from)?.0;
        Self::parse(&text).ok_or_else(|| de::Error::custom("must be seconds since 1970"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn seconds_are_read_from_a_number_or_a_string_and_written_as_a_number() {
        for sent in ["1772366400", r#"" 1772366400 ""#] {
            let epoch: Epoch = serde_json::from_str(sent).unwrap();
            assert_eq!(serde_json::to_string(&epoch).unwrap(), "1772366400");
        }
    }

    #[test]
    fn milliseconds_and_dates_are_not_taken_for_seconds() {
        assert!(Epoch::parse("1772366400000").is_none());
        assert!(Epoch::parse("2026-03-01").is_none());
    }
}
