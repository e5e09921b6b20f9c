//! Seeded runs of random operations. The engine must agree with an independent model after each step, and must write
//! the same ledger when the same steps come in batches.

mod commands;
mod holds;
mod model;
mod observe;
mod partners;
mod properties;
mod sales;
mod script;
mod step;
mod tiers;
mod world;

use std::collections::HashSet;
use std::ops::RangeInclusive;

use rand::{RngExt, SeedableRng, rngs::StdRng};
use script::Line;
use step::{Operation, Outcome, Step};
use strum::VariantNames;
use world::World;

const STEPS: usize = 400;
const LARGEST_BATCH: usize = 24;
/// Every refusal that a well-formed command can meet, but for those of settings that the run leaves alone.
const REFUSALS: [&str; 18] = [
    "ACCOUNT_NOT_ACTIVE",
    "ALREADY_DONE",
    "ALREADY_REVERSED",
    "BALANCE_REMAINS",
    "BELOW_MINIMUM_AMOUNT",
    "CONTACT_LOCKED",
    "CREDIT_LIMIT_EXCEEDED",
    "EXCEEDS_REMAINING",
    "INSUFFICIENT_BALANCE",
    "INVALID",
    "LIMIT_EXCEEDED",
    "MINIMUM_BALANCE",
    "NO_WALLET",
    "REFERENCE_REVERSED",
    "REFUND_EXCEEDS_CREDIT",
    "UNIT_MISMATCH",
    "VALUE_EXPIRES",
    "WALLET_TERMINATED",
];

/// `SIMULATION_SEEDS=50` runs more of them.
fn seeds() -> RangeInclusive<u64> {
    1..=std::env::var("SIMULATION_SEEDS").map_or(4, |count| count.parse().unwrap())
}

fn script(seed: u64) -> Vec<Line> {
    script::generate(seed, STEPS, |_| true)
}

async fn one_at_a_time(seed: u64, script: &[Line]) -> Vec<String> {
    let mut world = World::new().await;
    for (number, line) in script.iter().enumerate() {
        let context = format!("seed {seed}, step {number}: {:?}", line.step);
        assert_eq!(world.apply(line.step).await, Some(line.outcome), "{context}");
        assert_eq!(world.picture().await, line.picture, "{context}");
    }
    let ledger = world.ledger().await;
    world.assert_books().await;
    ledger
}

/// A batch ends early at a change that goes round the ledger, or at a step that needs an id which the batch will make.
async fn in_batches(seed: u64, script: &[Line]) -> Vec<String> {
    let (mut world, mut random) = (World::new().await, StdRng::seed_from_u64(seed));
    let mut done = 0;
    while done < script.len() {
        let lines = script[done..].iter().take(random.random_range(2..=LARGEST_BATCH));
        let batch = Vec::from_iter(lines.map_while(|line| world.request(line.step)));
        let outcomes = match batch.len() {
            0 => vec![world.apply(script[done].step).await.unwrap()],
            _ => world.post(&batch).await,
        };
        for outcome in outcomes {
            assert_eq!(outcome, script[done].outcome, "seed {seed}, step {done} in a batch: {:?}", script[done].step);
            done += 1;
        }
    }
    world.office.app.assert_verified().await;
    world.ledger().await
}

async fn agree_singly_and_in_batches(seed: u64, script: &[Line]) {
    let (singly, batched) = tokio::join!(one_at_a_time(seed, script), in_batches(seed, script));
    for (single, batch) in singly.iter().zip(&batched) {
        assert_eq!(single, batch, "seed {seed}");
    }
    assert_eq!(singly.len(), batched.len(), "seed {seed}");
}

#[tokio::test]
async fn the_engine_agrees_with_the_model_singly_and_in_batches() {
    for seed in seeds() {
        agree_singly_and_in_batches(seed, &script(seed)).await;
    }
}

#[test]
fn the_scripts_reach_every_operation_and_every_refusal() {
    let (mut done, mut outcomes) = (HashSet::new(), HashSet::new());
    for line in seeds().flat_map(script) {
        outcomes.insert(line.outcome);
        match line.step {
            Step::Post(posting) if line.outcome == Outcome::Done => done.insert(posting.operation.into()),
            Step::Approve { .. } if line.outcome == Outcome::Done => done.insert("Approve"),
            _ => false,
        };
    }
    let never_done =
        Vec::from_iter(Operation::VARIANTS.iter().chain(&["Approve"]).filter(|name| !done.contains(*name)));
    assert!(never_done.is_empty(), "{never_done:?}");
    let expected = REFUSALS.map(Outcome::Refused).into_iter().chain([Outcome::Repeated, Outcome::Waiting]);
    let never_met = Vec::from_iter(expected.filter(|outcome| !outcomes.contains(outcome)));
    assert!(never_met.is_empty(), "{never_met:?}");
}
