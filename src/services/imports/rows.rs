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

/// A row that could be read.
#[derive(Serialize, Deserialize)]
pub(super) struct Entry<T> {
    pub line: u32,
    pub value: T,
    /// What no other row of the file may share.
    #[serde(skip)]
    pub keys: Vec<(Field, String)>,
}

/// How an entry stands to the organisation's records.
pub(super) enum Verdict {
    New,
    Known,
    Bad(Refusal),
}

pub(super) struct Values<'a> {
    pub import: &'a Import,
    pub row: &'a Row,
}

impl<'a> Values<'a> {
    /// None if the field has no column, or the cell is empty.
    pub fn cell(&self, field: Field) -> Option<&'a Cell> {
        self.row.cells.get(*self.import.options.columns.get(&field)?).filter(|cell| !cell.is_empty())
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
            let (name, value) = (field.name(), self.text(*field).unwrap_or_default());
            text::optional(&name, Some(value), text::LONG)?;
            let problem = match value {
                _ if FORMULA_ERRORS.contains(&value) => "is a spreadsheet's error".to_owned(),
                _ if input::is_scientific(value) => input::Unreadable::Scientific.to_string(),
                _ if value.contains('\n') && value.contains([',', ';', '\t', '|']) => {
                    "runs over several lines; look for a stray quote".to_owned()
                }
                _ => continue,
            };
            return Err(Refusal::invalid(&name, problem));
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
        let quoted = |field: &Field| {
            let (name, value) = (field.name(), self.text(*field)?);
            let rest = message.strip_prefix(&name)?.strip_prefix(' ')?;
            let mut shown = String::from_iter(value.chars().take(QUOTED_CHARACTERS));
            shown.extend((shown.len() < value.len()).then_some('…'));
            Some(format!("{name} \"{}\" {rest}", shown.replace(char::is_control, " ")))
        };
        self.import.options.columns.keys().find_map(quoted).unwrap_or(message.clone())
    }
}

/// A code that depends on `parts` alone, so that a row without one of its own is known when it comes again.
pub(super) fn fingerprint(parts: &[&str], length: usize) -> String {
    let digest = Sha256::digest(parts.join("\0"));
    digest[..length]
        .iter()
        .map(|byte| char::from(CODE_ALPHABET.as_bytes()[*byte as usize % CODE_ALPHABET.len()]))
        .collect()
}
