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

    /// The time in whole microseconds, as PostgreSQL keeps it.
    pub fn now(&self) -> Timestamp {
        self.stopped_at().unwrap_or_else(|| Utc::now().trunc_subsecs(6))
    }

    /// The clock holds microseconds since 1970, or 0 while it follows the system's.
    fn stopped_at(&self) -> Option<Timestamp> {
        match self.0.load(Ordering::Relaxed) {
            0 => None,
            micros => Timestamp::from_timestamp_micros(micros),
        }
    }

    pub fn set(&self, time: Timestamp) {
        self.0.store(time.timestamp_micros(), Ordering::Relaxed);
    }

    pub fn advance(&self, by: TimeDelta) {
        self.set(self.now() + by);
    }
}
