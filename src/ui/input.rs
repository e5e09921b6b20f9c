//! Reads a server function's input. A refusal names the field, so the form can show it there.

use std::{collections::BTreeSet, fmt::Display, str::FromStr};

use chrono::NaiveDate;
use sha2::{Digest, Sha256};

use super::{
    islands::{Answer, Failure, Input, Reply},
    secrets::is_password,
};
use crate::{
    domain::{Amount, Calendar, Refusal, Unit, text},
    input,
};

impl Input {
    pub(super) fn decode(form: &[u8]) -> Self {
        Self(form_urlencoded::parse(form).into_owned().collect())
    }

    pub(super) fn encode(&self) -> String {
        form_urlencoded::Serializer::new(String::new()).extend_pairs(&self.0).finish()
    }

    /// Trimmed, and none if that leaves nothing.
    pub fn text(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(|value| value.trim()).filter(|value| !value.is_empty())
    }

    pub fn string(&self, name: &str) -> Option<String> {
        self.text(name).map(str::to_owned)
    }

    /// Exactly as typed, for a password.
    pub fn verbatim(&self, name: &str) -> &str {
        self.0.get(name).map_or("", String::as_str)
    }

    /// Whether a checkbox was ticked, or a named button pressed.
    pub fn flag(&self, name: &str) -> bool {
        self.text(name).is_some()
    }

    /// The values ticked in a `Field::checkboxes`.
    pub fn ticked(&self, name: &str) -> Vec<String> {
        self.0.keys().filter_map(|key| Some(key.strip_prefix(name)?.strip_prefix('.')?.to_owned())).collect()
    }

    /// [`Self::ticked`], as ids.
    pub fn ticked_ids<T: FromStr>(&self, name: &str) -> Result<Vec<T>, Refusal> {
        self.ticked(name).iter().map(|id| id.parse().map_err(|_| not_offered(name))).collect()
    }

    /// The value of a select: an id or a word.
    pub fn choice<T: FromStr>(&self, name: &str) -> Result<Option<T>, Refusal> {
        self.text(name).map(|value| value.parse().map_err(|_| not_offered(name))).transpose()
    }

    pub fn chosen<T: FromStr>(&self, name: &str) -> Result<T, Refusal> {
        self.choice(name)?.ok_or_else(|| Refusal::required(name))
    }

    pub fn whole<T: FromStr>(&self, name: &str) -> Result<Option<T>, Refusal> {
        let Some(value) = self.text(name) else { return Ok(None) };
        let whole = input::number(name, value)?.to_string().parse();
        whole.map(Some).map_err(|_| Refusal::invalid(name, "must be a whole number"))
    }

    /// A percentage or a multiplier, with or without its `sign`.
    pub(super) fn ratio(&self, name: &str, sign: char) -> Result<Option<Amount>, Refusal> {
        self.text(name).map(|value| input::ratio(name, value, sign)).transpose()
    }

    /// An id in the path, if the route has one. One that cannot be read is a page that does not exist.
    pub fn maybe_id<T: FromStr>(&self, name: &str) -> Result<Option<T>, Failure> {
        self.choice(name).map_err(|_| Failure::not_found())
    }

    pub fn id<T: FromStr>(&self, name: &str) -> Result<T, Failure> {
        self.maybe_id(name)?.ok_or_else(Failure::not_found)
    }

    /// A number as people type it. Fill its field with `input::spell`.
    pub fn figure(&self, name: &str) -> Result<Option<Amount>, Refusal> {
        self.text(name).map(|value| input::amount(name, value)).transpose()
    }

    pub fn maybe_amount(&self, name: &str, unit: &Unit) -> Result<Option<Amount>, Refusal> {
        self.text(name).map(|value| input::amount_in(name, value, unit)).transpose()
    }

