//! Makes the reply to a [`Fault`] in a route's dialect. The routes of both APIs import this, and it imports neither.

pub mod backoffice;
pub mod envelope;
pub mod lists;
pub mod loyalty;

use axum::{
    Json,
    http::{HeaderName, HeaderValue, StatusCode, header},
    response::{IntoResponse, Response},
};

use self::{
    envelope::Envelope,
    lists::{RefusedCustomers, RefusedTransactions},
    loyalty::Notice,
};
use super::{
    fault::Fault,
    style::{Dialect, RouteStyle},
};
use crate::{
    domain::{ApprovalId, Refusal},
    error::Error,
    services::Caller,
};

/// The status with which a credential wants the loyalty API's refusals.
#[derive(Clone, Copy, PartialEq)]
pub enum RefusalStatus {
    /// The HTTP status that fits.
    Http,
    /// 200, for a client that reads only the body.
    Ok,
}

impl From<&Caller> for RefusalStatus {
    fn from(caller: &Caller) -> Self {
        if caller.refusals_as_200 { Self::Ok } else { Self::Http }
    }
}

pub fn reply_to(fault: Fault, style: RouteStyle, refusal_status: RefusalStatus) -> Response {
    match fault {
        Fault::Error(error) => error_reply(&error, None, style, refusal_status),
        Fault::Coded { code, refusal } => error_reply(&refusal.into(), Some(code), style, refusal_status),
        Fault::Waiting(approval) => waiting_reply(approval, style.dialect),
    }
}

fn waiting_reply(approval: ApprovalId, dialect: Dialect) -> Response {
    match dialect {
        // A list says in each of its items that it waits, so these routes never give this fault themselves.
        Dialect::V1Customers | Dialect::V1Transactions => {
            (StatusCode::ACCEPTED, Json(loyalty::Waiting::new(approval))).into_response()
        }
        Dialect::BackOffice => (StatusCode::ACCEPTED, Json(backoffice::Waiting::new(approval))).into_response(),
        Dialect::Loyalty | Dialect::V1Redeem | Dialect::V1Redeemable | Dialect::V1ValidationCode => {
            (StatusCode::ACCEPTED, Json(loyalty::Waiting::new(approval))).into_response()
        }
    }
}

fn error_reply(error: &Error, code: Option<u32>, style: RouteStyle, refusal_status: RefusalStatus) -> Response {
    error.log();
    let notice = || {
        let mut notice = Notice::error(error, style);
        if let Some(code) = code {
            notice.code = code;
        }
        notice
    };
    let response = match style.dialect {
        Dialect::BackOffice => Json(backoffice::ErrorBody::new(error, style.spellings)).into_response(),
        Dialect::V1Customers => Json(RefusedCustomers::refused(&notice())).into_response(),
        Dialect::V1Transactions => Json(RefusedTransactions::refused(&notice())).into_response(),
        Dialect::Loyalty => Json(loyalty::ErrorBody::new(notice())).into_response(),
        Dialect::V1Redeem => Json(Envelope::not_redeemed(&notice())).into_response(),
        Dialect::V1Redeemable => Json(Envelope::not_redeemable(&notice(), None)).into_response(),
        Dialect::V1ValidationCode => Json(Envelope::code_not_issued(&notice())).into_response(),
    };
    with_status_of(error, response, style.dialect, refusal_status)
}

fn with_status_of(error: &Error, mut response: Response, dialect: Dialect, refusal_status: RefusalStatus) -> Response {
    if let Some((name, value)) = advice_header(error) {
        response.headers_mut().insert(name, value);
    }
    *response.status_mut() = status(error, dialect, refusal_status);
    response
}

/// The header that tells the caller when to try again, or how to authenticate.
fn advice_header(error: &Error) -> Option<(HeaderName, HeaderValue)> {
    if let Error::Refused(Refusal::TooManyRequests { seconds }) = error {
        return Some((header::RETRY_AFTER, HeaderValue::from(*seconds)));
    }
    match error.status() {
        401 => Some((header::WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"))),
        503 => Some((header::RETRY_AFTER, HeaderValue::from(1))),
        _ => None,
    }
}

fn status(error: &Error, dialect: Dialect, refusal_status: RefusalStatus) -> StatusCode {
    let status = error.status();
    // These tell of the caller's access or the server's state, and not of what was asked, so they are never hidden.
    let is_always_shown = matches!(status, 401 | 403 | 429 | 500..);
    if refusal_status == RefusalStatus::Ok && dialect != Dialect::BackOffice && !is_always_shown {
        return StatusCode::OK;
    }
    StatusCode::from_u16(status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_loyalty_api_refuses_with_200_and_only_when_asked() {
        let refused = Error::from(Refusal::ContactLocked);
        assert_eq!(status(&refused, Dialect::Loyalty, RefusalStatus::Ok), 200);
        assert_eq!(status(&refused, Dialect::V1Redeem, RefusalStatus::Ok), 200);
        assert_eq!(status(&refused, Dialect::Loyalty, RefusalStatus::Http), 400);
        assert_eq!(status(&refused, Dialect::BackOffice, RefusalStatus::Ok), 400);
    }

    #[test]
    fn trouble_with_access_or_the_server_is_never_a_200() {
        let errors: [Error; 5] = [
            Refusal::Unauthenticated.into(),
            Refusal::OwnRequest.into(),
            Refusal::TooManyRequests { seconds: 7 }.into(),
            Refusal::Moved.into(),
            Error::internal("a fault"),
        ];
        let statuses = errors.map(|error| status(&error, Dialect::Loyalty, RefusalStatus::Ok).as_u16());
        assert_eq!(statuses, [401, 403, 429, 503, 500]);
    }

    #[test]
    fn a_caller_who_should_try_again_is_told_when() {
        let retry_after = |seconds: u64| Some((header::RETRY_AFTER, HeaderValue::from(seconds)));
        assert_eq!(advice_header(&Refusal::TooManyRequests { seconds: 7 }.into()), retry_after(7));
        assert_eq!(advice_header(&Error::Unavailable("busy".into())), retry_after(1));
        assert_eq!(advice_header(&Refusal::ContactLocked.into()), None);
    }
}
