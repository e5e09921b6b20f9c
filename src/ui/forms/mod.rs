//! What a form sends, and how that becomes the typed arguments of a page or a server function.

pub mod edits;
mod input;
mod moment;
mod names;
mod reader;
pub mod saved;
pub mod secrets;
mod typed;

pub use edits::{Edits, Shown};
pub use input::row_and_column;
pub use moment::{DayAndTime, ShownMoment};
pub(super) use names::field;
pub use names::{ACTION, KEY, SEEN};
pub use reader::{read, read_arguments};
pub use saved::{SavedForms, store_unavailable};
pub use typed::{Ticked, Typed, filled_rows, not_offered, required};
