//! Clients that ask as fast as they are answered, and what is read from them.

use std::time::{Duration, Instant};

use futures::future::join_all;
use reqwest::RequestBuilder;
use tokio::{runtime, task::block_in_place};

pub const CLIENTS: usize = 32;
const MOST_REQUESTS_A_CLIENT: usize = 200_000;

/// The 200s of one run. Anything else is counted apart.
pub struct Run {
    milliseconds: Vec<f64>,
    pub failed: usize,
    elapsed: Duration,
}

impl Run {
    /// Each client stops after `length`, or after `most` requests.
    pub async fn of(
        clients: usize,
        length: Duration,
        most: Option<usize>,
        request: impl Fn() -> RequestBuilder,
    ) -> Self {
        let started = Instant::now();
        let client = async |_| {
            let mut times = Vec::new();
            while times.len() < most.unwrap_or(MOST_REQUESTS_A_CLIENT) && started.elapsed() < length {
                let (request, sent) = (request(), Instant::now());
                let answered = async { request.send().await.ok().filter(|it| it.status() == 200)?.bytes().await.ok() };
                times.push(answered.await.map(|_| sent.elapsed().as_secs_f64() * 1000.0));
            }
            times
        };
        // On one thread with their connections, the clients take less of the cores that they share with the server.
        let runtime = runtime::Builder::new_current_thread().enable_all().build().unwrap();
        let times = block_in_place(move || runtime.block_on(join_all((0..clients).map(client)))).concat();
        let milliseconds = Vec::from_iter(times.iter().flatten().copied());
        assert!(!milliseconds.is_empty(), "nothing succeeded: {:?}", request().send().await.unwrap().text().await);
        Self { failed: times.len() - milliseconds.len(), milliseconds, elapsed: started.elapsed() }
    }

    pub fn rate(&self) -> f64 {
        self.milliseconds.len() as f64 / self.elapsed.as_secs_f64()
    }

    /// In milliseconds.
    pub fn percentile(&self, percent: usize) -> f64 {
        percentile(self.milliseconds.iter().copied(), percent)
    }
}

/// By nearest rank.
pub fn percentile(values: impl IntoIterator<Item = f64>, percent: usize) -> f64 {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    values[(values.len() * percent).div_ceil(100) - 1]
}

/// A note of the requests that failed, if any did.
pub fn failures<'a>(runs: impl IntoIterator<Item = &'a Run>) -> String {
    match runs.into_iter().map(|run| run.failed).sum() {
        0 => String::new(),
        failed => format!("; {failed} failed"),
    }
}

/// A running process's memory, from Linux: `VmRSS` for now, and `VmHWM` for its peak.
pub fn megabytes(pid: u32, field: &str) -> Option<f64> {
    let status = std::fs::read_to_string(format!("/proc/{pid}/status")).ok()?;
    let kibibytes: f64 = status.split_once(field)?.1.split_whitespace().nth(1)?.parse().ok()?;
    Some(kibibytes * 1024.0 / 1e6)
}
