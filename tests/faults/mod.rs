//! The real program under load while things break. Every test is bounded, and stays on loopback.

mod backup;
mod certificate;
mod crashes;
mod defaults;
mod errors;
mod forwarder;
mod holds;
mod interference;
mod load;
mod outside;
mod pgbouncer;
mod proxy;
mod restores;
mod silence;
mod two_servers;

use std::path::{Path, PathBuf};

use purser::db::{self, Cluster};
use reqwest::Method;
use serde_json::{Value, json};
use sqlx::PgPool;

use crate::common::{Client, Purser, Reply, Server, TestDatabase, eventually, scratch_dir};

const HOUSEHOLDS: usize = 4;
const MEMBERS: usize = 3;
/// Enough that no redemption of the load is refused.
const OPENING_POINTS: i64 = 1_000_000;

/// A running server, with an organisation whose customers live in households.
struct Site {
    purser: Purser,
    server: Server,
    org: Value,
    groups: Vec<i64>,
    customers: Vec<i64>,
    /// Straight to the database, past the server and any pooler.
    sql: PgPool,
}

impl Site {
    async fn on(database: &TestDatabase) -> Self {
        Self::open(Purser::on(&database.url), &database.url).await
    }

    /// On an embedded cluster of its own, with fsync on, which only the server holds open.
    async fn embedded() -> (Self, PathBuf) {
        let data_dir = scratch_dir();
        (Self::open(Purser::embedded(&data_dir), &embedded_url(&data_dir)).await, data_dir)
    }

    async fn open(purser: Purser, direct_url: &str) -> Self {
        let server = purser.serve(&[]).await;
        let org = purser.create_org("admin@example.com").await;
        let client = server.client(&org);
        let (mut groups, mut customers) = (Vec::new(), Vec::new());
        for household in 0..HOUSEHOLDS {
            let (group, members) = enrol_household(&client, &format!("home{household}"), OPENING_POINTS).await;
            groups.push(group);
            customers.extend(members);
        }
        Self { purser, server, org, groups, customers, sql: db::connect(direct_url, 2).await.unwrap() }
    }

    fn client(&self) -> Client {
        self.server.client(&self.org)
    }
}

/// How many of the database's sessions meet the condition.
async fn sessions(site: &Site, condition: &'static str) -> i64 {
    let query = format!("SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND {condition}");
    sqlx::query_scalar(sqlx::AssertSqlSafe(query)).fetch_one(&site.sql).await.unwrap()
}

/// For a program that cannot choose its own.
fn free_port() -> u16 {
    std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port()
}

fn embedded_url(data_dir: &Path) -> String {
    format!("postgres:///{}?host={}/postgres&port=5432&user=purser", Cluster::DATABASE, data_dir.display())
}

/// Sends a write as a careful partner does: again, with the same key, for as long as the answer is 503.
/// On a busy machine, contention alone can outlast the server's patience.
async fn insist(client: &Client, method: Method, path: &str, body: Value) -> Reply {
    let client = client.with_header("idempotency-key", &uuid::Uuid::now_v7().to_string());
    let send = async || Some(Reply::to(client.json(method.clone(), path, &body)).await).filter(|it| it.status != 503);
    eventually(path, send).await
}

/// A group and its members, each awarded `points`.
async fn enrol_household(client: &Client, name: &str, points: i64) -> (i64, Vec<i64>) {
    let group =
        insist(client, Method::POST, "/v2/userGroup2", json!({"externalId": name, "groupName": name})).await.ok();
    let group = group["entity"].as_i64().unwrap();
    let mut members = Vec::new();
    for member in 0..MEMBERS {
        let identifiers = json!([{"type": "email", "value": format!("{name}.{member}@example.com")}]);
        let profile = json!({"profiles": [{"firstName": name, "identifiers": identifiers}]});
        let id = insist(client, Method::POST, "/v2/customers", profile).await.ok()["createdId"].as_i64().unwrap();
        insist(client, Method::POST, &format!("/v2/customers/{id}/awards"), json!({"points": points})).await.ok();
        join(client, group, id).await;
        members.push(id);
    }
    (group, members)
}

async fn join(client: &Client, group: i64, customer: i64) {
    let joined =
        insist(client, Method::POST, &format!("/v2/userGroup2/join?id={group}"), json!([{"userId": customer}]))
            .await
            .ok();
    assert_eq!(joined["failureCount"], 0, "{joined}");
}
