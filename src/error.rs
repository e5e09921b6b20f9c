//! How a request can fail.

use std::{any::Any, panic::AssertUnwindSafe};

use futures::FutureExt;

use crate::{
    db::deadline::Overdue,
    domain::{Refusal, Thing, field::Field, text},
};

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// The text inside `Unavailable` and `Internal` is for the log. Callers are shown the `Display`.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Refused(#[from] Refusal),
    #[error("the service is busy or its database is unreachable; try again with the same reference or Idempotency-Key")]
    Unavailable(String),
    #[error("something went wrong on the server")]
    Internal(String),
}

impl Error {
    pub fn internal(cause: impl std::fmt::Display) -> Self {
        Self::Internal(cause.to_string())
    }

    /// Makes an error of a panic in `work`, for a task that must outlive it.
    pub(crate) async fn catch_panic<T>(work: impl Future<Output = T>) -> Result<T> {
        let caught = AssertUnwindSafe(work).catch_unwind().await;
        caught.map_err(|panic| Self::Internal(format!("panicked: {}", panic_message(&*panic))))
    }

    /// What went wrong, in words for the log.
    pub(crate) fn cause(&self) -> String {
        match self {
            Self::Refused(refusal) => refusal.to_string(),
            Self::Unavailable(cause) | Self::Internal(cause) => cause.clone(),
        }
    }

    /// The HTTP status that fits.
    pub fn status(&self) -> u16 {
        match self {
            Self::Refused(refusal) => refusal.status(),
            Self::Unavailable(_) => 503,
            Self::Internal(_) => 500,
        }
    }

    /// See [`Refusal::renamed`].
    pub fn renamed(self, names: &[(&str, &str)]) -> Self {
        match self {
            Self::Refused(refusal) => refusal.renamed(names).into(),
            other => other,
        }
    }

    /// See [`Refusal::respelt`].
    pub(crate) fn respelt(self, names: &[(Field, &str)]) -> Self {
        match self {
            Self::Refused(refusal) => refusal.respelt(names).into(),
            other => other,
        }
    }

    /// See [`Refusal::subject`].
    pub(crate) fn subject(&self) -> Option<Field> {
        self.refusal()?.subject()
    }

    /// The refusal, if the fault is the caller's.
    pub(crate) fn refusal(&self) -> Option<&Refusal> {
        match self {
            Self::Refused(refusal) => Some(refusal),
            Self::Unavailable(_) | Self::Internal(_) => None,
        }
    }

    /// Logs the cause of an error that is not the caller's fault.
    pub fn log(&self) {
        match self {
            Self::Refused(_) => {}
            Self::Unavailable(cause) => tracing::warn!(cause, "unavailable"),
            Self::Internal(cause) => tracing::error!(cause, "internal error"),
        }
    }
}

fn panic_message(panic: &(dyn Any + Send)) -> &str {
    if let Some(formatted) = panic.downcast_ref::<String>() {
        return formatted;
    }
    panic.downcast_ref::<&str>().copied().unwrap_or("with no message")
}

/// Each unique index that a request can run into, with the field that it would repeat and the kind of record.
const UNIQUE_INDEXES: &[(&str, Field, Thing)] = &[
    ("contacts_code", Field::Code, Thing::Contact),
    ("contacts_email", Field::Email, Thing::Contact),
    ("contacts_external_id", Field::ExternalId, Thing::Contact),
    ("groups_external_id", Field::ExternalId, Thing::Group),
    ("identities_name", Field::Name, Thing::Identity),
    ("identities_username", Field::Username, Thing::Identity),
    ("labels_name", Field::Name, Thing::Record),
    ("merchants_name", Field::Name, Thing::Merchant),
    ("products_sku", Field::Sku, Thing::Product),
    ("programmes_name", Field::Name, Thing::Programme),
    ("promotions_name", Field::Name, Thing::Promotion),
    ("spend_conditions_name", Field::Name, Thing::SpendCondition),
    ("tills_code", Field::Code, Thing::Till),
    ("wallets_code", Field::Code, Thing::Wallet),
];

/// PostgreSQL's code for a write to a standby, or to a database that was made read-only.
pub(crate) const READ_ONLY: &str = "25006";

/// PostgreSQL's codes for text that holds the NUL character: in a `text` value, and in a `jsonb` one.
const HOLDS_NUL: [&str; 2] = ["22021", "22P05"];

/// The codes, or their first characters, that tell of the database's state and not of a fault in the statement.
const UNAVAILABLE: [&str; 10] = [
    "08",      // The connection failed.
    READ_ONLY, // It takes no writes.
    "25P03",   // The transaction was idle for too long.
    "28",      // It no longer accepts our role or password.
    "3D",      // The database is gone.
    "40",      // A deadlock or a conflict rolled the transaction back.
    "53",      // It is out of disk, memory or connections.
    "55P03",   // A lock was not had in time.
    "57",      // A statement took too long, or the server is stopping.
    "58",      // Its storage failed.
];

impl From<Overdue> for Error {
    fn from(overdue: Overdue) -> Self {
        Self::Unavailable(overdue.to_string())
    }
}

impl From<sqlx::Error> for Error {
    fn from(error: sqlx::Error) -> Self {
        use sqlx::Error::*;
        let cause = error.to_string();
        let database = match error {
            Database(database) => database,
            Io(_) | Tls(_) | Protocol(_) | PoolTimedOut | PoolClosed | WorkerCrashed | BeginFailed => {
                return Self::Unavailable(cause);
            }
            _ => return Self::Internal(cause),
        };
        if let Some(&(_, field, what)) = UNIQUE_INDEXES.iter().find(|(index, ..)| database.constraint() == Some(index))
        {
            return Refusal::duplicate_at(field, what).into();
        }
        match database.code().as_deref().unwrap_or_default() {
            code if HOLDS_NUL.contains(&code) => Refusal::invalid_at(Field::Text, text::HOLDS_NUL).into(),
            code if UNAVAILABLE.iter().any(|start| code.starts_with(start)) => Self::Unavailable(cause),
            _ => Self::Internal(cause),
        }
    }
}
