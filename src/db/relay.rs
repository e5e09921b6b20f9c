//! Makes prepared statements safe through a pooler that [loses them](super::pooler).
//!
//! Connections pass through a relay in this process, which sends a statement's text again with every use. Turning off
//! sqlx's cache would not do, since even an unnamed statement takes it two exchanges.

use std::collections::HashMap;
use std::fs::Permissions;
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;
use std::time::Duration;

use sqlx::PgPool;
use sqlx::postgres::{PgConnectOptions, PgSslMode};
use tempfile::TempDir;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, BufReader, BufWriter};
use tokio::net::{TcpStream, UnixListener, UnixStream};

use super::error::{Error, WithPath};

const PAUSE_AFTER_FAILED_ACCEPT: Duration = Duration::from_millis(100);

/// Where the pooler listens.
#[derive(Clone)]
enum Upstream {
    Socket(PathBuf),
    Tcp { host: String, port: u16 },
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
        let socket_name = format!(".s.PGSQL.{}", options.get_port());
        let upstream = Upstream::of(&options, &socket_name);
        let directory = tempfile::Builder::new()
            .prefix("purser")
            .permissions(Permissions::from_mode(0o700))
            .tempdir()
            .with_path(std::env::temp_dir())?;
        let listener = UnixListener::bind(directory.path().join(socket_name)).with_path(directory.path())?;
        let options = options.socket(directory.path()).ssl_mode(PgSslMode::Disable);
        Ok((Self { directory, listener, upstream }, options))
    }

    /// Serves the connections of `pool` until it is closed.
    pub(super) fn serve(self, pool: &PgPool) {
        let mut closed = pool.close_event();
        tokio::spawn(async move {
            while let Ok(accepted) = closed.do_until(self.listener.accept()).await {
                match accepted {
                    Ok((client, _)) => {
                        tokio::spawn(self.upstream.clone().serve(client));
                    }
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
    fn of(options: &PgConnectOptions, socket_name: &str) -> Self {
        let host = options.get_host();
        if let Some(directory) = options.get_socket() {
            Self::Socket(directory.join(socket_name))
        } else if host.starts_with('/') {
            Self::Socket(PathBuf::from(host).join(socket_name))
        } else {
            // An IPv6 address is in brackets in a URL.
            Self::Tcp { host: host.trim_matches(['[', ']']).to_owned(), port: options.get_port() }
        }
    }

    /// A failure closes the connection. sqlx reports that to whoever was using it, but cannot say why.
    async fn serve(self, client: UnixStream) {
        let Err(error) = self.connect_and_carry(client).await else { return };
        // The end of the client's input is how a connection usually closes.
        if error.kind() != io::ErrorKind::UnexpectedEof {
            tracing::warn!(%error, "the relay lost a connection to the pooler");
        }
    }

    async fn connect_and_carry(self, client: UnixStream) -> io::Result<()> {
        match self {
            Self::Socket(path) => carry(client, UnixStream::connect(path).await?).await,
            Self::Tcp { host, port } => {
                let server = TcpStream::connect((host, port)).await?;
                server.set_nodelay(true)?;
                carry(client, server).await
            }
        }
    }
}

/// Carries messages both ways until either side closes. The server's pass unchanged, since sqlx
/// ignores the extra acknowledgement of each repeated Parse.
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
            // A Parse message holds a name, and then the statement's text and its parameters' types.
            (b'P', _) => {
                let (name, definition) = split_name(&body)?;
                write_message(&mut to, b"P", &[b"\0", definition]).await?;
                statements.insert(name.to_owned(), definition.to_owned());
            }
            // A Bind message holds a portal's name, a statement's name, and then the parameters.
            (b'B', _) => {
                let (portal, rest) = split_name(&body)?;
                let (name, parameters) = split_name(rest)?;
                let definition = statements.get(name).ok_or(io::ErrorKind::InvalidData)?;
                write_message(&mut to, b"P", &[b"\0", definition]).await?;
                write_message(&mut to, b"B", &[portal, b"\0", parameters]).await?;
            }
            // sqlx asks to Describe a statement only together with its Parse, so it is the unnamed one.
            (b'D', [b'S', ..]) => write_message(&mut to, b"D", &[b"S\0"]).await?,
            // sqlx sends a Close when a statement leaves its cache.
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

#[cfg(test)]
mod tests {
    use super::*;

    fn message(tag: &[u8], body: &[u8]) -> Vec<u8> {
        [tag, &(body.len() as u32 + 4).to_be_bytes(), body].concat()
    }

    /// What reaches the pooler after the start-up message, and why the relay stopped.
    async fn relayed(messages: &[Vec<u8>]) -> (Vec<u8>, io::ErrorKind) {
        let startup = message(b"", b"start");
        let input = [startup.clone(), messages.concat()].concat();
        let mut output = Vec::new();
        let error = rewrite(BufReader::new(input.as_slice()), &mut output).await.unwrap_err();
        (output.strip_prefix(startup.as_slice()).unwrap().to_vec(), error.kind())
    }

    #[tokio::test]
    async fn every_use_of_a_statement_carries_its_text() {
        let sync = message(b"S", b"");
        let sent = [message(b"P", b"s1\0SELECT 1\0"), sync.clone(), message(b"B", b"portal\0s1\0values")];
        let unnamed = message(b"P", b"\0SELECT 1\0");
        let expected = [unnamed.clone(), sync, unnamed, message(b"B", b"portal\0\0values")].concat();
        assert_eq!(relayed(&sent).await, (expected, io::ErrorKind::UnexpectedEof));
    }

    #[tokio::test]
    async fn a_closed_statement_is_forgotten() {
        let sent = [message(b"P", b"s1\0SELECT 1\0"), message(b"C", b"Ss1\0"), message(b"B", b"\0s1\0")];
        assert_eq!(relayed(&sent).await.1, io::ErrorKind::InvalidData);
    }
}
