//! What a file is read into.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Cell {
    Text(String),
    /// A workbook's number, written with a decimal point. Unlike text, it cannot be ambiguous.
    Number {
        number: String,
    },
}

impl AsRef<str> for Cell {
    fn as_ref(&self) -> &str {
        let (Self::Text(text) | Self::Number { number: text }) = self;
        text
    }
}

impl Cell {
    /// Trims white space, and the invisible byte-order marks and zero-width spaces that pasted text brings with it.
    pub(super) fn text(text: &str) -> Self {
        Self::Text(text.trim_matches(|c: char| c.is_whitespace() || "\u{feff}\u{200b}".contains(c)).to_owned())
    }

    pub fn is_empty(&self) -> bool {
        self.as_ref().is_empty()
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Row {
    /// As an editor or a spreadsheet numbers it.
    pub line: u32,
    pub cells: Vec<Cell>,
}

impl Row {
    pub(crate) fn bytes(&self) -> usize {
        self.cells.iter().map(|cell| cell.as_ref().len()).sum()
    }

    /// How many cells there are up to the last that holds something.
    pub(super) fn reach(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }
}

/// How a file turned out to be laid out.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Layout {
    /// For the user to check: "Windows-1252 text, separated by semicolons".
    pub format: String,
    pub headings: Vec<String>,
    /// In a text file, the most cells that a row has unless a value was split at a separator.
    pub(super) width: Option<usize>,
    pub rows: u32,
}

impl Layout {
    /// Whether the row is a line of plain text, such as a footer, among rows with separators.
    pub fn is_remark(&self, row: &Row) -> bool {
        self.width.is_some() && row.cells.len() == 1 && self.headings.len() > 1
    }

    /// Whether the row has more cells than the file has columns, so that its values may have shifted.
    pub fn overflows(&self, row: &Row) -> bool {
        self.width.is_some_and(|width| row.cells.len() > width || row.reach() > self.headings.len())
    }
}
