//! Which database a command works on.

use std::{convert::Infallible, path::PathBuf, sync::Arc, time::Duration};

use anyhow::{Result, ensure};
use tokio::task::{block_in_place, spawn_blocking};

use crate::{
    clock::Clock,
    db::{self, Cluster},
    services::App,
};

const DEFAULT_DATA_DIR: &str = ".purser";
const REVIVE_CHECK_INTERVAL: Duration = Duration::from_secs(1);

#[derive(clap::Args)]
#[group(skip)]
pub struct Options {
    /// Where the embedded PostgreSQL keeps its files [default: .purser]
    #[arg(long, env = "PURSER_DATA_DIR", global = true, value_name = "DIR")]
    data_dir: Option<PathBuf>,
    /// A PostgreSQL to use in place of the embedded one: postgres://user:password@host/database
    #[arg(long, env = "DATABASE_URL", global = true, value_name = "URL", hide_env_values = true)]
    database_url: Option<String>,
    /// The most connections that this process opens.
    #[arg(long, env = "PURSER_DATABASE_CONNECTIONS", global = true, value_name = "N", default_value_t = 20)]
    #[arg(value_parser = clap::value_parser!(u32).range(10..=1000))]
    database_connections: u32,
}

/// A database that is running. An embedded one stops when the last process drops its `Database`.
pub struct Database {
    pub url: String,
    connections: u32,
    cluster: Option<Arc<Cluster>>,
}

impl Options {
    fn external_url(&self) -> Option<&str> {
        self.database_url.as_deref().filter(|url| !url.is_empty())
    }

    fn data_dir(&self) -> PathBuf {
        self.data_dir.clone().unwrap_or_else(|| DEFAULT_DATA_DIR.into())
    }

    pub fn open_or_create(&self) -> Result<Database> {
        let connections = self.database_connections;
        if let Some(url) = self.external_url() {
            if self.data_dir.is_some() {
                tracing::warn!("DATABASE_URL is set, so the data directory is not used");
            }
            return Ok(Database { url: url.to_owned(), connections, cluster: None });
        }
        let cluster = block_in_place(|| Cluster::start(&self.data_dir(), &[]))?;
        Ok(Database { url: cluster.url(Cluster::DATABASE), connections, cluster: Some(Arc::new(cluster)) })
    }

    /// Refuses a mistyped data directory, which would otherwise be verified or backed up as an empty ledger.
    pub fn open(&self) -> Result<Database> {
        let data_dir = self.data_dir();
        ensure!(
            self.external_url().is_some() || Cluster::exists(&data_dir),
            "there is no database in {}; give --data-dir, or set DATABASE_URL",
            data_dir.display()
        );
        self.open_or_create()
    }
}

impl Database {
    /// Connects, and brings the schema up to date.
    pub async fn app(&self) -> Result<App> {
        let pool = db::connect(&self.url, self.connections).await?;
        db::migrate(&pool).await?;
        Ok(App::start(pool, Clock::default()))
    }

    /// Starts an embedded PostgreSQL again whenever it dies.
    pub async fn keep_running(&self) -> Infallible {
        let Some(cluster) = &self.cluster else { return std::future::pending().await };
        loop {
            tokio::time::sleep(REVIVE_CHECK_INTERVAL).await;
            if let Err(error) = revive(cluster.clone()).await {
                tracing::error!(%error, "could not start the embedded PostgreSQL");
            }
        }
    }
}

async fn revive(cluster: Arc<Cluster>) -> Result<()> {
    spawn_blocking(move || cluster.revive()).await??;
    Ok(())
}
