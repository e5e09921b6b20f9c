//! Carries a request to its page or server function, and turns the reply into HTTP.

mod flash;
pub mod guard;
pub mod handlers;
pub mod respond;
mod shell;
mod submission;
pub mod upload;
