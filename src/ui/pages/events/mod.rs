//! Events: how one is put into words, what it did, and its page.

pub mod effect;
pub mod wording;
