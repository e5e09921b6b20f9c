//! The parts that every screen is made of. They are builders over [`Html`] rather than generic
//! components, so each is compiled once however many screens use it.

mod card;
mod chart;
mod export;
mod field;
mod form;
mod icon;
mod inline;
mod listing;
mod page;
mod table;

pub use card::*;
pub use chart::*;
pub use export::*;
pub use field::*;
pub use form::*;
pub use icon::*;
pub use inline::*;
pub use listing::*;
pub use page::*;
pub use table::*;

pub type Html = leptos::prelude::AnyView;

/// A `Vec<Html>` of anything that can be shown: strings, [`Html`], and options of them.
macro_rules! html {
    ($($part:expr),* $(,)?) => { vec![$(leptos::prelude::IntoAny::into_any($part)),*] };
}
pub(crate) use html;
