//! The `serve` command.

use anyhow::{Context, Result};

use super::{
    database,
    stopping::{StopSignal, unless_stopped},
};
use crate::{demo, domain::text, jobs, server, services::App};

#[derive(clap::Args)]
#[group(skip)]
pub struct Options {
    /// The address and port to serve on.
    #[arg(long, env = "PURSER_LISTEN", value_name = "ADDR", default_value = "127.0.0.1:3000")]
    listen: String,
    /// Let webhooks have private and loopback addresses.
    #[arg(long, env = "PURSER_ALLOW_PRIVATE_WEBHOOKS", value_parser = clap::builder::BoolishValueParser::new())]
    allow_private_webhooks: bool,
    /// Adds a generated demo organisation, once, and prints how to sign in to it.
    #[arg(long, env = "PURSER_DEMO", value_parser = clap::builder::BoolishValueParser::new())]
    demo: bool,
}

pub async fn run(options: Options, database: &database::Options, stop: StopSignal) -> Result<()> {
    // This comes first, so that a port in use is reported before any slow work.
    let listener =
        server::listen(&options.listen).await.with_context(|| format!("cannot listen on {}", options.listen))?;
    let database = database.open_or_create()?;
    let app = unless_stopped(&stop, database.app()).await?;
    if options.allow_private_webhooks {
        app.allow_private_webhooks();
    }
    if options.demo {
        unless_stopped(&stop, show_demo(&app)).await?;
    }
    println!("Purser is listening on http://{}", listener.local_addr()?);

    server::start_metrics();
    let jobs = tokio::spawn(jobs::run(app.clone()));
    let served = tokio::select! {
        served = server::serve(app, listener, stop) => served,
        never = database.keep_running() => match never {},
    };
    jobs.abort();
    Ok(served?)
}

async fn show_demo(app: &App) -> Result<()> {
    let demo = match demo::find(app).await? {
        Some(demo) => demo,
        None => {
            eprintln!("Generating a year of demo data.");
            demo::create(app).await?
        }
    };
    println!("Sign in to the demo (organisation {}) with a username and its password:", demo.org);
    for (role, username, password) in demo.operators {
        println!("  {:<8} {username:<21} {password}", text::label(role));
    }
    println!("Call its API as {}, for example about customer {}, with:", demo.api_username, demo.customer);
    println!("  export PURSER_KEY={}", demo.api_secret);
    Ok(())
}
