//! What ends a command early: a signal, or a database that has gone silent.

use anyhow::{Result, anyhow};
use futures::{
    FutureExt,
    future::{BoxFuture, Shared},
};
use tokio::signal::unix::{SignalKind, signal};

use crate::db::deadline;

/// Completes at SIGTERM or Ctrl-C.
pub type StopSignal = Shared<BoxFuture<'static, ()>>;

pub fn stop_signal() -> Result<StopSignal> {
    let mut terminate = signal(SignalKind::terminate())?;
    let mut interrupt = signal(SignalKind::interrupt())?;
    let either = async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    };
    Ok(either.boxed().shared())
}

pub async fn unless_stopped<T>(stop: &StopSignal, work: impl Future<Output = Result<T>>) -> Result<T> {
    tokio::select! {
        outcome = work => outcome,
        () = stop.clone() => Err(anyhow!("interrupted")),
    }
}

/// Fails if the database leaves the work waiting.
pub async fn with_deadline<T, E: Into<anyhow::Error>>(work: impl Future<Output = Result<T, E>>) -> Result<T> {
    deadline::within(deadline::DEFAULT_LIMIT, work).await?.map_err(Into::into)
}
