//! Clients that hang up, a transaction that never ends, and SIGTERM.

use std::time::Duration;

use futures::future::join_all;
use nix::sys::signal::Signal;
use serde_json::json;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

use super::load::{History, Load, Operation, posted};
use super::{MEMBERS, Site, sessions};
use crate::common::{TestDatabase, eventually};

async fn connect(site: &Site) -> std::io::Result<TcpStream> {
    TcpStream::connect(site.server.base.trim_start_matches("http://")).await
}

/// The request's head, which ends with `extra` headers, and its body.
fn on_the_wire(site: &Site, operation: &Operation, extra: &str) -> (String, String) {
    let (body, secret) = (operation.body.to_string(), site.org["api"]["secret"].as_str().unwrap());
    let key = operation.key.as_ref().map(|key| format!("idempotency-key: {key}\r\n")).unwrap_or_default();
    let head = format!(
        "POST {} HTTP/1.1\r\nhost: localhost\r\napi_key: {secret}\r\ncontent-type: application/json\r\n\
         content-length: {}\r\n{key}{extra}\r\n",
        operation.path,
        body.len(),
    );
    (head, body)
}

#[tokio::test]
async fn clients_that_hang_up_leave_no_half_done_work_and_no_open_transaction() {
    let database = TestDatabase::new().await;
    let site = Site::on(&database).await;
    let load = Load::start(&site, &[site.client()]).await;

    let mut abandoned = Vec::new();
    for (number, customer) in site.customers.iter().cycle().take(40).enumerate() {
        let sale = Operation::sale(*customer, &format!("impatient-{number}"));
        let rename = json!({"groupName": format!("home {number}")});
        let rename = site.client().json(reqwest::Method::PUT, &format!("/v2/userGroup2?id={}", site.groups[0]), rename);
        // Each leaves at a different stage: in mid-body, at once, or while the server is working.
        let stay = Duration::from_millis(number as u64);
        let _ = rename.timeout(stay).send().await;
        for operation in &sale {
            let (head, body) = on_the_wire(&site, operation, "");
            let sent = if number % 5 == 4 { &body[..body.len() / 2] } else { &body };
            let mut socket = connect(&site).await.unwrap();
            socket.write_all((head + sent).as_bytes()).await.unwrap();
            tokio::time::sleep(stay).await;
        }
        abandoned.push(sale.to_vec());
    }

    load.carries_on().await;
    let mut history = load.stop().await;
    assert_eq!(sessions(&site, "state LIKE 'idle in%' AND state_change < now() - interval '10s'").await, 0);
    history.0.extend(abandoned);
    history.settle(&site).await;
    eventually("transactions to end", async || (sessions(&site, "state LIKE 'idle in%'").await == 0).then_some(()))
        .await;
}

#[tokio::test]
async fn a_stuck_lock_refuses_its_own_household_and_lets_the_others_through() {
    let database = TestDatabase::new().await;
    let site = Site::on(&database).await;
    let (client, stuck_customer, others) = (site.client(), site.customers[0], &site.customers[MEMBERS..]);
    let mut stuck = site.sql.begin().await.unwrap();
    sqlx::query("SELECT FROM contacts WHERE id = $1 FOR UPDATE")
        .bind(stuck_customer)
        .execute(&mut *stuck)
        .await
        .unwrap();

    // More than the server has connections, so that it would run out if each waited on one.
    let mut blocked = Vec::from_iter((0..40).map(|n| Operation::redemption(stuck_customer, &format!("stuck-{n}"))));
    let mut free =
        Vec::from_iter(others.iter().step_by(MEMBERS).map(|id| Operation::redemption(*id, &format!("free-{id}"))));
    let (blocked_statuses, free_statuses) =
        tokio::join!(join_all(blocked.iter_mut().map(|operation| operation.send(&client))), async {
            eventually("a wait", async || (sessions(&site, "wait_event_type = 'Lock'").await > 0).then_some(())).await;
            join_all(free.iter_mut().map(|operation| operation.send(&client))).await
        });
    assert_eq!(blocked_statuses, vec![Some(503); blocked.len()]);
    assert_eq!(free_statuses, vec![Some(200); free.len()]);
    assert_eq!(posted(&site.sql).await.len(), free.len());

    // The tills try again, and this time no batch waits for them.
    let split = async || {
        let metrics = client.get("/metrics").await.text;
        metrics.lines().find(|line| line.starts_with("purser_batches_split_total")).unwrap().to_owned()
    };
    let before = split().await;
    assert_eq!(blocked[0].send(&client).await, Some(503));
    assert_eq!(split().await, before);

    stuck.rollback().await.unwrap();
    History(vec![blocked, free]).settle(&site).await;
}

#[tokio::test]
async fn sigterm_finishes_what_was_accepted() {
    let database = TestDatabase::new().await;
    let mut site = Site::on(&database).await;
    let load = Load::start(&site, &[site.client()]).await;

    // The interim reply shows that a handler has taken the request, and is waiting for its body.
    let slow = Operation::redemption(site.customers[0], "slow");
    let (head, body) = on_the_wire(&site, &slow, "expect: 100-continue\r\n");
    let mut socket = connect(&site).await.unwrap();
    socket.write_all(head.as_bytes()).await.unwrap();
    let mut interim = [0; 25];
    socket.read_exact(&mut interim).await.unwrap();
    assert_eq!(&interim, b"HTTP/1.1 100 Continue\r\n\r\n");

    site.server.signal(Signal::SIGTERM);
    eventually("the port to close", async || connect(&site).await.err()).await;
    socket.write_all(body.as_bytes()).await.unwrap();
    let mut reply = String::new();
    socket.read_to_string(&mut reply).await.unwrap();
    assert!(reply.starts_with("HTTP/1.1 200"), "{reply}");
    assert!(site.server.exit().await.success());

    let mut history = load.stop().await;
    let acknowledged = history.operations().count() - history.unacknowledged();
    assert_eq!(posted(&site.sql).await.len(), acknowledged + 1, "something was posted and not answered");
    site.server = site.purser.serve(&[]).await;
    history.0.push(vec![slow]);
    history.settle(&site).await;
}
