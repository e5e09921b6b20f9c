//! The components that every screen is made of. Plain elements take their classes from the files in `style`.

mod amounts;
mod buttons;
mod card;
mod chart;
mod control;
mod effect;
mod export;
mod field;
mod filters;
mod form;
mod form_scope;
mod icon;
mod listing;
mod notes;
mod page;
mod status;
mod table;

pub use amounts::*;
pub use buttons::*;
pub use card::*;
pub use chart::*;
pub use control::*;
pub use effect::*;
pub use export::*;
pub use field::*;
pub use filters::*;
pub use form::*;
pub use form_scope::{FieldList, Hidden};
pub use icon::*;
pub use listing::*;
pub use notes::*;
pub use page::*;
pub use status::*;
pub use table::*;
