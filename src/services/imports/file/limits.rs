//! How large a file may be, and the ways in which reading one can fail.

use std::io;

use crate::domain::Refusal;

pub(super) const MB: u64 = 1024 * 1024;
pub const MOST_BYTES: u64 = 128 * MB;
pub(super) const MOST_ROWS: u32 = 2_000_000;
pub(super) const MOST_COLUMNS: usize = 256;
pub(super) const MOST_ROW_BYTES: usize = 64 * 1024;

#[derive(Debug, thiserror::Error)]
pub enum ReadError {
    #[error(transparent)]
    Refused(#[from] Refusal),
    #[error(transparent)]
    Io(#[from] io::Error),
}

pub fn check_size(bytes: u64) -> Result<(), Refusal> {
    if bytes > MOST_BYTES {
        return Err(too_large(format!("the file is larger than {} MB; split it", MOST_BYTES / MB)));
    }
    Ok(())
}

pub(super) fn too_large(problem: String) -> Refusal {
    Refusal::TooLarge { problem }
}

pub(super) fn row_too_large(line: u32) -> Refusal {
    let kilobytes = MOST_ROW_BYTES / 1024;
    too_large(format!("line {line} has more than {MOST_COLUMNS} columns or {kilobytes} KB, or an unclosed quote"))
}

pub(super) fn unusable(problem: impl std::fmt::Display) -> ReadError {
    Refusal::invalid("file", problem).into()
}
