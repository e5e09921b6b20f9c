//! Amounts, ids and the rules that apply to them. Nothing here does I/O or reads a clock.

mod account;
mod actor;
pub(crate) mod actor_name;
mod amount;
mod calendar;
mod condition;
mod contact;
pub mod draw;
mod event;
mod event_kind;
pub(crate) mod field;
pub(crate) mod flow;
mod ids;
mod limits;
mod lot;
mod macros;
mod programme;
mod refusal;
mod settings;
pub mod text;
mod unit;
mod wallet;

pub use account::*;
pub use actor::*;
pub use amount::*;
pub use calendar::*;
pub use condition::*;
pub use contact::*;
pub use event::*;
pub use event_kind::*;
pub use ids::*;
pub use limits::*;
pub use lot::*;
pub(crate) use macros::{stored_as_json, words};
pub use programme::*;
pub use refusal::*;
pub use settings::*;
pub use unit::*;
pub use wallet::*;

pub use crate::released::domain::*;
