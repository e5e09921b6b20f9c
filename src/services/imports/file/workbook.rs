//! xlsx workbooks.

use std::{
    fs::File,
    io::{BufRead, BufReader},
    ops::ControlFlow,
};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Style, Xlsx};
use rust_decimal::Decimal;
use zip::ZipArchive;

use super::{
    Cell, Row,
    limits::{MB, MOST_COLUMNS, MOST_ROW_BYTES, ReadError, row_too_large, too_large, unusable},
    table::{best_headings, until_enough},
};
use crate::services::imports::ImportKind;

const MOST_UNPACKED_BYTES: u64 = 1024 * MB;
/// Sheets are streamed, but the texts that they share, and the other parts, are held in memory.
const MOST_TEXT_BYTES: u64 = 128 * MB;
const MOST_PART_BYTES: u64 = 16 * MB;
/// A spreadsheet keeps this many digits of a number; the rest of a float is noise.
const SPREADSHEET_DIGITS: usize = 15;

type Workbook = Xlsx<BufReader<File>>;

/// Reads the first visible sheet among those with the most known headings. Returns a description of it.
pub(super) fn read(
    file: File,
    kind: ImportKind,
    mut each: impl FnMut(Row) -> Result<(), ReadError>,
) -> Result<String, ReadError> {
    check_unpacked(&file)?;
    let mut workbook: Workbook = Xlsx::new(BufReader::new(file)).map_err(damaged)?;
    let sheets = filled_sheets(&mut workbook, kind)?;
    // `max_by_key` gives the last of equals, so the sheets are searched backwards.
    let best = sheets.iter().rev().max_by_key(|sheet| sheet.known_headings);
    let name = &best.ok_or(unusable("has no rows"))?.name;
    rows(&mut workbook, name, |row| each(row).map(ControlFlow::Continue))?;
    let others = if sheets.len() > 1 { "; its other sheets are not read" } else { "" };
    Ok(format!("sheet \"{name}\" of a workbook{others}"))
}

struct Sheet {
    name: String,
    known_headings: usize,
}

/// The visible worksheets that have anything in them.
fn filled_sheets(workbook: &mut Workbook, kind: ImportKind) -> Result<Vec<Sheet>, ReadError> {
    let mut sheets = Vec::new();
    for sheet in workbook.sheets_metadata().to_vec() {
        if sheet.typ != SheetType::WorkSheet || sheet.visible != SheetVisible::Visible {
            continue;
        }
        let mut opening = Vec::new();
        rows(workbook, &sheet.name, |row| {
            opening.push(row);
            Ok(until_enough(&opening))
        })?;
        if !opening.is_empty() {
            sheets.push(Sheet { name: sheet.name, known_headings: best_headings(kind, &opening).known });
        }
    }
    Ok(sheets)
}

fn damaged(why: impl std::fmt::Display) -> ReadError {
    unusable(format!("is not a readable .xlsx workbook ({why})"))
}

/// Unpacks each part to nowhere, since the size that an archive declares may be false.
fn check_unpacked(file: &File) -> Result<(), ReadError> {
    let mut archive = ZipArchive::new(BufReader::new(file)).map_err(damaged)?;
    let mut total = 0;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        let name = String::from_utf8_lossy(part.name_raw()).to_lowercase();
        if !name.ends_with(".xml") && !name.ends_with(".rels") {
            continue;
        }
        let most_bytes = most_bytes_of(&name).min(MOST_UNPACKED_BYTES - total);
        let declared_bytes = part.size();
        total += measure(BufReader::new(part), &name, declared_bytes, most_bytes)?;
    }
    Ok(())
}

fn most_bytes_of(part: &str) -> u64 {
    if part.ends_with("sharedstrings.xml") {
        MOST_TEXT_BYTES
    } else if part.contains("sheets/") || part.contains("calcchain") || part.contains("pivot") {
        // These are streamed or never read, so only the whole workbook's limit applies.
        MOST_UNPACKED_BYTES
    } else {
        MOST_PART_BYTES
    }
}

