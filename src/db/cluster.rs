//! The embedded default: a private PostgreSQL cluster inside the data directory.
//!
//! Every process that uses the cluster holds a shared lock on `users.lock`. The first one in starts
//! PostgreSQL and the last one out stops it, each while holding `control.lock`. A killed process
//! loses its locks and leaves PostgreSQL running, for the next one to adopt.

use std::fs::{self, File};
use std::io::{self, Seek, Write};
use std::os::fd::AsRawFd;
use std::os::unix::fs::DirBuilderExt;
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use super::programs::{self, Version};
use super::sandbox::Sandbox;
use super::{At, Error};

const CLUSTER: &str = "postgres";
const LOG: &str = "postgres.log";
const SOCKET: &str = ".s.PGSQL.5432";
/// `sun_path` holds 104 bytes on macOS and the BSDs, and 108 on Linux.
const LONGEST_SOCKET_PATH: usize = 103;

const POLL: Duration = Duration::from_millis(20);
/// Long enough to replay the write-ahead log after a crash, or to write the last checkpoint.
const PATIENCE: Duration = Duration::from_secs(600);
/// After a crash, PostgreSQL refuses to start until its old processes have gone.
const START_ATTEMPTS: u32 = 10;
const START_PAUSE: Duration = Duration::from_millis(500);

/// The first that the machine has decides what `lower()` does beyond ASCII. Sorting is always by
/// byte, so that no upgrade of the C library can reorder an index.
const CHARACTER_LOCALES: [&str; 3] = ["C.UTF-8", "en_US.UTF-8", "C"];

/// Given on the command line, where no configuration file can undo them.
const FIXED_SETTINGS: [&str; 4] = ["listen_addresses=", "unix_socket_directories=.", "port=5432", "fsync=on"];

/// Written once to `postgresql.conf`, where an administrator may change them.
const TUNING: &str = "
max_wal_size = 4GB
random_page_cost = 1.1
jit = off
log_checkpoints = off
log_error_verbosity = terse
";

/// This process's hold on a running cluster. Dropping the last hold stops the cluster.
/// Every method blocks.
pub struct Cluster {
    data_dir: PathBuf,
    settings: Vec<String>,
    socket_dir: String,
    users: File,
    _socket_dir_handle: File,
}

impl Cluster {
    /// The database that Purser keeps its data in.
    pub const DATABASE: &str = "purser";

    pub fn exists(data_dir: &Path) -> bool {
        data_dir.join(CLUSTER).exists()
    }

    /// Joins the cluster in `data_dir`, having created, recovered or started it as needed.
    /// `settings` are PostgreSQL's, as `name=value`, and apply if this process starts it.
    pub fn start(data_dir: &Path, settings: &[&str]) -> Result<Self, Error> {
        let data_dir = std::path::absolute(data_dir).at(data_dir)?;
        fs::DirBuilder::new().recursive(true).mode(0o700).create(&data_dir).at(&data_dir)?;
        let control = take_control(&data_dir)?;
        if !Self::exists(&data_dir) {
            initialise(&data_dir)?;
        }
        let users = open_for_append(&data_dir.join("users.lock"))?;
        users.lock_shared().at(&data_dir)?;
        let directory = data_dir.join(CLUSTER);
        let handle = File::open(&directory).at(&directory)?;
        let socket_dir = socket_dir(&directory, &handle)?;
        drop(control);

        let settings = FIXED_SETTINGS.iter().chain(settings).map(|setting| format!("--{setting}")).collect();
        let cluster = Self { data_dir, settings, socket_dir, users, _socket_dir_handle: handle };
        cluster.bring_up()?;
        Ok(cluster)
    }

    /// The address of one of the cluster's databases, good for as long as `self` lives.
    pub fn url(&self, database: &str) -> String {
        let host = form_urlencoded::byte_serialize(self.socket_dir.as_bytes()).collect::<String>().replace('+', "%20");
        format!("postgres:///{database}?host={host}&port=5432&user=purser&sslmode=disable")
    }

    /// Starts PostgreSQL again if it has died. Cheap when it has not.
    pub fn revive(&self) -> Result<(), Error> {
        if self.postmaster().is_some_and(|postmaster| postmaster.is_alive()) {
            return Ok(());
        }
        tracing::warn!("the embedded PostgreSQL has stopped; starting it again");
        self.bring_up()
    }

    fn bring_up(&self) -> Result<(), Error> {
        let _control = take_control(&self.data_dir)?;
        let deadline = Instant::now() + PATIENCE;
        let mut launched: Option<JoinHandle<()>> = None;
        let mut attempts = 0;
        while Instant::now() < deadline {
            if self.is_listening() {
                if self.postmaster().is_some_and(|postmaster| postmaster.ready) {
                    return Ok(());
                }
            } else if launched.as_ref().is_none_or(JoinHandle::is_finished) {
                match attempts {
                    0 => {}
                    START_ATTEMPTS => break,
                    _ => thread::sleep(START_PAUSE),
                }
                attempts += 1;
                launched = Some(self.launch()?);
            }
            thread::sleep(POLL);
        }
        let log = self.data_dir.join(LOG);
        let text = fs::read(&log).at(&log)?;
        let text = String::from_utf8_lossy(&text);
        let lines: Vec<&str> = text.lines().collect();
        let last = lines[lines.len().saturating_sub(3)..].join("\n");
        Err(Error::Program {
            program: "postgres",
            output: format!("it did not start. {} ends:\n{last}", log.display()),
        })
    }

