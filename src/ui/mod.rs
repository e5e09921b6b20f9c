//! The screens. A page is a server function that calls the services and renders complete HTML; so is
//! whatever a form does. Only `islands` is compiled for the browser.

pub mod islands;

#[cfg(feature = "ssr")]
mod assets;
#[cfg(feature = "ssr")]
mod components;
#[cfg(feature = "ssr")]
mod edits;
#[cfg(feature = "ssr")]
mod failure;
#[cfg(feature = "ssr")]
mod functions;
#[cfg(feature = "ssr")]
mod guard;
#[cfg(feature = "ssr")]
mod input;
#[cfg(feature = "ssr")]
mod pages;
#[cfg(feature = "ssr")]
mod paths;
#[cfg(feature = "ssr")]
mod request;
#[cfg(feature = "ssr")]
mod respond;
#[cfg(feature = "ssr")]
mod routes;
#[cfg(feature = "ssr")]
mod saved_forms;
#[cfg(feature = "ssr")]
mod secrets;
#[cfg(feature = "ssr")]
mod shell;
#[cfg(feature = "ssr")]
mod submission;
#[cfg(feature = "ssr")]
mod upload;

#[cfg(feature = "ssr")]
pub use {
    functions::server_functions,
    routes::{PAGES, router},
    upload::ROUTE as UPLOAD,
};