/// The part's true size. Text between two tags is held in memory whole, so a long stretch of it is refused too.
fn measure(mut part: impl BufRead, name: &str, declared_bytes: u64, most_bytes: u64) -> Result<u64, ReadError> {
    let mut size = 0;
    let mut bytes_since_tag = 0;
    loop {
        let bytes = part.fill_buf().map_err(damaged)?;
        let count = bytes.len();
        if count == 0 {
            return Ok(size);
        }
        size += count as u64;
        bytes_since_tag = match bytes.iter().rposition(|byte| *byte == b'<') {
            Some(tag) => count - tag,
            None => bytes_since_tag + count,
        };
        if size.max(declared_bytes) > most_bytes {
            let problem = format!("the workbook's {name} unpacks to more than {} MB; save it as CSV", most_bytes / MB);
            return Err(too_large(problem).into());
        }
        if bytes_since_tag > 4 * MOST_ROW_BYTES {
            return Err(too_large(format!("the workbook has a cell of over {} KB", MOST_ROW_BYTES / 1024)).into());
        }
        part.consume(count);
    }
}

fn rows(
    workbook: &mut Workbook,
    sheet: &str,
    mut each: impl FnMut(Row) -> Result<ControlFlow<()>, ReadError>,
) -> Result<(), ReadError> {
    let mut reader = workbook.worksheet_cells_reader(sheet).map_err(damaged)?;
    let paddings: Vec<usize> = reader.styles().iter().map(padding).collect();
    let mut row: Option<Row> = None;
    while let Some((found, style)) = reader.next_cell_with_style_id().map_err(damaged)? {
        let cell = cell(found.get_value(), paddings.get(style).copied().unwrap_or(0));
        if cell.is_empty() {
            continue;
        }
        let (row_index, column) = found.get_position();
        let line = row_index.saturating_add(1);
        let column = column as usize;
        if column >= MOST_COLUMNS {
            return Err(row_too_large(line).into());
        }
        if let Some(finished) = row.take_if(|row| row.line != line) {
            if finished.line > line {
                return Err(damaged("its rows are out of order"));
            }
            if each(finished)?.is_break() {
                return Ok(());
            }
        }
        let cells = &mut row.get_or_insert(Row { line, cells: Vec::new() }).cells;
        cells.resize(cells.len().max(column + 1), Cell::text(""));
        cells[column] = cell;
    }
    if let Some(last) = row {
        // There is nothing left to stop before.
        let _ = each(last)?;
    }
    Ok(())
}

/// The digits that a format such as `00000` pads a number to.
fn padding(style: &Style) -> usize {
    let format = style.number_format.as_ref().map_or("", |format| &format.format_code);
    if format.bytes().all(|byte| byte == b'0') { format.len() } else { 0 }
}

fn cell(value: &DataRef, padding: usize) -> Cell {
    match value {
        DataRef::Empty => Cell::text(""),
        DataRef::SharedString(text) => Cell::text(text),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => Cell::text(text),
        DataRef::Bool(value) => Cell::Text(value.to_string()),
        DataRef::Error(error) => Cell::Text(error.to_string()),
        DataRef::Int(value) => number(*value as f64, padding),
        DataRef::Float(value) => number(*value, padding),
        DataRef::DateTime(time) => match time.as_datetime() {
            Some(time) => Cell::text(time.to_string().trim_end_matches(" 00:00:00")),
            None => number(time.as_f64(), 0),
        },
    }
}

fn number(value: f64, padding: usize) -> Cell {
    let rounded = format!("{value:.*E}", SPREADSHEET_DIGITS - 1);
    match Decimal::from_scientific(&rounded) {
        Ok(exact) if value.abs() < 1e15 => {
            Cell::Number { number: format!("{:0>padding$}", exact.normalize().to_string()) }
        }
        // The spreadsheet has already dropped digits, and this spelling is refused for that reason.
        _ => Cell::Text(if rounded.contains("E-") { rounded } else { rounded.replace('E', "E+") }),
    }
}
