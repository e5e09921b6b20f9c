//! `/metrics`, as Prometheus reads it.

use std::collections::BTreeSet;
use std::process::Stdio;

use serde_json::json;
use tokio::io::AsyncWriteExt;
use tokio::process::Command;

use crate::common::{Purser, TestDatabase, eventually};

const MANUAL: &str = include_str!("../../docs/operations.md");

/// The metrics of a server that has posted, and has tried to deliver a message.
async fn scrape() -> String {
    let database = TestDatabase::new().await;
    let purser = Purser::on(&database.url);
    let server = purser.serve(&["--allow-private-webhooks"]).await;
    let client = server.client(&purser.create_org("admin@example.com").await);
    client.post("/backoffice/v1/webhooks", json!({"url": format!("{}/healthz", server.base)})).await.ok();
    client.award(client.customer("Ada").await, 10).await;
    let has_attempt = |metrics: &String| metrics.contains("purser_webhook_attempts_total{");
    eventually("an attempt", async || Some(client.get("/metrics").await.text).filter(has_attempt)).await
}

#[tokio::test]
async fn every_metric_has_help_and_is_in_the_manual() {
    let metrics = scrape().await;
    let names = |prefix: &str| -> BTreeSet<&str> {
        metrics.lines().filter_map(|line| line.strip_prefix(prefix)?.split(' ').next()).collect()
    };
    assert_eq!(names("# HELP "), names("# TYPE "));
    let in_manual = MANUAL.split('`').filter(|code| code.starts_with("purser_"));
    assert_eq!(names("# HELP "), in_manual.collect());
}

#[tokio::test]
async fn promtool_accepts_the_metrics() {
    let metrics = scrape().await;
    let mut command = Command::new("promtool");
    command.args(["check", "metrics"]).stdin(Stdio::piped()).stderr(Stdio::piped());
    let mut promtool = command.spawn().expect("promtool is installed by scripts/setup");
    promtool.stdin.take().unwrap().write_all(metrics.as_bytes()).await.unwrap();
    let output = promtool.wait_with_output().await.unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}
