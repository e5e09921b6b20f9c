//! Organisations, the operators and credentials in them, and how those prove who they are.

pub(crate) mod authentication;
pub(crate) mod identities;
pub(crate) mod organisations;
pub(crate) mod passwords;
mod restrictions;
pub(crate) mod tokens;
