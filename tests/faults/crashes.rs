//! The server or its database stops without warning.

use nix::sys::signal::{Signal, kill};

use super::Site;
use super::load::Load;
use crate::common::{Purser, eventually, postmaster, scratch_dir};
use purser::db::Cluster;

#[tokio::test]
async fn a_killed_server_loses_nothing_and_its_successor_adopts_the_cluster() {
    let (mut site, data_dir) = Site::embedded().await;
    let postgres = postmaster(&data_dir).unwrap();
    let load = Load::start(&site, &[site.client()]).await;

    site.server.signal(Signal::SIGKILL);
    site.server.exit().await;
    let history = load.stop().await;
    assert!(history.unacknowledged() > 0);

    site.server = site.purser.serve(&[]).await;
    assert_eq!(postmaster(&data_dir), Some(postgres));
    history.settle(&site).await;
    site.server.stop().await;
    assert_eq!(postmaster(&data_dir), None);
}

#[tokio::test]
async fn the_server_starts_its_embedded_postgres_again_when_that_is_killed() {
    let (site, data_dir) = Site::embedded().await;
    let load = Load::start(&site, &[site.client()]).await;

    let killed = postmaster(&data_dir).unwrap();
    kill(killed, Signal::SIGKILL).unwrap();
    eventually("a new PostgreSQL", async || postmaster(&data_dir).filter(|pid| *pid != killed)).await;
    load.carries_on().await;
    load.stop().await.settle(&site).await;
}

#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn the_server_answers_503_while_postgres_is_down_and_recovers_by_itself() {
    let data_dir = scratch_dir();
    let cluster = Cluster::start(&data_dir, &[]).unwrap();
    let url = cluster.url(Cluster::DATABASE);
    let site = Site::open(Purser::on(&url), &url).await;
    let client = site.client();
    let load = Load::start(&site, &[site.client()]).await;

    // What `pg_ctl stop --mode immediate` sends: no checkpoint, so the next start replays the log.
    kill(postmaster(&data_dir).unwrap(), Signal::SIGQUIT).unwrap();
    eventually("PostgreSQL to stop", async || postmaster(&data_dir).is_none().then_some(())).await;
    load.is_told_unavailable().await;
    client.get("/healthz").await.expect(503);
    client.get(&format!("/v2/customers/points/balance/{}", site.customers[0])).await.expect(503);
    client.get("/backoffice/v1/contacts").await.expect(503);

    cluster.revive().unwrap();
    load.carries_on().await;
    eventually("health", async || (client.get("/healthz").await.status == 200).then_some(())).await;
    load.stop().await.settle(&site).await;
}
