//! Reads a CSV or xlsx file, however it was saved, as headings and a stream of rows.

mod delimited;
mod encoding;
#[cfg(test)]
mod tests;
mod workbook;

use std::{
    fs::File,
    io::{self, Read, Seek},
};

use serde::{Deserialize, Serialize};

use super::ImportKind;
use crate::domain::Refusal;

const MB: u64 = 1024 * 1024;
pub const MOST_BYTES: u64 = 128 * MB;
pub const MOST_ROWS: u32 = 2_000_000;
const MOST_COLUMNS: usize = 256;
const MOST_ROW_BYTES: usize = 64 * 1024;
/// The headings are looked for among this many rows with something in them.
const OPENING_ROWS: usize = 50;

#[derive(Debug, thiserror::Error)]
pub enum ReadError {
    #[error(transparent)]
    Refused(#[from] Refusal),
    #[error(transparent)]
    Io(#[from] io::Error),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Cell {
    Text(String),
    /// A workbook's number, written with a decimal point. Unlike text, it cannot be ambiguous.
    Number {
        number: String,
    },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Row {
    /// As an editor or a spreadsheet numbers it.
    pub line: u32,
    pub cells: Vec<Cell>,
}

/// How a file turned out to be laid out.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Layout {
    /// For the user to check: "Windows-1252 text, separated by semicolons".
    pub format: String,
    pub headings: Vec<String>,
    /// In a text file, the most cells that a row has unless a value was split at a separator.
    width: Option<usize>,
    pub rows: u32,
}

impl AsRef<str> for Cell {
    fn as_ref(&self) -> &str {
        let (Self::Text(text) | Self::Number { number: text }) = self;
        text
    }
}

impl Cell {
    fn text(text: &str) -> Self {
        Self::Text(text.trim_matches(|c: char| c.is_whitespace() || "\u{feff}\u{200b}".contains(c)).to_owned())
    }

    pub fn is_empty(&self) -> bool {
        self.as_ref().is_empty()
    }
}

impl Row {
    pub(super) fn bytes(&self) -> usize {
        self.cells.iter().map(|cell| cell.as_ref().len()).sum()
    }

    /// How many cells there are up to the last that holds something.
    fn reach(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }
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

/// Calls `each` with every row below the headings that has something in it. This blocks.
pub fn read(
    mut file: File,
    kind: ImportKind,
    each: impl FnMut(Row) -> Result<(), ReadError>,
) -> Result<Layout, ReadError> {
    check_size(file.metadata()?.len())?;
    let mut start = Vec::new();
    file.rewind()?;
    file.by_ref().take(4).read_to_end(&mut start)?;
    file.rewind()?;
    let mut table = Table { kind, each, opening: Vec::new(), header: None, rows: 0 };
    let (format, is_text) = match &start[..] {
        b"PK\x03\x04" => (workbook::read(file, kind, |row| table.push(row))?, false),
        b"\xD0\xCF\x11\xE0" => {
            return Err(unusable("is an .xls workbook or has a password; save it as .xlsx, without one, or as CSV"));
        }
        _ => (delimited::read(file, kind, |row| table.push(row))?, true),
    };
    table.open()?;
    let Header { headings, width, .. } = table.header.filter(|_| table.rows > 0).ok_or(unusable("has no rows"))?;
    Ok(Layout { format, headings, width: is_text.then_some(width), rows: table.rows })
}

pub fn check_size(bytes: u64) -> Result<(), Refusal> {
    if bytes > MOST_BYTES {
        return Err(too_large(format!("the file is larger than {} MB; split it", MOST_BYTES / MB)));
    }
    Ok(())
}

fn too_large(problem: String) -> Refusal {
    Refusal::TooLarge { problem }
}

fn row_too_large(line: u32) -> Refusal {
    let kilobytes = MOST_ROW_BYTES / 1024;
    too_large(format!("line {line} has more than {MOST_COLUMNS} columns or {kilobytes} KB, or an unclosed quote"))
}

fn unusable(problem: impl std::fmt::Display) -> ReadError {
    Refusal::invalid("file", problem).into()
}

/// The most fields that any one of `rows` has headings for, and the first row that has so many.
fn best_headings(kind: ImportKind, rows: &[Row]) -> (usize, usize) {
    let known = rows.iter().map(|row| kind.recognise(&row.cells).len());
    known.zip(0..rows.len()).rev().max_by_key(|(known, _)| *known).unwrap_or_default()
}

struct Header {
    headings: Vec<String>,
    /// The row that they came from. It comes again where files were joined end to end.
    cells: Vec<Cell>,
    width: usize,
}

/// Holds back the opening rows until it has found the headings among them.
struct Table<F> {
    kind: ImportKind,
    each: F,
    opening: Vec<Row>,
    header: Option<Header>,
    rows: u32,
}

impl<F: FnMut(Row) -> Result<(), ReadError>> Table<F> {
    fn push(&mut self, row: Row) -> Result<(), ReadError> {
        let bytes = row.bytes();
        if row.cells.len() > MOST_COLUMNS || bytes > MOST_ROW_BYTES {
            return Err(row_too_large(row.line).into());
        }
        match &self.header {
            _ if bytes == 0 => Ok(()),
            Some(header) if header.cells == row.cells => Ok(()),
            Some(_) if self.rows == MOST_ROWS => {
                Err(too_large(format!("the file has more than {MOST_ROWS} rows; split it")).into())
            }
            Some(_) => {
                self.rows += 1;
                (self.each)(row)
            }
            None => {
                self.opening.push(row);
                if self.opening.len() == OPENING_ROWS { self.open() } else { Ok(()) }
            }
        }
    }

    fn open(&mut self) -> Result<(), ReadError> {
        let mut rows = std::mem::take(&mut self.opening);
        let Some(widest) = rows.iter().map(Row::reach).max() else { return Ok(()) };
        let (known, best) = best_headings(self.kind, &rows);
        // A title fills one cell.
        let first_full = rows.iter().position(|row| row.reach() >= widest.min(2)).unwrap_or(0);
        rows.drain(..if known > 0 { best } else { first_full });
        let is_value = |cell: &Cell| cell.as_ref().contains(|c: char| c == '@' || c.is_ascii_digit());
        let headed = known > 0 || !rows[0].cells.iter().any(is_value);
        let cells = if headed { rows.remove(0).cells } else { Vec::new() };

        let named = if headed { cells.len() } else { widest };
        let headings = Vec::from_iter((0..named).map(|column| match cells.get(column) {
            Some(cell) if !cell.is_empty() => cell.as_ref().to_owned(),
            _ => format!("Column {}", column + 1),
        }));
        // Some programs end every row but the headings with a separator.
        let width = rows.iter().map(|row| row.cells.len()).min().unwrap_or(0).max(named);
        self.header = Some(Header { headings, cells, width });
        rows.into_iter().try_for_each(|row| self.push(row))
    }
}
