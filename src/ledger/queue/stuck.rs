//! Remembers what was just found locked, so that further commands for it do not hold up a batch each.

use std::time::{Duration, Instant};

use quick_cache::sync::Cache;

use crate::{
    domain::*,
    ledger::{Request, request::Party},
};

const REMEMBERED: usize = 4096;
const MEMORY: Duration = Duration::from_secs(30);

#[derive(Clone, PartialEq, Eq, Hash)]
enum Named {
    Party(Party),
    Event(EventId),
}

pub(crate) struct Stuck(Cache<(OrgId, Vec<Named>), Instant>);

impl Stuck {
    pub fn new() -> Self {
        Self(Cache::new(REMEMBERED))
    }

    pub fn holds(&self, request: &Request) -> bool {
        self.0.get(&key(request)).is_some_and(|since| since.elapsed() < MEMORY)
    }

    pub fn remember(&self, request: &Request) {
        self.0.insert(key(request), Instant::now());
    }

    pub fn forget(&self, request: &Request) {
        self.0.remove(&key(request));
    }
}

fn key(request: &Request) -> (OrgId, Vec<Named>) {
    let targets = request.command.operation.targets();
    (request.actor.org, targets.parties().map(Named::Party).chain(targets.answers.map(Named::Event)).collect())
}
