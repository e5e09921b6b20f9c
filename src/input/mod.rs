//! Amounts and dates as people type and save them.
//!
//! A value is read in every style that could apply. It is accepted when those readings agree, and is
//! otherwise reported as ambiguous. The other values of a [`Column`], or the user, can rule styles out.
//! In a form, an amount that is spelt as the screens print it means what it does there.

mod amounts;
mod column;
mod dates;
mod epoch;
#[cfg(test)]
mod fuzz;
pub(crate) mod json;
mod unreadable;
mod written;

pub use amounts::{amount, amount_in, spell};
pub(crate) use amounts::{number, ratio};
pub use column::Column;
pub use dates::{DateOrder, day, when};
pub use epoch::Epoch;
pub use unreadable::Unreadable;
pub use written::{DecimalMark, is_scientific};