    /// A figure in `unit`, or with none a figure that serves every unit and so may name none.
    pub(super) fn figure_in(&self, name: &str, unit: Option<&Unit>) -> Result<Option<Amount>, Refusal> {
        match unit {
            Some(unit) => self.maybe_amount(name, unit),
            None => self.text(name).map(|value| input::number(name, value)).transpose(),
        }
    }

    pub fn amount(&self, name: &str, unit: &Unit) -> Result<Amount, Refusal> {
        self.maybe_amount(name, unit)?.ok_or_else(|| Refusal::required(name))
    }

    pub fn day(&self, name: &str, calendar: Calendar) -> Result<Option<NaiveDate>, Refusal> {
        self.text(name).map(|value| input::day(name, value, calendar)).transpose()
    }

    fn row_indices(&self, list: &str, wanted: impl Fn(&str, &str) -> bool) -> BTreeSet<usize> {
        let index = |(key, value): (&String, &String)| {
            let (index, column) = key.strip_prefix(list)?.strip_prefix('[')?.split_once("].")?;
            index.parse().ok().filter(|index| *index < text::MOST_ITEMS && wanted(column, value))
        };
        self.0.iter().filter_map(index).collect()
    }

    /// How many rows the form had, of a list whose fields are named `list[0].column`.
    pub fn row_count(&self, list: &str) -> usize {
        self.row_indices(list, |_, _| true).last().map_or(0, |last| last + 1)
    }

    /// The rows of such a list in which any of `columns` was filled in.
    pub fn filled_rows(&self, list: &str, columns: &[&str]) -> Vec<usize> {
        Vec::from_iter(self.row_indices(list, |column, value| columns.contains(&column) && !value.trim().is_empty()))
    }

    /// Tells one filling-in of a form from another. It is stored, so passwords are left out.
    pub fn digest(&self) -> String {
        let fields = self.0.iter().filter(|(name, _)| !name.starts_with('_') && !is_password(name));
        let parts = fields.flat_map(|(name, value)| [name, value]);
        hex::encode(parts.fold(Sha256::new(), |digest, part| digest.chain_update(Sha256::digest(part))).finalize())
    }
}

fn not_offered(name: &str) -> Refusal {
    Refusal::invalid(name, "must be one of the choices offered")
}

/// The services number a list's rows without the blank ones. This gives a failure the form's own number.
pub fn renumbered(failure: impl Into<Failure>, list: &str, filled: &[usize]) -> Failure {
    let mut failure: Failure = failure.into();
    let place =
        filled.iter().enumerate().map(|(theirs, ours)| (format!("{list}[{theirs}]"), format!("{list}[{ours}]")));
    let found =
        place.into_iter().find(|(theirs, _)| failure.field.as_ref().is_some_and(|field| field.starts_with(theirs)));
    if let Some((theirs, ours)) = found {
        failure.field = failure.field.map(|field| field.replacen(&theirs, &ours, 1));
        failure.message = failure.message.replacen(&theirs, &ours, 1);
    }
    failure
}

/// Ends a form: goes to `to`, and says what was done.
pub fn done(to: impl Display, message: impl Display) -> Answer {
    Ok(Reply::Go { to: to.to_string(), message: Some(message.to_string()) })
}

pub fn redirect(to: impl Display) -> Answer {
    Ok(Reply::Go { to: to.to_string(), message: None })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_refusal_finds_its_row_past_blank_ones() {
        let input =
            Input::decode(b"lines[0].amount=&lines[1].amount=5&lines[2].amount=+&lines[3].amount=0&lines[4].amount=");
        let filled = input.filled_rows("lines", &["amount"]);
        assert_eq!((input.row_count("lines"), &filled[..]), (5, &[1, 3][..]));

        let failure = renumbered(Refusal::bad_amount("lines[1].amount", "must be above zero"), "lines", &filled);
        assert_eq!(failure.field.as_deref(), Some("lines[3].amount"));
        assert_eq!(failure.sentence(Some("Amount")), "Amount must be above zero.");
    }
}
