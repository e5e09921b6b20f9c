//! A TCP forwarder in front of PostgreSQL that can go silent: it keeps a connection open, and passes nothing on.

use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};

use sqlx::postgres::PgConnectOptions;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream, UnixStream};
use tokio::sync::watch;

use crate::common::TestDatabase;

const BUFFER_BYTES: usize = 64 * 1024;

pub struct Forwarder {
    pub url: String,
    shared: Arc<Shared>,
}

struct Shared {
    postgres: PathBuf,
    silence_all: watch::Sender<()>,
    /// The first connection to send these texts, in order, goes silent after the last has reached PostgreSQL.
    cues: Mutex<&'static [&'static str]>,
    /// The silent connections that their client has not closed.
    silent: AtomicUsize,
}

impl Forwarder {
    pub async fn start(database: &TestDatabase) -> Self {
        let options: PgConnectOptions = database.url.parse().unwrap();
        let shared = Arc::new(Shared {
            postgres: options.get_socket().unwrap().join(".s.PGSQL.5432"),
            silence_all: watch::Sender::new(()),
            cues: Mutex::new(&[]),
            silent: AtomicUsize::new(0),
        });
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let url = format!("postgres://purser@{}/{}?sslmode=disable", listener.local_addr().unwrap(), database.name);
        let accepting = shared.clone();
        tokio::spawn(async move {
            while let Ok((client, _)) = listener.accept().await {
                tokio::spawn(accepting.clone().carry(client));
            }
        });
        Self { url, shared }
    }

    /// Connections that are opened later work as usual.
    pub fn silence_open_connections(&self) {
        self.shared.silence_all.send_replace(());
    }

    /// Silences the next connection that sends each of these texts in turn.
    pub fn silence_after(&self, cues: &'static [&'static str]) {
        *self.shared.cues.lock().unwrap() = cues;
    }

    pub fn silent_connections(&self) -> usize {
        self.shared.silent.load(SeqCst)
    }
}

impl Shared {
    async fn carry(self: Arc<Self>, mut client: TcpStream) -> std::io::Result<()> {
        client.set_nodelay(true)?;
        let mut silenced = self.silence_all.subscribe();
        let mut postgres = UnixStream::connect(&self.postgres).await?;
        let mut request = Vec::with_capacity(BUFFER_BYTES);
        let mut reply = Vec::with_capacity(BUFFER_BYTES);
        let mut cues_seen = 0;
        loop {
            request.clear();
            reply.clear();
            tokio::select! {
                _ = silenced.changed() => break,
                read = client.read_buf(&mut request) => {
                    if read? == 0 {
                        return Ok(());
                    }
                    postgres.write_all(&request).await?;
                    if self.is_last_cue(&request, &mut cues_seen) {
                        break;
                    }
                }
                read = postgres.read_buf(&mut reply) => {
                    if read? == 0 {
                        return Ok(());
                    }
                    client.write_all(&reply).await?;
                }
            }
        }
        self.silent.fetch_add(1, SeqCst);
        let _ = tokio::io::copy(&mut client, &mut tokio::io::sink()).await;
        self.silent.fetch_sub(1, SeqCst);
        // PostgreSQL never hears that the client has gone, so it must free the session's locks by itself.
        tokio::io::copy(&mut postgres, &mut tokio::io::sink()).await.map(drop)
    }

    fn is_last_cue(&self, request: &[u8], cues_seen: &mut usize) -> bool {
        let mut cues = self.cues.lock().unwrap();
        let Some(cue) = cues.get(*cues_seen) else { return false };
        if String::from_utf8_lossy(request).contains(cue) {
            *cues_seen += 1;
        }
        let is_last = *cues_seen == cues.len();
        if is_last {
            *cues = &[];
        }
        is_last
    }
}
