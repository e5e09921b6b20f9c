//! Two servers race on one database.

use chrono::{SecondsFormat, TimeDelta, Utc};
use futures::future::join_all;
use reqwest::Method;
use serde_json::{Value, json};

use super::load::Load;
use super::pgbouncer::PgBouncer;
use super::{MEMBERS, Site, enrol_household, insist, join};
use crate::common::{Client, Purser, TestDatabase, eventually};

#[tokio::test]
async fn two_servers_share_a_database() {
    let database = TestDatabase::empty().await;
    race(&database.url, &database).await;
}

#[tokio::test]
async fn two_servers_share_a_database_through_pgbouncer() {
    let database = TestDatabase::empty().await;
    let pgbouncer = PgBouncer::start(&database).await;
    race(&pgbouncer.url, &database).await;
}

async fn race(url: &str, database: &TestDatabase) {
    let purser = Purser::on(url);
    // They start together on an empty database, so they race to migrate it too.
    let (mut site, mut second) = tokio::join!(Site::open(purser.clone(), &database.url), purser.serve(&[]));
    let servers = [site.client(), second.client(&site.org)];
    let load = Load::start(&site, &servers).await;

    tokio::join!(spend_one_pool(&servers), move_house(&site, &servers), let_points_expire(&site, &servers));
    load.stop().await.settle(&site).await;
    second.stop().await;
    site.server.stop().await;
}

/// Sends `count` copies at once, shared between the servers, and returns the replies of those that succeed.
async fn all_at_once(servers: &[Client], count: usize, path: &str, body: Value) -> Vec<Value> {
    let replies =
        join_all(servers.iter().cycle().take(count).map(|server| insist(server, Method::POST, path, body.clone())))
            .await;
    assert!(replies.iter().all(|reply| reply.status < 500), "{replies:?}");
    replies.into_iter().filter(|reply| reply.status == 200).map(|reply| reply.body).collect()
}

async fn spend_one_pool(servers: &[Client]) {
    let (_, members) = enrol_household(&servers[0], "scarce", 33).await;
    let redeem = json!({"redemptionType": "POINTS", "points": 30});
    let redeemed = all_at_once(servers, 20, &format!("/v2/customers/{}/redemptions", members[0]), redeem).await;
    let mut left = Vec::from_iter(redeemed.iter().map(|reply| reply["groupBalance"].as_f64().unwrap()));
    left.sort_by(f64::total_cmp);
    assert_eq!(left, [9.0, 39.0, 69.0]);

    let identifier = json!({"type": "ID", "value": members[0].to_string()});
    let reverse = json!({"redemptionId": redeemed[0]["redemptionId"], "identifier": identifier});
    assert_eq!(all_at_once(servers, 10, "/v2/points/reverse", reverse).await.len(), 1);
}

/// One member of each household tours the others, leaving through one server and joining through the other.
async fn move_house(site: &Site, servers: &[Client]) {
    join_all(site.customers.iter().step_by(MEMBERS).enumerate().map(async |(home, customer)| {
        for step in 0..8 {
            let [from, to] = [0, 1].map(|next| site.groups[(home + step + next) % site.groups.len()]);
            let leave = format!("/v2/userGroup2/{from}/leave?identifierName=ID&identifierValue={customer}");
            insist(&servers[step % 2], Method::DELETE, &leave, json!({})).await.ok();
            join(&servers[(step + 1) % 2], to, *customer).await;
        }
    }))
    .await;
}

/// Both servers' jobs come for lots that the tills are still drawing on and reversing into.
async fn let_points_expire(site: &Site, servers: &[Client]) {
    for (server, customer) in servers.iter().cycle().zip(&site.customers) {
        // On a slow machine the expiry may have passed on arrival, and the award is refused.
        eventually("an award", async || {
            let soon = (Utc::now() + TimeDelta::seconds(3)).to_rfc3339_opts(SecondsFormat::Secs, true);
            let award = json!({"points": 100_000, "expiresAt": soon});
            let reply = insist(server, Method::POST, &format!("/v2/customers/{customer}/awards"), award).await;
            (reply.status == 200).then_some(())
        })
        .await;
    }
    let count = async |query| sqlx::query_scalar::<_, i64>(query).fetch_one(&site.sql).await.unwrap();
    let live = "SELECT count(*) FROM lots WHERE expires_at IS NOT NULL AND live";
    eventually("the expiry job", async || (count(live).await == 0).then_some(())).await;
    assert_eq!(count("SELECT count(*) FROM events WHERE kind = 'EXPIRY'").await, site.customers.len() as i64);
}
