//! How a request can fail.

use crate::domain::{Refusal, Thing, text};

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

    /// Logs the cause of a failure that is not the caller's.
    pub fn log(&self) {
        match self {
            Self::Refused(_) => {}
            Self::Unavailable(cause) => tracing::warn!(cause, "unavailable"),
            Self::Internal(cause) => tracing::error!(cause, "internal error"),
        }
    }
}

/// The unique indexes that a request can run into, with the field that it would repeat.
const UNIQUE: &[(&str, &str, Thing)] = &[
    ("contacts_code", "code", Thing::Contact),
    ("contacts_email", "email_address", Thing::Contact),
    ("contacts_external_id", "external_id", Thing::Contact),
    ("groups_external_id", "external_id", Thing::Group),
    ("identities_name", "name", Thing::Identity),
    ("identities_username", "username", Thing::Identity),
    ("labels_name", "name", Thing::Record),
    ("merchants_name", "name", Thing::Merchant),
    ("products_sku", "sku", Thing::Product),
    ("programmes_name", "name", Thing::Programme),
    ("spend_conditions_name", "name", Thing::SpendCondition),
    ("tills_code", "code", Thing::Till),
    ("wallets_code", "code", Thing::Wallet),
];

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
        if let Some(&(_, field, what)) = UNIQUE.iter().find(|(index, ..)| database.constraint() == Some(index)) {
            return Refusal::Duplicate { field: field.into(), what }.into();
        }
        match database.code().as_deref().unwrap_or_default() {
            "22021" | "22P05" => Refusal::invalid("text", text::HOLDS_NUL).into(),
            // Connections, rollbacks, resources, shutdowns and time-outs.
            code if ["08", "40", "53", "57", "55P03", "25P03"].iter().any(|class| code.starts_with(class)) => {
                Self::Unavailable(cause)
            }
            _ => Self::Internal(cause),
        }
    }
}
