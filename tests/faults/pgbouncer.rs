//! A PgBouncer of the test's own.

use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::process::Stdio;

use nix::unistd::Uid;
use sqlx::postgres::PgConnectOptions;
use sqlx::{Connection, PgConnection};
use tokio::process::{Child, Command};

use super::certificate::Certificate;
use super::free_port;
use crate::common::{TestDatabase, eventually, scratch_dir};

/// Killed when dropped.
pub struct PgBouncer {
    pub url: String,
    _process: Child,
}

impl PgBouncer {
    /// In transaction mode, with far fewer sessions than clients, taken in turn, so that a client seldom meets one twice.
    pub async fn start(database: &TestDatabase) -> Self {
        Self::with(database, "pool_mode = transaction\ndefault_pool_size = 6\nserver_round_robin = 1").await
    }

    /// In session mode, where it passes for a PostgreSQL that takes only TLS.
    pub async fn ending_tls(database: &TestDatabase, certificate: &Certificate) -> Self {
        let settings = format!(
            "pool_mode = session\nclient_tls_sslmode = require\nclient_tls_cert_file = {}\nclient_tls_key_file = {}",
            certificate.file.display(),
            certificate.key.display(),
        );
        Self::with(database, &settings).await
    }

    async fn with(database: &TestDatabase, settings: &str) -> Self {
        let options: PgConnectOptions = database.url.parse().unwrap();
        let sockets = options.get_socket().unwrap();
        let port = free_port();
        let settings = format!(
            "[databases]\npurser = host={} dbname={} user=purser\n\
             [pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\nauth_type = any\n\
             {settings}\n",
            sockets.display(),
            database.name,
        );
        let file = scratch_dir().join("pgbouncer.ini");
        fs::write(&file, settings).unwrap();
        fs::set_permissions(&file, fs::Permissions::from_mode(0o644)).unwrap();

        let mut command = Command::new("pgbouncer");
        command.env("PATH", std::env::var("PATH").unwrap() + ":/usr/sbin").arg(file).stderr(Stdio::null());
        if Uid::effective().is_root() {
            let owner = fs::metadata(sockets).unwrap();
            command.uid(owner.uid()).gid(owner.gid());
        }
        let mut process = command.kill_on_drop(true).spawn().expect("PgBouncer is installed by scripts/setup");
        let url = format!("postgres://purser@127.0.0.1:{port}/purser");
        let options = url.parse::<PgConnectOptions>().unwrap().extra_float_digits(None);
        eventually("PgBouncer", async || {
            assert_eq!(process.try_wait().unwrap(), None, "PgBouncer stopped");
            PgConnection::connect_with(&options).await.ok()
        })
        .await;
        Self { url, _process: process }
    }
}
