//! The screens. Every page is rendered whole on the server, and only `islands` is compiled for the browser.
//!
//! A screen is written in `pages`, out of `components`, and `routes` gives it an address. `serve` carries a request to
//! its page or its server function, and `forms` reads their typed arguments. docs/screens.md explains the whole.

pub mod islands;

#[cfg(feature = "ssr")]
mod assets;
#[cfg(feature = "ssr")]
mod components;
#[cfg(feature = "ssr")]
mod failure;
#[cfg(feature = "ssr")]
pub(crate) mod forms;
#[cfg(feature = "ssr")]
mod pages;
#[cfg(feature = "ssr")]
mod paths;
#[cfg(feature = "ssr")]
mod replies;
#[cfg(feature = "ssr")]
mod request;
#[cfg(feature = "ssr")]
mod routes;
#[cfg(feature = "ssr")]
mod search;
#[cfg(feature = "ssr")]
mod serve;
#[cfg(feature = "ssr")]
mod session;
#[cfg(feature = "ssr")]
mod wording;

#[cfg(feature = "ssr")]
pub use self::{
    paths::UPLOAD,
    routes::{PAGES, router, server_functions},
};
