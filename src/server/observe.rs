//! Request ids, the request log and Prometheus metrics.

use std::{
    convert::Infallible,
    sync::LazyLock,
    time::{Duration, Instant},
};

use axum::{
    extract::{MatchedPath, Request, State},
    http::{HeaderValue, header},
    middleware::Next,
    response::{IntoResponse, Response},
};
use metrics::{describe_counter, describe_gauge, describe_histogram};
use metrics_exporter_prometheus::{Matcher, PrometheusBuilder, PrometheusHandle};
use tracing::Instrument;
use uuid::Uuid;

use crate::services::{self, App};

const DURATION_BUCKETS_SECONDS: [f64; 12] = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 10.0];
const COUNT_BUCKETS: [f64; 10] = [1.0, 2.0, 4.0, 8.0, 16.0, 32.0, 64.0, 128.0, 256.0, 1024.0];
const UPKEEP_INTERVAL: Duration = Duration::from_secs(2);
/// Any other method is labelled "other", because a client can invent methods and each label is kept for ever.
const LABELLED_METHODS: [&str; 7] = ["GET", "POST", "PUT", "DELETE", "HEAD", "PATCH", "OPTIONS"];

static PROMETHEUS: LazyLock<PrometheusHandle> = LazyLock::new(|| {
    let handle = PrometheusBuilder::new()
        .set_buckets(&COUNT_BUCKETS)
        .and_then(|builder| {
            builder.set_buckets_for_metric(Matcher::Suffix("_seconds".into()), &DURATION_BUCKETS_SECONDS)
        })
        .and_then(PrometheusBuilder::install_recorder)
        .expect("there are buckets, and this is the only recorder");
    describe_metrics();
    handle
});

fn describe_metrics() {
    describe_histogram!("purser_http_request_duration_seconds", "How long requests took to answer.");
    describe_counter!("purser_events_total", "Events posted, by kind.");
    describe_histogram!("purser_batch_commands", "The number of commands in each batch.");
    describe_counter!("purser_batches_split_total", "Batches that failed, and whose commands were tried singly.");
    describe_counter!("purser_webhook_attempts_total", "Deliveries tried, by the state that they ended in.");
    describe_gauge!("purser_database_connections", "Connections that the pool has open.");
    describe_gauge!("purser_database_connections_idle", "Open connections that are not in use.");
    describe_gauge!(
        "purser_job_last_success_timestamp_seconds",
        "When each background job last finished a round without failure, in Unix time; 0 if it has not yet."
    );
    describe_counter!("purser_job_failures_total", "Rounds of each background job that failed.");
    // It starts at zero, because Prometheus sees no increase in a counter that first appears at 1.
    metrics::counter!("purser_batches_split_total").increment(0);
}

/// Installs the recorder. Whatever is measured before this is lost.
pub(crate) fn start_metrics() {
    LazyLock::force(&PROMETHEUS);
}

/// Starts recording. The future folds samples into their histograms, which would otherwise grow until scraped.
pub(super) fn record_metrics() -> impl Future<Output = Infallible> {
    let prometheus = LazyLock::force(&PROMETHEUS);
    async move {
        loop {
            tokio::time::sleep(UPKEEP_INTERVAL).await;
            prometheus.run_upkeep();
        }
    }
}

pub(super) async fn metrics(State(app): State<App>) -> impl IntoResponse {
    metrics::gauge!("purser_database_connections").set(app.pool.size());
    metrics::gauge!("purser_database_connections_idle").set(app.pool.num_idle() as f64);
    ([(header::CONTENT_TYPE, "text/plain; version=0.0.4")], PROMETHEUS.render())
}

/// Gives the request an id, which its reply, its log lines and its events all carry. The log names the
/// route's pattern, never the address asked for, which can hold a phone number or a code.
pub(super) async fn request(request: Request, next: Next) -> Response {
    let id = Uuid::now_v7();
    let started = Instant::now();
    let method = LABELLED_METHODS.into_iter().find(|known| request.method() == *known).unwrap_or("other");
    let route = request.extensions().get::<MatchedPath>().map_or("other", MatchedPath::as_str).to_owned();
    // The span has the highest level so that no filter drops it, and every line that is logged has the id.
    let span = tracing::error_span!("request", %id);

    let mut response = services::REQUEST_ID.scope(id, next.run(request)).instrument(span.clone()).await;

    let status = response.status();
    let elapsed = started.elapsed();
    let ms = elapsed.as_micros() as f64 / 1000.0;
    span.in_scope(|| tracing::info!(method, route, status = status.as_u16(), ms, "answered"));
    let labels = [("method", method.to_owned()), ("route", route), ("status", status.as_str().to_owned())];
    metrics::histogram!("purser_http_request_duration_seconds", &labels).record(elapsed);
    if let Ok(id) = HeaderValue::try_from(id.to_string()) {
        response.headers_mut().insert("x-request-id", id);
    }
    response
}
