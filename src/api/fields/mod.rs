//! Nothing that a caller sends is dropped in silence.
//!
//! Before a handler sees a request, each field and parameter that differs from a known one only in letter case is
//! respelt. Any other unknown one is named in the reply, and so is any that the handler says it [`ignore`]d.

mod ignored;
mod known;
mod raw_json;
mod report;
mod respell;

pub(super) use self::{
    ignored::{Ignored, collect_ignored, ignore, ignore_if},
    known::KnownFields,
    report::report,
    respell::{respell_body, respell_query},
};
