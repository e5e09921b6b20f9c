//! Holds and redemptions race for one pool, on two servers.

use futures::future::join_all;
use reqwest::Method;
use serde_json::{Value, json};

use super::{MEMBERS, enrol_household, insist};
use crate::common::{Client, Purser, Reply, TestDatabase, points::hold_path};

const POINTS_EACH: i64 = 100;
const SIZE: i64 = 20;
/// The pool can pay for this many.
const ROOM: usize = MEMBERS * (POINTS_EACH / SIZE) as usize;

async fn post(server: &Client, path: String, body: Value) -> Reply {
    let reply = insist(server, Method::POST, &path, body).await;
    assert!([200, 400, 409].contains(&reply.status), "{}", reply.text);
    reply
}

/// Members ask for holds and redemptions in turn, all at once, and for more than there is. This gives those that
/// succeed.
async fn scramble(servers: &[Client; 2], members: &[i64]) -> Vec<Value> {
    let replies = join_all((0..2 * ROOM).map(|turn| {
        let route = ["holds", "holds", "redemptions", "holds", "redemptions"][turn % 5];
        post(&servers[turn % 2], format!("/v2/customers/{}/{route}", members[turn % MEMBERS]), json!({"points": SIZE}))
    }));
    replies.await.into_iter().filter(|reply| reply.status == 200).map(|reply| reply.body).collect()
}

/// Each server is asked at once to capture the hold, and one of them to release it. This says whether it was captured.
async fn end(servers: &[Client; 2], hold: &Value) -> bool {
    let ways = [(0, "capture"), (1, "release"), (1, "capture")];
    let replies =
        join_all(ways.map(|(server, way)| post(&servers[server], format!("{}/{way}", hold_path(hold)), json!({}))));
    let ended: Vec<Reply> = replies.await.into_iter().filter(|reply| reply.status == 200).collect();
    assert_eq!(ended.len(), 1, "{ended:?}");
    ended[0].body["pointsRedeemed"] == SIZE
}

/// The pool's spendable points and its held ones, in multiples of the size. No member may be in debt.
async fn free_and_held(server: &Client, members: &[i64]) -> [usize; 2] {
    let mut totals = [0, 0];
    for member in members {
        let balance = server.get(&format!("/v2/customers/points/balance/{member}")).await.ok();
        totals[0] += balance["mainPoints"].as_u64().unwrap() as usize;
        totals[1] += balance["heldPoints"].as_u64().unwrap() as usize;
    }
    totals.map(|points| points / SIZE as usize)
}

#[tokio::test]
async fn no_point_is_both_held_and_spent_under_simultaneous_requests_on_two_servers() {
    let database = TestDatabase::empty().await;
    let purser = Purser::on(&database.url);
    let (mut first, mut second) = tokio::join!(purser.serve(&[]), purser.serve(&[]));
    let org = purser.create_org("admin@example.com").await;
    let servers = [first.client(&org), second.client(&org)];
    let is_hold = |reply: &Value| reply["holdId"].is_string();

    for household in ["one", "two", "three"] {
        let (_, members) = enrol_household(&servers[0], household, POINTS_EACH).await;
        let early = post(&servers[0], format!("/v2/customers/{}/holds", members[0]), json!({"points": SIZE})).await;
        let mut granted = scramble(&servers, &members).await;
        granted.push(early.ok());
        assert_eq!(granted.len(), ROOM);
        let (holds, redemptions): (Vec<Value>, Vec<Value>) = granted.into_iter().partition(is_hold);
        assert_eq!(free_and_held(&servers[1], &members).await, [0, holds.len()]);

        // Others scramble again for whatever the releases free.
        let ending = join_all(holds.iter().map(|hold| end(&servers, hold)));
        let (captured, later) = tokio::join!(ending, scramble(&servers, &members));
        let held = later.iter().filter(|reply| is_hold(reply)).count();
        let spent = redemptions.len() + captured.iter().filter(|was| **was).count() + later.len() - held;
        let [free, found_held] = free_and_held(&servers[0], &members).await;
        assert_eq!((found_held, free + held + spent), (held, ROOM));
    }
    purser.run(&["verify"]).await.ok();
    first.stop().await;
    second.stop().await;
}
