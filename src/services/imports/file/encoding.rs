//! Finds a text file's encoding, and rewrites it as UTF-8.

use std::{
    fs::File,
    io::{BufRead, BufReader, Seek, Write},
};

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{ReadError, unusable};

const BUFFER_BYTES: usize = 64 * 1024;
/// Western names never have this many accented letters in a row; other alphabets, misread, always do.
const FOREIGN_RUN: usize = 4;

/// Returns a temporary copy in UTF-8 whose lines end in `\n`, and the encoding that `file` is in.
pub(super) fn to_utf8(file: File) -> Result<(File, &'static Encoding), ReadError> {
    let mut source = BufReader::with_capacity(BUFFER_BYTES, file);
    let marked = marked_encoding(source.fill_buf()?);
    let encoding = marked.unwrap_or(UTF_8);
    let failure = match decode(&mut source, encoding)? {
        Ok(copy) => return Ok((copy, encoding)),
        // A file that has already shown itself to be UTF-8 is damaged, not in another encoding.
        Err(failure) if marked.is_some() || failure.after_accents => failure,
        Err(_) => match decode(&mut source, WINDOWS_1252)? {
            Ok(copy) => return Ok((copy, WINDOWS_1252)),
            Err(failure) => failure,
        },
    };
    Err(unusable(format!(
        "is not text in one of UTF-8, UTF-16 and Windows-1252 (line {}); save it as CSV UTF-8 or as .xlsx",
        failure.line
    )))
}

fn marked_encoding(start: &[u8]) -> Option<&'static Encoding> {
    // Without a byte-order mark, UTF-16 shows in the zero half of each Latin letter.
    Encoding::for_bom(start).map(|(encoding, _)| encoding).or(match start {
        [1..=255, 0, 1..=255, 0, ..] => Some(UTF_16LE),
        [0, 1..=255, 0, 1..=255, ..] => Some(UTF_16BE),
        _ => None,
    })
}

/// Whether text read as Windows-1252 is really another alphabet, or UTF-8 with a stray byte, in which é reads as Ã©.
fn is_misread(previous: char, letter: char, run: usize) -> bool {
    let is_utf8 = matches!(previous, 'Â'..='Å') && !matches!(letter, 'À'..='ÿ') || (previous, letter) == ('â', '€');
    run == FOREIGN_RUN || run > 0 && (letter.is_control() || is_utf8)
}

struct Failure {
    line: u32,
    after_accents: bool,
}

fn decode(source: &mut BufReader<File>, encoding: &'static Encoding) -> Result<Result<File, Failure>, ReadError> {
    source.rewind()?;
    let (mut decoder, mut copy) = (encoding.new_decoder_with_bom_removal(), tempfile::tempfile()?);
    let (mut decoded, mut lines) = (String::with_capacity(BUFFER_BYTES), String::new());
    let mut reached = Failure { line: 1, after_accents: false };
    let (mut previous, mut run) = ('\n', 0);
    loop {
        let bytes = source.fill_buf()?;
        let last = bytes.is_empty();
        let (result, used) = decoder.decode_to_string_without_replacement(bytes, &mut decoded, last);
        source.consume(used);
        for letter in decoded.drain(..) {
            run = if letter.is_ascii() { 0 } else { run + 1 };
            reached.after_accents |= run > 0;
            if letter == '\0' || encoding == WINDOWS_1252 && is_misread(previous, letter, run) {
                return Ok(Err(reached));
            }
            match (std::mem::replace(&mut previous, letter), letter) {
                // DOS ends a file with control-Z.
                ('\r', '\n') | (_, '\x1a') => {}
                (_, '\r' | '\n') => {
                    reached.line += 1;
                    lines.push('\n');
                }
                _ => lines.push(letter),
            }
        }
        copy.write_all(lines.as_bytes())?;
        lines.clear();
        match result {
            DecoderResult::Malformed(..) => return Ok(Err(reached)),
            DecoderResult::InputEmpty if last => return Ok(Ok(copy)),
            _ => {}
        }
    }
}
