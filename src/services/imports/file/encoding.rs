//! Finds a text file's encoding, and rewrites it as UTF-8.

use std::{
    fs::File,
    io::{BufRead, BufReader, Seek, Write},
};

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::limits::{ReadError, unusable};

const BUFFER_BYTES: usize = 64 * 1024;
/// Western names never have this many accented letters in a row; other alphabets, misread, always do.
const FOREIGN_RUN: usize = 4;

/// Returns a temporary copy in UTF-8 whose lines end in `\n`, and the encoding that `file` is in.
pub(super) fn to_utf8(file: File) -> Result<(File, &'static Encoding), ReadError> {
    let mut source = BufReader::with_capacity(BUFFER_BYTES, file);
    let marked = marked_encoding(source.fill_buf()?);
    let mut encoding = marked.unwrap_or(UTF_8);
    let mut decoded = decode(&mut source, encoding)?;
    // A file that has already shown itself to be UTF-8 is damaged, not in another encoding.
    if marked.is_none() && matches!(decoded, Decoded::Stopped { after_accents: false, .. }) {
        encoding = WINDOWS_1252;
        decoded = decode(&mut source, encoding)?;
    }
    match decoded {
        Decoded::Whole(copy) => Ok((copy, encoding)),
        Decoded::Stopped { line, .. } => Err(unusable(format!(
            "is not text in one of UTF-8, UTF-16 and Windows-1252 (line {line}); save it as CSV UTF-8 or as .xlsx"
        ))),
    }
}

fn marked_encoding(start: &[u8]) -> Option<&'static Encoding> {
    if let Some((encoding, _)) = Encoding::for_bom(start) {
        return Some(encoding);
    }
    // Without a byte-order mark, UTF-16 shows in the zero half of each Latin letter.
    match start {
        [1..=255, 0, 1..=255, 0, ..] => Some(UTF_16LE),
        [0, 1..=255, 0, 1..=255, ..] => Some(UTF_16BE),
        _ => None,
    }
}

/// Whether text read as Windows-1252 is really another alphabet, or UTF-8 with a stray byte, in which é reads as Ã©.
///
/// `run` is how many letters in a row, up to this one, are not ASCII.
fn is_misread(previous: char, letter: char, run: usize) -> bool {
    if run == 0 {
        return false;
    }
    let is_utf8_letter = matches!(previous, 'Â'..='Å') && !matches!(letter, 'À'..='ÿ');
    let is_utf8_punctuation = previous == 'â' && letter == '€';
    run == FOREIGN_RUN || letter.is_control() || is_utf8_letter || is_utf8_punctuation
}

/// What came of reading a file in one encoding.
enum Decoded {
    /// A temporary copy in UTF-8.
    Whole(File),
    Stopped {
        line: u32,
        /// Whether any letter outside ASCII had been read by then.
        after_accents: bool,
    },
}

fn decode(source: &mut BufReader<File>, encoding: &'static Encoding) -> Result<Decoded, ReadError> {
    source.rewind()?;
    let mut decoder = encoding.new_decoder_with_bom_removal();
    let mut copy = tempfile::tempfile()?;
    let mut decoded = String::with_capacity(BUFFER_BYTES);
    let mut lines = String::new();
    let mut line = 1;
    let mut after_accents = false;
    let mut previous = '\n';
    let mut run = 0;
    loop {
        let bytes = source.fill_buf()?;
        let last = bytes.is_empty();
        let (result, used) = decoder.decode_to_string_without_replacement(bytes, &mut decoded, last);
        source.consume(used);
        for letter in decoded.drain(..) {
            run = if letter.is_ascii() { 0 } else { run + 1 };
            after_accents |= run > 0;
            if letter == '\0' || (encoding == WINDOWS_1252 && is_misread(previous, letter, run)) {
                return Ok(Decoded::Stopped { line, after_accents });
            }
            match letter {
                '\n' if previous == '\r' => {}
                '\r' | '\n' => {
                    line += 1;
                    lines.push('\n');
                }
                // DOS ends a file with control-Z.
                '\x1a' => {}
                _ => lines.push(letter),
            }
            previous = letter;
        }
        copy.write_all(lines.as_bytes())?;
        lines.clear();
        match result {
            DecoderResult::Malformed(..) => return Ok(Decoded::Stopped { line, after_accents }),
            DecoderResult::InputEmpty if last => return Ok(Decoded::Whole(copy)),
            DecoderResult::InputEmpty | DecoderResult::OutputFull => {}
        }
    }
}
