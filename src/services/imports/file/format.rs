//! Tells a file's format from its first bytes, whatever it is called, and reads it accordingly.

use std::{
    fs::File,
    io::{Read, Seek},
};

use super::{
    Layout, Row, delimited,
    limits::{ReadError, check_size, unusable},
    table::Table,
    workbook,
};
use crate::services::imports::ImportKind;

/// An .xlsx workbook is a ZIP archive.
const ZIP_SIGNATURE: &[u8] = b"PK\x03\x04";
/// Microsoft's older container holds both .xls workbooks and encrypted .xlsx ones.
const COMPOUND_FILE_SIGNATURE: &[u8] = b"\xD0\xCF\x11\xE0";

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
    if start == COMPOUND_FILE_SIGNATURE {
        return Err(unusable("is an .xls workbook or has a password; save it as .xlsx, without one, or as CSV"));
    }
    let is_workbook = start == ZIP_SIGNATURE;
    let mut table = Table::new(kind, each);
    let format = if is_workbook {
        workbook::read(file, kind, |row| table.push(row))?
    } else {
        delimited::read(file, kind, |row| table.push(row))?
    };
    let (header, rows) = table.finish()?;
    // A workbook's cells cannot be split at a separator.
    let width = if is_workbook { None } else { Some(header.width) };
    Ok(Layout { format, headings: header.headings, width, rows })
}
