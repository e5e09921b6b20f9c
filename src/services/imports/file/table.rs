//! Finds the headings among a file's opening rows, and passes on the rows below them.

use std::ops::ControlFlow;

use super::{
    Cell, Row,
    limits::{MOST_COLUMNS, MOST_ROW_BYTES, MOST_ROWS, ReadError, row_too_large, too_large, unusable},
};
use crate::services::imports::ImportKind;

/// The headings are looked for among this many rows with something in them.
const OPENING_ROWS: usize = 50;

/// Tells a reader that is gathering a file's opening rows whether it needs more.
pub(super) fn until_enough(opening: &[Row]) -> ControlFlow<()> {
    if opening.len() < OPENING_ROWS { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
}

/// The row that looks most like headings.
#[derive(Default)]
pub(super) struct BestHeadings {
    /// How many fields it has a heading for.
    pub known: usize,
    pub index: usize,
}

/// Of rows that are equally good, it picks the first.
pub(super) fn best_headings(kind: ImportKind, rows: &[Row]) -> BestHeadings {
    let mut best = BestHeadings::default();
    for (index, row) in rows.iter().enumerate() {
        let known = kind.recognise(&row.cells).len();
        if known > best.known {
            best = BestHeadings { known, index };
        }
    }
    best
}

pub(super) struct Header {
    pub headings: Vec<String>,
    /// The row that they came from. It comes again where files were joined end to end.
    cells: Vec<Cell>,
    /// The most cells that a row should have.
    pub width: usize,
}

impl Header {
    /// Takes the headings, and any title above them, off the front of a file's opening rows. There is at least one row.
    fn take_from(rows: &mut Vec<Row>, kind: ImportKind) -> Self {
        let widest = rows.iter().map(Row::reach).max().unwrap_or(0);
        let best = best_headings(kind, rows);
        let title_rows = if best.known > 0 {
            best.index
        } else {
            // A title fills one cell.
            rows.iter().position(|row| row.reach() >= widest.min(2)).unwrap_or(0)
        };
        rows.drain(..title_rows);

        let has_headings = best.known > 0 || !rows[0].cells.iter().any(looks_like_a_value);
        let cells = if has_headings { rows.remove(0).cells } else { Vec::new() };
        let columns = if has_headings { cells.len() } else { widest };
        let heading = |column: usize| match cells.get(column) {
            Some(cell) if !cell.is_empty() => cell.as_ref().to_owned(),
            _ => format!("Column {}", column + 1),
        };
        // Some programs end every row but the headings with a separator.
        let narrowest = rows.iter().map(|row| row.cells.len()).min().unwrap_or(0);
        Self { headings: (0..columns).map(heading).collect(), cells, width: narrowest.max(columns) }
    }
}

fn looks_like_a_value(cell: &Cell) -> bool {
    cell.as_ref().contains(|letter: char| letter == '@' || letter.is_ascii_digit())
}

/// Holds back the opening rows until it has found the headings among them.
pub(super) struct Table<F> {
    kind: ImportKind,
    each: F,
    opening: Vec<Row>,
    header: Option<Header>,
    rows: u32,
}

impl<F: FnMut(Row) -> Result<(), ReadError>> Table<F> {
    pub fn new(kind: ImportKind, each: F) -> Self {
        Self { kind, each, opening: Vec::new(), header: None, rows: 0 }
    }

    pub fn push(&mut self, row: Row) -> Result<(), ReadError> {
        let bytes = row.bytes();
        if row.cells.len() > MOST_COLUMNS || bytes > MOST_ROW_BYTES {
            return Err(row_too_large(row.line).into());
        }
        if bytes == 0 {
            return Ok(());
        }
        let Some(header) = &self.header else {
            self.opening.push(row);
            if self.opening.len() == OPENING_ROWS {
                self.release_opening()?;
            }
            return Ok(());
        };
        if header.cells == row.cells {
            return Ok(());
        }
        if self.rows == MOST_ROWS {
            return Err(too_large(format!("the file has more than {MOST_ROWS} rows; split it")).into());
        }
        self.rows += 1;
        (self.each)(row)
    }

    /// Returns the header, and how many rows were passed on.
    pub fn finish(mut self) -> Result<(Header, u32), ReadError> {
        if !self.opening.is_empty() {
            self.release_opening()?;
        }
        match self.header {
            Some(header) if self.rows > 0 => Ok((header, self.rows)),
            _ => Err(unusable("has no rows")),
        }
    }

    fn release_opening(&mut self) -> Result<(), ReadError> {
        let mut rows = std::mem::take(&mut self.opening);
        self.header = Some(Header::take_from(&mut rows, self.kind));
        for row in rows {
            self.push(row)?;
        }
        Ok(())
    }
}
