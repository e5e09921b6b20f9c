//! The API reference, rendered from the OpenAPI document.

mod document;
pub mod pages;
mod schema;
