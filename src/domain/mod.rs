//! Amounts, ids and the rules that apply to them.
//!
//! Nothing here does I/O, and every rule is given the time instead of reading it. The one exception is the making of a
//! new id or code, which reads the system's clock and its random numbers: see `ids`.

mod account;
mod account_state;
mod actor;
pub(crate) mod actor_name;
mod amount;
mod basket;
mod calendar;
mod condition;
mod contact;
pub mod draw;
pub(crate) mod earning;
mod event;
mod event_kind;
pub(crate) mod field;
mod figures;
pub(crate) mod flow;
mod ids;
mod limits;
mod line_shares;
mod lot;
mod macros;
mod phone;
mod postal;
mod programme;
pub(crate) mod promotion;
mod refusal;
mod restrictions;
mod returned;
mod reversal;
mod role;
mod sale;
mod scalar;
mod settings;
pub(crate) mod spelling;
pub mod text;
mod tiers;
mod unit;
mod wallet;

pub use account::*;
pub use account_state::*;
pub use actor::*;
pub use amount::*;
pub use basket::*;
pub use calendar::*;
pub use condition::*;
pub use contact::*;
pub use event::*;
pub use event_kind::*;
pub use ids::*;
pub use limits::*;
pub use line_shares::*;
pub use lot::*;
pub(crate) use macros::{stored_as_json, words};
pub use phone::*;
pub use postal::*;
pub use programme::*;
pub use refusal::*;
pub use restrictions::*;
pub use returned::*;
pub use reversal::*;
pub use role::*;
pub use sale::*;
pub use scalar::*;
pub use settings::*;
pub use tiers::*;
pub use unit::*;
pub use wallet::*;

pub use crate::released::domain::*;
