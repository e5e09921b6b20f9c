//! Measures the real server against its targets, and prints a table. All traffic stays on loopback,
//! and every run is bounded. docs/performance.md describes the method.

#![allow(clippy::unwrap_used)]

#[path = "../tests/common/mod.rs"]
pub mod common;
mod data;
mod imports;
mod measure;
mod pages;
mod postings;
mod sales;

use std::time::Duration;

use clap::{Parser, ValueEnum};
use purser::db::{self, Cluster};
use sqlx::{AssertSqlSafe, PgPool};

use data::Shop;

#[derive(Parser)]
#[command(name = "make bench ARGS=...")]
struct Options {
    /// What to measure [default: everything]
    parts: Vec<Part>,
    /// The share of the full data to load. Only 1 can be compared with the targets.
    #[arg(long, default_value_t = 1.0)]
    scale: f64,
    /// The length of each timed run.
    #[arg(long, default_value_t = 10, value_parser = clap::value_parser!(u64).range(1..=120))]
    seconds: u64,
    /// The runs that each median is taken from.
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u8).range(1..=15))]
    rounds: u8,
    /// Cargo passes this to every benchmark.
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    Pages,
    Rates,
    Latency,
    Sales,
    Webhook,
    Imports,
}

pub struct Bench {
    options: Options,
    cluster: Cluster,
    admin: PgPool,
}

impl Bench {
    /// `full` at this scale.
    fn scaled(&self, full: usize) -> usize {
        ((full as f64 * self.options.scale).round() as usize).max(1)
    }

    fn run_length(&self) -> Duration {
        Duration::from_secs(self.options.seconds)
    }

    fn wants(&self, part: Part) -> bool {
        self.options.parts.is_empty() || self.options.parts.contains(&part)
    }

    async fn execute(&self, statement: String) {
        sqlx::raw_sql(AssertSqlSafe(statement)).execute(&self.admin).await.unwrap();
    }

    /// The address of a new, empty database.
    async fn database(&self, name: &str) -> String {
        self.execute(format!("CREATE DATABASE {name}")).await;
        self.cluster.url(name)
    }

    async fn run(&self) {
        let build = if cfg!(debug_assertions) { "debug" } else { "release" };
        let cores = std::thread::available_parallelism().unwrap();
        let version: String = sqlx::query_scalar("SHOW server_version").fetch_one(&self.admin).await.unwrap();
        println!("A {build} build at scale {}, on {cores} cores, with PostgreSQL {version}.\n", self.options.scale);
        println!("| Work | Measured | Target | Met |\n|---|---|---|---|");

        if self.options.parts != [Part::Imports] {
            let mut shop = Shop::load(self, "whole", 1.0).await;
            // Pages come first, while the data is of the stated size.
            if self.wants(Part::Pages) {
                pages::run(self, &shop).await;
            }
            if self.wants(Part::Rates) {
                postings::rates(self, &shop).await;
            }
            if self.wants(Part::Latency) {
                postings::latency(self, &shop).await;
            }
            if self.wants(Part::Sales) {
                sales::run(self, &shop).await;
            }
            if self.wants(Part::Webhook) {
                postings::with_webhook(self, &shop).await;
            }
            shop.server.stop().await;
            eprintln!("Verifying.");
            assert_eq!(purser::services::verify(&shop.caller.app).await.unwrap().faults, Vec::<String>::new());
        }
        if self.wants(Part::Imports) {
            imports::run(self).await;
        }
    }
}

fn report(work: &str, measured: String, target: &str, met: bool) {
    println!("| {work} | {measured} | {target} | {} |", if met { "yes" } else { "NO" });
}

#[tokio::main]
async fn main() {
    let options = Options::parse();
    // Beside the build, since /tmp may be in memory, where fsync costs nothing.
    let data_dir = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let cluster = Cluster::start(data_dir.path(), &[]).unwrap();
    let admin = db::connect(&cluster.url(Cluster::DATABASE), 1).await.unwrap();
    let bench = Bench { options, cluster, admin };
    tokio::select! {
        () = bench.run() => {}
        _ = tokio::signal::ctrl_c() => eprintln!("Interrupted."),
    }
}
