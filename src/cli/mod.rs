//! The commands.

mod database;
mod import;
mod logging;
mod maintenance;
mod organisation;
mod serve;

use std::{path::PathBuf, process::ExitCode};

use anyhow::{Result, anyhow};
use clap::{Parser, Subcommand};
use futures::{
    FutureExt,
    future::{BoxFuture, Shared},
};
use tokio::signal::unix::{SignalKind, signal};

use crate::{db::deadline, services};

/// A back office for loyalty points and stored value.
#[derive(Parser)]
#[command(version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten, next_help_heading = "Database")]
    database: database::Options,
    #[command(flatten, next_help_heading = "Logging")]
    logging: logging::Options,
}

#[derive(Subcommand)]
enum Command {
    /// Migrate the database, and serve the screens and the APIs.
    Serve(serve::Options),
    /// Manage organisations.
    #[command(subcommand)]
    Org(organisation::Command),
    /// Give a locked-out admin a new password, enable them, and end their sessions.
    ResetPassword {
        /// What they sign in with, which is usually their e-mail address.
        username: String,
    },
    /// Import contacts or opening balances. Exits 1 if any row is left out.
    Import(import::Options),
    /// Recompute every balance from the entries, and check each invariant. Exits 1 on a fault.
    Verify,
    /// Write a consistent backup. The server may be running.
    Backup { file: PathBuf },
    /// Load a backup into an empty database, and verify it.
    Restore { file: PathBuf },
    /// Skip the ids that lost work may have had. Run it after a point-in-time recovery, before any server starts.
    SkipIds,
}

/// Completes at SIGTERM or Ctrl-C.
type Stop = Shared<BoxFuture<'static, ()>>;

/// Runs the command that the arguments name.
pub async fn run() -> ExitCode {
    let Err(error) = execute(Cli::parse()).await else { return ExitCode::SUCCESS };
    match error.downcast_ref() {
        // Whoever runs a command may see the cause, which the API keeps from its callers.
        Some(services::Error::Unavailable(cause) | services::Error::Internal(cause)) => eprintln!("purser: {cause}"),
        _ => eprintln!("purser: {error:#}"),
    }
    ExitCode::FAILURE
}

async fn execute(Cli { command, database, logging }: Cli) -> Result<()> {
    logging.install();
    // Caught from the start, so that an interrupted command still stops its embedded cluster.
    let stop = stop_signal()?;
    let work = match command {
        Command::Serve(options) => return serve::run(options, &database, stop).await,
        Command::Org(command) => organisation::run(command, &database).boxed_local(),
        Command::ResetPassword { username } => organisation::reset_password(username, &database).boxed_local(),
        Command::Import(options) => import::run(options, &database).boxed_local(),
        Command::Verify => maintenance::verify(&database).boxed_local(),
        Command::Backup { file } => maintenance::backup(file, &database).boxed_local(),
        Command::Restore { file } => maintenance::restore(file, &database).boxed_local(),
        Command::SkipIds => maintenance::skip_ids(&database).boxed_local(),
    };
    unless_stopped(&stop, work).await
}

/// Fails if the database leaves the work waiting.
async fn with_deadline<T, E: Into<anyhow::Error>>(work: impl Future<Output = Result<T, E>>) -> Result<T> {
    deadline::within(deadline::USUAL, work).await?.map_err(Into::into)
}

async fn unless_stopped<T>(stop: &Stop, work: impl Future<Output = Result<T>>) -> Result<T> {
    tokio::select! {
        outcome = work => outcome,
        () = stop.clone() => Err(anyhow!("interrupted")),
    }
}

fn stop_signal() -> Result<Stop> {
    let (mut terminate, mut interrupt) = (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
    let either = async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    };
    Ok(either.boxed().shared())
}
