//! A database whose administrator has changed its defaults.

use futures::future::join_all;
use purser::domain::Role;
use purser::services::identities;
use reqwest::Method;
use serde_json::json;

use super::pgbouncer::PgBouncer;
use super::{Site, insist};
use crate::common::{Client, Purser, TestApp, TestDatabase, eventually, scratch_dir};

/// It applies to the sessions that begin afterwards.
async fn set_default(database: &TestDatabase, setting: &str) {
    database.execute(&format!("BEGIN READ WRITE; ALTER DATABASE {} SET {setting}; COMMIT", database.name)).await;
}

#[tokio::test]
async fn a_limit_holds_on_two_servers_where_repeatable_read_is_the_default() {
    let app = TestApp::new().await;
    set_default(&app.database, "default_transaction_isolation = 'repeatable read'").await;
    app.put("/backoffice/v1/settings", json!({"csr_limit": 500})).await.ok();
    let customers: [i64; 16] = app.customers().await;
    let pgbouncer = PgBouncer::start(&app.database).await;
    let servers = [Purser::on(&app.database.url).serve(&[]).await, Purser::on(&pgbouncer.url).serve(&[]).await];

    for round in 1..=5 {
        let name = format!("CSR {round}");
        let csr = identities::create_credential(&app.caller().await, &name, Role::Csr, false).await.unwrap();
        let secret = csr.secret.unwrap();
        let clients = servers.each_ref().map(|server| Client::new(&server.base).with_header("api_key", &secret));
        join_all(customers.iter().zip(clients.iter().cycle()).map(async |(customer, client)| {
            insist(client, Method::POST, &format!("/v2/customers/{customer}/awards"), json!({"points": 500})).await
        }))
        .await;
        assert_eq!(app.count("events WHERE kind = 'AWARD'").await, round);
    }
}

/// Notes the isolation level of every statement that writes to any table.
const NOTE_WRITES: &str = "
    CREATE TABLE writes (target text, isolation text);
    CREATE FUNCTION note_write() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
        INSERT INTO writes VALUES (TG_TABLE_NAME, current_setting('transaction_isolation'));
        RETURN NULL;
    END $$;
    DO $$ DECLARE target text; BEGIN
        FOR target IN SELECT tablename FROM pg_tables WHERE schemaname = 'public' AND tablename <> 'writes' LOOP
            EXECUTE format('CREATE TRIGGER note BEFORE INSERT OR UPDATE OR DELETE ON %I EXECUTE FUNCTION note_write()', target);
        END LOOP;
    END $$";

#[tokio::test]
async fn no_write_takes_its_isolation_level_from_the_database() {
    let database = TestDatabase::new().await;
    database.execute(NOTE_WRITES).await;
    set_default(&database, "default_transaction_isolation = serializable").await;
    let pgbouncer = PgBouncer::start(&database).await;
    let purser = Purser::on(&pgbouncer.url).with("PURSER_ALLOW_PRIVATE_WEBHOOKS", "true");
    let site = Site::open(purser, &database.url).await;

    site.server.admin(&site.org).await.get("/contacts?export=contacts").await.ok();
    let own_address = format!("{}/healthz", site.server.base);
    site.client().post("/backoffice/v1/webhooks", json!({"url": own_address})).await.ok();
    site.client().redeem(site.customers[0], 10).await.ok();
    let file = scratch_dir().join("contacts.csv");
    std::fs::write(&file, "code,first name\nA,Ada\n").unwrap();
    site.purser.run(&["import", "contacts", file.to_str().unwrap(), "--org", "1"]).await.ok();
    let jobs_ran =
        "SELECT FROM webhook_deliveries, webhooks WHERE result IS NOT NULL AND expiry_checked_on IS NOT NULL";
    eventually("the jobs", async || sqlx::query(jobs_ran).fetch_optional(&site.sql).await.unwrap()).await;

    let others = "SELECT DISTINCT target FROM writes WHERE isolation <> 'read committed' ORDER BY 1";
    assert_eq!(sqlx::query_scalar::<_, String>(others).fetch_all(&site.sql).await.unwrap(), [""; 0]);
}

#[tokio::test]
async fn servers_that_start_together_migrate_once_where_repeatable_read_is_the_default() {
    let database = TestDatabase::empty().await;
    set_default(&database, "default_transaction_isolation = 'repeatable read'").await;
    let purser = Purser::on(&database.url);
    for finished in join_all((0..4).map(|_| purser.run(&["verify"]))).await {
        finished.ok();
    }
}

#[tokio::test]
async fn a_read_only_database_is_unavailable_until_it_can_be_written_again() {
    let database = TestDatabase::new().await;
    let site = Site::on(&database).await;
    let client = site.client();
    let customer = site.customers[0];

    set_default(&database, "default_transaction_read_only = on").await;
    let others = "SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity
                  WHERE datname = current_database() AND pid <> pg_backend_pid()";
    database.execute(others).await;
    let balance = format!("/v2/customers/points/balance/{customer}");
    eventually("reads to work again", async || (client.get(&balance).await.status == 200).then_some(())).await;
    // The pool has twenty connections, and each of those that were ended may fail one request.
    for _ in 0..25 {
        client.get("/healthz").await.expect(503);
        client.redeem(customer, 10).await.expect(503);
        client.post("/backoffice/v1/contacts", json!({"first_name": "Ada"})).await.expect(503);
    }
    assert!(site.server.output().contains("the database is read-only"));

    // Sessions keep the default that they began with, so the server has to replace them.
    set_default(&database, "default_transaction_read_only = off").await;
    eventually("health", async || (client.get("/healthz").await.status == 200).then_some(())).await;
    insist(&client, Method::POST, "/backoffice/v1/contacts", json!({"first_name": "Ada"})).await.ok();
    insist(&client, Method::POST, &format!("/v2/customers/{customer}/redemptions"), json!({"points": 10})).await.ok();
}
