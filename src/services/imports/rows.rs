//! What the two kinds of import share: a row's values by field, and what becomes of a row.

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::{Field, Import, Row, file::Cell};
use crate::{
    domain::{CODE_ALPHABET, Refusal, text},
    input,
};

const FORMULA_ERRORS: [&str; 7] = ["#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!"];
const QUOTED_CHARACTERS: usize = 60;

/// A row that could be read, and so may be added. A batch's plan stores these, so their fields are never renamed.
#[derive(Serialize, Deserialize)]
pub(super) struct Candidate<T> {
    pub line: u32,
    pub value: T,
    /// What no other row of the file may share.
    #[serde(skip)]
    pub keys: Vec<(Field, String)>,
}

/// How a candidate stands to the organisation's records.
pub(super) enum RowOutcome {
    New,
    Known,
    Bad(Refusal),
}

/// A row's cells, by the field that each is read as.
pub(super) struct Values<'a> {
    pub import: &'a Import,
    pub row: &'a Row,
}

impl<'a> Values<'a> {
    /// The field's cell, unless the field has no column or the cell is empty.
    pub fn cell(&self, field: Field) -> Option<&'a Cell> {
        let column = self.import.options.columns.get(&field)?;
        self.row.cells.get(*column).filter(|cell| !cell.is_empty())
    }

    pub fn text(&self, field: Field) -> Option<&'a str> {
        self.cell(field).map(Cell::as_ref)
    }

    /// Refuses a row that a spreadsheet or a missing quote has damaged.
    pub fn check(&self) -> Result<(), Refusal> {
        if self.import.layout.overflows(self.row) {
            let problem =
                "has more cells than the file has headings; put quotes round a value that holds the separator";
            return Err(Refusal::invalid("the row", problem));
        }
        if self.import.layout.is_remark(self.row) {
            return Err(Refusal::invalid("the row", "has no separator, so it is not part of the table"));
        }
        for field in self.import.options.columns.keys() {
            let name = field.name();
            let value = self.text(*field).unwrap_or_default();
            text::optional(&name, Some(value), text::LONG)?;
            if let Some(problem) = damage(value) {
                return Err(Refusal::invalid(&name, problem));
            }
        }
        Ok(())
    }

    /// Why a row is left out whose `field`, given or derived, is that of an earlier `line`.
    pub fn repeat(&self, field: Field, line: i64) -> Refusal {
        match self.text(field) {
            Some(_) => Refusal::invalid(&field.name(), format!("repeats line {line}")),
            None => Refusal::invalid(
                "the row",
                format!("repeats line {line}; if both are meant, give each its own {}", field.name()),
            ),
        }
    }

    /// The refusal as the preview lists it, quoting the value at fault: `amount "12x" must be a number`.
    pub fn cause(&self, refusal: &Refusal) -> String {
        let message = refusal.to_string();
        for field in self.import.options.columns.keys() {
            let name = field.name();
            // The value goes between the field's name and the rest of the message.
            if let Some(value) = self.text(*field)
                && let Some(rest) = message.strip_prefix(&name).and_then(|rest| rest.strip_prefix(' '))
            {
                return format!("{name} \"{}\" {rest}", excerpt(value));
            }
        }
        message
    }
}

/// What a spreadsheet or a missing quote has done to a value, if anything.
fn damage(value: &str) -> Option<String> {
    if FORMULA_ERRORS.contains(&value) {
        Some("is a spreadsheet's error".to_owned())
    } else if input::is_scientific(value) {
        Some(input::Unreadable::Scientific.to_string())
    } else if value.contains('\n') && value.contains([',', ';', '\t', '|']) {
        Some("runs over several lines; look for a stray quote".to_owned())
    } else {
        None
    }
}

/// The start of a value, on one line.
fn excerpt(value: &str) -> String {
    let mut start: String = value.chars().take(QUOTED_CHARACTERS).collect();
    if start.len() < value.len() {
        start.push('…');
    }
    start.replace(char::is_control, " ")
}

/// A code that depends on `parts` alone, so that a row without one of its own is known when it comes again.
pub(super) fn fingerprint(parts: &[&str], length: usize) -> String {
    let digest = Sha256::digest(parts.join("\0"));
    let alphabet = CODE_ALPHABET.as_bytes();
    digest[..length].iter().map(|byte| char::from(alphabet[usize::from(*byte) % alphabet.len()])).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_damaged_value_is_told_from_an_unusual_one() {
        for value in ["#N/A", "6.011E+15", "Ada\nC2,Bea"] {
            assert!(damage(value).is_some(), "{value}");
        }
        for value in ["#1", "Flat 1\nExample Road", "Byron, Ada"] {
            assert_eq!(damage(value), None, "{value}");
        }
    }

    #[test]
    fn a_long_value_is_quoted_in_part_and_on_one_line() {
        assert_eq!(excerpt("a\nb"), "a b");
        assert_eq!(excerpt(&"é".repeat(60)), "é".repeat(60));
        assert_eq!(excerpt(&"é".repeat(61)), "é".repeat(60) + "…");
    }

    #[test]
    fn a_fingerprint_depends_on_where_its_parts_divide() {
        assert_eq!(fingerprint(&["ab", "c"], 13).len(), 13);
        assert_ne!(fingerprint(&["ab", "c"], 13), fingerprint(&["a", "bc"], 13));
    }
}
