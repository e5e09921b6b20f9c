//! The back-office API's replies other than success.

use schemars::JsonSchema;
use serde::Serialize;

use crate::{
    api::style::Spellings,
    domain::{ApprovalId, ApprovalState},
    error::Error,
};

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "BackOfficeFailure")]
pub struct ErrorBody {
    http_code: u16,
    /// A stable name for the cause, such as `INSUFFICIENT_BALANCE`.
    error: &'static str,
    message: String,
    /// The field that caused it.
    attribute: Option<String>,
}

impl ErrorBody {
    pub fn new(error: &Error, spellings: Spellings) -> Self {
        let code = match error {
            Error::Refused(refusal) => refusal.code(),
            Error::Unavailable(_) => "UNAVAILABLE",
            Error::Internal(_) => "INTERNAL_ERROR",
        };
        Self {
            http_code: error.status(),
            error: code,
            message: error.clone().respelt(spellings).to_string(),
            attribute: error.refusal().and_then(|refusal| refusal.field_spelt(spellings)),
        }
    }
}

/// Past the CSR's daily limit: nothing is posted until a manager approves.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "BackOfficeWaiting")]
pub struct Waiting {
    /// The request's id under `/approvals`.
    id: ApprovalId,
    approval_id: ApprovalId,
    state: ApprovalState,
}

impl Waiting {
    pub fn new(approval: ApprovalId) -> Self {
        Self { id: approval, approval_id: approval, state: ApprovalState::Pending }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::{Refusal, field::Field};

    #[test]
    fn the_message_and_the_attribute_use_the_routes_name_for_the_field() {
        let body = ErrorBody::new(&Refusal::required_at(Field::Reason).into(), &[(Field::Reason, "description")]);
        assert_eq!(body.error, "REQUIRED");
        assert_eq!(body.message, "description is required");
        assert_eq!(body.attribute.as_deref(), Some("description"));
    }

    #[test]
    fn the_cause_of_an_internal_error_is_kept_from_the_caller() {
        let body = ErrorBody::new(&Error::internal("no such table"), &[]);
        assert_eq!(body.http_code, 500);
        assert!(!body.message.contains("table"));
    }
}
