//! The time, passed in so that tests and generated history can move it.

use std::sync::{
    Arc,
    atomic::{AtomicI64, Ordering},
};

use chrono::{SubsecRound, TimeDelta, Utc};

use crate::domain::Timestamp;

/// The system's clock until it is [`set`](Self::set); then it stands still. Clones share one time.
#[derive(Clone, Debug, Default)]
pub struct Clock(Arc<AtomicI64>);

impl Clock {
    pub fn at(time: Timestamp) -> Self {
        let clock = Self::default();
        clock.set(time);
        clock
    }

    /// In whole microseconds, as PostgreSQL keeps it.
    pub fn now(&self) -> Timestamp {
        let stopped = Some(self.0.load(Ordering::Relaxed)).filter(|micros| *micros != 0);
        stopped.and_then(Timestamp::from_timestamp_micros).unwrap_or_else(|| Utc::now().trunc_subsecs(6))
    }

    pub fn set(&self, time: Timestamp) {
        self.0.store(time.timestamp_micros(), Ordering::Relaxed);
    }

    pub fn advance(&self, by: TimeDelta) {
        self.set(self.now() + by);
    }
}
