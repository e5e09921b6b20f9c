//! The real `purser` program, in processes of its own.

use std::ffi::OsString;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{ExitStatus, Stdio};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde_json::Value;
use tokio::process::{Child, Command};

use super::{Client, PATIENCE, eventually, scratch_dir};

/// The program, with the variables that tell it where its data is.
#[derive(Clone)]
pub struct Purser {
    variables: Vec<(&'static str, OsString)>,
}

pub struct Finished {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

/// Killed when dropped.
pub struct Server {
    /// Such as `http://127.0.0.1:41234`.
    pub base: String,
    child: Child,
    output: PathBuf,
}

impl Purser {
    pub fn embedded(data_dir: &Path) -> Self {
        Self { variables: vec![("PURSER_DATA_DIR", data_dir.into())] }
    }

    pub fn on(url: &str) -> Self {
        Self { variables: vec![("DATABASE_URL", url.into())] }
    }

    pub fn with(mut self, name: &'static str, value: impl Into<OsString>) -> Self {
        self.variables.push((name, value.into()));
        self
    }

    pub fn command(&self, args: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_purser"));
        command.env_clear().envs(std::env::vars_os().filter(|(name, _)| name == "PATH" || name == "PURSER_PG_BIN"));
        command.envs(self.variables.clone()).args(args).stdin(Stdio::null()).kill_on_drop(true);
        command
    }

    pub async fn run(&self, args: &[&str]) -> Finished {
        let output = tokio::time::timeout(PATIENCE, self.command(args).output()).await.unwrap().unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Finished { code: output.status.code().unwrap(), stdout, stderr }
    }

    /// What `org create --json` prints.
    pub async fn create_org(&self, admin: &str) -> Value {
        let printed = self.run(&["org", "create", "--name", "Test", "--admin-email", admin, "--json"]).await.ok();
        serde_json::from_str(&printed).unwrap()
    }

    /// Returns once the server is listening, on a port of the system's choice.
    pub async fn serve(&self, args: &[&str]) -> Server {
        let output = scratch_dir().join("output");
        let file = File::create(&output).unwrap();
        let mut command = self.command(&["serve", "--listen", "127.0.0.1:0"]);
        let child = command.args(args).stdout(file.try_clone().unwrap()).stderr(file).spawn().unwrap();
        let mut server = Server { base: String::new(), child, output };
        server.base = eventually("the server to listen", async || {
            let output = server.output();
            assert!(server.child.try_wait().unwrap().is_none(), "the server stopped: {}", server.output());
            Some(output.split_once("Purser is listening on ")?.1.split_once('\n')?.0.to_owned())
        })
        .await;
        server
    }
}

impl Finished {
    /// What it printed, having asserted that it succeeded.
    #[track_caller]
    pub fn ok(self) -> String {
        assert_eq!(self.code, 0, "{}{}", self.stdout, self.stderr);
        self.stdout
    }

    /// Asserts that it exited with 1, saying `cause`.
    #[track_caller]
    pub fn failed_with(self, cause: &str) {
        let said = self.stdout + &self.stderr;
        assert!(self.code == 1 && said.contains(cause), "exited with {}, saying: {said}", self.code);
    }
}

impl Server {
    /// A client with the credential that [`Purser::create_org`] returned.
    pub fn client(&self, org: &Value) -> Client {
        Client::new(&self.base).with_header("api_key", org["api"]["secret"].as_str().unwrap())
    }

    /// A client that is signed in as the admin that [`Purser::create_org`] returned.
    pub async fn admin(&self, org: &Value) -> Client {
        let field = |name: &str| org["admin"][name].as_str().unwrap();
        Client::new(&self.base).signed_in(field("username"), field("password")).await
    }

    /// All that it has printed and logged.
    pub fn output(&self) -> String {
        String::from_utf8_lossy(&fs::read(&self.output).unwrap()).into_owned()
    }

    pub fn pid(&self) -> u32 {
        self.child.id().unwrap()
    }

    pub fn signal(&self, signal: Signal) {
        kill(Pid::from_raw(self.pid().try_into().unwrap()), signal).unwrap();
    }

    pub async fn exit(&mut self) -> ExitStatus {
        tokio::time::timeout(PATIENCE, self.child.wait()).await.unwrap().unwrap()
    }

    /// Sends SIGTERM, and asserts a clean exit.
    pub async fn stop(&mut self) {
        self.signal(Signal::SIGTERM);
        assert!(self.exit().await.success(), "{}", self.output());
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        if std::thread::panicking() {
            let output = self.output();
            let notable: Vec<&str> = output.lines().filter(|line| !line.contains("INFO")).take(40).collect();
            eprintln!("{} said:\n{}", self.base, notable.join("\n"));
        }
    }
}

/// The process id of the embedded PostgreSQL in `data_dir`, unless it has been stopped.
pub fn postmaster(data_dir: &Path) -> Option<Pid> {
    let text = fs::read_to_string(data_dir.join("postgres/postmaster.pid")).ok()?;
    Some(Pid::from_raw(text.lines().next()?.parse().ok()?))
}
