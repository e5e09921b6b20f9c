//! Finds and runs the PostgreSQL programs on this machine.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use super::error::Error;

const OLDEST_MAJOR_VERSION: u32 = 15;

/// Packagers give each major version a directory that is not on `PATH`. Each pair is the parent of such directories,
/// and how their names begin.
const INSTALLATIONS: [(&str, &str); 5] = [
    ("/usr/lib/postgresql", ""),
    ("/usr", "pgsql"),
    ("/usr/local", "pgsql"),
    ("/usr/local/opt", "postgresql"),
    ("/opt/homebrew/opt", "postgresql"),
];

/// Which major version of a program will do.
#[derive(Clone, Copy)]
pub(super) enum Version {
    Newest,
    /// A cluster's files open only with the version that made them.
    Exactly(u32),
    /// A client must be as new as its server, and one much newer writes SQL that the server lacks.
    ClientOf(u32),
}

struct Installed {
    path: PathBuf,
    major: u32,
}

impl Version {
    fn choose(self, mut installed: impl Iterator<Item = Installed>) -> Option<Installed> {
        match self {
            Self::Newest => installed.max_by_key(|program| program.major),
            Self::Exactly(wanted) => installed.find(|program| program.major == wanted),
            Self::ClientOf(server) => {
                installed.filter(|program| program.major >= server).min_by_key(|program| program.major)
            }
        }
    }

    fn description(self) -> String {
        match self {
            Self::Newest => format!("{OLDEST_MAJOR_VERSION} or later"),
            Self::Exactly(wanted) => wanted.to_string(),
            Self::ClientOf(server) => format!("{server} or later"),
        }
    }

    fn debian_package(self) -> String {
        match self {
            Self::Newest => "postgresql".to_owned(),
            Self::Exactly(wanted) => format!("postgresql-{wanted}"),
            Self::ClientOf(server) => format!("postgresql-client-{server}"),
        }
    }
}

pub(super) fn find(program: &'static str, version: Version) -> Result<PathBuf, Error> {
    let installed = directories().into_iter().filter_map(|directory| {
        let path = directory.join(program);
        let major = major_version(&path)?;
        Some(Installed { path, major })
    });
    let supported = installed.filter(|program| program.major >= OLDEST_MAJOR_VERSION);
    match version.choose(supported) {
        Some(chosen) => Ok(chosen.path),
        None => Err(Error::NotInstalled { program, version: version.description(), package: version.debian_package() }),
    }
}

/// The directories to look in. One that cannot be read has no programs for us.
fn directories() -> Vec<PathBuf> {
    if let Some(directory) = env::var_os("PURSER_PG_BIN") {
        return std::path::absolute(directory).into_iter().collect();
    }
    let mut directories = Vec::new();
    for (parent, prefix) in INSTALLATIONS {
        let Ok(entries) = fs::read_dir(parent) else { continue };
        for entry in entries.flatten() {
            if entry.file_name().to_string_lossy().starts_with(prefix) {
                directories.push(entry.path().join("bin"));
            }
        }
    }
    let search_path = env::var_os("PATH").unwrap_or_default();
    directories.extend(env::split_paths(&search_path).filter(|directory| directory.is_absolute()));
    directories
}

pub(super) fn major_version(program: &Path) -> Option<u32> {
    let output = Command::new(program).arg("--version").output().ok()?;
    parse_major(&String::from_utf8_lossy(&output.stdout))
}

fn parse_major(banner: &str) -> Option<u32> {
    let (_, version) = banner.split_once("(PostgreSQL) ")?;
    version.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok()
}

/// Runs a program to its end, and returns what it printed.
pub(super) fn run(program: &'static str, command: &mut Command) -> Result<Vec<u8>, Error> {
    let output = command.output().map_err(|error| Error::Program { program, output: error.to_string() })?;
    if output.status.success() {
        return Ok(output.stdout);
    }
    Err(Error::Program {
        program,
        output: format!("{} ({})", String::from_utf8_lossy(&output.stderr).trim(), output.status),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_client_is_the_oldest_that_is_as_new_as_its_server() {
        let chosen = |version: Version| {
            let installed = [17, 15, 18].into_iter().map(|major| Installed { path: PathBuf::new(), major });
            version.choose(installed).map(|program| program.major)
        };
        assert_eq!(chosen(Version::ClientOf(16)), Some(17));
        assert_eq!(chosen(Version::ClientOf(19)), None);
        assert_eq!(chosen(Version::Exactly(15)), Some(15));
        assert_eq!(chosen(Version::Exactly(16)), None);
        assert_eq!(chosen(Version::Newest), Some(18));
    }

    #[test]
    fn reads_the_major_version_from_a_banner() {
        assert_eq!(parse_major("postgres (PostgreSQL) 15.18 (Debian 15.18-0+deb12u1)\n"), Some(15));
        assert_eq!(parse_major("pg_dump (PostgreSQL) 18beta1\n"), Some(18));
        assert_eq!(parse_major("something else 2.0"), None);
    }
}
