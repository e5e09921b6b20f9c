//! A server in the test's own process, on a database of its own.

use std::ops::Deref;
use std::sync::Arc;

use purser::domain::{Role, Timestamp};
use purser::services::organisations::{self, Founded, NewOrganisation};
use purser::services::{self, App, Caller, Clock, auth, identities};
use purser::{db, server};
use sqlx::{AssertSqlSafe, PgPool};

use super::{Client, TestDatabase};

/// It is also a [`Client`] with its organisation's admin credential: `app.get("/v2/...")`.
/// Background jobs do not run: call them, as in `jobs::expire(&app.services)`.
pub struct TestApp {
    pub services: App,
    /// The system's time until a test sets it.
    pub clock: Clock,
    /// The organisation's id, admin and credential.
    pub org: Founded,
    /// Connections of the test's own, for inspecting or corrupting.
    pub sql: PgPool,
    pub database: Arc<TestDatabase>,
    client: Client,
}

impl TestApp {
    /// With an organisation in Britain that keeps UTC.
    pub async fn new() -> Self {
        Self::with(|_| {}).await
    }

    /// With the clock stopped at an RFC 3339 time.
    pub async fn at(time: &str) -> Self {
        let app = Self::new().await;
        app.clock.set(time.parse::<Timestamp>().unwrap());
        app
    }

    /// With another time zone, country or currency.
    pub async fn with(change: impl FnOnce(&mut NewOrganisation)) -> Self {
        // The server's log is shown for a test that fails.
        let _ = tracing_subscriber::fmt().with_max_level(tracing::Level::WARN).with_test_writer().try_init();
        let database = Arc::new(TestDatabase::new().await);
        let services = App::start(db::connect(&database.url, 20).await.unwrap(), Clock::default());
        let listener = server::listen("127.0.0.1:0").await.unwrap();
        let base = format!("http://{}", listener.local_addr().unwrap());
        tokio::spawn(server::serve(services.clone(), listener, std::future::pending()));
        Self::found(services, database, &base, change).await
    }

    /// Another organisation on the same server.
    pub async fn neighbour(&self) -> Self {
        Self::found(self.services.clone(), self.database.clone(), &self.base, |new| new.name = "Neighbour".into()).await
    }

    async fn found(
        services: App,
        database: Arc<TestDatabase>,
        base: &str,
        change: impl FnOnce(&mut NewOrganisation),
    ) -> Self {
        let mut new = NewOrganisation {
            name: "Test".into(),
            admin_email: "admin@example.com".into(),
            calendar: "UTC".parse().unwrap(),
            country: "GB".into(),
            currency: None,
            is_demo: false,
        };
        change(&mut new);
        let org = organisations::create(&services, new).await.unwrap();
        let client = Client::new(base).with_header("api_key", &org.api_secret);
        let sql = db::connect(&database.url, 4).await.unwrap();
        Self { clock: services.clock.clone(), services, org, sql, database, client }
    }

    /// The admin credential, for calling the services directly.
    pub async fn caller(&self) -> Caller {
        auth::with_api_key(&self.services, &self.org.api_secret).await.unwrap()
    }

    pub fn anonymous(&self) -> Client {
        Client::new(&self.base)
    }

    /// A client with a new credential of this role.
    pub async fn as_role(&self, role: Role) -> Client {
        let namesakes = self.count(&format!("identities WHERE starts_with(name, '{role}')")).await;
        let name = format!("{role}{}", "'".repeat(namesakes as usize));
        let issued = identities::create_credential(&self.caller().await, &name, role, false).await;
        self.with_header("api_key", &issued.unwrap().secret.unwrap())
    }

    /// A client with a new credential, which `POST /credentials` makes from these fields.
    pub async fn credential(&self, fields: serde_json::Value) -> Client {
        let issued = self.post("/backoffice/v1/credentials", fields).await.ok();
        self.with_header("api_key", issued["secret"].as_str().unwrap())
    }

    /// Runs statements, and says how many rows they changed.
    pub async fn execute(&self, sql: &str) -> u64 {
        sqlx::raw_sql(AssertSqlSafe(sql)).execute(&self.sql).await.unwrap().rows_affected()
    }

    /// The number of rows in `from`: a table, perhaps with a `WHERE`.
    pub async fn count(&self, from: &str) -> i64 {
        sqlx::query_scalar(AssertSqlSafe(format!("SELECT count(*) FROM {from}"))).fetch_one(&self.sql).await.unwrap()
    }

    /// What `purser verify` would report.
    pub async fn faults(&self) -> Vec<String> {
        services::verify(&self.services).await.unwrap().faults
    }

    pub async fn assert_verified(&self) {
        assert_eq!(self.faults().await, Vec::<String>::new());
    }
}

impl Deref for TestApp {
    type Target = Client;
    fn deref(&self) -> &Client {
        &self.client
    }
}
