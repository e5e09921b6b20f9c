use purser::services::{auth, identities};

use super::*;
use crate::common::{TestApp, eventually};

/// Runs `request` up to its first write of an identity, commits `meanwhile`, and lets the request finish.
async fn overtaken<T>(app: &TestApp, meanwhile: &'static str, request: impl Future<Output = T>) -> T {
    let mut other = app.sql.begin().await.unwrap();
    sqlx::raw_sql("SELECT FROM organisations FOR NO KEY UPDATE").execute(&mut *other).await.unwrap();
    sqlx::raw_sql(meanwhile).execute(&mut *other).await.unwrap();
    let commit = async {
        let waiting = "pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'";
        eventually("the request to wait", async || (app.count(waiting).await > 0).then_some(())).await;
        other.commit().await.unwrap();
    };
    tokio::join!(request, commit).0
}

const DISABLE_ANN: &str = "UPDATE identities SET disabled = true, generation = generation + 1 WHERE name = 'Ann'";

#[tokio::test]
async fn changing_a_password_does_not_undo_being_disabled() {
    let app = TestApp::new().await;
    let ann = identities::create_operator(&app.caller().await, "ann@example.com", "Ann", Role::Csr).await.unwrap();
    let password = ann.secret.unwrap();
    let ticket = auth::sign_in(&app.services, &ann.username, &password).await.unwrap();
    let caller = auth::with_ticket(&app.services, ticket).await.unwrap();
    let changed = overtaken(&app, DISABLE_ANN, identities::change_password(&caller, &password, "a new password")).await;
    assert_eq!(changed.unwrap_err().status(), 401);
    assert_eq!(app.count("identities WHERE disabled").await, 1);
}

#[tokio::test]
async fn an_edit_does_not_undo_a_disabling_that_it_did_not_see() {
    let office = Office::new().await;
    let ann = office.add("/credentials", json!({"name": "Ann", "role": "CSR"})).await;
    let path = format!("/credentials/{ann}");
    overtaken(&office.app, DISABLE_ANN, office.put(&path, json!({"role": "AUDITOR"}))).await.ok();
    assert_has(&office.read(&path).await, json!({"role": "AUDITOR", "disabled": true}));
}

#[tokio::test]
async fn an_admin_who_is_being_disabled_cannot_stay_in() {
    let office = Office::new().await;
    let ann = office.post("/credentials", json!({"name": "Ann", "role": "ADMIN"})).await.ok();
    let (as_ann, path) =
        (office.with_header("api_key", &text(&ann["secret"])), format!("/credentials/{}", text(&ann["id"])));
    overtaken(&office.app, DISABLE_ANN, as_ann.put(&path, json!({"disabled": false}))).await.expect(401);
    assert_eq!(office.read(&path).await["disabled"], true);
}

#[tokio::test]
async fn an_admin_cannot_reset_their_own_password() {
    let app = TestApp::new().await;
    let ticket = auth::sign_in(&app.services, &app.org.admin_username, &app.org.admin_password).await.unwrap();
    let admin = auth::with_ticket(&app.services, ticket).await.unwrap();
    assert!(identities::reset(&admin, ticket.id).await.is_err());
    auth::sign_in(&app.services, &app.org.admin_username, &app.org.admin_password).await.unwrap();
}

#[tokio::test]
async fn a_name_cannot_pass_for_another() {
    let office = Office::new().await;
    office.add("/credentials", json!({"name": "Ann Lee", "role": "CSR"})).await;
    let bob = format!("/credentials/{}", office.add("/credentials", json!({"name": "Bob", "role": "CSR"})).await);
    for (name, refusal) in [
        ("Purser", "400 INVALID name"),
        ("command line", "400 INVALID name"),
        ("Ann Lee\u{200B}", "400 INVALID name"),
        ("Ann  Lee", "409 DUPLICATE name"),
        ("\u{410}nn Lee", "400 INVALID name"),
    ] {
        let operator = json!({"username": "new@example.com", "name": name, "role": "CSR"});
        office.refuses(office.post("/operators", operator), refusal).await;
        office.refuses(office.put(&bob, json!({"name": name})), refusal).await;
    }
    office.app.execute("UPDATE identities SET name = 'Purser' WHERE name = 'Bob'").await;
    office.put(&bob, json!({"disabled": true})).await.ok();
}
