//! Assembles the routers into one HTTP server.

mod deadline;
mod headers;
mod observe;

use std::{io, time::Duration};

use axum::{Router, extract::State, http::StatusCode, middleware, routing::get, serve::ListenerExt};
use futures::FutureExt;
use tokio::net::{TcpListener, TcpSocket};
use tower_http::{catch_panic::CatchPanicLayer, compression::CompressionLayer};

use crate::{
    api,
    services::{self, App},
    ui,
};

pub(crate) use observe::start_metrics;

/// How long requests in progress have to finish once the server is told to stop.
const GRACE: Duration = Duration::from_secs(30);
/// Connections that may wait to be accepted. The usual 128 resets some when all the tills call at once.
const BACKLOG: u32 = 4096;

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
    match services::ping(&app).await.inspect_err(services::Error::log) {
        Ok(()) => (StatusCode::OK, "ok\n"),
        Err(_) => (StatusCode::SERVICE_UNAVAILABLE, "the database does not answer, or is read-only\n"),
    }
}

/// Listens on the first address that `host:port` resolves to and that can be bound.
pub async fn listen(address: &str) -> io::Result<TcpListener> {
    let mut bound = Err(io::ErrorKind::AddrNotAvailable.into());
    for address in tokio::net::lookup_host(address).await? {
        bound = bound.or_else(|_| {
            let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
            socket.set_reuseaddr(true)?;
            socket.bind(address)?;
            socket.listen(BACKLOG)
        });
    }
    bound
}

/// Serves until `stop`. Then it closes the port, and returns when the requests in progress are answered.
pub async fn serve(app: App, listener: TcpListener, stop: impl Future<Output = ()> + Send + 'static) -> io::Result<()> {
    let stop = stop.shared();
    let upkeep = observe::record_metrics();
    // Failing to set it costs only latency.
    let listener = listener.tap_io(|socket| drop(socket.set_nodelay(true)));
    tokio::select! {
        served = axum::serve(listener, router(app).into_make_service()).with_graceful_shutdown(stop.clone()) => served,
        () = stop.then(|()| tokio::time::sleep(GRACE)) => {
            tracing::warn!("stopping with requests unfinished");
            Ok(())
        }
        never = upkeep => match never {},
    }
}
