//! Amounts and dates as people type and save them.
//!
//! A value is read in every style that could apply. It is accepted when those readings agree, and is
//! otherwise reported as ambiguous. The other values of a [`Column`], or the user, can rule styles out.
//! In a form, an amount that is spelt as the screens print it means what it does there.

mod amounts;
mod dates;
#[cfg(test)]
mod fuzz;
pub(crate) mod json;

use std::fmt::Display;

pub use amounts::{DecimalMark, amount, amount_in, is_scientific, spell};
pub(crate) use amounts::{number, ratio};
pub use dates::{DateOrder, day, when};
use strum::VariantArray;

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

/// What a value means in each style that can read it.
type Readings<S, T> = Vec<(S, T)>;

/// The styles in which a column's values may be written.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Column<S> {
    /// Those that fit every value seen. None fit a column that mixes styles, whose values then stand alone.
    styles: Vec<S>,
}

impl<S: VariantArray + Copy> Default for Column<S> {
    fn default() -> Self {
        Self { styles: S::VARIANTS.to_vec() }
    }
}

impl<S: Copy + PartialEq> Column<S> {
    /// A column whose style the user has named.
    pub fn stated(style: S) -> Self {
        Self { styles: vec![style] }
    }

    fn narrow<T>(&mut self, readings: &Readings<S, T>) {
        if !readings.is_empty() {
            self.styles.retain(|style| readings.iter().any(|(fits, _)| fits == style));
        }
    }

    fn settle<T: PartialEq, D: Display>(&self, readings: Readings<S, T>, spell: fn(&T) -> D) -> Result<T, Unreadable> {
        let mut meanings = Vec::new();
        for (style, meaning) in readings {
            if (self.styles.is_empty() || self.styles.contains(&style)) && !meanings.contains(&meaning) {
                meanings.push(meaning);
            }
        }
        if meanings.len() > 1 {
            return Err(Unreadable::Ambiguous(meanings.iter().map(|meaning| spell(meaning).to_string()).collect()));
        }
        meanings.pop().ok_or(Unreadable::OtherStyle)
    }
}

impl Unreadable {
    /// The message for a form, where the remedy for an ambiguous value is to type it again.
    fn in_a_form(&self) -> String {
        match self {
            Self::Ambiguous(_) => format!("{self}; type the one that you mean"),
            _ => self.to_string(),
        }
    }
}
