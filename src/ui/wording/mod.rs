//! Figures, dates, events and rules, in the words that the screens use.

mod events;
mod figures;
mod rules;

pub use events::*;
pub use figures::*;
pub use rules::*;
