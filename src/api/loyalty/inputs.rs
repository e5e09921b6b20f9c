//! Reads the amounts, units and dates that several of the loyalty API's requests share.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::domain::{Amount, Calendar, OneTimeCode, Refusal, Scalar, Thing, Unit, When, field::Field, text};

/// The request's own type leaves the amount optional, so that a missing one is refused as [`Field::Amount`] and gets
/// the code of a bad amount.
pub fn required_amount(amount: Option<Amount>) -> Result<Amount, Refusal> {
    amount.ok_or_else(|| Refusal::required_at(Field::Amount))
}

/// The unit is points, unless an alternate currency is named. The loyalty API knows nothing of money.
pub fn read_unit(name: Option<&str>) -> Result<Unit, Refusal> {
    let Some(name) = text::optional(&Field::Unit.spelling(), name, text::SHORT)? else {
        return Ok(Unit::Points);
    };
    let unit = Unit::named(&name);
    if unit.is_money() {
        return Err(Refusal::not_found_at(Field::Unit, Thing::AlternateCurrency));
    }
    Ok(unit)
}

/// A blank code counts as left out.
pub fn read_code(sent: Option<Scalar>) -> Option<OneTimeCode> {
    OneTimeCode::read(&sent?.0)
}

/// Blank text counts as left out.
pub fn read_when(field: &str, text: Option<&str>, calendar: Calendar) -> Result<Option<When>, Refusal> {
    let Some(text) = text.filter(|text| !text.trim().is_empty()) else { return Ok(None) };
    let problem = "must be an ISO 8601 date or time from 1900 to 9998, such as 2027-03-25 or 2027-03-25T11:00:00+05:30";
    let when = When::parse(text, calendar).ok_or_else(|| Refusal::invalid(field, problem))?;
    Ok(Some(when))
}

/// Both ends are included.
#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct DateQuery {
    /// An ISO 8601 date or time.
    start_date: Option<String>,
    /// An ISO 8601 date or time, which is included.
    end_date: Option<String>,
}

/// Both ends are included, and either may be left out.
#[derive(Clone, Copy)]
pub struct DateRange {
    pub start: Option<When>,
    pub end: Option<When>,
}

impl DateQuery {
    pub fn read(&self, calendar: Calendar) -> Result<DateRange, Refusal> {
        let start = read_when("startDate", self.start_date.as_deref(), calendar)?;
        let end = read_when("endDate", self.end_date.as_deref(), calendar)?;
        if let (Some(start), Some(end)) = (start, end)
            && is_backwards(start, end, calendar)
        {
            return Err(Refusal::BackwardsRange { field: "endDate".into() });
        }
        Ok(DateRange { start, end })
    }
}

/// Whether all of `end` comes before any of `start`.
pub fn is_backwards(start: When, end: When, calendar: Calendar) -> bool {
    end.after(calendar) <= start.start(calendar)
}

/// The value, if every item is the same. A filter that lists both of its two choices leaves nothing out.
pub fn sole_value<T: Copy + PartialEq>(items: &[T]) -> Option<T> {
    let (first, rest) = items.split_first()?;
    if rest.iter().all(|item| item == first) { Some(*first) } else { None }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_filter_has_a_sole_value_only_if_its_items_agree() {
        assert_eq!(sole_value(&[1, 1]), Some(1));
        assert_eq!(sole_value(&[1, 2]), None);
    }

    #[test]
    fn a_unit_is_points_or_an_alternate_currency_and_never_money() {
        assert_eq!(read_unit(None), Ok(Unit::Points));
        assert_eq!(read_unit(Some(" ")), Ok(Unit::Points));
        assert_eq!(read_unit(Some("Stars")), Ok(Unit::named("Stars")));
        assert_eq!(read_unit(Some("EUR")), Err(Refusal::not_found_at(Field::Unit, Thing::AlternateCurrency)));
    }

    #[test]
    fn a_range_may_be_one_day_but_may_not_run_backwards() {
        let read = |start: &str, end: &str| {
            DateQuery { start_date: Some(start.into()), end_date: Some(end.into()) }.read("UTC".parse().unwrap())
        };
        assert!(read("2026-03-02", "2026-03-02").is_ok());
        assert!(read("2026-03-02T18:00:00Z", "2026-03-02").is_ok());
        assert!(matches!(read("2026-03-02", "2026-03-01"), Err(Refusal::BackwardsRange { .. })));
    }
}
