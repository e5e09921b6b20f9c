//! An outside PostgreSQL as administrators set one up: with a schema for the role, TLS, or newer client programs.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::certificate::Certificate;
use super::pgbouncer::PgBouncer;
use crate::common::{Purser, TestDatabase, scratch_dir};

/// Makes an organisation whose first customer has 100 points.
async fn found(purser: &Purser) -> Value {
    let org = purser.create_org("admin@example.com").await;
    let server = purser.serve(&[]).await;
    let client = server.client(&org);
    client.award(client.customer("Ada").await, 100).await;
    org
}

async fn assert_works(purser: &Purser, org: &Value) {
    let server = purser.serve(&[]).await;
    assert_eq!(server.client(org).points(1).await, 100.);
    assert!(server.admin(org).await.get("/contacts").await.text.contains("Ada"));
    server.client(org).redeem(1, 10).await.ok();
}

async fn backup(purser: &Purser) -> String {
    let file = scratch_dir().join("purser.dump").display().to_string();
    purser.run(&["backup", &file]).await.ok();
    file
}

/// An empty database, in which new tables go to `schema`.
async fn database_with_schema(schema: &str) -> TestDatabase {
    let database = TestDatabase::empty().await;
    database.execute(&format!("CREATE SCHEMA IF NOT EXISTS \"{schema}\"")).await;
    // The default path already leads to the schema with the role's name, and then to `public`.
    if !["purser", "public"].contains(&schema) {
        database.execute(&format!("ALTER DATABASE {} SET search_path = \"{schema}\"", database.name)).await;
    }
    database
}

#[tokio::test]
async fn operators_sign_in_where_the_role_has_its_own_schema() {
    let database = database_with_schema("purser").await;
    let purser = Purser::on(&database.url);
    assert_works(&purser, &found(&purser).await).await;
}

#[tokio::test]
async fn a_schema_made_later_does_not_hide_the_ledger() {
    let database = TestDatabase::empty().await;
    let purser = Purser::on(&database.url);
    let org = found(&purser).await;
    database.execute("CREATE SCHEMA purser").await;
    assert_works(&purser, &org).await;
}

#[tokio::test]
async fn a_backup_from_any_schema_restores_into_any_other() {
    for (from, targets) in [
        ("purser", &["purser", "public", "Our Books"][..]),
        ("public", &["purser", "Our Books"]),
        ("Our Books", &["public"]),
    ] {
        let source = database_with_schema(from).await;
        let org = found(&Purser::on(&source.url)).await;
        let file = backup(&Purser::on(&source.url)).await;
        for schema in targets {
            let target = database_with_schema(schema).await;
            let purser = Purser::on(&target.url);
            assert!(purser.run(&["restore", &file]).await.ok().contains("1 events"), "from {from} to {schema}");
            assert_works(&purser, &org).await;
            purser.run(&["restore", &file]).await.failed_with("not empty");
        }
    }
}

#[tokio::test]
async fn backup_and_restore_trust_the_certificates_that_the_server_does() {
    let certificate = Certificate::for_localhost();
    let over_tls = |pgbouncer: &PgBouncer, query: &str, trusted: &Path| {
        let url = pgbouncer.url.replace("127.0.0.1", "localhost");
        Purser::on(&format!("{url}?{query}")).with("SSL_CERT_FILE", trusted)
    };
    let source = TestDatabase::new().await;
    found(&Purser::on(&source.url)).await;
    let pgbouncer = PgBouncer::ending_tls(&source, &certificate).await;
    let file = backup(&over_tls(&pgbouncer, "sslmode=verify-full", &certificate.authority)).await;

    let stranger = Certificate::for_localhost().authority;
    over_tls(&pgbouncer, "sslmode=verify-full", &stranger).run(&["backup", &file]).await.failed_with("certificate");
    // The database driver takes these spellings, and PostgreSQL's own programs do not.
    let query = format!("ssl-mode=verify-full&ssl-ca={}&statement-cache-capacity=9", certificate.authority.display());
    backup(&over_tls(&pgbouncer, &query, &stranger)).await;

    let target = TestDatabase::empty().await;
    let pgbouncer = PgBouncer::ending_tls(&target, &certificate).await;
    let purser = over_tls(&pgbouncer, "sslmode=verify-full", &certificate.authority);
    assert!(purser.run(&["restore", &file]).await.ok().contains("1 events"));
}

/// A directory with the real `pg_dump`, behind a script that gives its version as 99.
fn newer_client() -> PathBuf {
    let real = std::process::Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/postgres-bin")).output();
    let real = String::from_utf8(real.unwrap().stdout).unwrap();
    let script = format!(
        "#!/bin/sh\n[ \"$1\" = --version ] && exec echo 'pg_dump (PostgreSQL) 99.0'\nexec '{}/pg_dump' \"$@\"\n",
        real.trim()
    );
    let directory = scratch_dir();
    fs::write(directory.join("pg_dump"), script).unwrap();
    fs::set_permissions(directory.join("pg_dump"), fs::Permissions::from_mode(0o755)).unwrap();
    directory
}

#[tokio::test]
async fn a_backup_by_a_client_newer_than_the_server_comes_with_a_warning() {
    let database = TestDatabase::new().await;
    let purser = Purser::on(&database.url);
    let file = scratch_dir().join("purser.dump").display().to_string();
    assert_eq!(purser.run(&["backup", &file]).await.stderr, "");

    let finished = purser.with("PURSER_PG_BIN", newer_client()).run(&["backup", &file]).await;
    assert!(finished.stderr.contains("PostgreSQL 99 or later"), "{}", finished.stderr);
    assert!(finished.stderr.contains("postgresql-client-"), "{}", finished.stderr);
    finished.ok();
}
