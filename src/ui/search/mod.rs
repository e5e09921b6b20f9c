//! Finding a record by what was typed, for the search box and for the pickers that name a record in a form.

mod found;
mod picker;
mod suggest;

pub use found::{Found, find_anything, identifiers};
pub use picker::Scope;
pub use suggest::Suggest;
