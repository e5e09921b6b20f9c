//! The loyalty API's errors and warnings, with Capillary's codes.

use schemars::JsonSchema;
use serde::Serialize;

use crate::{
    api::style::RouteStyle,
    domain::{ApprovalId, ApprovalState, Refusal, Thing, field::Field},
    error::Error,
};

/// Capillary's code for an amount that is missing or cannot be used.
pub const BAD_AMOUNT_CODE: u32 = 801;
/// Capillary's code for an alternate currency that is missing or unknown.
pub const BAD_ALTERNATE_CURRENCY_CODE: u32 = 8911;

const WAITS_FOR_APPROVAL: &str = "this is past the daily limit, and waits for a manager's approval";

/// An error or a warning.
#[derive(Clone, Serialize, JsonSchema)]
pub struct Notice {
    status: bool,
    pub(super) code: u32,
    pub(super) message: String,
}

pub type Warnings = Vec<Notice>;

impl Notice {
    pub fn warning(message: impl Into<String>) -> Self {
        Self { status: true, code: 0, message: message.into() }
    }

    /// Why one item of a list is not yet posted.
    pub(super) fn waiting() -> Self {
        Self { status: false, code: 202, message: WAITS_FOR_APPROVAL.into() }
    }

    /// Where Capillary has no code for a cause, the code is the HTTP status.
    pub fn error(error: &Error, style: RouteStyle) -> Self {
        let capillary_code = (style.own_code)(error).or_else(|| shared_code(error.refusal()?));
        Self {
            status: false,
            code: capillary_code.unwrap_or(error.status().into()),
            message: error.clone().respelt(style.spellings).to_string(),
        }
    }
}

/// Capillary's code for a refusal, on every route that has none of its own. Each refusal is listed, so that a new one
/// cannot compile until someone has looked for its code.
fn shared_code(refusal: &Refusal) -> Option<u32> {
    match refusal {
        Refusal::InvalidAmount { .. } => Some(BAD_AMOUNT_CODE),
        Refusal::Required { .. } if refusal.is_missing(Field::Amount) => Some(BAD_AMOUNT_CODE),
        Refusal::NotAMultiple { .. } => Some(807),
        Refusal::BadValidationCode { .. } => Some(808),
        Refusal::InsufficientBalance { .. } => Some(818),
        Refusal::RedemptionTooLarge { .. } => Some(819),
        Refusal::RedemptionTooSmall { .. } => Some(821),
        Refusal::TooPrecise { .. } => Some(878),
        Refusal::NotFound { what: Thing::Programme, .. } => Some(885),
        Refusal::NotAMember => Some(1620),
        Refusal::NotFound { what: Thing::Group, .. } => Some(1632),
        Refusal::Duplicate { what: Thing::Group, .. } => Some(1633),
        Refusal::AlreadyInGroup => Some(1636),
        Refusal::HasPrimaryMember => Some(1637),
        Refusal::GroupFull { .. } => Some(1638),
        Refusal::NotFound { what: Thing::Contact, .. } => Some(8015),
        Refusal::Required { .. } if refusal.is_missing(Field::Reason) => Some(8882),
        Refusal::NotFound { what: Thing::AlternateCurrency, .. } => Some(BAD_ALTERNATE_CURRENCY_CODE),
        Refusal::Invalid { .. }
        | Refusal::Required { .. }
        | Refusal::NotFound { .. }
        | Refusal::Ambiguous { .. }
        | Refusal::Duplicate { .. }
        | Refusal::BackwardsRange { .. }
        | Refusal::TooLarge { .. }
        | Refusal::MethodNotAllowed
        | Refusal::Unauthenticated
        | Refusal::Forbidden { .. }
        | Refusal::ManagerNeeded { .. }
        | Refusal::OutOfScope { .. }
        | Refusal::PostedByAnother
        | Refusal::CredentialLimitExceeded { .. }
        | Refusal::TooManyRequests { .. }
        | Refusal::IdempotencyKeyReused
        | Refusal::ReferenceConflict { .. }
        | Refusal::ReferenceReversed { .. }
        | Refusal::Moved
        | Refusal::MinimumBalance { .. }
        | Refusal::LimitExceeded { .. }
        | Refusal::BelowMinimumAmount { .. }
        | Refusal::CreditLimitExceeded { .. }
        | Refusal::RefundExceedsCredit { .. }
        | Refusal::ValueExpires { .. }
        | Refusal::UnitMismatch { .. }
        | Refusal::ContactLocked
        | Refusal::AccountNotActive { .. }
        | Refusal::WalletTerminated { .. }
        | Refusal::NoWallet
        | Refusal::WalletExists
        | Refusal::BalanceRemains { .. }
        | Refusal::ReversalsOff
        | Refusal::ReversalLimit { .. }
        | Refusal::NotTheRedeemer
        | Refusal::AlreadyReversed
        | Refusal::ExceedsRemaining { .. }
        | Refusal::ExceedsQuantity { .. }
        | Refusal::ReturnedByAmount
        | Refusal::PurchaseHasNoLines
        | Refusal::AlreadyDone { .. }
        | Refusal::OwnRequest
        | Refusal::PoolingOff => None,
    }
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "LoyaltyFailure")]
pub struct ErrorBody {
    errors: Vec<Notice>,
    warnings: Warnings,
}

impl ErrorBody {
    pub fn new(error: Notice) -> Self {
        Self { errors: vec![error], warnings: Vec::new() }
    }
}

/// Past the CSR's daily limit: nothing is posted until a manager approves.
#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(rename = "LoyaltyWaiting")]
pub struct Waiting {
    approval_id: ApprovalId,
    status: ApprovalState,
    warnings: Warnings,
}

impl Waiting {
    pub fn new(approval_id: ApprovalId) -> Self {
        let warning = Notice::warning(WAITS_FOR_APPROVAL);
        Self { approval_id, status: ApprovalState::Pending, warnings: vec![warning] }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_code_follows_the_field_and_not_the_routes_name_for_it() {
        let style = RouteStyle::LOYALTY.with_spellings(&[(Field::Amount, "points")]);
        let notice = Notice::error(&Refusal::required_at(Field::Amount).into(), style);
        assert_eq!(notice.code, 801);
        assert_eq!(notice.message, "points is required");
    }

    #[test]
    fn a_routes_own_code_comes_first_and_the_http_status_last() {
        let code = |refusal: Refusal, style| Notice::error(&refusal.into(), style).code;
        assert_eq!(code(Refusal::NotAMember, RouteStyle::LOYALTY.with_own_codes(|_| Some(3301))), 3301);
        assert_eq!(code(Refusal::NotAMember, RouteStyle::LOYALTY), 1620);
        assert_eq!(code(Refusal::IdempotencyKeyReused, RouteStyle::LOYALTY), 409);
    }
}
