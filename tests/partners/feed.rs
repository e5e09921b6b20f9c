//! The feed gives every event exactly once.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use futures::future::join_all;
use purser::db;
use purser::domain::{EventId, OrgId, Role};
use purser::services::{App, Caller, Clock, identities};
use serde_json::{Value, json};
use sqlx::PgPool;

use super::on_another_server;
use crate::common::money::text;
use crate::common::{Client, Purser, TestApp, TestDatabase, eventually, scratch_dir};

const FEED: &str = "/backoffice/v1/events/feed";

#[derive(Clone, Default)]
struct Reader {
    cursor: String,
    events: Vec<Value>,
}

impl Reader {
    /// Reads all that there is at present, in small pages.
    async fn catch_up(&mut self, server: &Client) {
        loop {
            let page = server.get(&format!("{FEED}?size=7&after={}", self.cursor)).await.ok();
            self.cursor = text(&page["next"]);
            self.events.extend(page["content"].as_array().unwrap().iter().cloned());
            if page["has_more"] == false {
                return;
            }
        }
    }

    fn ids(&self) -> Vec<EventId> {
        self.events.iter().map(|event| EventId::from_guid(text(&event["id"]).parse().unwrap()).0).collect()
    }
}

async fn stored_ids(sql: &PgPool) -> Vec<EventId> {
    sqlx::query_scalar("SELECT id FROM events WHERE org_id = 1 ORDER BY id").fetch_all(sql).await.unwrap()
}

/// An event with the reason "Late" is written, and then waits for a row in `go_on`. It has not yet reached the totals,
/// for which other batches might have to wait.
const HOLD_BACK_LATE_EVENTS: &str = "
    CREATE TABLE go_on ();
    CREATE FUNCTION hold_back() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
        WHILE NOT EXISTS (SELECT FROM go_on) LOOP PERFORM pg_sleep(0.01); END LOOP;
        RETURN NULL;
    END $$;
    CREATE TRIGGER hold_back AFTER INSERT ON events FOR EACH ROW WHEN (NEW.reason = 'Late') EXECUTE FUNCTION hold_back()";

#[tokio::test]
async fn a_reader_misses_and_repeats_nothing_while_two_servers_post_and_one_transaction_commits_late() {
    let app = TestApp::new().await;
    let neighbour = app.neighbour().await;
    let servers = [Client::clone(&app), on_another_server(&app, &app).await];
    let [late, others @ ..] = app.customers::<7>().await;
    let stranger = neighbour.customer("Stranger").await;
    app.execute(HOLD_BACK_LATE_EVENTS).await;
    app.award(late, 1).await;

    let mut reader = Reader::default();
    let overtake = async {
        let held_back = "pg_stat_activity WHERE datname = current_database() AND wait_event = 'PgSleep'";
        eventually("the late event", async || (app.count(held_back).await > 0).then_some(())).await;
        let overtaker = servers[1].award(others[0], 2).await;
        reader.catch_up(&servers[1]).await;
        // Another organisation's feed does not wait.
        let mut next_door = Reader::default();
        on_another_server(&app, &neighbour).await.award(stranger, 1).await;
        next_door.catch_up(&neighbour).await;
        app.execute("INSERT INTO go_on DEFAULT VALUES").await;
        assert_eq!(next_door.events.len(), 1);
        overtaker
    };
    let (overtaken, overtaker) = tokio::join!(app.award_with(late, json!({"points": 1, "reason": "Late"})), overtake);
    assert!(overtaken < overtaker, "the events were committed in the order of their ids");

    let is_done = AtomicBool::new(false);
    let post = async {
        join_all(others.iter().zip(servers.iter().cycle()).map(async |(customer, server)| {
            for _ in 0..20 {
                server.award(*customer, 1).await;
            }
        }))
        .await;
        is_done.store(true, SeqCst);
    };
    let read = async {
        for server in servers.iter().cycle().take_while(|_| !is_done.load(SeqCst)) {
            reader.catch_up(server).await;
        }
    };
    tokio::join!(post, read);
    reader.catch_up(&app).await;
    assert_eq!(reader.events.len(), 123);
    assert_eq!(reader.ids(), stored_ids(&app.sql).await);

    let mut from_the_start = Reader::default();
    from_the_start.catch_up(&app).await;
    assert_eq!(from_the_start.ids(), reader.ids());
}

