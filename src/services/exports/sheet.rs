//! One page of an export, and the ways of writing a cell that several lists share.

use crate::{
    domain::Timestamp,
    services::{Caller, Page, safe_csv::Value},
};

pub(super) const PAGE_ROWS: i64 = 2000;

pub(super) struct Sheet {
    pub headings: &'static [&'static str],
    pub page: Page<Vec<Value>>,
}

/// Makes a [`Sheet`] of a page. Each heading stands beside the expression for its cell, so the two cannot drift apart.
macro_rules! sheet {
    ($page:expr, |$row:pat_param| { $($heading:literal: $cell:expr),+ $(,)? }) => {
        Sheet {
            headings: &[$($heading),+],
            page: $page.map(|$row| vec![$($crate::services::safe_csv::Value::from($cell)),+]),
        }
    };
}
pub(super) use sheet;

/// A time in the organisation's zone, written as a spreadsheet reads it.
pub(super) fn time(caller: &Caller, at: Timestamp) -> String {
    caller.org.calendar.local(at).format("%Y-%m-%d %H:%M:%S").to_string()
}

/// Several values in one cell.
pub(super) fn joined(parts: impl IntoIterator<Item = impl ToString>) -> String {
    let parts: Vec<String> = parts.into_iter().map(|part| part.to_string()).collect();
    parts.join("; ")
}
