//! The services' errors, in words for an operator.

use std::fmt::Display;

use axum::http::StatusCode;

use super::islands::Failure;
use crate::{
    domain::{Refusal, text},
    error::Error,
};

pub const KEY_SPENT: &str =
    "this form was already sent with other values; check what that did, and send it again only to do this as well";

impl Failure {
    pub fn not_found() -> Self {
        Self::new(404, "there is no such page")
    }

    /// Logs the cause, and keeps it from the operator.
    pub fn internal(cause: impl Display) -> Self {
        Error::internal(cause).into()
    }

    pub fn status_code(&self) -> StatusCode {
        StatusCode::from_u16(self.status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR)
    }

    /// The message as a sentence that calls its field by `label`.
    pub fn sentence(&self, label: Option<&str>) -> String {
        let named = self.field.as_deref().and_then(|field| Some((field, self.message.strip_prefix(field)?)));
        let message = match named.filter(|(_, rest)| rest.starts_with(' ')) {
            Some((field, rest)) => {
                label.map_or_else(|| field.trim_end_matches("_id").replace(['_', '.'], " "), str::to_owned) + rest
            }
            None => self.message.clone(),
        };
        format!("{}.", text::capitalise(message.trim_end_matches('.')))
    }
}

impl From<Refusal> for Failure {
    fn from(refusal: Refusal) -> Self {
        match refusal {
            Refusal::IdempotencyKeyReused => Self::new(refusal.status(), KEY_SPENT),
            _ => Self { status: refusal.status(), field: refusal.field(), message: refusal.to_string() },
        }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        error.log();
        match error {
            Error::Refused(refusal) => refusal.into(),
            Error::Unavailable(_) => Self::new(
                503,
                "the server is busy or cannot reach its database; try again, and nothing will be done twice",
            ),
            Error::Internal(_) => {
                Self::new(500, "the server failed, and has logged why; try again, or tell whoever runs it")
            }
        }
    }
}
