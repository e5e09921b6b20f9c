//! Runs PostgreSQL's server programs in a cluster's directory, without root's privileges.

use std::fs;
use std::io;
use std::os::fd::{AsRawFd, OwnedFd};
use std::os::unix::fs::{DirBuilderExt, MetadataExt, chown};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use nix::fcntl::{OFlag, open};
use nix::sys::stat::Mode;
use nix::unistd::{Uid, User};

use super::error::{Error, WithPath};

const UNPRIVILEGED_USERS: [&str; 2] = ["postgres", "nobody"];

pub(super) struct Sandbox {
    /// The directory, as the programs can reach it.
    path: PathBuf,
    /// Whom to run as, when this process is root.
    owner: Option<Owner>,
    /// `path` may name the directory by this descriptor, which must therefore stay open.
    _inherited: Option<OwnedFd>,
}

#[derive(Clone, Copy)]
struct Owner {
    uid: u32,
    gid: u32,
}

impl Sandbox {
    /// Makes a directory closed to others, and owned by the user that the programs will run as.
    pub(super) fn create(directory: &Path) -> Result<Self, Error> {
        fs::DirBuilder::new().mode(0o700).create(directory).with_path(directory)?;
        if Uid::effective().is_root() {
            let user = UNPRIVILEGED_USERS.iter().find_map(|name| User::from_name(name).ok().flatten());
            let missing = || io::Error::other("PostgreSQL will not run as root, and there is no user `postgres`");
            let user = user.ok_or_else(missing).with_path(directory)?;
            chown(directory, Some(user.uid.as_raw()), Some(user.gid.as_raw())).with_path(directory)?;
        }
        Self::open(directory)
    }

    pub(super) fn open(directory: &Path) -> Result<Self, Error> {
        let metadata = fs::metadata(directory).with_path(directory)?;
        if !Uid::effective().is_root() {
            return Ok(Self { path: directory.to_owned(), owner: None, _inherited: None });
        }
        let owner = Some(Owner { uid: metadata.uid(), gid: metadata.gid() });
        if !cfg!(target_os = "linux") {
            return Ok(Self { path: directory.to_owned(), owner, _inherited: None });
        }
        // The owner may be unable to enter a parent, such as /root. An inherited descriptor
        // leads straight to the directory, and opens nothing else to that user.
        let inherited = open(directory, OFlag::O_DIRECTORY, Mode::empty()).with_path(directory)?;
        let path = format!("/proc/self/fd/{}", inherited.as_raw_fd()).into();
        Ok(Self { path, owner, _inherited: Some(inherited) })
    }

    /// A command for `program`, which must be spawned while the sandbox is alive.
    pub(super) fn command(&self, program: &Path) -> Command {
        let mut command = Command::new(program);
        command.current_dir("/").stdin(Stdio::null());
        // A process group of its own keeps Ctrl-C from stopping the database before the server has finished.
        command.process_group(0);
        command.env_clear().env("PGDATA", &self.path).env("LC_ALL", "C");
        for name in ["PATH", "LD_LIBRARY_PATH"] {
            if let Some(value) = std::env::var_os(name) {
                command.env(name, value);
            }
        }
        if let Some(owner) = self.owner {
            command.uid(owner.uid).gid(owner.gid);
        }
        command
    }
}
