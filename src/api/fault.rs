//! What a handler returns in place of success.

use axum::{
    Extension, Json,
    http::StatusCode,
    response::{IntoResponse, Response},
};

use crate::{
    domain::{ApprovalId, Event, Refusal, field::Field},
    error::Error,
    services::{
        Caller,
        postings::{self, Command, Outcome},
    },
};

pub type Reply<T> = Result<Json<T>, Fault>;

#[derive(Clone)]
pub enum Fault {
    Error(Error),
    /// A refusal with a loyalty code that the route's style would not give it.
    Coded {
        code: u32,
        refusal: Refusal,
    },
    /// The request is accepted, and waits for a manager's approval.
    Waiting(ApprovalId),
}

impl Fault {
    /// For a handler whose name for a field depends on the request. Other names are in the route's style.
    pub fn respelt(self, spellings: &[(Field, &str)]) -> Self {
        match self {
            Self::Error(error) => Self::Error(error.respelt(spellings)),
            Self::Coded { .. } | Self::Waiting(_) => self,
        }
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

impl From<Refusal> for Fault {
    fn from(refusal: Refusal) -> Self {
        Self::Error(refusal.into())
    }
}

/// This only carries the fault to the gate, which knows the route's style and makes the real reply.
impl IntoResponse for Fault {
    fn into_response(self) -> Response {
        (StatusCode::INTERNAL_SERVER_ERROR, Extension(self)).into_response()
    }
}

impl aide::OperationOutput for Fault {
    type Inner = Self;
}

/// Posts a command and gives its event. For a repeated request, that is the event that was posted the first time.
pub async fn post(caller: &Caller, command: Command) -> Result<Event, Fault> {
    event_of(postings::post(caller, command).await?)
}

pub fn event_of(outcome: Outcome) -> Result<Event, Fault> {
    match outcome {
        Outcome::Posted(event) | Outcome::Repeated(event) => Ok(event),
        Outcome::Waiting(id) => Err(Fault::Waiting(id)),
    }
}
