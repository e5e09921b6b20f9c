//! Every route and server function, as nobody, as each role, with each scope, and as another organisation.

mod row;
mod saved_forms;
mod sessions;

use std::collections::BTreeSet;
use std::sync::Mutex;

use purser::domain::{ApiScope, Role};
use purser::services::{identities, imports};
use reqwest::Method;
use serde_json::{Value, json};
use sqlx::AssertSqlSafe;
use strum::VariantArray;

use crate::common::{Client, Reply, TestApp, money::text};
use row::{Line, Names, Row};

/// In the names of the first organisation's records.
const MARK: &str = "zzowned";

fn table() -> String {
    std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/access/table.txt")).unwrap()
}

struct Person {
    role: Role,
    api: Client,
    /// A partner cannot sign in, and offers the screens its credential.
    browser: Mutex<Client>,
    password: String,
}

impl Person {
    async fn new(app: &TestApp, role: Role) -> Self {
        let api = app.as_role(role).await;
        let (mut browser, mut password) = (api.with_header("origin", &app.base), String::new());
        if role != Role::Partner {
            let address = format!("{role}{}@example.com", app.org.org);
            let issued = identities::create_operator(&app.caller().await, &address, &address, role).await.unwrap();
            password = issued.secret.unwrap();
            browser = app.anonymous().signed_in(&issued.username, &password).await;
        }
        Self { role, api, browser: browser.into(), password }
    }

    async fn send(&self, row: &Row<'_>, names: &Names) -> Reply {
        let mut names = names.clone();
        names.0.insert("mypassword".to_owned(), self.password.clone());
        let client = if row.is_screen() { self.browser() } else { self.api.clone() };
        let reply = row.send(&client, &names).await;
        let cookies = reply.headers.get_all("set-cookie").iter().filter_map(|it| it.to_str().ok()?.split(';').next());
        for cookie in cookies.filter(|cookie| cookie.starts_with("purser_session=")) {
            *self.browser.lock().unwrap() = client.with_header("cookie", cookie);
        }
        reply
    }

    fn browser(&self) -> Client {
        self.browser.lock().unwrap().clone()
    }
}

/// A page sends whoever is not signed in to sign in.
fn status(reply: &Reply) -> u16 {
    match reply.headers.get("location").map(|to| to.to_str().unwrap()) {
        Some(to) if to.starts_with("/sign-in") => 401,
        Some(_) => 200,
        None => reply.status,
    }
}

fn is_out_of_scope(reply: &Reply) -> bool {
    reply.status == 403 && reply.text.contains("scope")
}

/// Grows with every change to the organisation.
async fn changes(app: &TestApp) -> i64 {
    let tables = ["events", "audit_log", "approvals", "imports"];
    let rows = tables.map(|table| format!("SELECT FROM {table} WHERE org_id = {}", app.org.org));
    app.count(&format!("({}) rows", rows.join(" UNION ALL "))).await
}

