//! The types of a form's fields, where a plain Rust type does not serve.

use std::{fmt::Display, str::FromStr};

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use crate::{
    domain::{Amount, Calendar, Refusal, Unit, When},
    input,
};

/// What an operator typed in a field whose reading depends on something else, as an amount's depends on its unit.
/// It knows its field's name, so that a refusal is shown beside that field.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Typed {
    name: String,
    text: String,
}

/// The values that were ticked in a set of checkboxes.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Ticked<T>(pub Vec<T>);

impl Typed {
    pub fn new(name: &str, text: &str) -> Self {
        Self { name: name.to_owned(), text: text.to_owned() }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// The text, trimmed, or none if that leaves nothing.
    pub fn text(&self) -> Option<&str> {
        Some(self.text.trim()).filter(|text| !text.is_empty())
    }

    pub fn string(&self) -> Option<String> {
        self.text().map(str::to_owned)
    }

    pub fn is_blank(&self) -> bool {
        self.text().is_none()
    }

    pub fn refuse(&self, problem: impl Display) -> Refusal {
        Refusal::invalid(&self.name, problem)
    }

    /// The value of a select.
    pub fn choice<T: FromStr>(&self) -> Result<Option<T>, Refusal> {
        self.text().map(|text| text.parse().map_err(|_| not_offered(&self.name))).transpose()
    }

    pub fn whole_number<T: FromStr>(&self) -> Result<Option<T>, Refusal> {
        let Some(number) = self.number()? else { return Ok(None) };
        let whole = number.to_string().parse().map_err(|_| self.refuse("must be a whole number"))?;
        Ok(Some(whole))
    }

    /// A figure that serves every unit, and so may name none.
    pub fn number(&self) -> Result<Option<Amount>, Refusal> {
        self.text().map(|text| input::number(&self.name, text)).transpose()
    }

    /// A percentage or a multiplier, with or without its `sign`.
    pub fn ratio(&self, sign: char) -> Result<Option<Amount>, Refusal> {
        self.text().map(|text| input::ratio(&self.name, text, sign)).transpose()
    }

    /// An amount that may name any unit.
    pub fn amount_of_any_unit(&self) -> Result<Option<Amount>, Refusal> {
        self.text().map(|text| input::amount(&self.name, text)).transpose()
    }

    /// An amount that may name `unit`, and no other. Fill its field with `input::spell`.
    pub fn optional_amount(&self, unit: &Unit) -> Result<Option<Amount>, Refusal> {
        self.text().map(|text| input::amount_in(&self.name, text, unit)).transpose()
    }

    pub fn amount(&self, unit: &Unit) -> Result<Amount, Refusal> {
        required(&self.name, self.optional_amount(unit)?)
    }

    pub fn day(&self, calendar: Calendar) -> Result<Option<NaiveDate>, Refusal> {
        self.text().map(|text| input::day(&self.name, text, calendar)).transpose()
    }

    /// [`Self::day`], for a service that would also take a moment.
    pub fn when(&self, calendar: Calendar) -> Result<Option<When>, Refusal> {
        Ok(self.day(calendar)?.map(When::Day))
    }
}

pub fn not_offered(name: &str) -> Refusal {
    Refusal::invalid(name, "must be one of the choices offered")
}

pub fn required<T>(name: &str, value: Option<T>) -> Result<T, Refusal> {
    value.ok_or_else(|| Refusal::required(name))
}

/// The numbers of the rows that are not blank.
pub fn filled_rows<Row>(rows: &[Row], is_blank: impl Fn(&Row) -> bool) -> Vec<usize> {
    (0..rows.len()).filter(|row| !is_blank(&rows[*row])).collect()
}
