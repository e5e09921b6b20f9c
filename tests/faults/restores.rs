//! No id that was given out is given out again, wherever the database is taken back to.

use std::collections::BTreeMap;

use purser::db;
use serde_json::{Value, json};

use crate::common::{Purser, Server, TestDatabase, scratch_dir};

/// The largest whole number that JavaScript holds exactly.
const MOST_SAFE_INTEGER: i64 = (1 << 53) - 1;

/// What one copy of the database gave out after the backup.
struct Given {
    redemption: Value,
    /// The first and last value that was drawn from each sequence.
    ranges: BTreeMap<String, (i64, i64)>,
}

async fn sequences(database: &TestDatabase) -> BTreeMap<String, i64> {
    let sql = db::connect(&database.url, 1).await.unwrap();
    let query = "SELECT sequencename::text, coalesce(last_value, start_value - 1) FROM pg_sequences";
    sqlx::query_as(query).fetch_all(&sql).await.unwrap().into_iter().collect()
}

/// Draws on every sequence.
async fn trade(database: &TestDatabase, server: &Server, org: &Value, customer: i64, points: i64) -> Given {
    let before = sequences(database).await;
    let client = server.client(org);
    let redemption = client.redeem(customer, points).await.ok();
    client.group(&[client.customer("Newcomer").await]).await;
    let contact = client.post("/backoffice/v1/contacts", json!({"first_name": "Bea"})).await.ok();
    let accounts = format!("/backoffice/v1/contacts/{}/accounts", contact["id"].as_str().unwrap());
    client.post(&accounts, json!({"currency_code": "GBP"})).await.ok();
    client.post("/backoffice/v1/programs", json!({"name": "Second"})).await.ok();
    client.post("/backoffice/v1/tills", json!({"code": "T1"})).await.ok();
    Purser::on(&database.url).create_org("other@example.com").await;

    let mut ranges = BTreeMap::new();
    for (name, last) in sequences(database).await {
        assert!(last > before[&name], "this test does not draw on {name}");
        ranges.insert(name.clone(), (before[&name] + 1, last));
    }
    Given { redemption, ranges }
}

fn assert_follows(earlier: &Given, later: &Given) {
    for (name, (first, _)) in &later.ranges {
        assert!(*first > earlier.ranges[name].1, "{name} gave out {first} again");
    }
}

/// An organisation with a webhook, and a customer who has points.
async fn found(purser: &Purser, server: &Server) -> (Value, i64) {
    let org = purser.create_org("admin@example.com").await;
    let client = server.client(&org);
    client.post("/backoffice/v1/webhooks", json!({"url": format!("{}/healthz", server.base)})).await.ok();
    let customer = client.customer("Ada").await;
    client.award(customer, 1000).await;
    (org, customer)
}

#[tokio::test]
async fn no_id_is_given_out_again_though_one_backup_is_restored_twice() {
    let original = TestDatabase::new().await;
    let purser = Purser::on(&original.url);
    let server = purser.serve(&["--allow-private-webhooks"]).await;
    let (org, customer) = found(&purser, &server).await;
    let file = scratch_dir().join("purser.dump");
    let file = file.to_str().unwrap();
    // An archive holds its local time and no zone, and this zone is fourteen hours ahead of UTC.
    purser.with("TZ", "AHEAD-14").run(&["backup", file]).await.ok();
    let mut earlier = trade(&original, &server, &org, customer, 10).await;

    for zone in ["BEHIND+12", "AHEAD-14"] {
        let database = TestDatabase::empty().await;
        let purser = Purser::on(&database.url).with("TZ", zone);
        let printed = purser.run(&["restore", file]).await.ok();
        let server = purser.serve(&[]).await;
        let later = trade(&database, &server, &org, customer, 700).await;
        server.client(&org).reverse(&earlier.redemption, ()).await.expect(404);
        assert_follows(&earlier, &later);
        assert!(later.ranges["event_ids"].1 * 10_000 < MOST_SAFE_INTEGER / 100);
        assert!(printed.contains("revoked"), "{printed}");
        earlier = later;
    }
}

#[tokio::test]
async fn a_session_that_was_ended_after_the_backup_stays_ended() {
    let original = TestDatabase::new().await;
    let purser = Purser::on(&original.url);
    let server = purser.serve(&[]).await;
    let mut admin = server.admin(&purser.create_org("admin@example.com").await).await;
    let file = scratch_dir().join("purser.dump");
    purser.run(&["backup", file.to_str().unwrap()]).await.ok();
    admin.get("/contacts").await.ok();
    purser.run(&["reset-password", "admin@example.com"]).await.ok();

    let database = TestDatabase::empty().await;
    Purser::on(&database.url).run(&["restore", file.to_str().unwrap()]).await.ok();
    let restored = Purser::on(&database.url).serve(&[]).await;
    admin.base = restored.base.clone();
    admin.get("/contacts").await.expect(303);
}

#[tokio::test]
async fn skip_ids_does_the_same_for_a_recovery_by_other_means() {
    let original = TestDatabase::new().await;
    let purser = Purser::on(&original.url);
    let mut server = purser.serve(&["--allow-private-webhooks"]).await;
    let (org, customer) = found(&purser, &server).await;
    server.stop().await;
    let recovered = original.copy().await;
    let lost = trade(&original, &purser.serve(&[]).await, &org, customer, 10).await;

    let purser = Purser::on(&recovered.url);
    assert!(purser.run(&["skip-ids"]).await.ok().contains("revoked"));
    assert_follows(&lost, &trade(&recovered, &purser.serve(&[]).await, &org, customer, 700).await);
}

#[tokio::test]
async fn nothing_starts_on_a_restore_that_was_interrupted() {
    let original = TestDatabase::new().await;
    let file = scratch_dir().join("purser.dump");
    let file = file.to_str().unwrap();
    Purser::on(&original.url).run(&["backup", file]).await.ok();

    // This is what a restore leaves if it is killed after its load, and before it has skipped the ids.
    original.execute("CREATE TABLE unfinished_restore ()").await;
    Purser::on(&original.url).run(&["serve", "--listen", "127.0.0.1:0"]).await.failed_with("has not finished");

    // One that was killed before its load can simply be run again.
    let empty = TestDatabase::empty().await;
    empty.execute("CREATE TABLE unfinished_restore ()").await;
    Purser::on(&empty.url).run(&["restore", file]).await.ok();
}
