//! How many commands the next batch waits for, and for how long.
//!
//! Each batch has a fixed cost, and callers that were served together come back together. So just after a batch, a
//! writer waits for its share of the recent callers. A lone caller, or one after a pause, waits for nothing.

use std::{collections::HashSet, time::Duration};

use tokio::time::Instant;

use crate::domain::ContactId;

/// There are two, so that one can decide while the other waits for its commit.
pub(super) const WRITERS: usize = 2;
pub(super) const MOST_IN_A_BATCH: usize = 256;
/// How long after a batch its callers are waited for.
const RETURNING_CALLERS_TIMEOUT: Duration = Duration::from_millis(3);

pub(super) struct BatchSizer {
    last_ended_at: Instant,
    /// The most commands that were lately in flight at once. It falls by an eighth with each smaller batch.
    recent_callers: usize,
    last_locked_contacts: HashSet<ContactId>,
    is_contended: bool,
}

/// A writer stops waiting when it has `size` commands, or at the `deadline`.
pub(super) struct BatchTarget {
    pub size: usize,
    pub deadline: Instant,
}

impl BatchSizer {
    pub fn new(now: Instant) -> Self {
        Self { last_ended_at: now, recent_callers: 0, last_locked_contacts: HashSet::new(), is_contended: false }
    }

    /// Records a batch that ended with `in_flight` commands waiting, its own among them.
    pub fn record(&mut self, ended_at: Instant, in_flight: usize, locked_contacts: HashSet<ContactId>) {
        self.last_ended_at = ended_at;
        self.recent_callers = in_flight.max(self.recent_callers * 7 / 8);
        self.is_contended = !self.last_locked_contacts.is_disjoint(&locked_contacts);
        self.last_locked_contacts = locked_contacts;
    }

    /// Whether the last two batches needed any of the same locks. A second writer would only wait for the first's,
    /// so one batch runs at a time, and takes every caller.
    pub fn is_contended(&self) -> bool {
        self.is_contended
    }

    pub fn next_batch(&self) -> BatchTarget {
        let share = if self.is_contended { self.recent_callers } else { self.recent_callers / WRITERS };
        BatchTarget { size: share.min(MOST_IN_A_BATCH), deadline: self.last_ended_at + RETURNING_CALLERS_TIMEOUT }
    }
}

#[cfg(test)]
mod tests {
    use std::ops::Range;

    use super::*;

    /// Each batch is how many commands were in flight, and the contacts that it locked.
    fn after(batches: impl IntoIterator<Item = (usize, Range<i64>)>) -> (bool, usize) {
        let mut sizer = BatchSizer::new(Instant::now());
        for (in_flight, contacts) in batches {
            sizer.record(Instant::now(), in_flight, contacts.map(ContactId).collect());
        }
        (sizer.is_contended(), sizer.next_batch().size)
    }

    #[test]
    fn the_writers_share_the_callers_unless_they_need_the_same_locks() {
        assert_eq!(after([(32, 0..64), (32, 64..128)]), (false, 16));
        assert_eq!(after([(32, 0..40), (32, 39..80)]), (true, 32));
        assert_eq!(after([(32, 0..40), (32, 0..40), (32, 40..80)]), (false, 16));
    }

    #[test]
    fn a_lone_caller_waits_for_nobody_once_a_rush_has_faded() {
        assert_eq!(after([(1, 0..4), (1, 0..4)]), (true, 1));
        assert_eq!(after([(4000, 0..4), (1, 0..4)]), (true, MOST_IN_A_BATCH));
        assert_eq!(after([(4000, 0..4)].into_iter().chain(vec![(1, 0..4); 60])), (true, 1));
    }
}
