//! The commands.

mod database;
mod import;
mod logging;
mod maintenance;
mod organisation;
mod serve;
mod stopping;

use std::{path::PathBuf, process::ExitCode};

use anyhow::Result;
use clap::{Parser, Subcommand};
use futures::FutureExt;

use self::stopping::{stop_signal, unless_stopped};
use crate::error::Error;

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

/// Runs the command that the arguments name.
pub async fn run() -> ExitCode {
    let Err(error) = execute(Cli::parse()).await else { return ExitCode::SUCCESS };
    match error.downcast_ref() {
        // Whoever runs a command may see the cause, which the API keeps from its callers.
        Some(Error::Unavailable(cause) | Error::Internal(cause)) => eprintln!("purser: {cause}"),
        _ => eprintln!("purser: {error:#}"),
    }
    ExitCode::FAILURE
}

async fn execute(Cli { command, database, logging }: Cli) -> Result<()> {
    logging.install();
    // Signals are caught from the start, so that an interrupted command still stops its embedded cluster.
    let stop = stop_signal()?;
    let work = match command {
        // A server finishes its requests before it stops, so it watches for the signal itself.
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
