//! What the tests share.

mod app;
mod binary;
mod client;
mod database;
pub mod money;
pub mod points;

use std::time::{Duration, Instant};

pub use app::TestApp;
pub use binary::{Finished, Purser, Server, postmaster};
pub use client::{Client, Reply};
pub use database::{TestDatabase, scratch_dir};

/// Bounds every wait. Only a failing test should reach it, however busy the machine.
pub const PATIENCE: Duration = Duration::from_secs(180);

/// Asks until there is an answer. `what` completes "timed out waiting for".
pub async fn eventually<T>(what: &str, mut ask: impl AsyncFnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + PATIENCE;
    loop {
        if let Some(answer) = ask().await {
            return answer;
        }
        assert!(Instant::now() < deadline, "timed out waiting for {what}");
        tokio::time::sleep(Duration::from_millis(20)).await;
    }
}
