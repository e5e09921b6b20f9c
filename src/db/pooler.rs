//! Makes prepared statements safe through a pooler in transaction mode.
//!
//! sqlx prepares a statement in one exchange and runs it, by a numbered name, in later ones. PgBouncer
//! before 1.21, or without `max_prepared_statements`, may send each exchange to another session, where the
//! name is unknown or is another client's statement. Turning off sqlx's cache does not help, since even
//! an unnamed statement takes it two exchanges. So behind such a pooler, connections pass through a
//! relay in this process that sends a statement's text again with every use.

use std::collections::{HashMap, HashSet};
use std::io;
use std::path::PathBuf;
use std::time::Duration;

use sqlx::postgres::{PgConnectOptions, PgSslMode};
use sqlx::{Connection, PgConnection, PgPool, Row};
use tempfile::TempDir;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, BufReader, BufWriter};
use tokio::net::{TcpStream, UnixListener, UnixStream};

use super::transaction::BEGIN_UNLIMITED;
use super::{At, Error};

/// A busy pooler may hand a client the same session a few times running, but not this often.
const PROBES: usize = 32;
const PAUSE_AFTER_FAILED_ACCEPT: Duration = Duration::from_millis(100);

/// Whether something between these connections and PostgreSQL would mix up their prepared statements.
pub(super) async fn loses_statements(mut connections: [PgConnection; 2]) -> Result<bool, sqlx::Error> {
    let mut sessions = [HashSet::new(), HashSet::new()];
    for probe in 0..PROBES {
        // Twice each, or a pooler that takes turns between two sessions would pass.
        let which = probe / 2 % 2;
        let row = sqlx::raw_sql("SELECT pg_backend_pid()").fetch_one(&mut connections[which]).await?;
        sessions[which].insert(row.try_get::<i32, _>(0)?);
    }
    let shared = sessions[0] == sessions[1] || sessions.iter().any(|seen| seen.len() > 1);
    let loses = shared && !renames_statements(&mut connections[0]).await?;
    for connection in connections {
        connection.close().await?;
    }
    Ok(loses)
}

/// A pooler that keeps track of prepared statements gives them names of its own.
async fn renames_statements(connection: &mut PgConnection) -> Result<bool, sqlx::Error> {
    let mut transaction = connection.begin_with(BEGIN_UNLIMITED).await?;
    let own_name =
        "SELECT starts_with(name, 'PGBOUNCER') FROM pg_prepared_statements WHERE statement = current_query()";
    // It fails when the session already has a statement of this name, which is an answer too.
    let renamed = sqlx::query_scalar(own_name).fetch_one(&mut *transaction).await.unwrap_or(false);
    transaction.rollback().await?;
    Ok(renamed)
}

#[derive(Clone)]
enum Upstream {
    Socket(PathBuf),
    Tcp(String, u16),
}

pub(super) struct Relay {
    directory: TempDir,
    listener: UnixListener,
    upstream: Upstream,
}

impl Relay {
    /// Listens in a private directory, and returns `options` redirected there.
    pub(super) fn bind(options: PgConnectOptions) -> Result<(Self, PgConnectOptions), Error> {
        if matches!(options.get_ssl_mode(), PgSslMode::Require | PgSslMode::VerifyCa | PgSslMode::VerifyFull) {
            return Err(Error::PoolerNeedsPlaintext);
        }
        let (host, port) = (options.get_host(), options.get_port());
        let socket = format!(".s.PGSQL.{port}");
        let upstream = match options.get_socket().cloned().or_else(|| host.starts_with('/').then(|| host.into())) {
            Some(directory) => Upstream::Socket(directory.join(&socket)),
            None => Upstream::Tcp(host.trim_matches(['[', ']']).to_owned(), port),
        };
        let private = std::os::unix::fs::PermissionsExt::from_mode(0o700);
        let directory = tempfile::Builder::new().prefix("purser").permissions(private).tempdir();
        let directory = directory.at(std::env::temp_dir())?;
        let listener = UnixListener::bind(directory.path().join(socket)).at(directory.path())?;
        let options = options.socket(directory.path()).ssl_mode(PgSslMode::Disable);
        Ok((Self { directory, listener, upstream }, options))
    }

    /// Serves the pool's connections until it is closed.
    pub(super) fn serve(self, pool: &PgPool) {
        let mut closed = pool.close_event();
        tokio::spawn(async move {
            while let Ok(accepted) = closed.do_until(self.listener.accept()).await {
                match accepted {
                    Ok((client, _)) => drop(tokio::spawn(self.upstream.clone().serve(client))),
                    Err(error) => {
                        tracing::warn!(%error, "the relay to the pooler could not accept a connection");
                        tokio::time::sleep(PAUSE_AFTER_FAILED_ACCEPT).await;
                    }
                }
            }
            drop(self.directory);
        });
    }
}

