//! What pages, server functions and components know of the request, through Leptos's context.

mod current;
mod rendering;

pub use current::*;
pub use rendering::{Heading, ReturnedForm};