    /// Returns the thread that reaps the process, which ends when the process does.
    fn launch(&self) -> Result<JoinHandle<()>, Error> {
        let directory = self.data_dir.join(CLUSTER);
        let version_file = directory.join("PG_VERSION");
        let major = fs::read_to_string(&version_file).at(&version_file)?;
        let major = major.trim().parse().map_err(io::Error::other).at(&version_file)?;
        let postgres = programs::find("postgres", Version::Exactly(major))?;
        let log = || open_for_append(&self.data_dir.join(LOG));
        let sandbox = Sandbox::open(&directory)?;
        let mut child =
            sandbox.command(&postgres).args(&self.settings).stdout(log()?).stderr(log()?).spawn().at(&postgres)?;
        Ok(thread::spawn(move || drop(child.wait())))
    }

    fn is_listening(&self) -> bool {
        UnixStream::connect(Path::new(&self.socket_dir).join(SOCKET)).is_ok()
    }

    fn postmaster(&self) -> Option<Postmaster> {
        let text = fs::read_to_string(self.data_dir.join(CLUSTER).join("postmaster.pid")).ok()?;
        let pid = text.lines().next()?.parse().ok().filter(|pid| *pid > 0)?;
        Some(Postmaster { pid: Pid::from_raw(pid), ready: text.lines().nth(7).map(str::trim) == Some("ready") })
    }

    fn stop_if_last(&self) -> Result<(), Error> {
        let _control = take_control(&self.data_dir)?;
        self.users.unlock().at(&self.data_dir)?;
        if self.users.try_lock().is_err() {
            return Ok(());
        }
        self.users.unlock().at(&self.data_dir)?;
        // Unless the socket answers, the recorded process id may be another program's by now.
        let Some(postmaster) = self.postmaster().filter(|_| self.is_listening()) else { return Ok(()) };
        // PostgreSQL's "fast" shutdown.
        kill(postmaster.pid, Signal::SIGINT).at(&self.data_dir)?;
        let deadline = Instant::now() + PATIENCE;
        while self.postmaster().is_some() && postmaster.is_alive() && Instant::now() < deadline {
            thread::sleep(POLL);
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
    fn is_alive(&self) -> bool {
        kill(self.pid, None).is_ok()
    }
}

fn open_for_append(path: &Path) -> Result<File, Error> {
    File::options().create(true).append(true).open(path).at(path)
}

fn take_control(data_dir: &Path) -> Result<File, Error> {
    let path = data_dir.join("control.lock");
    let file = open_for_append(&path)?;
    file.lock().at(path)?;
    Ok(file)
}

/// A name for the directory that is short enough for a socket's address, and that clients can
/// parse: they take a comma to separate hosts.
fn socket_dir(directory: &Path, handle: &File) -> Result<String, Error> {
    match directory.to_str() {
        Some(name) if name.len() + 1 + SOCKET.len() <= LONGEST_SOCKET_PATH && !name.contains(',') => {
            Ok(name.to_owned())
        }
        _ if cfg!(target_os = "linux") => Ok(format!("/proc/{}/fd/{}", std::process::id(), handle.as_raw_fd())),
        _ => Err(io::Error::other("a Unix socket needs a shorter path, without commas")).at(directory),
    }
}

/// Builds the cluster under another name, so that an interruption leaves no half-made one.
fn initialise(data_dir: &Path) -> Result<(), Error> {
    let initdb = programs::find("initdb", Version::Newest)?;
    let initdb = fs::canonicalize(&initdb).at(initdb)?;
    let draft = data_dir.join("postgres.new");
    if draft.exists() {
        fs::remove_dir_all(&draft).at(&draft)?;
    }
    let sandbox = Sandbox::create(&draft)?;
    let init = |locale: &str| {
        let mut command = sandbox.command(&initdb);
        command.args(["--username=purser", "--auth=trust", "--encoding=UTF8", "--data-checksums", "--locale=C"]);
        programs::run("initdb", command.args(["--lc-ctype", locale]))
    };
    let [preferred, others @ ..] = CHARACTER_LOCALES;
    others.into_iter().fold(init(preferred), |outcome, locale| outcome.or_else(|_| init(locale)))?;

    let mut script = tempfile::tempfile_in(data_dir).at(data_dir)?;
    writeln!(script, "CREATE DATABASE {}", Cluster::DATABASE).and_then(|()| script.rewind()).at(data_dir)?;
    let mut single_user = sandbox.command(&initdb.with_file_name("postgres"));
    programs::run("postgres", single_user.args(["--single", "--exit_on_error=on", "postgres"]).stdin(script))?;

    let configuration = draft.join("postgresql.conf");
    let tuning = format!("{TUNING}shared_buffers = {}MB\n", buffer_megabytes());
    open_for_append(&configuration)?.write_all(tuning.as_bytes()).at(configuration)?;
    fs::rename(&draft, data_dir.join(CLUSTER)).and_then(|()| File::open(data_dir)?.sync_all()).at(data_dir)
}

/// A quarter of the machine's or the container's memory, where Linux tells it, from 128 MB to 1 GB.
fn buffer_megabytes() -> u64 {
    let first_number = |path| fs::read_to_string(path).ok()?.split_whitespace().find_map(|it| it.parse::<u64>().ok());
    let machine = first_number("/proc/meminfo").map(|kibibytes| kibibytes >> 10);
    let container = first_number("/sys/fs/cgroup/memory.max").map(|bytes| bytes >> 20);
    machine.into_iter().chain(container).min().map_or(256, |all| (all / 4).clamp(128, 1024))
}
