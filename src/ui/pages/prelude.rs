//! What nearly every screen uses.

pub use leptos::{prelude::*, server_fn::ServerFn};
pub use serde::{Deserialize, Serialize};

pub(super) use super::frames;
pub(super) use crate::domain::field::Field;
pub(super) use crate::ui::{
    forms::field,
    paths::{self, url},
    wording::{self, count, date, dotted, grouped, in_fours, month_name, quantity, time, unit_name},
};
pub use crate::{
    domain::*,
    error::Error,
    services::{Caller, Order, Sort, Window, exports::List},
    ui::{
        components::{Width::*, *},
        forms::{Edits, Ticked, Typed, filled_rows, required},
        islands::{Failure, Reply},
        replies::{done, redirect, show, show_preview},
        request::{caller, caller_who_may, here, may, returned},
    },
};
