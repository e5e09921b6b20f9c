//! A partner's server.

use std::sync::{Arc, Mutex};

use axum::{
    Router,
    http::{HeaderMap, StatusCode, header},
};
use tokio::{net::TcpListener, sync::watch};

pub struct Received {
    pub headers: HeaderMap,
    pub body: String,
}

pub struct Receiver {
    pub url: String,
    /// What it answers. While this is None, it keeps each request waiting.
    pub status: watch::Sender<Option<StatusCode>>,
    pub retry_after: watch::Sender<Option<&'static str>>,
    received: Arc<Mutex<Vec<Received>>>,
}

impl Received {
    pub fn id(&self) -> &str {
        self.headers["webhook-id"].to_str().unwrap()
    }
}

impl Receiver {
    pub async fn start() -> Self {
        let (status, received) = (watch::Sender::new(Some(StatusCode::OK)), Arc::new(Mutex::new(Vec::new())));
        let (mut answer, log) = (status.subscribe(), received.clone());
        let (retry_after, pause) = watch::channel(None::<&'static str>);
        let router = Router::new().fallback(move |headers, body| async move {
            log.lock().unwrap().push(Received { headers, body });
            let status = answer.wait_for(Option::is_some).await.map(|status| status.unwrap());
            let pause = pause.borrow().map(|pause| [(header::RETRY_AFTER, pause)]);
            (status.unwrap_or(StatusCode::GONE), pause, [(header::LOCATION, "/elsewhere")])
        });
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let url = format!("http://{}/hooks", listener.local_addr().unwrap());
        tokio::spawn(axum::serve(listener, router).into_future());
        Self { url, status, retry_after, received }
    }

    /// The requests since the last call.
    pub fn take(&self) -> Vec<Received> {
        std::mem::take(&mut self.received.lock().unwrap())
    }
}
