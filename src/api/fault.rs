//! Every answer but success, and the dialect in which each route words it.

use axum::{
    http::{HeaderValue, StatusCode, header},
    response::{IntoResponse, Response},
};

use crate::{
    domain::{ApprovalId, Event, Refusal},
    error::Error,
    services::{
        Caller,
        postings::{self, Command, Outcome},
    },
};

pub type Reply<T> = Result<axum::Json<T>, Fault>;

#[derive(Clone)]
pub enum Fault {
    Failed(Error),
    /// A refusal with a loyalty code that the route's dialect would not give it.
    Coded(u32, Refusal),
    /// Accepted, and waiting for a manager's approval.
    Waiting(ApprovalId),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    BackOffice,
    Loyalty,
    /// The envelopes of Capillary's version 1.1.
    Redeem,
    Redeemable,
}

#[derive(Clone, Copy)]
pub struct Dialect {
    pub style: Style,
    pub prefix: &'static str,
    /// Needs no credentials.
    pub public: bool,
    /// Counts towards a CSR's daily limit, and so may answer 202.
    pub may_wait: bool,
    /// The route's names for the services' fields.
    pub names: &'static [(&'static str, &'static str)],
    /// The route's own loyalty codes, tried before the common ones.
    pub code: fn(&Error) -> Option<u32>,
}

impl Dialect {
    pub const BACK_OFFICE: Self = Self { style: Style::BackOffice, prefix: "/backoffice/v1", ..Self::LOYALTY };
    pub const LOYALTY: Self =
        Self { style: Style::Loyalty, prefix: "", public: false, may_wait: false, names: &[], code: |_| None };

    pub const fn naming(self, names: &'static [(&'static str, &'static str)]) -> Self {
        Self { names, ..self }
    }

    pub const fn may_wait(self) -> Self {
        Self { may_wait: true, ..self }
    }

    /// `lenient` is the credential's switch for refusals with status 200.
    pub fn render(self, fault: Fault, lenient: bool) -> Response {
        let (error, code) = match fault {
            Fault::Failed(error) => (error, None),
            Fault::Coded(code, refusal) => (refusal.into(), Some(code)),
            Fault::Waiting(id) if self.style == Style::BackOffice => return super::backoffice::waiting(id),
            Fault::Waiting(id) => return super::loyalty::waiting(id),
        };
        error.log();
        let mut status = error.status();
        let mut response = match self.style {
            Style::BackOffice => super::backoffice::failure(&error, self.names),
            _ => super::loyalty::failure(&error, code, self),
        };
        response.headers_mut().extend(match (&error, status) {
            (Error::Refused(Refusal::TooManyRequests { seconds }), _) => {
                Some((header::RETRY_AFTER, HeaderValue::from(*seconds)))
            }
            (_, 503) => Some((header::RETRY_AFTER, HeaderValue::from(1))),
            (_, 401) => Some((header::WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"))),
            _ => None,
        });
        if lenient && self.style != Style::BackOffice && !matches!(status, 401 | 403 | 429 | 500..) {
            status = 200;
        }
        *response.status_mut() = StatusCode::from_u16(status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
        response
    }
}

impl Fault {
    /// See [`Refusal::renamed`].
    pub fn renamed(self, names: &[(&str, &str)]) -> Self {
        match self {
            Self::Failed(error) => Self::Failed(error.renamed(names)),
            other => other,
        }
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

impl From<Refusal> for Fault {
    fn from(refusal: Refusal) -> Self {
        Self::Failed(refusal.into())
    }
}

/// The gate, which knows the route's dialect, turns this into the real response.
impl IntoResponse for Fault {
    fn into_response(self) -> Response {
        (StatusCode::INTERNAL_SERVER_ERROR, axum::Extension(self)).into_response()
    }
}

impl aide::OperationOutput for Fault {
    type Inner = Self;
}

/// Posts a command, and gives its event: a new one, or the first answer to a repeat.
pub async fn post(caller: &Caller, command: Command) -> Result<Event, Fault> {
    event_of(postings::post(caller, command).await?)
}

pub fn event_of(outcome: Outcome) -> Result<Event, Fault> {
    match outcome {
        Outcome::Posted(event) | Outcome::Repeated(event) => Ok(event),
        Outcome::Waiting(id) => Err(Fault::Waiting(id)),
    }
}
