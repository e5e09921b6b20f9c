//! Seeded runs of random operations, with the engine checked against an independent model after each one.

mod model;
mod world;

use std::collections::HashSet;
use std::mem::{Discriminant, discriminant};

use model::{MONEY, Model, PEOPLE, POINTS, STARS, Step, grain};
use rand::{RngExt, SeedableRng, rngs::StdRng};
use world::World;

const STEPS: usize = 300;
/// The variants of [`Step`].
const KINDS: usize = 18;

/// One of the last few, since old ones soon have nothing left to answer.
fn recent(random: &mut StdRng, count: usize) -> Option<usize> {
    (count > 0).then(|| random.random_range(count.saturating_sub(6)..count))
}

fn step(random: &mut StdRng, model: &Model) -> Option<Step> {
    let (who, unit) =
        (random.random_range(0..PEOPLE), [POINTS, POINTS, POINTS, STARS, MONEY, MONEY][random.random_range(0..6)]);
    let loyalty = if unit == MONEY { POINTS } else { unit };
    let (any, coin) = (random.random_range(10..90_000), random.random_bool(0.5));
    let (amount, money) = (any / grain(unit) * grain(unit), any / 10 * 10);
    // Often exactly what there is, or the least bit more, so that boundaries are met.
    let edge = (model.available(who, unit) + i64::from(coin) * grain(unit)).max(grain(unit));
    let debit = if random.random_bool(0.4) { edge } else { amount };
    Some(match random.random_range(0..43) {
        0..4 => Step::Pass { hours: random.random_range(1..90) },
        4..6 => Step::Join { who, group: usize::from(coin) },
        6 => Step::Leave { who },
        7..12 => Step::Award { who, unit, amount, hours: 24 * random.random_range(1..12) },
        12..14 => Step::CancelAward { award: recent(random, model.awards.len())? },
        14..20 => Step::Redeem { who, unit: loyalty, amount: debit },
        20..24 => {
            Step::Reverse { redemption: recent(random, model.redemptions.len())?, amount: coin.then_some(any / 3) }
        }
        24 => Step::Credit { who, unit, amount },
        25..27 => Step::Debit { who, unit, amount: debit, below_zero: random.random_bool(0.3) },
        27..29 => Step::Transfer { who, to: random.random_range(0..PEOPLE), unit, amount: debit },
        29 => Step::TopUpFromAccount { who, amount: money },
        40 => Step::Invoice { who, amount: money * 2 },
        30 | 41 => Step::Pay { who, amount: money * 2 },
        42 => Step::CancelPayment { payment: recent(random, model.payments.len())? },
        31 => Step::Refund { who: (0..PEOPLE).min_by_key(|it| model.owed[*it])?, amount: money / 40 * 10 + 10 },
        32 => Step::UseFunds { who, amount: money / 40 * 10 + 10 },
        33..37 => Step::Purchase { who, total: money, back_end: random.random_bool(0.3) },
        _ => Step::Return {
            purchase: recent(random, model.purchases.len())?,
            amount: coin.then_some(money / 30 * 10 + 10),
        },
    })
}

/// Notes each kind of step that was allowed, and each that was refused.
async fn run(seed: u64, seen: &mut HashSet<(Discriminant<Step>, bool)>) {
    let (mut random, mut model, mut world) = (StdRng::seed_from_u64(seed), Model::default(), World::new().await);
    for number in 0..STEPS {
        let Some(step) = step(&mut random, &model) else { continue };
        let context = format!("seed {seed}, step {number}: {step:?}");
        let outcome = world.apply(step, &model).await;
        assert_eq!(outcome.is_ok(), model.apply(step), "{context}: {outcome:?}");
        seen.insert((discriminant(&step), outcome.is_ok()));
        // Balances must be the same whether or not the job has caught up.
        if random.random_bool(0.05) {
            world.run_expiry_job().await;
        }
        world.assert_agrees(&model, &context).await;
    }
    world.assert_books(&model).await;
}

#[tokio::test]
async fn the_engine_agrees_with_the_model() {
    let seeds = std::env::var("SIMULATION_SEEDS").map_or(3, |count| count.parse().unwrap());
    let mut seen = HashSet::new();
    for seed in 1..=seeds {
        run(seed, &mut seen).await;
    }
    let allowed = seen.iter().filter(|(_, allowed)| *allowed).count();
    assert_eq!(allowed, KINDS, "some kind of step never succeeded");
    assert!(seen.len() - allowed >= KINDS / 2, "too few kinds of step were ever refused");
}
