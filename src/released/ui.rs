//! The methods with which 0.1.0's screens read an [`Input`]. `ui::forms` reads a whole form into a struct instead.

use std::{collections::BTreeSet, str::FromStr};

use chrono::NaiveDate;

use crate::{
    domain::{Amount, Calendar, Refusal, Unit},
    ui::{
        forms::{Typed, not_offered, required, row_and_column},
        islands::{Failure, Input},
    },
};

impl Input {
    fn field(&self, name: &str) -> Typed {
        Typed::new(name, self.verbatim(name))
    }

    /// [`Self::ticked`], as ids.
    pub fn ticked_ids<T: FromStr>(&self, name: &str) -> Result<Vec<T>, Refusal> {
        self.ticked(name).iter().map(|id| id.parse().map_err(|_| not_offered(name))).collect()
    }

    /// The value of a select: an id or a word.
    pub fn choice<T: FromStr>(&self, name: &str) -> Result<Option<T>, Refusal> {
        self.field(name).choice()
    }

    pub fn chosen<T: FromStr>(&self, name: &str) -> Result<T, Refusal> {
        required(name, self.choice(name)?)
    }

    pub fn whole<T: FromStr>(&self, name: &str) -> Result<Option<T>, Refusal> {
        self.field(name).whole_number()
    }

    /// An id in the path, if the route has one. One that cannot be read is a page that does not exist.
    pub fn maybe_id<T: FromStr>(&self, name: &str) -> Result<Option<T>, Failure> {
        self.choice(name).map_err(|_| Failure::not_found())
    }

    pub fn id<T: FromStr>(&self, name: &str) -> Result<T, Failure> {
        self.maybe_id(name)?.ok_or_else(Failure::not_found)
    }

    pub fn figure(&self, name: &str) -> Result<Option<Amount>, Refusal> {
        self.field(name).amount_of_any_unit()
    }

    pub fn maybe_amount(&self, name: &str, unit: &Unit) -> Result<Option<Amount>, Refusal> {
        self.field(name).optional_amount(unit)
    }

    pub fn amount(&self, name: &str, unit: &Unit) -> Result<Amount, Refusal> {
        self.field(name).amount(unit)
    }

    pub fn day(&self, name: &str, calendar: Calendar) -> Result<Option<NaiveDate>, Refusal> {
        self.field(name).day(calendar)
    }

    /// The rows in which any of `columns` was filled in, of a list whose fields are named `list[0].column`.
    pub fn filled_rows(&self, list: &str, columns: &[&str]) -> Vec<usize> {
        let mut rows = BTreeSet::new();
        for name in self.0.keys().filter(|name| self.flag(name)) {
            if let Some((row, column)) = row_and_column(list, name)
                && columns.contains(&column)
            {
                rows.insert(row);
            }
        }
        rows.into_iter().collect()
    }
}
