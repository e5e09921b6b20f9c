//! Finds and runs the PostgreSQL programs on this machine.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use super::Error;

const OLDEST_SUPPORTED: u32 = 15;

/// Where packagers put each major version, off `PATH`: a parent directory and a name's prefix.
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

pub(super) fn find(program: &'static str, version: Version) -> Result<PathBuf, Error> {
    let mut found = directories().into_iter().filter_map(|directory| {
        let path = directory.join(program);
        Some((major_version(&path).filter(|major| *major >= OLDEST_SUPPORTED)?, path))
    });
    let (chosen, version, package) = match version {
        Version::Newest => {
            (found.max_by_key(|(major, _)| *major), format!("{OLDEST_SUPPORTED} or later"), "postgresql".to_owned())
        }
        Version::Exactly(wanted) => {
            (found.find(|(major, _)| *major == wanted), wanted.to_string(), format!("postgresql-{wanted}"))
        }
        Version::ClientOf(server) => (
            found.filter(|(major, _)| *major >= server).min_by_key(|(major, _)| *major),
            format!("{server} or later"),
            format!("postgresql-client-{server}"),
        ),
    };
    chosen.map(|(_, path)| path).ok_or(Error::NotInstalled { program, version, package })
}

fn directories() -> Vec<PathBuf> {
    if let Some(directory) = env::var_os("PURSER_PG_BIN") {
        return std::path::absolute(directory).into_iter().collect();
    }
    let installed = INSTALLATIONS.iter().flat_map(|(parent, prefix)| {
        let entries = fs::read_dir(parent).into_iter().flatten().flatten();
        entries.filter(move |entry| entry.file_name().to_string_lossy().starts_with(prefix))
    });
    let path = env::var_os("PATH").unwrap_or_default();
    installed.map(|entry| entry.path().join("bin")).chain(env::split_paths(&path).filter(|d| d.is_absolute())).collect()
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
    use super::parse_major;

    #[test]
    fn reads_the_major_version_from_a_banner() {
        assert_eq!(parse_major("postgres (PostgreSQL) 15.18 (Debian 15.18-0+deb12u1)\n"), Some(15));
        assert_eq!(parse_major("pg_dump (PostgreSQL) 18beta1\n"), Some(18));
        assert_eq!(parse_major("something else 2.0"), None);
    }
}
