//! CSV, with any usual separator.

use std::{
    fs::File,
    io::{Read, Seek, Write},
    ops::ControlFlow,
};

use super::{
    Cell, Row, encoding,
    limits::{MOST_ROW_BYTES, ReadError, row_too_large, unusable},
    table::{best_headings, until_enough},
};
use crate::{
    domain::text::capitalise,
    services::{imports::ImportKind, safe_csv::unguard},
};

/// Of separators that fit a file equally well, the later one is taken.
const SEPARATORS: [(u8, &str); 4] = [(b'|', "bars"), (b'\t', "tabs"), (b',', "commas"), (b';', "semicolons")];
/// A row added after the last. An unclosed quote swallows it, which the CSV reader would not report.
const END: &str = "\0";

/// Returns a description of the format.
pub(super) fn read(
    file: File,
    kind: ImportKind,
    mut each: impl FnMut(Row) -> Result<(), ReadError>,
) -> Result<String, ReadError> {
    let (mut text, encoding) = encoding::to_utf8(file)?;
    write!(text, "\n{END}\n")?;
    let declared = declared_separator(&text)?;
    let separator = declared.unwrap_or_else(|| likeliest_separator(&text, kind));
    rows(&text, separator, |row| {
        let is_declaration = declared.is_some() && row.line == 1;
        if !is_declaration {
            each(row)?;
        }
        Ok(ControlFlow::Continue(()))
    })?;
    let name = match SEPARATORS.iter().find(|(known, _)| *known == separator) {
        Some((_, name)) => (*name).to_owned(),
        None => format!("\"{}\"", char::from(separator)),
    };
    Ok(format!("{} text, separated by {name}", capitalise(encoding.name())))
}

/// The separator that a first line such as `sep=;` names.
fn declared_separator(mut text: &File) -> Result<Option<u8>, ReadError> {
    let mut start = Vec::new();
    text.rewind()?;
    text.take(8).read_to_end(&mut start)?;
    let start = start.strip_prefix(b"\"").unwrap_or(&start);
    Ok(match start.split_at_checked(4) {
        Some((word, &[separator, b'\n' | b'"', ..])) if word.eq_ignore_ascii_case(b"sep=") => Some(separator),
        _ => None,
    })
}

/// How well a separator suits a file's opening rows. The fields are compared in order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Fit {
    known_headings: usize,
    rows_split: usize,
    /// A file that no separator splits is said to be separated by commas.
    is_fallback: bool,
}

fn likeliest_separator(text: &File, kind: ImportKind) -> u8 {
    let separators = SEPARATORS.map(|(separator, _)| separator);
    separators.into_iter().max_by_key(|separator| fit(text, kind, *separator)).unwrap_or(b',')
}

fn fit(text: &File, kind: ImportKind, separator: u8) -> Fit {
    let mut opening = Vec::new();
    // An error may come only of trying the wrong separator. If it does not, the real reading will report it.
    let _ = rows(text, separator, |row| {
        if row.reach() > 0 {
            opening.push(row);
        }
        Ok(until_enough(&opening))
    });
    let rows_split = opening.iter().filter(|row| row.cells.len() > 1).count();
    Fit {
        known_headings: best_headings(kind, &opening).known,
        rows_split,
        is_fallback: rows_split == 0 && separator == b',',
    }
}

fn rows(
    mut text: &File,
    separator: u8,
    mut each: impl FnMut(Row) -> Result<ControlFlow<()>, ReadError>,
) -> Result<(), ReadError> {
    text.rewind()?;
    let mut reader =
        csv::ReaderBuilder::new().delimiter(separator).has_headers(false).flexible(true).from_reader(text.take(0));
    let mut record = csv::StringRecord::new();
    loop {
        // The reader would otherwise hold an endless row in memory.
        reader.get_mut().set_limit(16 * MOST_ROW_BYTES as u64);
        let began = reader.position().line() as u32;
        let found = reader.read_record(&mut record);
        if reader.get_ref().limit() == 0 {
            return Err(row_too_large(began).into());
        }
        if !found.map_err(unusable)? || record.as_slice() == END {
            return Ok(());
        }
        // The reader skips empty lines before a row, so the row's first line is counted back from where it ended.
        let lines_within = record.as_slice().matches('\n').count() as u32;
        let next_line = reader.position().line() as u32 - lines_within;
        if record.as_slice().contains(END) {
            return Err(unusable(format!("has a quote on line {next_line} that is never closed")));
        }
        let row = Row { line: next_line - 1, cells: record.iter().map(cell).collect() };
        if each(row)?.is_break() {
            return Ok(());
        }
    }
}

fn cell(text: &str) -> Cell {
    // `="007"` is how programs keep a spreadsheet from dropping the zeros.
    if let Some(value) = text.trim().strip_prefix('=').and_then(unquote) {
        return Cell::text(value);
    }
    // The CSV reader leaves the quotes on a value that follows a space, as in `a, "b"`.
    if text.starts_with(' ')
        && let Some(value) = unquote(text.trim())
    {
        return Cell::text(value);
    }
    Cell::text(unguard(text.trim()))
}

fn unquote(text: &str) -> Option<&str> {
    text.strip_prefix('"')?.strip_suffix('"')
}
