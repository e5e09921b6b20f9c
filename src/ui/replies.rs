//! The ways in which a page or a server function ends.

use std::fmt::Display;

use leptos::prelude::*;

use super::{
    islands::{Failure, Reply},
    request::Request,
};

/// Ends a form: goes to `to`, and says there what was done.
pub fn done(to: impl Display, message: impl Display) -> Result<Reply, Failure> {
    Ok(Reply::Go { to: to.to_string(), message: Some(message.to_string()) })
}

pub fn redirect(to: impl Display) -> Result<Reply, Failure> {
    Ok(Reply::Go { to: to.to_string(), message: None })
}

/// Replies with a view of a `Page`. A function needs this only if it can also end in another way.
pub fn show(page: impl IntoView) -> Result<Reply, Failure> {
    let html = page.to_html();
    let heading = Request::current().rendering.heading().ok_or_else(|| Failure::internal("the view has no Page"))?;
    Ok(Reply::Page { title: heading.title, section: heading.section, html })
}

/// Replies with the new content of a form's live preview.
pub fn show_preview(preview: impl IntoView) -> Result<Reply, Failure> {
    Ok(Reply::Fragment(preview.to_html()))
}
