//! The services' errors, in words for an operator.

use std::fmt::Display;

use axum::http::StatusCode;

use super::{forms::KEY, islands::Failure};
use crate::{
    domain::{Refusal, text},
    error::Error,
};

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
        let message = match (self.field_and_problem(), label) {
            (Some((_, problem)), Some(label)) => format!("{label} {problem}"),
            (Some((field, problem)), None) => {
                let field_in_words = field.trim_end_matches("_id").replace(['_', '.'], " ");
                format!("{field_in_words} {problem}")
            }
            (None, _) => self.message.clone(),
        };
        format!("{}.", text::capitalise(message.trim_end_matches('.')))
    }

    /// The two parts of a message that begins with the name of its field.
    fn field_and_problem(&self) -> Option<(&str, &str)> {
        let field = self.field.as_deref()?;
        let problem = self.message.strip_prefix(field)?.strip_prefix(' ')?;
        Some((field, problem))
    }

    /// Has a form show the failure beside this field.
    pub(super) fn beside(self, field: &str) -> Self {
        Self { field: Some(field.to_owned()), ..self }
    }

    pub(super) fn is_server_fault(&self) -> bool {
        self.status >= 500
    }

    /// Whether the form's idempotency key was already used with other values.
    pub(super) fn is_key_spent(&self) -> bool {
        self.field.as_deref() == Some(KEY)
    }

    /// The services number a list's rows without the blank ones. This gives the failure the form's own number.
    pub(super) fn renumbered(mut self, list: &str, filled_rows: &[usize]) -> Self {
        for (position, row) in filled_rows.iter().enumerate() {
            let in_service = format!("{list}[{position}]");
            if let Some(column) = self.field.as_deref().and_then(|field| field.strip_prefix(&in_service)) {
                let in_form = format!("{list}[{row}]");
                self.field = Some(format!("{in_form}{column}"));
                self.message = self.message.replacen(&in_service, &in_form, 1);
                break;
            }
        }
        self
    }
}

impl From<Refusal> for Failure {
    fn from(refusal: Refusal) -> Self {
        if refusal == Refusal::IdempotencyKeyReused {
            let message = "this form was already sent with other values; \
                           check what that did, and send it again only to do this as well";
            return Self::new(refusal.status(), message).beside(KEY);
        }
        Self { status: refusal.status(), field: refusal.field(), message: refusal.to_string() }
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_refusal_finds_its_row_past_blank_ones() {
        let refusal = Refusal::bad_amount("lines[1].amount", "must be above zero");
        let failure = Failure::from(refusal).renumbered("lines", &[1, 3]);
        assert_eq!(failure.field.as_deref(), Some("lines[3].amount"));
        assert_eq!(failure.sentence(Some("Amount")), "Amount must be above zero.");
    }

    #[test]
    fn a_field_with_no_label_is_put_into_words() {
        let failure = Failure::from(Refusal::required("billing_address_id"));
        assert_eq!(failure.sentence(None), "Billing address is required.");
    }
}
