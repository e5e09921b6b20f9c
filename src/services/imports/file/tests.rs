use std::io::{Cursor, Write};

use proptest::{collection::vec, prelude::*, test_runner::RngSeed};
use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};
use zip::{ZipWriter, write::SimpleFileOptions};

use super::{table::Table, *};
use crate::services::{
    imports::ImportKind,
    safe_csv::{CsvWriter, Value},
};

const CLEAN: &str = "code,first_name,last_name\n007,Zoë,O’Neil\n008,André,\"Müller, Jr\"\n";
const ROWS: [[&str; 3]; 2] = [["007", "Zoë", "O’Neil"], ["008", "André", "Müller, Jr"]];

fn open(bytes: &[u8]) -> Result<(Layout, Vec<Row>), String> {
    let mut file = tempfile::tempfile().unwrap();
    let mut rows = Vec::new();
    file.write_all(bytes).unwrap();
    let keep = |row| {
        rows.push(row);
        Ok(())
    };
    Ok((read(file, ImportKind::Contacts, keep).map_err(|why| why.to_string())?, rows))
}

fn texts(rows: &[Row]) -> Vec<Vec<&str>> {
    rows.iter().map(|row| row.cells[..row.reach()].iter().map(Cell::as_ref).collect()).collect()
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

fn workbook() -> Vec<u8> {
    let mut book = Workbook::new();
    book.add_worksheet().write(0, 0, "Read me first").unwrap();
    let sheet = book.add_worksheet().set_name("Members").unwrap();
    sheet.write(0, 0, "Members in March").unwrap().write_row(2, 0, ["Code", "Surname", "Joined", "Sum"]).unwrap();
    sheet.write_with_format(3, 0, 7, &Format::new().set_num_format("000")).unwrap().write(3, 1, " Zoë ").unwrap();
    let day = ExcelDateTime::from_ymd(2027, 4, 3).unwrap();
    sheet.write_with_format(3, 2, day, &Format::new().set_num_format("mm/dd/yy")).unwrap();
    sheet.write(3, 3, 0.1 + 0.2).unwrap().write(5, 0, 6.011e15).unwrap().write(5, 3, 1.125).unwrap();
    book.save_to_buffer().unwrap()
}

#[test]
fn a_file_gives_the_same_rows_however_it_was_saved() {
    let with = |separator: &str| CLEAN.replace(',', separator).replace(&format!("{separator} Jr"), ", Jr");
    for (name, bytes) in [
        ("clean", CLEAN.into()),
        ("byte-order mark", format!("\u{feff}{CLEAN}").into_bytes()),
        ("UTF-16", utf16(&format!("\u{feff}{}", with("\t")), u16::to_le_bytes)),
        ("UTF-16, unmarked", utf16(CLEAN, u16::to_be_bytes)),
        ("Windows-1252", encoding_rs::WINDOWS_1252.encode(CLEAN).0.into()),
        ("semicolons", with(";").replace('"', "").into()),
        ("bars", with("|").into()),
        ("declared separator", format!("sep=~\r\n{}", with("~")).into()),
        ("Windows lines", CLEAN.replace('\n', "\r\n").into()),
        ("old Mac lines", CLEAN.trim_end().replace('\n', "\r").into()),
        ("title", format!("Members; exported, at last\nName,March\n\n{CLEAN}").into()),
        ("empty rows", CLEAN.replace('\n', "\n\n,,\n \n").into()),
        ("padding", CLEAN.replace("Zoë", " Zoë\u{a0}").replace("André", " \"André\"").into()),
        ("guarded zeros", CLEAN.replace("007", "=\"007\"").into()),
        ("repeated headings", CLEAN.replace("008", "code,first_name,last_name\n008").into()),
        ("closing separators", CLEAN.replace("l\n", "l,\n").replace("\"\n", "\",\n").into()),
    ] {
        let (layout, rows) = open(&bytes).unwrap_or_else(|why| panic!("{name}: {why}"));
        assert_eq!(layout.headings, ["code", "first_name", "last_name"], "{name}");
        assert_eq!(texts(&rows), ROWS, "{name}");
        assert!(!rows.iter().any(|row| layout.overflows(row)), "{name}");
    }
}

#[test]
fn rows_are_numbered_as_an_editor_shows_them() {
    let (layout, rows) = open(b"Title\r\n\r\ncode;email\r\n1;\"a\r\nb\"\r\n\r\n\r\n2;\xe9").unwrap();
    let lines: Vec<u32> = rows.iter().map(|row| row.line).collect();
    assert_eq!(lines, [4, 8]);
    assert_eq!(layout.format, "Windows-1252 text, separated by semicolons");
}

#[test]
fn a_value_split_at_a_separator_is_noticed() {
    let (layout, rows) = open(b"code,amount,note\nA,12,\nB,1,234,\nC,1,234,x\n").unwrap();
    let overflows: Vec<bool> = rows.iter().map(|row| layout.overflows(row)).collect();
    assert_eq!(overflows, [false, true, true]);
}

#[test]
fn unknown_headings_are_kept_and_missing_ones_cost_no_row() {
    let (layout, rows) = open(b"Export\nKlant;Waarde\nA1;2,5\n").unwrap();
    assert_eq!((layout.headings, rows.len()), (vec!["Klant".to_owned(), "Waarde".to_owned()], 1));
    let (layout, rows) = open(b"A1;2,5\nA2;3,5\n").unwrap();
    assert_eq!((layout.headings, rows.len()), (vec!["Column 1".to_owned(), "Column 2".to_owned()], 2));
}

#[test]
fn a_workbook_gives_what_its_cells_show() {
    let (layout, rows) = open(&workbook()).unwrap();
    assert_eq!(layout.format, "sheet \"Members\" of a workbook; its other sheets are not read");
    assert_eq!(texts(&rows), [["007", "Zoë", "2027-04-03", "0.3"], ["6.01100000000000E+15", "", "", "1.125"]]);
    assert_eq!((rows[1].line, &rows[1].cells[3]), (6, &Cell::Number { number: "1.125".into() }));
}

#[test]
fn an_unusable_file_is_refused_with_its_cause() {
    let packed = |name: &str, text: String| {
        let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
        archive.start_file(name, SimpleFileOptions::default().compression_level(Some(1))).unwrap();
        archive.write_all(text.as_bytes()).unwrap();
        archive.finish().unwrap().into_inner()
    };
    for (bytes, expected) in [
        (Vec::new(), "file has no rows"),
        (b"code,email\n,\n".into(), "file has no rows"),
        (b"code,email\nA,a\nB,\"b\nC,c\n".into(), "quote on line 3 that is never closed"),
        (b"code\nZo\xc3\xab\nZo\xeb\n".into(), "Windows-1252 (line 3)"),
        (b"code\nZo\xeb\nZo\xc3\xab\n".into(), "Windows-1252 (line 3)"),
        (encoding_rs::WINDOWS_1251.encode("code\nИванов").0.into(), "Windows-1252 (line 2)"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR".into(), "is not text"),
        (b"\xD0\xCF\x11\xE0\xA1\xB1".into(), "save it as .xlsx"),
        (format!("code\n{}", "x".repeat(70_000)).into(), "line 2 has more than 256 columns or 64 KB"),
        (format!("code\n\"{}", "x\n".repeat(600_000)).into(), "line 2 has more than 256 columns or 64 KB"),
        (format!("code,email\nA{}", ",".repeat(300)).into(), "line 2 has more than 256 columns"),
        (workbook()[..900].into(), "is not a readable .xlsx workbook"),
        (packed("xl/styles.xml", "<xf/>".repeat(3_400_000)), "xl/styles.xml unpacks to more than 16 MB"),
        (packed("xl/worksheets/sheet1.xml", "x".repeat(300_000)), "has a cell of over 64 KB"),
    ] {
        let refusal = open(&bytes).unwrap_err();
        assert!(refusal.contains(expected), "{refusal} lacks {expected}");
    }
    let huge = tempfile::tempfile().unwrap();
    huge.set_len(MOST_BYTES + 1).unwrap();
    let refusal = read(huge, ImportKind::Contacts, |_| Ok(())).unwrap_err();
    assert_eq!(refusal.to_string(), "the file is larger than 128 MB; split it");
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 200,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn what_is_exported_is_read_back_unchanged(rows in vec(vec("[-=+@'\"a0é,;|\t\n ]{0,5}[a\"'=]", 2), 1..6)) {
        let rows: Vec<Vec<&str>> = rows.iter().map(|row| row.iter().map(|text| text.trim()).collect()).collect();
        let mut writer = CsvWriter::new(&["code", "last_name"]);
        for row in &rows {
            writer.row(row.iter().copied().map(Value::from));
        }
        let (_, read) = open(&writer.take()).unwrap();
        prop_assert_eq!(texts(&read), rows);
    }

    #[test]
    fn a_damaged_file_is_read_in_order_or_refused(
        mut bytes in prop_oneof![Just(CLEAN.into()), Just(utf16(CLEAN, u16::to_le_bytes)), Just(workbook())],
        damage in vec((any::<prop::sample::Index>(), prop_oneof![any::<u8>(), Just(b'"'), Just(b'\n')]), 1..4),
    ) {
        for (place, byte) in damage {
            *place.get_mut(&mut bytes) = byte;
        }
        match open(&bytes) {
            Ok((layout, rows)) => {
                prop_assert_eq!(layout.rows as usize, rows.len());
                prop_assert!(rows.is_sorted_by(|above, below| above.line < below.line));
            }
            Err(refusal) => prop_assert!(refusal.contains("file") || refusal.contains("workbook"), "{refusal}"),
        }
    }
}

#[test]
fn a_file_has_at_most_two_million_rows() {
    let row = |text: &str| Row { line: 1, cells: vec![Cell::text(text)] };
    let mut table = Table::new(ImportKind::Contacts, |_| Ok(()));
    table.push(row("code")).unwrap();
    for _ in 0..2_000_000 {
        table.push(row("7")).unwrap();
    }
    assert_eq!(table.push(row("7")).unwrap_err().to_string(), "the file has more than 2000000 rows; split it");
}
