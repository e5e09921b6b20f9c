//! Backups, in `pg_dump`'s custom format.

use std::fs::File;
use std::io;
use std::path::Path;
use std::process::Command;

use sqlx::{ConnectOptions, Connection, PgConnection, Row};
use tokio::task::block_in_place;

use super::programs::{self, Version};
use super::{At, Error, pool};

/// Writes one consistent snapshot of the database, without holding up postings. The file is readable
/// by its owner alone, and replaces an earlier one only when it is complete and on disk.
pub async fn backup(url: &str, file: &Path) -> Result<(), Error> {
    let mut connection = pool::connect_once(&pool::options(url)?).await?;
    let mut dump = client("pg_dump", url, &mut connection).await?;
    connection.close().await?;

    let file = std::path::absolute(file).at(file)?;
    // Renaming over a device or a pipe would replace it.
    if file.exists() && !file.is_file() {
        return Err(io::Error::other("it is not a regular file")).at(file);
    }
    let directory = file.parent().unwrap_or(&file);
    let draft = tempfile::Builder::new().prefix(".purser-backup").tempfile_in(directory).at(&file)?;
    dump.arg("--format=custom").stdout(draft.reopen().at(&file)?);
    block_in_place(|| {
        programs::run("pg_dump", &mut dump)?;
        draft.as_file().sync_all().at(&file)?;
        draft.persist(&file).at(&file)?;
        File::open(directory).and_then(|directory| directory.sync_all()).at(directory)
    })
}

/// Loads a backup into an empty database, wholly or not at all.
pub async fn restore(url: &str, file: &Path) -> Result<(), Error> {
    let mut connection = pool::connect_once(&pool::options(url)?).await?;
    let occupied = "SELECT EXISTS (SELECT FROM pg_tables WHERE schemaname = current_schema())";
    if sqlx::raw_sql(occupied).fetch_one(&mut connection).await?.try_get(0)? {
        return Err(Error::NotEmpty);
    }

    let mut load = client("pg_restore", url, &mut connection).await?;
    let mut list = Command::new(load.get_program());
    let contents = programs::run("pg_restore", list.arg("--list").stdin(File::open(file).at(file)?));
    match contents {
        Ok(contents) if String::from_utf8_lossy(&contents).contains(" daily_totals ") => {}
        // An archive from a later PostgreSQL is a backup all the same, and pg_restore says what it needs.
        Err(error) if error.to_string().contains("unsupported version") => return Err(error),
        _ => return Err(Error::NotABackup(file.to_owned())),
    }
    load.args(["--single-transaction", "--no-owner", "--no-privileges"]).stdin(File::open(file).at(file)?);
    block_in_place(|| programs::run("pg_restore", &mut load))?;
    // A dump carries no planner statistics.
    sqlx::raw_sql("ANALYZE").execute(&mut connection).await?;
    Ok(connection.close().await?)
}

/// A client program that suits the server, aimed at `url`.
async fn client(program: &'static str, url: &str, connection: &mut PgConnection) -> Result<Command, Error> {
    let version = sqlx::raw_sql("SELECT current_setting('server_version_num')::integer").fetch_one(connection).await?;
    let version: i32 = version.try_get(0)?;
    let mut command = Command::new(programs::find(program, Version::ClientOf(version.unsigned_abs() / 10_000))?);
    // Other users can read a command line, but not an environment.
    let (address, password) = split_password(url)?;
    command.args(["--no-password", "--dbname", &address]).envs(password.map(|password| ("PGPASSWORD", password)));
    Ok(command)
}

fn split_password(url: &str) -> Result<(String, Option<String>), Error> {
    // sqlx finds the password wherever it was given, and escapes every sign in it.
    let normalised = pool::options(url)?.to_url_lossy();
    let password = normalised.password().and_then(|escaped| form_urlencoded::parse(escaped.as_bytes()).next());

    let mut address = reqwest::Url::parse(url).map_err(|_| Error::Url)?;
    if address.password().is_some() {
        address.set_password(None).map_err(|()| Error::Url)?;
    }
    let query = address.query().unwrap_or_default();
    let query = query.split('&').filter(|pair| !pair.starts_with("password=")).collect::<Vec<_>>().join("&");
    address.set_query(Some(query.as_str()).filter(|query| !query.is_empty()));
    Ok((address.into(), password.map(|(password, _)| password.into_owned())))
}

#[cfg(test)]
mod tests {
    use super::split_password;

    #[test]
    fn the_password_stays_off_the_command_line() {
        for (url, address, password) in [
            ("postgres://ann:p%40ss+w%3Dd@db:6432/books", "postgres://ann@db:6432/books", "p@ss+w=d"),
            ("postgres://db/books?password=x%26y&sslmode=require", "postgres://db/books?sslmode=require", "x&y"),
        ] {
            assert_eq!(split_password(url).unwrap(), (address.to_owned(), Some(password.to_owned())));
        }
    }
}
