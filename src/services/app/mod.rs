//! One running server: what its requests share, its sessions, and the checks on its health.

mod health;
mod identity_cache;
mod sessions;
mod state;

pub use health::{ping, verify};
pub use identity_cache::Ticket;
pub(super) use identity_cache::{Proof, Recognised};
pub use state::App;
