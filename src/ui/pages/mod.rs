//! A module for each screen, with the server functions of its forms. `routes` gives each its URL.

pub mod accounts;
pub mod approvals;
pub mod audit;
pub mod contacts;
pub mod dashboard;
pub mod events;
pub mod groups;
pub mod imports;
pub mod journals;
pub mod operations;
pub mod reference;
pub mod reports;
pub mod search;
pub mod settings;
pub mod sign_in;
pub mod wallets;

/// What nearly every screen uses.
mod prelude {
    pub use leptos::{
        prelude::{IntoAny, RenderHtml},
        server,
        server_fn::{ServerFn, codec::Json},
    };

    pub(crate) use crate::ui::components::html;
    pub(super) use crate::ui::paths;
    pub(super) use crate::ui::request::rows_with_a_spare;
    pub use crate::{
        domain::*,
        services::{Caller, Sort, Window, exports::List},
        ui::{
            components::*,
            input::{done, redirect, renumbered},
            islands::{Answer, Failure, Input, Reply},
            request::{caller, here, typed, url},
            shell::Section,
        },
    };
}
