//! The run's throwaway cluster, and a database in it for each test.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{LazyLock, Mutex};

use purser::db::{self, Cluster};
use sqlx::{AssertSqlSafe, Connection, PgConnection};
use tokio::sync::OnceCell;

/// Statics are never dropped, so this waits for its input to close, which it does however the tests
/// end. Then it stops every cluster under the scratch directory, and removes that.
const SWEEPER: &str = r#"
read -r _
find "$1" -name postmaster.pid | while read -r file; do
  kill -QUIT "$(head -n 1 "$file")"
  for _ in $(seq 100); do [ -e "$file" ] && sleep 0.1; done
done
rm -rf "$1"
"#;

static SCRATCH: LazyLock<(PathBuf, Child)> = LazyLock::new(|| {
    let root = tempfile::Builder::new().prefix("purser-test").tempdir_in("/tmp").unwrap().keep();
    // PgBouncer, like PostgreSQL, runs as another user when the tests run as root.
    fs::set_permissions(&root, fs::Permissions::from_mode(0o711)).unwrap();
    let mut sweeper = Command::new("sh");
    sweeper.args(["-c", SWEEPER, "sweeper"]).arg(&root).process_group(0);
    (root, sweeper.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap())
});

static CLUSTER: LazyLock<Cluster> = LazyLock::new(|| {
    let settings = ["fsync=off", "full_page_writes=off", "max_connections=1000", "shared_buffers=256MB"];
    Cluster::start(&scratch_dir(), &settings).unwrap()
});

static TEMPLATE: OnceCell<()> = OnceCell::const_new();
static FINISHED: Mutex<Vec<String>> = Mutex::new(Vec::new());

fn next_number() -> u32 {
    static NEXT: AtomicU32 = AtomicU32::new(0);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

/// A new directory, removed when the run ends.
pub fn scratch_dir() -> PathBuf {
    let directory = SCRATCH.0.join(next_number().to_string());
    fs::create_dir(&directory).unwrap();
    directory
}

pub struct TestDatabase {
    pub name: String,
    pub url: String,
}

impl TestDatabase {
    /// With the schema, and no rows.
    pub async fn new() -> Self {
        let migrate_template = || async {
            let pool = db::connect(&CLUSTER.url(Cluster::DATABASE), 1).await.unwrap();
            db::migrate(&pool).await.unwrap();
            pool.close().await;
        };
        TEMPLATE.get_or_init(migrate_template).await;
        Self::copy_of(Cluster::DATABASE).await
    }

    /// Without the schema.
    pub async fn empty() -> Self {
        Self::copy_of("template0").await
    }

    /// A copy of its files as they are now. Nothing may be connected to it.
    pub async fn copy(&self) -> Self {
        Self::copy_of(&self.name).await
    }

    /// Runs statements on a connection of their own.
    pub async fn execute(&self, sql: &str) {
        let mut db = PgConnection::connect(&self.url).await.unwrap();
        sqlx::raw_sql(AssertSqlSafe(sql)).execute(&mut db).await.unwrap();
        db.close().await.unwrap();
    }

    async fn copy_of(template: &str) -> Self {
        let name = format!("test_{}", next_number());
        // `drop` cannot wait for the database, so each test clears up after earlier ones.
        let finished = std::mem::take(&mut *FINISHED.lock().unwrap());
        let drops = finished.iter().map(|name| format!("DROP DATABASE {name} WITH (FORCE)"));
        let mut admin = PgConnection::connect(&CLUSTER.url("postgres")).await.unwrap();
        for statement in drops.chain([format!("CREATE DATABASE {name} TEMPLATE {template}")]) {
            sqlx::raw_sql(AssertSqlSafe(statement)).execute(&mut admin).await.unwrap();
        }
        Self { url: CLUSTER.url(&name), name }
    }
}

impl Drop for TestDatabase {
    fn drop(&mut self) {
        FINISHED.lock().unwrap().push(self.name.clone());
    }
}
