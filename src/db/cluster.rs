//! The embedded default: a private PostgreSQL cluster inside the data directory.
//!
//! Every process that uses the cluster holds a shared lock on `users.lock`. The first one in starts
//! PostgreSQL and the last one out stops it, each while holding `control.lock`. A killed process
//! loses its locks and leaves PostgreSQL running, for the next one to adopt.

use std::fs::{self, File};
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::fs::DirBuilderExt;
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use super::error::{Error, WithPath};
use super::initdb;
use super::programs::{self, Version};
use super::sandbox::Sandbox;

const CLUSTER_DIR: &str = "postgres";
const LOG_FILE: &str = "postgres.log";
const SOCKET_FILE: &str = ".s.PGSQL.5432";
/// `sun_path` holds 104 bytes on macOS and the BSDs, and 108 on Linux.
const MOST_SOCKET_PATH_BYTES: usize = 103;

const POLL_INTERVAL: Duration = Duration::from_millis(20);
/// This is long enough to replay the write-ahead log after a crash, or to write the last checkpoint.
const START_OR_STOP_TIMEOUT: Duration = Duration::from_secs(600);
/// After a crash, PostgreSQL refuses to start until its old processes have gone.
const MOST_START_ATTEMPTS: u32 = 10;
const PAUSE_BETWEEN_STARTS: Duration = Duration::from_millis(500);

/// These are given on the command line, where no configuration file can undo them.
const FIXED_SETTINGS: [&str; 4] = ["listen_addresses=", "unix_socket_directories=.", "port=5432", "fsync=on"];

/// This process's hold on a running cluster. Dropping the last hold stops the cluster.
/// Every method blocks.
pub struct Cluster {
    data_dir: PathBuf,
    settings: Vec<String>,
    socket_dir: String,
    users_lock: File,
    /// `socket_dir` may name the directory by this descriptor, which must therefore stay open.
    _socket_dir_handle: File,
}

impl Cluster {
    /// The database that Purser keeps its data in.
    pub const DATABASE: &str = "purser";

    pub fn exists(data_dir: &Path) -> bool {
        data_dir.join(CLUSTER_DIR).exists()
    }

    /// Joins the cluster in `data_dir`, having created, recovered or started it as needed.
    /// `settings` are PostgreSQL's, as `name=value`, and apply if this process starts it.
    pub fn start(data_dir: &Path, settings: &[&str]) -> Result<Self, Error> {
        let data_dir = std::path::absolute(data_dir).with_path(data_dir)?;
        fs::DirBuilder::new().recursive(true).mode(0o700).create(&data_dir).with_path(&data_dir)?;
        let control = take_control(&data_dir)?;
        if !Self::exists(&data_dir) {
            initdb::create_cluster(&data_dir, CLUSTER_DIR, Self::DATABASE)?;
        }
        let users_lock = open_for_append(&data_dir.join("users.lock"))?;
        users_lock.lock_shared().with_path(&data_dir)?;
        let directory = data_dir.join(CLUSTER_DIR);
        let handle = File::open(&directory).with_path(&directory)?;
        let socket_dir = socket_dir(&directory, &handle)?;
        drop(control);

        let settings = FIXED_SETTINGS.iter().chain(settings).map(|setting| format!("--{setting}")).collect();
        let cluster = Self { data_dir, settings, socket_dir, users_lock, _socket_dir_handle: handle };
        cluster.bring_up()?;
        Ok(cluster)
    }

    /// The address of one of the cluster's databases, good for as long as `self` lives.
    pub fn url(&self, database: &str) -> String {
        let host = form_urlencoded::byte_serialize(self.socket_dir.as_bytes()).collect::<String>().replace('+', "%20");
        format!("postgres:///{database}?host={host}&port=5432&user=purser&sslmode=disable")
    }

    /// Starts PostgreSQL again if it has died. It costs little when it has not.
    pub fn revive(&self) -> Result<(), Error> {
        if self.postmaster().is_some_and(|postmaster| postmaster.is_alive()) {
            return Ok(());
        }
        tracing::warn!("the embedded PostgreSQL has stopped; starting it again");
        self.bring_up()
    }

    fn bring_up(&self) -> Result<(), Error> {
        let _control = take_control(&self.data_dir)?;
        let deadline = Instant::now() + START_OR_STOP_TIMEOUT;
        let mut launched: Option<JoinHandle<()>> = None;
        let mut attempts = 0;
        while Instant::now() < deadline {
            if self.is_listening() {
                if self.postmaster().is_some_and(|postmaster| postmaster.ready) {
                    return Ok(());
                }
            } else if launched.as_ref().is_none_or(JoinHandle::is_finished) {
                if attempts == MOST_START_ATTEMPTS {
                    break;
                }
                if attempts > 0 {
                    thread::sleep(PAUSE_BETWEEN_STARTS);
                }
                attempts += 1;
                launched = Some(self.launch()?);
            }
            thread::sleep(POLL_INTERVAL);
        }
        let log = self.data_dir.join(LOG_FILE);
        let output = format!("it did not start. {} ends:\n{}", log.display(), last_lines(&log, 3)?);
        Err(Error::Program { program: "postgres", output })
    }

