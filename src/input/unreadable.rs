//! Why an amount or a date could not be read.

use crate::domain::AmountError;

/// Why a value could not be read. The message follows the name of a field.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Unreadable {
    #[error(transparent)]
    Amount(#[from] AmountError),
    #[error("is in scientific notation, which may have lost digits; write it in full")]
    Scientific,
    #[error("is marked {found}, not {expected}")]
    OtherUnit { found: String, expected: String },
    #[error("must be a date, such as 2027-12-31 or 31 Dec 2027")]
    NotADate,
    #[error("is not written in the style chosen for its column")]
    OtherStyle,
    /// Each meaning is spelt so that it can be typed back.
    #[error("could mean {}", .0.join(" or "))]
    Ambiguous(Vec<String>),
}

impl Unreadable {
    /// The message for a form, where the remedy for an ambiguous value is to type it again.
    pub(super) fn in_a_form(&self) -> String {
        match self {
            Self::Ambiguous(_) => format!("{self}; type the one that you mean"),
            _ => self.to_string(),
        }
    }
}