#[tokio::test]
async fn each_request_is_open_to_its_roles_and_to_nobody_else() {
    let app = TestApp::at("2027-01-15T12:00:00Z").await;
    app.services.allow_private_webhooks();
    let stranger = Person::new(&app.neighbour().await, Role::Admin).await;
    let nobody = app.anonymous().with_header("origin", &app.base);
    let mut people = Vec::new();
    for role in [Role::Admin, Role::Manager, Role::Csr, Role::Auditor, Role::Partner] {
        people.push(Person::new(&app, role).await);
    }
    // These are admins, so that only their scope can stop them.
    let mut scoped = Vec::new();
    for scope in ApiScope::VARIANTS {
        scoped.push((scope, app.credential(json!({"name": scope, "role": "ADMIN", "scopes": [scope]})).await));
    }
    let mut names = Names([("myself".to_owned(), app.base.clone()), ("mypassword".to_owned(), String::new())].into());
    let (table, mut wrong) = (table(), Vec::new());

    for line in row::lines(&table) {
        let row = match line {
            Line::Row(row) => row,
            Line::Let { name, query } => {
                imports::work::finish(&app.services).await.unwrap();
                let query = sqlx::query_scalar(AssertSqlSafe(format!("SELECT ({} LIMIT 1)::text", names.fill(query))));
                let value: Option<String> = query.fetch_one(&app.sql).await.unwrap();
                names.0.insert(name.to_owned(), value.unwrap_or_default());
                continue;
            }
        };
        let mut expect = |who: &str, reply: &Reply, holds: bool| {
            if !holds {
                wrong.push(format!("{}\n    as {who}: {} {:.200}", row.text, reply.status, reply.text));
            }
        };
        let Some(allowed) = row.allowed else {
            let reply = row.send(&nobody, &names).await;
            expect("nobody", &reply, reply.status < 500 && ![403, 404].contains(&reply.status));
            continue;
        };

        let before = changes(&app).await;
        let reply = row.send(&nobody, &names).await;
        expect("nobody", &reply, status(&reply) == 401);
        let admitted =
            |person: &&Person| allowed.contains(&person.role) && !(row.is_screen() && person.role == Role::Partner);
        for person in people.iter().filter(|person| !admitted(person)) {
            let reply = person.send(&row, &names).await;
            let refusal = if row.is_screen() && person.role == Role::Partner { 401 } else { 403 };
            expect(&person.role.to_string(), &reply, status(&reply) == refusal);
        }
        let a_partner_may = allowed.contains(&Role::Partner) && !row.is_screen();
        assert_eq!(a_partner_may, !row.scopes.is_empty(), "what a partner may call needs a scope: {}", row.text);
        for (scope, client) in scoped.iter().filter(|(scope, _)| !row.is_screen() && !row.scopes.contains(scope)) {
            let reply = row.send(client, &names).await;
            expect(&scope.to_string(), &reply, is_out_of_scope(&reply));
        }
        if row.verb == "CALL" {
            let reply = row.send(&people[0].browser().with_header("origin", "http://elsewhere.invalid"), &names).await;
            expect("another site", &reply, reply.status == 403);
        }
        let unmarked = row.text.replace(MARK, "other").replace("Zzowned", "Other");
        let Some(Line::Row(theirs)) = row::lines(&unmarked).next() else { unreachable!() };
        let reply = stranger.send(&theirs, &names).await;
        let not_found = [400, 404].contains(&reply.status) || !row.names_a_record();
        let leaked = reply.text.to_lowercase().contains(MARK);
        expect("another organisation", &reply, not_found && !leaked && reply.status < 500);
        expect("those refused, who changed something", &reply, changes(&app).await == before);

        // The admin goes first, and must succeed. What is left for the others may refuse them for other reasons.
        let mut captured = Vec::new();
        for person in people.iter().filter(admitted) {
            let reply = person.send(&row, &names).await;
            if person.role == Role::Admin {
                expect("the admin", &reply, status(&reply) == 200);
                let part = |pointer| reply.body.pointer(pointer).map(text).unwrap_or_default();
                captured.extend(row.captures.iter().map(|(name, pointer)| (name.to_string(), part(pointer))));
            }
            expect(&person.role.to_string(), &reply, ![401, 403].contains(&status(&reply)) && reply.status < 500);
        }
        for (scope, client) in scoped.iter().filter(|(scope, _)| row.scopes.contains(scope)) {
            let reply = row.send(client, &names).await;
            let is_anothers =
                [ApiScope::UndoOwn, ApiScope::Redeem].contains(scope) && reply.text.contains("someone else posted it");
            let is_already_known = **scope == ApiScope::Enrol && reply.text.contains("look_up");
            expect(
                &scope.to_string(),
                &reply,
                is_anothers || is_already_known || (![401, 403].contains(&reply.status) && reply.status < 500),
            );
        }
        names.0.extend(captured);
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
    app.assert_verified().await;
}

/// The route that serves a path. As in the router, a fixed segment beats a parameter.
fn route_of<'a>(path: &str, routes: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let path = Vec::from_iter(path.split('?').next().unwrap().split('/'));
    let fits = |route: &&str| {
        route.split('/').count() == path.len()
            && route.split('/').zip(&path).all(|(part, given)| part.starts_with('{') || part == *given)
    };
    routes.filter(fits).min_by_key(|route| Vec::from_iter(route.split('/').map(|part| part.starts_with('{'))))
}

#[tokio::test]
async fn the_table_has_every_route_and_server_function() {
    let document: Value = serde_json::from_str(purser::api::document()).unwrap();
    let api = document["paths"].as_object().unwrap();
    let mut missing = BTreeSet::new();
    for (path, item) in api {
        missing.extend(item.as_object().unwrap().keys().map(|method| format!("{} {path}", method.to_uppercase())));
    }
    missing.extend(purser::ui::PAGES.iter().map(|(route, _)| format!("PAGE {route}")));
    missing.extend(purser::ui::server_functions().map(|(name, _)| format!("CALL {name}")));
    missing.insert(format!("UPLOAD {}", purser::ui::UPLOAD));

    // Axum lists a router's paths only in its debug text.
    let router = format!("{:?}", purser::ui::router(TestApp::new().await.services, purser::api::document()));
    let known = |path: &&str| purser::ui::PAGES.iter().any(|(route, _)| route == path);
    let others = router.split('"').filter(|text| text.starts_with('/') && !text.contains('*') && !known(text));
    assert_eq!(BTreeSet::from_iter(others), ["/api/{function}", "/assets/{hash}/{file}", purser::ui::UPLOAD].into());

    for line in row::lines(&table()) {
        let Line::Row(row) = line else { continue };
        let route = match row.verb {
            "CALL" | "UPLOAD" => Some(row.target),
            "PAGE" => route_of(row.target, purser::ui::PAGES.iter().map(|page| page.0)),
            _ => route_of(&row.path(), api.keys().map(String::as_str)),
        };
        missing.remove(&format!("{} {}", row.verb, route.unwrap_or_else(|| panic!("no route: {}", row.text))));
        // A page is the answer of its server function.
        if let Some((_, path)) = purser::ui::PAGES.iter().find(|page| row.verb == "PAGE" && Some(page.0) == route) {
            let (name, _) = purser::ui::server_functions().find(|function| function.1 == *path).unwrap();
            missing.remove(&format!("CALL {name}"));
        }
    }
    assert!(missing.is_empty(), "add these to tests/access/table.txt: {missing:#?}");
}

#[tokio::test]
async fn a_partners_credential_does_not_sign_in_to_the_screens() {
    let app = TestApp::new().await;
    let issued = identities::create_credential(&app.caller().await, "Till", Role::Partner, false).await.unwrap();
    let form = [("_action", "sign_in"), ("username", &issued.username), ("password", &issued.secret.unwrap())];
    let request = app.anonymous().request(Method::POST, "/sign-in").header("origin", &app.base);
    assert_eq!(Reply::to(request.body(serde_urlencoded::to_string(form).unwrap())).await.status, 401);
}
