//! `serve`.

use anyhow::{Context, Result};
use tokio::net::TcpListener;

use super::{Stop, database, unless_stopped};
use crate::{server, services::jobs};

#[derive(clap::Args)]
#[group(skip)]
pub struct Options {
    /// The address and port to serve on.
    #[arg(long, env = "PURSER_LISTEN", value_name = "ADDR", default_value = "127.0.0.1:3000")]
    listen: String,
    /// Let webhooks have private and loopback addresses.
    #[arg(long, env = "PURSER_ALLOW_PRIVATE_WEBHOOKS", value_parser = clap::builder::BoolishValueParser::new())]
    allow_private_webhooks: bool,
}

pub async fn run(options: Options, database: &database::Options, stop: Stop) -> Result<()> {
    // First, so that a port in use is reported before any slow work.
    let listener = TcpListener::bind(&options.listen).await;
    let listener = listener.with_context(|| format!("cannot listen on {}", options.listen))?;
    let database = database.open_or_create()?;
    let app = unless_stopped(&stop, database.app()).await?;
    if options.allow_private_webhooks {
        app.allow_private_webhooks();
    }
    println!("Purser is listening on http://{}", listener.local_addr()?);

    let jobs = tokio::spawn(jobs::run(app.clone()));
    let served = tokio::select! {
        served = server::serve(app, listener, stop) => served,
        never = database.keep_running() => match never {},
    };
    jobs.abort();
    Ok(served?)
}
