//! What holds a partner's credential, and what its integration reads: scopes, a till, limits, the feed and filters.
//! `access` tries every scope on every route.

mod credentials;
mod feed;
mod limits;
mod lists;
mod replays;
mod scopes;

use purser::services::App;
use purser::{db, server};
use serde_json::{Value, json};

use crate::common::money::{Office, merged};
use crate::common::{Client, TestApp};

/// A partner's credential, as a client of each API.
struct Partner {
    loyalty: Client,
    office: Client,
    id: String,
}

async fn partner(office: &Office, name: &str, fields: Value) -> Partner {
    let issued = office.post("/credentials", merged(json!({"name": name, "role": "PARTNER"}), fields)).await.ok();
    let secret = issued["secret"].as_str().unwrap();
    Partner {
        loyalty: office.app.with_header("api_key", secret),
        office: office.with_header("api_key", secret),
        id: issued["id"].as_str().unwrap().to_owned(),
    }
}

/// The same client, on another server that shares only the database and the clock.
async fn on_another_server(app: &TestApp, client: &Client) -> Client {
    let services = App::start(db::connect(&app.database.url, 10).await.unwrap(), app.clock.clone());
    let listener = server::listen("127.0.0.1:0").await.unwrap();
    let mut client = client.clone();
    client.base = format!("http://{}", listener.local_addr().unwrap());
    tokio::spawn(server::serve(services, listener, std::future::pending()));
    client
}
