//! Figures, dates, events, rules and sales, in the words that the screens use.

mod events;
mod figures;
mod rules;
mod sales;
mod tiers;

pub use events::*;
pub use figures::*;
pub use rules::*;
pub use sales::*;
pub use tiers::*;
