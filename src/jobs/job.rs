//! One round of a job: its deadline, its log lines and its metrics.

use strum::VariantArray;
use tracing::Instrument;

use crate::{
    db::deadline,
    error::{Error, Result},
    services::first_error::log_unattended,
};

/// A job, by the name that it has in the log and the metrics.
#[derive(Clone, Copy, strum::IntoStaticStr, strum::VariantArray)]
#[strum(serialize_all = "snake_case")]
pub(super) enum Job {
    Holds,
    Expiry,
    ExpiryNotices,
    Tiers,
    Sweep,
    Imports,
    Webhooks,
}

impl Job {
    /// Sets every job's metrics to zero, so that one which has never succeeded is reported too.
    pub(super) fn register_metrics() {
        for job in Self::VARIANTS {
            job.last_success().set(0);
            job.failures().increment(0);
        }
    }

    /// Runs one round of the job. An error, a panic or a missed deadline gives `None`, and ends only this round.
    pub(super) async fn run<T>(self, round: impl Future<Output = Result<T>>) -> Option<T> {
        let outcome = self.run_part(round).await?;
        self.note_success();
        Some(outcome)
    }

    /// Runs a part of a round in the same way, but does not count its success as the job's.
    pub(super) async fn run_part<T>(self, part: impl Future<Output = Result<T>>) -> Option<T> {
        let part = async { deadline::within(deadline::DEFAULT_LIMIT, part).await? };
        let span = tracing::error_span!("job", name = self.name());
        let outcome = Error::catch_panic(part).instrument(span.clone()).await.flatten();
        if let Err(error) = &outcome {
            span.in_scope(|| self.note_error(error));
        }
        outcome.ok()
    }

    pub(super) fn note_success(self) {
        // The metric is compared with Prometheus's clock, so it does not take the application's.
        self.last_success().set(chrono::Utc::now().timestamp() as f64);
    }

    fn note_error(self, error: &Error) {
        log_unattended(error);
        self.failures().increment(1);
    }

    fn name(self) -> &'static str {
        self.into()
    }

    // The label is `name` because Prometheus keeps `job` for itself.
    fn last_success(self) -> metrics::Gauge {
        metrics::gauge!("purser_job_last_success_timestamp_seconds", "name" => self.name())
    }

    fn failures(self) -> metrics::Counter {
        metrics::counter!("purser_job_failures_total", "name" => self.name())
    }
}
