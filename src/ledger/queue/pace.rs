//! How many commands the next batch waits for, and for how long.
//!
//! Each batch has a fixed cost, and callers that were answered together come back together. So just after a batch, a
//! writer waits for its share of the recent callers. A lone caller, or one after a pause, waits for nothing.

use std::{collections::HashSet, time::Duration};

use tokio::time::Instant;

use crate::domain::ContactId;

/// One writer decides while the other waits for its commit.
pub(crate) const WRITERS: usize = 2;
pub(crate) const BATCH_SIZE: usize = 256;
/// How long after a batch its callers are waited for.
const REGROUP: Duration = Duration::from_millis(3);

pub(crate) struct Pace {
    ended: Instant,
    /// The most commands that were lately unanswered at once. It fades with each batch.
    callers: usize,
    /// The contacts that the last batch locked.
    locked: HashSet<ContactId>,
    crowded: bool,
}

impl Pace {
    pub fn new(now: Instant) -> Self {
        Self { ended: now, callers: 0, locked: HashSet::new(), crowded: false }
    }

    /// Takes note of a batch that ended with `unanswered` commands waiting, its own among them.
    pub fn note(&mut self, ended: Instant, unanswered: usize, locked: HashSet<ContactId>) {
        let crowded = !self.locked.is_disjoint(&locked);
        *self = Self { ended, callers: unanswered.max(self.callers * 7 / 8), locked, crowded };
    }

    /// Whether the last two batches needed any of the same locks. A second writer would only wait for the first's,
    /// so one batch runs at a time, and takes every caller.
    pub fn is_crowded(&self) -> bool {
        self.crowded
    }

    /// The size to wait for, and the time to stop waiting.
    pub fn next_batch(&self) -> (usize, Instant) {
        let share = if self.crowded { self.callers } else { self.callers / WRITERS };
        (share.min(BATCH_SIZE), self.ended + REGROUP)
    }
}

#[cfg(test)]
mod tests {
    use std::ops::Range;

    use super::*;

    fn after(batches: impl IntoIterator<Item = (usize, Range<i64>)>) -> (bool, usize) {
        let mut pace = Pace::new(Instant::now());
        for (unanswered, contacts) in batches {
            pace.note(Instant::now(), unanswered, contacts.map(ContactId).collect());
        }
        (pace.is_crowded(), pace.next_batch().0)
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
        assert_eq!(after([(4000, 0..4), (1, 0..4)]), (true, BATCH_SIZE));
        assert_eq!(after([(4000, 0..4)].into_iter().chain(vec![(1, 0..4); 60])), (true, 1));
    }
}
