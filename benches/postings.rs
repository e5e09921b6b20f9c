//! Redemptions, beside PostgreSQL's own benchmark.

use std::process::Command;
use std::time::Duration;

use purser::domain::ContactId;
use purser::services::webhooks::{self, WebhookFields};
use rand::seq::IndexedRandom;
use reqwest::{Method, RequestBuilder};
use serde_json::json;
use tokio::net::TcpListener;
use tokio::sync::OnceCell;
use uuid::Uuid;

use crate::data::{LOTS_A_MEMBER, Shop};
use crate::measure::{CLIENTS, Run, failures, megabytes, percentile};
use crate::{Bench, report};

const RECEIVER_DELAY: Duration = Duration::from_secs(2);

/// Customers to pick from at random, and what their redemptions are held to.
struct Case<'a> {
    work: String,
    customers: &'a [ContactId],
    least_ratio: f64,
    p99_under: Option<f64>,
}

fn redeem(shop: &Shop, customers: &[ContactId]) -> RequestBuilder {
    let customer = customers.choose(&mut rand::rng()).unwrap();
    let body = json!({"redemptionType": "POINTS", "points": 150, "externalReferenceNumber": Uuid::now_v7()});
    shop.client.json(Method::POST, &format!("/v2/customers/{customer}/redemptions"), body)
}

fn spread<'a>(shop: &'a Shop, note: &str) -> Case<'a> {
    let work = format!("Pooled redemptions over {} groups{note}", shop.customers.len() / 4);
    Case { work, customers: &shop.customers, least_ratio: 0.8, p99_under: Some(100.0) }
}

pub async fn rates(bench: &Bench, shop: &Shop) {
    let crowded = shop.add("crowded", (10, 4), LOTS_A_MEMBER, 100_000_000).await;
    let work = "Pooled redemptions over 10 groups".into();
    compare(bench, shop, &[spread(shop, ""), Case { work, customers: &crowded, least_ratio: 1.2, p99_under: None }])
        .await;
    if let Some(peak) = megabytes(shop.server.pid(), "VmHWM") {
        report("The server's peak memory", format!("{peak:.0} MB"), "under 150 MB", peak < 150.0);
    }
}

pub async fn with_webhook(bench: &Bench, shop: &Shop) {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}/", listener.local_addr().unwrap());
    let (called, calls) = tokio::sync::watch::channel(());
    let slow = axum::Router::new().fallback(async move || {
        called.send_replace(());
        tokio::time::sleep(RECEIVER_DELAY).await;
    });
    let receiver = tokio::spawn(axum::serve(listener, slow).into_future());
    shop.caller.app.allow_private_webhooks();
    webhooks::create(&shop.caller, WebhookFields { url, events: Vec::new(), disabled: false }).await.unwrap();
    compare(bench, shop, &[spread(shop, ", with a slow webhook")]).await;
    crate::common::eventually("a delivery", async || calls.has_changed().unwrap().then_some(())).await;
    receiver.abort();
}

/// Takes turns between the baseline and each case, so that a noisy moment cannot favour one.
async fn compare(bench: &Bench, shop: &Shop, cases: &[Case<'_>]) {
    let (mut baselines, mut runs) = (Vec::new(), Vec::from_iter(cases.iter().map(|_| Vec::new())));
    // Round 0 warms the caches, and is not counted.
    for round in 0..=bench.options.rounds {
        baselines.push(baseline(bench).await);
        eprintln!("Round {round}: pgbench, {:.0} a second.", baselines[baselines.len() - 1]);
        for (case, runs) in cases.iter().zip(&mut runs) {
            let run = Run::of(CLIENTS, bench.run_length(), None, || redeem(shop, case.customers)).await;
            eprintln!("Round {round}: {}, {:.0} a second.", case.work, run.rate());
            runs.push(run);
        }
    }
    let baseline = percentile(baselines.split_off(1), 50);
    for (case, mut runs) in cases.iter().zip(runs) {
        runs.remove(0);
        let rate = percentile(runs.iter().map(Run::rate), 50);
        let (ratio, p99) = (rate / baseline, percentile(runs.iter().map(|run| run.percentile(99)), 50));
        let measured =
            format!("{rate:.0}/s, {ratio:.2} × pgbench's {baseline:.0}/s; p99 {p99:.0} ms{}", failures(&runs));
        let limit = case.p99_under.map(|limit| format!("; p99 under {limit} ms")).unwrap_or_default();
        let met = ratio >= case.least_ratio && case.p99_under.is_none_or(|limit| p99 < limit);
        report(&case.work, measured, &format!("{} ×{limit}", case.least_ratio), met);
    }
}

/// The rate of pgbench's built-in TPC-B, on the same cluster.
async fn baseline(bench: &Bench) -> f64 {
    static DATABASE: OnceCell<String> = OnceCell::const_new();
    let initialise = async || {
        let url = bench.database("baseline").await;
        pgbench(&format!("--initialize --quiet --scale {}", bench.scaled(20)), &url);
        url
    };
    let url = DATABASE.get_or_init(initialise).await;
    let printed = pgbench(&format!("-M prepared --client {CLIENTS} --jobs 2 --time {}", bench.options.seconds), url);
    printed.split_once("tps = ").unwrap().1.split(' ').next().unwrap().parse().unwrap()
}

fn pgbench(arguments: &str, url: &str) -> String {
    let printed = |command: &mut Command| {
        let output = command.output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    };
    let directory = printed(&mut Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/postgres-bin")));
    printed(Command::new(format!("{}/pgbench", directory.trim())).args(arguments.split(' ')).arg(url))
}

pub async fn latency(bench: &Bench, shop: &Shop) {
    let (lots, members) = (bench.scaled(10_000), bench.scaled(1000));
    let many_lots = shop.add("hoarder", (1, 1), lots, 1000).await;
    let large_group = shop.add("team", (1, members), LOTS_A_MEMBER, 1000).await;
    for (work, customers, most, limit) in [
        ("One client alone".to_owned(), &shop.customers, 2000, 10.0),
        (format!("Redeeming from a wallet of {lots} lots"), &many_lots, 50, 50.0),
        (format!("Redeeming from a group of {members}"), &large_group, 50, 250.0),
    ] {
        let run = Run::of(1, bench.run_length(), Some(most), || redeem(shop, customers)).await;
        let median = run.percentile(50);
        report(
            &work,
            format!("median {median:.1} ms{}", failures([&run])),
            &format!("under {limit} ms"),
            median < limit,
        );
    }
}
