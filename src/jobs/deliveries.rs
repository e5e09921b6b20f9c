//! Keeps the webhooks' courier at work.

use std::{collections::HashSet, time::Duration};

use futures::{StreamExt, stream::FuturesUnordered};

use super::job::Job;
use crate::services::webhooks::courier::{Courier, Hook};

const POLL_INTERVAL: Duration = Duration::from_secs(1);

impl Courier {
    /// Runs until it is dropped. Each webhook with messages waiting is served beside the others, never twice at once.
    pub async fn run(&self) {
        let mut being_served = HashSet::new();
        let mut serving = FuturesUnordered::new();
        // As a stream, a poll keeps its progress when `select!` turns to a webhook that has finished.
        let mut polls = std::pin::pin!(futures::stream::repeat(()).then(|()| poll(self)));
        loop {
            tokio::select! {
                Some(hook) = serving.next() => {
                    being_served.remove(&hook);
                }
                Some(hooks) = polls.next() => {
                    for hook in hooks {
                        if being_served.insert(hook) {
                            serving.push(serve(self, hook));
                        }
                    }
                }
            }
        }
    }
}

async fn poll(courier: &Courier) -> Vec<Hook> {
    tokio::time::sleep(POLL_INTERVAL).await;
    let Some(hooks) = Job::Webhooks.run_part(courier.waiting()).await else { return Vec::new() };
    // With something to send, the job has succeeded only once that has been tried.
    if hooks.is_empty() {
        Job::Webhooks.note_success();
    }
    hooks
}

async fn serve(courier: &Courier, hook: Hook) -> Hook {
    while Job::Webhooks.run(courier.send_next(hook)).await == Some(true) {}
    hook
}
