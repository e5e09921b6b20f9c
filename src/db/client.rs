//! Aims `pg_dump` and `pg_restore` at the database that sqlx reaches with the same address.

use std::io::Write;
use std::process::Command;

use base64::{Engine, prelude::BASE64_STANDARD};
use reqwest::Url;
use sqlx::postgres::PgSslMode;
use sqlx::{ConnectOptions, PgConnection, Row};
use tempfile::NamedTempFile;

use super::error::{Error, WithPath};
use super::pool;
use super::programs::{self, Version};

const PEM_LINE_CHARACTERS: usize = 64;

pub(super) struct Client {
    pub command: Command,
    /// The major version of the program.
    pub version: u32,
    /// The major version of the server.
    pub server_version: u32,
    /// The command names this file, which is removed when dropped.
    _certificates: Option<NamedTempFile>,
}

impl Client {
    /// The oldest installed `program` that can work with the server.
    pub(super) async fn new(program: &'static str, url: &str, db: &mut PgConnection) -> Result<Self, Error> {
        let row = sqlx::raw_sql("SELECT current_setting('server_version_num')::integer").fetch_one(db).await?;
        let server_version = row.try_get::<i32, _>(0)?.unsigned_abs() / 10_000;
        let path = programs::find(program, Version::ClientOf(server_version))?;
        let version = programs::major_version(&path).unwrap_or(server_version);

        let mut command = Command::new(path);
        // Other users can read a command line, but not an environment.
        let (address, password) = split_password(url)?;
        command.args(["--no-password", "--dbname", &address]);
        if let Some(password) = password {
            command.env("PGPASSWORD", password);
        }
        if std::env::var_os("PGCONNECT_TIMEOUT").is_none() {
            command.env("PGCONNECT_TIMEOUT", pool::CONNECT_TIMEOUT.as_secs().to_string());
        }

        // sqlx trusts the system's authorities, and libpq only those in a file. An `sslrootcert` in the address
        // takes precedence over the variable.
        let verifies = matches!(pool::options(url)?.get_ssl_mode(), PgSslMode::VerifyCa | PgSslMode::VerifyFull);
        let mut certificates = None;
        if verifies && std::env::var_os("PGSSLROOTCERT").is_none() {
            let file = system_certificates()?;
            command.env("PGSSLROOTCERT", file.path());
            certificates = Some(file);
        }
        Ok(Self { command, version, server_version, _certificates: certificates })
    }
}

/// A file of the authorities that sqlx trusts. `sslrootcert=system` would do, but only from PostgreSQL 16.
fn system_certificates() -> Result<NamedTempFile, Error> {
    let mut pem = Vec::new();
    // sqlx has already logged any that could not be read.
    for certificate in rustls_native_certs::load_native_certs().certs {
        pem.extend(b"-----BEGIN CERTIFICATE-----\n");
        for line in BASE64_STANDARD.encode(certificate).as_bytes().chunks(PEM_LINE_CHARACTERS) {
            pem.extend(line);
            pem.push(b'\n');
        }
        pem.extend(b"-----END CERTIFICATE-----\n");
    }
    let mut file = NamedTempFile::new().with_path(std::env::temp_dir())?;
    file.write_all(&pem).with_path(file.path())?;
    Ok(file)
}

/// The address as libpq spells it, without its password, and the password.
fn split_password(url: &str) -> Result<(String, Option<String>), Error> {
    let options = pool::options(url)?;
    // sqlx finds the password wherever it was given, and escapes every sign in it.
    let normalised = options.to_url_lossy();
    let password = normalised.password().and_then(|escaped| form_urlencoded::parse(escaped.as_bytes()).next());

    let mut address = Url::parse(url).map_err(|_| Error::Url)?;
    if address.password().is_some() {
        address.set_password(None).map_err(|()| Error::Url)?;
    }
    let mut query = form_urlencoded::Serializer::new(String::new());
    for (name, value) in address.query_pairs() {
        if let Some(name) = libpq_name(&name) {
            query.append_pair(name, &value);
        }
    }
    if let Some(settings) = options.get_options() {
        query.append_pair("options", settings);
    }
    // libpq does not read a plus as a space.
    let query = query.finish().replace('+', "%20");
    address.set_query(if query.is_empty() { None } else { Some(&query) });
    Ok((address.into(), password.map(|(password, _)| password.into_owned())))
}

/// libpq's name for a parameter, since it refuses the other spellings that sqlx takes. It is None for a parameter that
/// libpq lacks, or that it is given in another way.
fn libpq_name(name: &str) -> Option<&str> {
    match name {
        "password" | "statement-cache-capacity" | "options" => None,
        _ if name.starts_with("options[") => None,
        "ssl-mode" => Some("sslmode"),
        "ssl-root-cert" | "ssl-ca" => Some("sslrootcert"),
        "ssl-cert" => Some("sslcert"),
        "ssl-key" => Some("sslkey"),
        _ => Some(name),
    }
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

    #[test]
    fn the_address_is_spelt_for_libpq() {
        let (address, _) = split_password("postgres://db/books?ssl-ca=our+ca&options[search_path]=books").unwrap();
        assert_eq!(address, "postgres://db/books?sslrootcert=our%20ca&options=-c%20search_path%3Dbooks");
    }
}
