//! The filters that every list of events or journals has: when, by whom and where they were posted.

use schemars::JsonSchema;
use serde::Deserialize;

use super::shapes::Epoch;
use crate::{
    domain::{Calendar, Refusal, TillId, When},
    services::{Span, history::Origin},
};

#[derive(Deserialize, JsonSchema)]
pub struct PostingQuery {
    /// Seconds since 1970, or an ISO 8601 date or time. A date is a day in the organisation's time zone.
    from_date: Option<String>,
    /// As `from_date`. The whole of its second or its day is included.
    to_date: Option<String>,
    /// The id of an operator or a credential, or the name that it had when it posted.
    posted_by: Option<String>,
    till_id: Option<TillId>,
}

impl PostingQuery {
    pub fn read(&self, calendar: Calendar) -> Result<Origin, Refusal> {
        let first = read_when("from_date", self.from_date.as_deref(), calendar)?;
        let last = read_when("to_date", self.to_date.as_deref(), calendar)?;
        let span = Span::of(first, last, calendar);
        if span.from.zip(span.until).is_some_and(|(from, until)| until <= from) {
            return Err(Refusal::BackwardsRange { field: "to_date".into() });
        }
        let poster = self.posted_by.as_deref().map(str::trim);
        let identity = poster.and_then(|poster| poster.parse().ok());
        let actor = if identity.is_some() { None } else { poster.map(str::to_owned) };
        Ok(Origin { span, identity, actor, till: self.till_id })
    }
}

fn read_when(field: &str, text: Option<&str>, calendar: Calendar) -> Result<Option<When>, Refusal> {
    let Some(text) = text else { return Ok(None) };
    let when = Epoch::parse(text).map(Epoch::when).or_else(|| When::parse(text, calendar));
    let problem = "must be seconds since 1970, or an ISO 8601 date or time such as 2027-03-25";
    Ok(Some(when.ok_or_else(|| Refusal::invalid(field, problem))?))
}