#[tokio::test]
async fn a_cursor_from_before_or_after_a_backup_goes_on_in_another_cluster() {
    let app = TestApp::new().await;
    let ada = app.customer("Ada").await;
    let mut behind = Reader::default();
    app.award(ada, 1).await;
    behind.catch_up(&app).await;
    app.award(ada, 2).await;
    let file = scratch_dir().join("purser.dump");
    Purser::on(&app.database.url).run(&["backup", file.to_str().unwrap()]).await.ok();
    app.award(ada, 3).await;
    let mut ahead = behind.clone();
    ahead.catch_up(&app).await;

    let purser = Purser::embedded(&scratch_dir());
    purser.run(&["restore", file.to_str().unwrap()]).await.ok();
    let mut server = purser.serve(&[]).await;
    let restored = Client::new(&server.base).with_header("api_key", &app.org.api_secret);
    restored.award(ada, 4).await;
    for (mut reader, amounts) in [(behind, json!([1, 2, 4])), (ahead, json!([1, 2, 3, 4]))] {
        reader.catch_up(&restored).await;
        assert_eq!(Value::from_iter(reader.events.iter().map(|event| event["amount"].clone())), amounts);
    }
    server.stop().await;
}

#[tokio::test]
async fn the_events_of_the_first_release_are_in_the_feed_and_are_nobodys_own() {
    let database = TestDatabase::empty().await;
    let purser = Purser::on(&database.url);
    purser.run(&["restore", concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixture/releases/0.1.0.dump")]).await.ok();
    let sql = db::connect(&database.url, 4).await.unwrap();
    let old_ids = stored_ids(&sql).await;
    let system = Caller::system(&App::start(sql, Clock::default()), OrgId(1), "Test").await.unwrap();
    let issued = identities::create_credential(&system, "Reader", Role::Admin, false).await.unwrap();
    let mut server = purser.serve(&[]).await;
    let client = Client::new(&server.base).with_header("api_key", &issued.secret.unwrap());
    let scopes = json!({"scopes": ["feed", "undo_own"]});
    client.put(&format!("/backoffice/v1/credentials/{}", issued.id), scopes).await.ok();

    let mut reader = Reader::default();
    reader.catch_up(&client).await;
    // The server may have posted expiries since.
    assert_eq!(reader.ids()[..old_ids.len()], old_ids);
    assert!(reader.events.iter().all(|event| event["posted_by_id"].is_null()));
    let award = reader.events.iter().find(|event| event["kind"] == "AWARD").unwrap();
    client.post(&format!("/backoffice/v1/awards/{}/cancel", text(&award["id"])), json!({})).await.expect(403);
    server.stop().await;
}

#[tokio::test]
async fn a_cursor_that_would_pass_over_events_is_refused() {
    let app = TestApp::new().await;
    let foreign = text(&app.neighbour().await.get(FEED).await.ok()["next"]);
    app.award(app.customer("Ada").await, 1).await;
    app.award(app.customer("Bea").await, 1).await;
    let own = text(&app.get(FEED).await.ok()["next"]);
    assert_eq!(
        app.get(&format!("{FEED}?after={own}")).await.ok(),
        json!({"content": [], "next": own, "has_more": false})
    );

    app.execute("SELECT setval('event_ids', 1)").await;
    for (query, field) in [
        ("after=7", "after"),
        ("size=0", "size"),
        (&format!("after={foreign}"), "after"),
        (&format!("after={own}"), "after"),
    ] {
        assert_eq!(app.get(&format!("{FEED}?{query}")).await.expect(400)["attribute"], field, "{query}");
    }
}
