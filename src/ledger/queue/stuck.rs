//! Remembers what was just found locked, so that further commands for it do not hold up a batch each.

use std::time::{Duration, Instant};

use quick_cache::sync::Cache;

use crate::{
    domain::{EventId, OrgId},
    ledger::request::{Party, Request},
};

const MOST_REMEMBERED: usize = 4096;
const REMEMBERED_FOR: Duration = Duration::from_secs(30);

/// Requests that name the same things need the same locks.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Named {
    org: OrgId,
    parties: Vec<Party>,
    answers: Option<EventId>,
}

impl Named {
    fn by(request: &Request) -> Self {
        let targets = request.command.operation.targets();
        Self { org: request.actor.org, parties: targets.parties().collect(), answers: targets.answers }
    }
}

pub(super) struct StuckRequests {
    failed_at: Cache<Named, Instant>,
}

impl StuckRequests {
    pub fn new() -> Self {
        Self { failed_at: Cache::new(MOST_REMEMBERED) }
    }

    /// Whether a request that named the same things has lately failed on its own.
    pub fn contains(&self, request: &Request) -> bool {
        self.failed_at.get(&Named::by(request)).is_some_and(|failed_at| failed_at.elapsed() < REMEMBERED_FOR)
    }

    pub fn remember(&self, request: &Request) {
        self.failed_at.insert(Named::by(request), Instant::now());
    }

    pub fn forget(&self, request: &Request) {
        self.failed_at.remove(&Named::by(request));
    }
}