impl Upstream {
    /// A failure closes the connection. sqlx reports that to whoever was using it, but cannot say why.
    async fn serve(self, client: UnixStream) {
        match self.carry(client).await {
            // The end of the client's input is how a connection usually closes.
            Err(error) if error.kind() != io::ErrorKind::UnexpectedEof => {
                tracing::warn!(%error, "the relay lost a connection to the pooler");
            }
            _ => {}
        }
    }

    async fn carry(self, client: UnixStream) -> io::Result<()> {
        match self {
            Self::Socket(path) => carry(client, UnixStream::connect(path).await?).await,
            Self::Tcp(host, port) => {
                let server = TcpStream::connect((host, port)).await?;
                server.set_nodelay(true)?;
                carry(client, server).await
            }
        }
    }
}

/// Replies pass unchanged: sqlx ignores the extra acknowledgement of each repeated Parse.
async fn carry(mut client: UnixStream, server: impl AsyncRead + AsyncWrite) -> io::Result<()> {
    let (from_client, mut to_client) = client.split();
    let (mut from_server, to_server) = tokio::io::split(server);
    tokio::select! {
        sent = rewrite(BufReader::new(from_client), BufWriter::new(to_server)) => sent,
        replied = tokio::io::copy(&mut from_server, &mut to_client) => replied.map(drop),
    }
}

/// Passes on the client's messages, with every statement made the unnamed one.
async fn rewrite(mut from: BufReader<impl AsyncRead + Unpin>, mut to: impl AsyncWrite + Unpin) -> io::Result<()> {
    let startup = read_body(&mut from).await?;
    write_message(&mut to, b"", &[&startup]).await?;
    let mut statements: HashMap<Vec<u8>, Vec<u8>> = HashMap::new();
    loop {
        if from.buffer().is_empty() {
            to.flush().await?;
        }
        let tag = from.read_u8().await?;
        let body = read_body(&mut from).await?;
        match (tag, body.as_slice()) {
            // Parse: a name, then the text and the parameters' types.
            (b'P', _) => {
                let (name, definition) = split_name(&body)?;
                write_message(&mut to, b"P", &[b"\0", definition]).await?;
                statements.insert(name.to_owned(), definition.to_owned());
            }
            // Bind: a portal, a statement, then the parameters.
            (b'B', _) => {
                let (portal, rest) = split_name(&body)?;
                let (name, parameters) = split_name(rest)?;
                let definition = statements.get(name).ok_or(io::ErrorKind::InvalidData)?;
                write_message(&mut to, b"P", &[b"\0", definition]).await?;
                write_message(&mut to, b"B", &[portal, b"\0", parameters]).await?;
            }
            // Describe a statement, which sqlx sends only together with its Parse.
            (b'D', [b'S', ..]) => write_message(&mut to, b"D", &[b"S\0"]).await?,
            // Close a statement.
            (b'C', [b'S', name @ ..]) => {
                statements.remove(name);
                write_message(&mut to, b"C", &[b"S\0"]).await?;
            }
            _ => write_message(&mut to, &[tag], &[&body]).await?,
        }
    }
}

/// Splits after the first name's terminating zero.
fn split_name(bytes: &[u8]) -> io::Result<(&[u8], &[u8])> {
    let end = bytes.iter().position(|byte| *byte == 0).ok_or(io::ErrorKind::InvalidData)?;
    Ok(bytes.split_at(end + 1))
}

/// A message's length counts its own four bytes.
async fn read_body(from: &mut (impl AsyncRead + Unpin)) -> io::Result<Vec<u8>> {
    let length = from.read_u32().await?.checked_sub(4).ok_or(io::ErrorKind::InvalidData)?;
    let mut body = vec![0; length as usize];
    from.read_exact(&mut body).await?;
    Ok(body)
}

async fn write_message(to: &mut (impl AsyncWrite + Unpin), tag: &[u8], parts: &[&[u8]]) -> io::Result<()> {
    let length = 4 + parts.iter().map(|part| part.len()).sum::<usize>();
    to.write_all(tag).await?;
    to.write_u32(length.try_into().map_err(io::Error::other)?).await?;
    for part in parts {
        to.write_all(part).await?;
    }
    Ok(())
}
