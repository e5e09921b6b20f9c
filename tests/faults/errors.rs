//! Failures that no caller sees must still reach the log and the metrics.

use std::io::Write;

use purser::services::imports::{self, ImportKind, work};
use serde_json::json;

use super::Site;
use crate::common::{Client, Purser, Server, TestApp, TestDatabase, eventually};

async fn logs(server: &Server, text: &str) {
    eventually(text, async || server.output().contains(text).then_some(())).await;
}

async fn metric(server: &Server, series: &str) -> Option<f64> {
    let metrics = Client::new(&server.base).get("/metrics").await.text;
    metrics.lines().find_map(|line| line.strip_prefix(series)?.trim().parse().ok())
}

#[tokio::test]
async fn a_batch_that_fails_is_logged_though_its_command_then_succeeds() {
    let database = TestDatabase::new().await;
    let site = Site::on(&database).await;
    let client = site.client();
    let mut lock = site.sql.begin().await.unwrap();
    sqlx::raw_sql("SELECT FROM contacts FOR UPDATE").execute(&mut *lock).await.unwrap();

    let (redeemed, ()) = tokio::join!(client.redeem(site.customers[0], 10), async {
        eventually("the batch to fail", async || {
            metric(&site.server, "purser_batches_split_total").await.filter(|n| *n > 0.)
        })
        .await;
        lock.rollback().await.unwrap();
    });
    redeemed.ok();
    let output = site.server.output();
    assert!(output.lines().any(|line| line.contains("batch") && line.contains("lock timeout")), "{output}");
}

#[tokio::test]
async fn a_job_that_panics_is_logged_and_runs_again() {
    let app = TestApp::new().await;
    let caller = app.caller().await;
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(b"code,first name\nA,Ada\nB,Bea\n").unwrap();
    let id = imports::upload(&caller, ImportKind::Contacts, "file.csv", file).await.unwrap().id;
    work::finish(&app.services).await.unwrap();
    imports::start(&caller, id, imports::get(&caller, id).await.unwrap().revision).await.unwrap();
    // The import now has to explain a row, and it looks for that row where there is none.
    app.post("/backoffice/v1/contacts", json!({"code": "A", "first_name": "Ann"})).await.ok();
    app.execute("CREATE TABLE intact AS SELECT rows FROM import_batches; UPDATE import_batches SET rows = '[]'").await;

    let server = Purser::on(&app.database.url).serve(&[]).await;
    logs(&server, "index out of bounds").await;
    app.execute("UPDATE import_batches SET rows = (SELECT rows FROM intact)").await;
    eventually("the import", async || (app.count("imports WHERE state = 'DONE'").await == 1).then_some(())).await;
    assert!(server.output().lines().any(|line| line.contains("ERROR") && line.contains("index out of bounds")));
    assert!(metric(&server, r#"purser_job_failures_total{name="imports"}"#).await >= Some(1.));
}

#[tokio::test]
async fn the_metrics_show_which_jobs_succeed() {
    let app = TestApp::new().await;
    app.execute("ALTER TABLE sign_in_attempts RENAME TO mislaid").await;
    let started = chrono::Utc::now().timestamp() as f64;
    let server = Purser::on(&app.database.url).serve(&[]).await;
    let last_success = async |job: &str| {
        metric(&server, &format!(r#"purser_job_last_success_timestamp_seconds{{name="{job}"}}"#)).await
    };

    logs(&server, "sign_in_attempts").await;
    assert_eq!(last_success("sweep").await, Some(0.));
    app.execute("ALTER TABLE mislaid RENAME TO sign_in_attempts").await;
    for job in ["holds", "expiry", "expiry_notices", "sweep", "imports", "webhooks"] {
        eventually(job, async || last_success(job).await.filter(|at| *at >= started)).await;
    }
}
