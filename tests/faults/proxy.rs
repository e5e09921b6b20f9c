//! The manual's own nginx block, in a real nginx on loopback.

use std::fs;
use std::path::PathBuf;
use std::process::{Output, Stdio};

use tokio::process::{Child, Command};

use super::certificate::Certificate;
use super::free_port;
use crate::common::{TestApp, eventually, scratch_dir};

const MANUAL: &str = include_str!("../../docs/operations.md");
/// What curl exits with when a reply ends before its last chunk.
const PARTIAL_FILE: i32 = 18;

/// Killed when dropped.
struct Nginx {
    base: String,
    certificate: Certificate,
    cookies: PathBuf,
    _process: Child,
}

impl Nginx {
    /// Only the block's addresses and files are changed.
    async fn before(app: &TestApp) -> Self {
        let directory = scratch_dir();
        let certificate = Certificate::for_localhost();
        let port = free_port();
        let mut block = MANUAL.split_once("```nginx\n").unwrap().1.split_once("```").unwrap().0.to_owned();
        for (theirs, ours) in [
            ("listen 443", format!("listen 127.0.0.1:{port}")),
            ("/etc/ssl/purser/fullchain.pem", certificate.file.display().to_string()),
            ("/etc/ssl/purser/key.pem", certificate.key.display().to_string()),
            ("http://127.0.0.1:3000", app.base.clone()),
        ] {
            assert!(block.contains(theirs), "the manual's block no longer has {theirs}");
            block = block.replace(theirs, &ours);
        }
        let temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map(|it| format!("{it}_temp_path {it};"));
        let configuration = format!(
            "daemon off; master_process off; pid nginx.pid; events {{}}\nhttp {{ access_log off; {}\n{block}}}",
            temporary.concat()
        );
        fs::write(directory.join("nginx.conf"), configuration).unwrap();

        let mut command = Command::new("nginx");
        command.env("PATH", std::env::var("PATH").unwrap() + ":/usr/sbin").stdin(Stdio::null()).kill_on_drop(true);
        command.args(["-e", "error.log", "-c", "nginx.conf", "-p"]).arg(&directory);
        let mut process = command.spawn().expect("nginx is installed by scripts/setup");
        eventually("nginx", async || {
            assert_eq!(process.try_wait().unwrap(), None, "nginx stopped");
            tokio::net::TcpStream::connect(("127.0.0.1", port)).await.ok()
        })
        .await;
        Self {
            base: format!("https://localhost:{port}"),
            certificate,
            cookies: directory.join("jar"),
            _process: process,
        }
    }

    /// It keeps cookies as a browser does, and prints the status after the body.
    async fn curl(&self, path: &str, args: &[&str]) -> Output {
        let mut curl = Command::new("curl");
        curl.args(["--silent", "--ipv4", "--noproxy", "*", "--max-time", "180", "--write-out", "%{http_code}"]);
        curl.arg("--cacert").arg(&self.certificate.authority);
        curl.arg("--cookie").arg(&self.cookies).arg("--cookie-jar").arg(&self.cookies);
        curl.args(args).arg(format!("{}{path}", self.base)).output().await.unwrap()
    }

    async fn status(&self, path: &str, args: &[&str]) -> String {
        let printed = self.curl(path, args).await.stdout;
        String::from_utf8_lossy(&printed[printed.len() - 3..]).into_owned()
    }
}

#[tokio::test]
async fn nginx_passes_on_an_api_key_and_keeps_the_metrics_private() {
    let app = TestApp::new().await;
    let nginx = Nginx::before(&app).await;
    let balance = format!("/v2/customers/points/balance/{}", app.customer("Ada").await);
    assert_eq!(nginx.status(&balance, &["--header", &format!("api_key: {}", app.org.api_secret)]).await, "200");
    assert_eq!(nginx.status(&balance, &[]).await, "401");
    assert_eq!(nginx.status("/metrics", &[]).await, "404");
}

#[tokio::test]
async fn an_export_that_is_cut_short_does_not_look_complete_through_nginx() {
    let app = TestApp::new().await;
    let nginx = Nginx::before(&app).await;
    app.execute(
        "INSERT INTO contacts (org_id, guid, code, contact_type, name, phones, created_at, updated_at)
         SELECT 1, gen_random_uuid(), n, 'PERSON', 'Ada', '[]', now(), now() FROM generate_series(1, 2200) n",
    )
    .await;
    let form = [("_action", "sign_in"), ("username", &app.org.admin_username), ("password", &app.org.admin_password)];
    let form = serde_urlencoded::to_string(form).unwrap();
    let origin = format!("origin: {}", nginx.base);
    assert_eq!(nginx.status("/sign-in", &["--header", &origin, "--data", &form]).await, "303");

    let whole = nginx.curl("/contacts?export=contacts", &[]).await;
    assert!(whole.status.success());
    assert_eq!(String::from_utf8_lossy(&whole.stdout).matches("\r\n").count(), 2201);

    // This row is on the export's second page, which now cannot be read.
    app.execute("UPDATE contacts SET phones = '7' WHERE code = '2100'").await;
    // If it fails before any of it has left the server, nginx answers 502, which nobody would take for a file.
    let cut = eventually("an export that begins", async || {
        Some(nginx.curl("/contacts?export=contacts", &[]).await).filter(|output| output.stdout.ends_with(b"200"))
    });
    assert_eq!(cut.await.status.code(), Some(PARTIAL_FILE));
}
