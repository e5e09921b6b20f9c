//! `org create`, `reset-password`, `verify`, `backup` and `restore`.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use purser::domain::Unit;
use purser::services::auth;
use purser::services::contacts::{self, ContactFields};
use purser::services::postings::{self, Operation, Purse};

use crate::common::{Purser, TestApp, TestDatabase, scratch_dir};

async fn app_with_an_award() -> (TestApp, Purser) {
    let app = TestApp::new().await;
    let caller = app.caller().await;
    let fields = ContactFields { first_name: Some("Ada".into()), ..Default::default() };
    let purse = Purse::Of(contacts::create(&caller, fields).await.unwrap().id, Unit::Points);
    let award = Operation::Award { purse, amount: "100".parse().unwrap(), validity: Default::default() };
    postings::post(&caller, award.into()).await.unwrap();
    let purser = Purser::on(&app.database.url);
    (app, purser)
}

#[tokio::test]
async fn org_create_prints_secrets_that_work() {
    let app = TestApp::new().await;
    let purser = Purser::on(&app.database.url).with("PURSER_TIMEZONE", "Asia/Tokyo").with("PURSER_COUNTRY", "JP");
    let org = purser.create_org("Owner@Example.com").await;

    let text = |pointer| org.pointer(pointer).unwrap().as_str().unwrap();
    let ticket = auth::sign_in(&app.services, text("/admin/username"), text("/admin/password")).await.unwrap();
    assert_eq!(org["org_id"], ticket.org.0);
    let caller = auth::with_basic(&app.services, text("/api/username"), text("/api/secret")).await.unwrap();
    assert_eq!(caller.org.calendar.to_string(), "Asia/Tokyo");
    assert_eq!(caller.org.currency.as_str(), "JPY");
}

#[tokio::test]
async fn org_create_names_the_bad_flag_and_makes_nothing() {
    let app = TestApp::new().await;
    let good = Purser::on(&app.database.url).with("PURSER_NAME", "Shop").with("PURSER_ADMIN_EMAIL", "a@example.com");
    for (flag, value) in [
        ("--name", " "),
        ("--admin-email", "nobody"),
        ("--country", "ZZ"),
        ("--currency", "ZZZ"),
        ("--timezone", "Mars"),
    ] {
        let finished = good.run(&["org", "create", flag, value]).await;
        assert!(finished.code != 0 && finished.stderr.contains(flag), "{flag}: {}", finished.stderr);
    }
    assert_eq!(app.count("organisations").await, 1);
}

#[tokio::test]
async fn reset_password_lets_a_locked_out_admin_back_in() {
    let app = TestApp::new().await;
    let (purser, admin) = (Purser::on(&app.database.url), app.org.admin_username.as_str());
    app.execute("UPDATE identities SET disabled = true WHERE kind = 'OPERATOR'").await;
    app.execute("INSERT INTO sign_in_attempts VALUES ('admin@example.com', 99, now())").await;
    assert!(auth::sign_in(&app.services, admin, &app.org.admin_password).await.is_err());

    let printed = purser.run(&["reset-password", admin]).await.ok();
    auth::sign_in(&app.services, admin, printed.split_whitespace().last().unwrap()).await.unwrap();
    assert!(auth::sign_in(&app.services, admin, &app.org.admin_password).await.is_err());
    purser.run(&["reset-password", "stranger@example.com"]).await.failed_with("username");
}

#[tokio::test]
async fn verify_exits_1_naming_a_corrupt_wallet() {
    let (app, purser) = app_with_an_award().await;
    assert!(purser.run(&["verify"]).await.ok().contains("1 events"));

    let wallet: uuid::Uuid =
        sqlx::query_scalar("UPDATE wallets SET balance = balance + 1 RETURNING id").fetch_one(&app.sql).await.unwrap();
    purser.run(&["verify"]).await.failed_with(&wallet.to_string());
}

#[tokio::test]
async fn restore_takes_only_a_whole_backup_and_an_empty_database() {
    let (_app, source) = app_with_an_award().await;
    let directory = scratch_dir();
    let [whole, cut, other] = ["whole", "cut", "other"].map(|name| format!("{}/{name}", directory.display()));
    source.run(&["backup", &whole]).await.ok();
    assert_eq!(fs::metadata(&whole).unwrap().permissions().mode() & 0o777, 0o600);
    source.run(&["backup", &format!("{other}/purser.dump")]).await.failed_with("No such file or directory");
    source.run(&["restore", &whole]).await.failed_with("not empty");

    let empty = TestDatabase::empty().await;
    let target = Purser::on(&empty.url);
    target.run(&["restore", &other]).await.failed_with("there is no file");
    fs::write(&other, "name,points\n").unwrap();
    target.run(&["restore", &other]).await.failed_with("is not a Purser backup");
    let bytes = fs::read(&whole).unwrap();
    fs::write(&cut, &bytes[..bytes.len() - 200]).unwrap();
    target.run(&["restore", &cut]).await.failed_with("pg_restore failed");
    assert!(target.run(&["restore", &whole]).await.ok().contains("1 events"));
}

#[tokio::test]
async fn a_database_that_cannot_be_used_is_explained_without_its_password() {
    let database = TestDatabase::new().await;
    let missing = database.url.replace(&database.name, "missing") + "&password=hunter2";
    for (url, cause) in [(missing.as_str(), "\"missing\" does not exist"), ("user:hunter2", "postgres://")] {
        let finished = Purser::on(url).run(&["verify"]).await;
        assert!(!finished.stderr.contains("hunter2"), "{}", finished.stderr);
        finished.failed_with(cause);
    }
}

#[tokio::test]
async fn a_database_from_a_later_version_is_refused() {
    let app = TestApp::new().await;
    app.execute("INSERT INTO _sqlx_migrations VALUES (9999, 'later', now(), true, '', 0)").await;
    Purser::on(&app.database.url).run(&["serve", "--listen", "127.0.0.1:0"]).await.failed_with("newer Purser");
}
