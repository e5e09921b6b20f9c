//! Assembles the routers into one HTTP server.

mod deadline;
mod headers;
mod observe;

use std::{io, net::SocketAddr, time::Duration};

use axum::{Router, extract::State, http::StatusCode, middleware, routing::get, serve::ListenerExt};
use futures::FutureExt;
use tokio::net::{TcpListener, TcpSocket};
use tower_http::{catch_panic::CatchPanicLayer, compression::CompressionLayer};

use crate::{
    api,
    error::Error,
    services::{self, App},
    ui,
};

pub(crate) use observe::start_metrics;

/// How long requests in progress have to finish once the server is told to stop.
const SHUTDOWN_GRACE: Duration = Duration::from_secs(30);
/// How many connections may wait to be accepted. The usual 128 resets some when all the tills call at once.
const ACCEPT_BACKLOG: u32 = 4096;

fn router(app: App) -> Router {
    Router::new()
        .route("/healthz", get(health))
        .route("/metrics", get(observe::metrics))
        .with_state(app.clone())
        // The APIs' replies are small, and compressing them would only cost time.
        .merge(api::router(app.clone()))
        .merge(ui::router(app, api::document()).layer(CompressionLayer::new()))
        .layer(middleware::from_fn(deadline::enforce))
        .layer(CatchPanicLayer::new())
        .layer(middleware::from_fn(headers::add))
        .layer(middleware::from_fn(observe::request))
}

async fn health(State(app): State<App>) -> (StatusCode, &'static str) {
    match services::ping(&app).await.inspect_err(Error::log) {
        Ok(()) => (StatusCode::OK, "ok\n"),
        Err(_) => (StatusCode::SERVICE_UNAVAILABLE, "the database does not answer, or is read-only\n"),
    }
}

/// Listens on the first address that `host:port` resolves to and that can be bound.
pub async fn listen(address: &str) -> io::Result<TcpListener> {
    let mut last_error = io::ErrorKind::AddrNotAvailable.into();
    for address in tokio::net::lookup_host(address).await? {
        match bind(address) {
            Ok(listener) => return Ok(listener),
            Err(error) => last_error = error,
        }
    }
    Err(last_error)
}

fn bind(address: SocketAddr) -> io::Result<TcpListener> {
    let socket = if address.is_ipv4() { TcpSocket::new_v4()? } else { TcpSocket::new_v6()? };
    socket.set_reuseaddr(true)?;
    socket.bind(address)?;
    socket.listen(ACCEPT_BACKLOG)
}

/// Serves until `stop`. Then it closes the port, and returns when the requests in progress have their replies.
pub async fn serve(app: App, listener: TcpListener, stop: impl Future<Output = ()> + Send + 'static) -> io::Result<()> {
    let stop = stop.shared();
    let upkeep = observe::record_metrics();
    // If TCP_NODELAY cannot be set, the only cost is latency.
    let listener = listener.tap_io(|socket| drop(socket.set_nodelay(true)));
    let server = axum::serve(listener, router(app).into_make_service()).with_graceful_shutdown(stop.clone());
    let grace_is_over = stop.then(|()| tokio::time::sleep(SHUTDOWN_GRACE));
    tokio::select! {
        served = server => served,
        () = grace_is_over => {
            tracing::warn!("stopping with requests unfinished");
            Ok(())
        }
        never = upkeep => match never {},
    }
}