    /// Returns the thread that reaps the process, which ends when the process does.
    fn launch(&self) -> Result<JoinHandle<()>, Error> {
        let directory = self.data_dir.join(CLUSTER_DIR);
        let version_file = directory.join("PG_VERSION");
        let major = fs::read_to_string(&version_file).with_path(&version_file)?;
        let major = major.trim().parse().map_err(io::Error::other).with_path(&version_file)?;
        let postgres = programs::find("postgres", Version::Exactly(major))?;
        let log = || open_for_append(&self.data_dir.join(LOG_FILE));
        let sandbox = Sandbox::open(&directory)?;
        let mut child = sandbox
            .command(&postgres)
            .args(&self.settings)
            .stdout(log()?)
            .stderr(log()?)
            .spawn()
            .with_path(&postgres)?;
        Ok(thread::spawn(move || drop(child.wait())))
    }

    fn is_listening(&self) -> bool {
        UnixStream::connect(Path::new(&self.socket_dir).join(SOCKET_FILE)).is_ok()
    }

    fn postmaster(&self) -> Option<Postmaster> {
        let text = fs::read_to_string(self.data_dir.join(CLUSTER_DIR).join("postmaster.pid")).ok()?;
        Postmaster::parse(&text)
    }

    fn stop_if_last(&self) -> Result<(), Error> {
        let _control = take_control(&self.data_dir)?;
        self.users_lock.unlock().with_path(&self.data_dir)?;
        let is_used_by_others = self.users_lock.try_lock().is_err();
        if is_used_by_others {
            return Ok(());
        }
        self.users_lock.unlock().with_path(&self.data_dir)?;
        let Some(postmaster) = self.postmaster() else { return Ok(()) };
        // Unless the socket takes connections, the recorded process id may be another program's by now.
        if !self.is_listening() {
            return Ok(());
        }
        // SIGINT asks for PostgreSQL's "fast" shutdown.
        kill(postmaster.pid, Signal::SIGINT).with_path(&self.data_dir)?;
        let deadline = Instant::now() + START_OR_STOP_TIMEOUT;
        while self.postmaster().is_some() && postmaster.is_alive() && Instant::now() < deadline {
            thread::sleep(POLL_INTERVAL);
        }
        Ok(())
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        if let Err(error) = self.stop_if_last() {
            tracing::error!(%error, "could not stop the embedded PostgreSQL");
        }
    }
}

/// PostgreSQL's main process, as its `postmaster.pid` describes it.
struct Postmaster {
    pid: Pid,
    ready: bool,
}

impl Postmaster {
    /// The file's first line is the process id, and its eighth is the server's status.
    fn parse(text: &str) -> Option<Self> {
        let pid = text.lines().next()?.parse().ok()?;
        // A signal to an id of zero or less would go to a whole group of processes.
        if pid <= 0 {
            return None;
        }
        let status = text.lines().nth(7).map(str::trim);
        Some(Self { pid: Pid::from_raw(pid), ready: status == Some("ready") })
    }

    fn is_alive(&self) -> bool {
        kill(self.pid, None).is_ok()
    }
}

fn open_for_append(path: &Path) -> Result<File, Error> {
    File::options().create(true).append(true).open(path).with_path(path)
}

fn last_lines(path: &Path, count: usize) -> Result<String, Error> {
    let bytes = fs::read(path).with_path(path)?;
    let text = String::from_utf8_lossy(&bytes);
    let lines: Vec<&str> = text.lines().collect();
    Ok(lines[lines.len().saturating_sub(count)..].join("\n"))
}

/// Waits for `control.lock`, which is held until the file is dropped.
fn take_control(data_dir: &Path) -> Result<File, Error> {
    let path = data_dir.join("control.lock");
    let file = open_for_append(&path)?;
    file.lock().with_path(path)?;
    Ok(file)
}

/// A name for the directory that is short enough for a socket's address, and that clients can
/// parse: they take a comma to separate hosts.
fn socket_dir(directory: &Path, handle: &File) -> Result<String, Error> {
    if let Some(name) = directory.to_str()
        && name.len() + "/".len() + SOCKET_FILE.len() <= MOST_SOCKET_PATH_BYTES
        && !name.contains(',')
    {
        Ok(name.to_owned())
    } else if cfg!(target_os = "linux") {
        Ok(format!("/proc/{}/fd/{}", std::process::id(), handle.as_raw_fd()))
    } else {
        Err(io::Error::other("a Unix socket needs a shorter path, without commas")).with_path(directory)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_postmaster_is_ready_only_when_its_file_says_so() {
        let with_status =
            |status: &str| Postmaster::parse(&format!("42\n/data\n1\n5432\n.\n\n7 8\n{status}\n")).unwrap();
        assert_eq!(with_status("ready   ").pid, Pid::from_raw(42));
        assert!(with_status("ready   ").ready);
        assert!(!with_status("starting").ready);
    }

    #[test]
    fn an_id_that_names_no_single_process_is_not_a_postmaster() {
        for text in ["", "0\n", "-42\n"] {
            assert!(Postmaster::parse(text).is_none(), "{text:?}");
        }
    }
}
