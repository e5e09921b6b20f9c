//! The way to the database goes silent: its connections stay open, and nothing comes back.

use futures::future::join_all;
use reqwest::Method;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

use super::forwarder::Forwarder;
use super::load::Load;
use super::{Site, sessions};
use crate::common::{Purser, TestDatabase, eventually};

/// What only a batch of postings sends, and what only a read does.
const BATCH: &str = "force_generic_plan";
const READ: &str = "force_custom_plan";
const READERS: usize = 24;

async fn behind_a_forwarder(database: &TestDatabase) -> (Site, Forwarder) {
    let forwarder = Forwarder::start(database).await;
    (Site::open(Purser::on(&forwarder.url), &database.url).await, forwarder)
}

#[tokio::test]
async fn a_server_gives_up_its_silent_connections_and_recovers() {
    let database = TestDatabase::new().await;
    let (site, forwarder) = behind_a_forwarder(&database).await;
    let client = site.client();
    let load = Load::start(&site, &[site.client()]).await;
    let balance = format!("/v2/customers/points/balance/{}", site.customers[0]);
    // There are more readers than connections, so that every connection is caught at some stage of its use.
    let read = async || join_all((0..READERS).map(async |_| client.get(&balance).await.status)).await;

    let (statuses, ()) = tokio::join!(read(), async {
        client.get("/healthz").await;
        forwarder.silence_open_connections();
    });
    assert!(statuses.iter().all(|status| [200, 503].contains(status)), "{statuses:?}");
    load.is_told_unavailable().await;
    load.carries_on().await;
    eventually("every silent connection to be closed", async || {
        let all_served = read().await == [200; READERS];
        (all_served && forwarder.silent_connections() == 0).then_some(())
    })
    .await;
    assert!(site.server.output().contains("the database did not answer"));
    load.stop().await.settle(&site).await;
}

#[tokio::test]
async fn a_commit_that_is_never_confirmed_is_answered_503_and_not_tried_again() {
    let database = TestDatabase::new().await;
    let (site, forwarder) = behind_a_forwarder(&database).await;
    let client = site.client();

    forwarder.silence_after(&[BATCH, "COMMIT\0"]);
    client.redeem(site.customers[0], 10).await.expect(503);
    client.redeem(site.customers[0], 20).await.ok();
    let amounts = "SELECT amount::int8 FROM events WHERE kind = 'REDEMPTION' ORDER BY id";
    assert_eq!(sqlx::query_scalar::<_, i64>(amounts).fetch_all(&site.sql).await.unwrap(), [10, 20]);
    eventually("the connection to be closed", async || (forwarder.silent_connections() == 0).then_some(())).await;
}

#[tokio::test]
async fn a_silent_read_is_answered_503_while_a_slow_upload_and_a_slow_verify_go_on() {
    let database = TestDatabase::new().await;
    let (site, forwarder) = behind_a_forwarder(&database).await;
    let admin = site.server.admin(&site.org).await;

    let mut lock = site.sql.begin().await.unwrap();
    sqlx::raw_sql("LOCK TABLE group_totals").execute(&mut *lock).await.unwrap();
    let mut verify = site.purser.command(&["verify"]).stdout(std::process::Stdio::null()).spawn().unwrap();
    eventually("verify to wait", async || (sessions(&site, "wait_event_type = 'Lock'").await > 0).then_some(())).await;

    let body = "--b\r\ncontent-disposition: form-data; name=\"kind\"\r\n\r\nCONTACTS\r\n\
                --b\r\ncontent-disposition: form-data; name=\"file\"; filename=\"slow.csv\"\r\n\r\n\
                code,first name\nA,Ada\n\r\n--b--\r\n";
    let head = format!(
        "POST {} HTTP/1.1\r\nhost: localhost\r\nsec-fetch-site: same-origin\r\ncookie: {}\r\n\
         content-type: multipart/form-data; boundary=b\r\ncontent-length: {}\r\nexpect: 100-continue\r\n\r\n",
        purser::ui::UPLOAD,
        admin.request(Method::GET, "/").build().unwrap().headers()["cookie"].to_str().unwrap(),
        body.len(),
    );
    let mut upload = TcpStream::connect(site.server.base.trim_start_matches("http://")).await.unwrap();
    upload.write_all(head.as_bytes()).await.unwrap();
    let mut interim = [0; 25];
    upload.read_exact(&mut interim).await.unwrap();
    assert_eq!(&interim, b"HTTP/1.1 100 Continue\r\n\r\n");

    // This read begins last, so the other two have outlasted its deadline by the time it is answered.
    forwarder.silence_after(&[READ]);
    assert!(site.client().get("/backoffice/v1/contacts").await.expect(503)["message"].is_string());
    site.client().get("/backoffice/v1/contacts").await.ok();

    upload.write_all(body.as_bytes()).await.unwrap();
    let mut status = [0; 12];
    upload.read_exact(&mut status).await.unwrap();
    assert_eq!(String::from_utf8_lossy(&status), "HTTP/1.1 303");
    lock.rollback().await.unwrap();
    assert!(verify.wait().await.unwrap().success());
}
