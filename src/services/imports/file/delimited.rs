//! CSV, with any usual separator.

use std::{
    fs::File,
    io::{Read, Seek, Write},
    ops::ControlFlow,
};

use super::{
    Cell, ImportKind, MOST_ROW_BYTES, OPENING_ROWS, ReadError, Row, best_headings, encoding, row_too_large, unusable,
};
use crate::services::safe_csv::unguard;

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
        if is_declaration { Ok(()) } else { each(row) }.map(ControlFlow::Continue)
    })?;
    let name = SEPARATORS.iter().find(|(known, _)| *known == separator);
    let name = name.map_or_else(|| format!("\"{}\"", char::from(separator)), |(_, name)| (*name).to_owned());
    Ok(format!("{} text, separated by {name}", crate::domain::text::capitalise(encoding.name())))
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

/// The one that brings out the most known headings, or failing that, splits the most rows.
fn likeliest_separator(text: &File, kind: ImportKind) -> u8 {
    let score = |separator: &u8| {
        let mut opening = Vec::new();
        // A fault is reported by the real reading, if it is one with the right separator too.
        let _ = rows(text, *separator, |row| {
            opening.extend(Some(row).filter(|row| row.reach() > 0));
            Ok(if opening.len() < OPENING_ROWS { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
        });
        let split = opening.iter().filter(|row| row.cells.len() > 1).count();
        (best_headings(kind, &opening).0, split, split == 0 && *separator == b',')
    };
    SEPARATORS.map(|(separator, _)| separator).into_iter().max_by_key(score).unwrap_or(b',')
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
        let next_line = reader.position().line() as u32 - record.as_slice().matches('\n').count() as u32;
        if record.as_slice().contains(END) {
            return Err(unusable(format!("has a quote on line {next_line} that is never closed")));
        }
        if each(Row { line: next_line - 1, cells: record.iter().map(cell).collect() })?.is_break() {
            return Ok(());
        }
    }
}

fn cell(text: &str) -> Cell {
    // `="007"` is how programs keep a spreadsheet from dropping the zeros.
    let kept = text.trim().strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"'));
    // A quote after a space is not the reader's quote, as in `a, "b"`.
    let padded = || text.strip_prefix(' ')?.trim().strip_prefix('"')?.strip_suffix('"');
    Cell::text(kept.or_else(padded).unwrap_or_else(|| unguard(text.trim())))
}
