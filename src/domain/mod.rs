//! Amounts, ids and the rules that apply to them. Nothing here does I/O or reads a clock.

mod account;
mod actor;
mod amount;
mod calendar;
mod condition;
mod contact;
pub mod draw;
mod event;
mod ids;
pub mod json;
mod limits;
mod lot;
mod macros;
mod programme;
mod refusal;
mod settings;
pub mod text;
pub mod typed;
mod unit;
mod wallet;

pub use account::*;
pub use actor::*;
pub use amount::*;
pub use calendar::*;
pub use condition::*;
pub use contact::*;
pub use event::*;
pub use ids::*;
pub use limits::*;
pub use lot::*;
pub(crate) use macros::{stored_as_json, words};
pub use programme::*;
pub use refusal::*;
pub use settings::*;
pub use unit::*;
pub use wallet::*;
