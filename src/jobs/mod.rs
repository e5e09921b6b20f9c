//! Work that every server does in the background. Each job is safe to run on several servers at once.

mod deliveries;
mod expiry;
mod holds;
mod job;
mod schedule;
mod tiers;

pub use expiry::expire;
pub(crate) use expiry::expire_for;
pub use holds::lapse_holds;
pub use schedule::{run, sweep};
pub use tiers::review_tiers;
pub(crate) use tiers::review_tiers_for;
