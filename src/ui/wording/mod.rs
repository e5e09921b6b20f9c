//! Figures, dates, events and rules, in the words that the screens use.

mod events;
mod figures;
mod rules;
mod tiers;

pub use events::*;
pub use figures::*;
pub use rules::*;
pub use tiers::*;
