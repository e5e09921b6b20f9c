//! Runs that are mostly about holds. The properties are judged on the engine's own records.

use std::collections::{HashMap, HashSet};

use purser::domain::*;
use purser::services::{jobs, postings, wallets};

use super::script::{self, Line};
use super::step::{self, Outcome, Step};
use super::world::World;
use super::{agree_singly_and_in_batches, seeds};

fn script(seed: u64) -> Vec<Line> {
    script::generate_with_holds(300 + seed, 300, 0.7, |_| true)
}

#[tokio::test]
async fn the_engine_agrees_with_the_model_about_holds() {
    for seed in seeds() {
        agree_singly_and_in_batches(seed, &script(seed)).await;
    }
}

#[test]
fn the_scripts_break_every_redemption_rule() {
    let outcomes: HashSet<Outcome> = seeds().flat_map(script).map(|line| line.outcome).collect();
    for refusal in ["REDEMPTION_TOO_SMALL", "REDEMPTION_TOO_LARGE", "NOT_A_MULTIPLE", "INVALID_AMOUNT"] {
        assert!(outcomes.contains(&Outcome::Refused(refusal)), "{refusal}");
    }
}

/// Follows the events of a run, knowing only what each lot has and what each hold set aside.
#[derive(Default)]
struct Auditor {
    remaining: HashMap<LotId, Amount>,
    unended: HashMap<EventId, Hold>,
    /// The awkward cases that the run has met.
    met: HashSet<&'static str>,
}

impl Auditor {
    fn reserved(&self, lot: LotId, now: Timestamp) -> Amount {
        let in_force = self.unended.values().filter(|hold| now < hold.until);
        in_force.flat_map(|hold| &hold.lots).filter(|held| held.lot == lot).map(|held| held.amount).sum()
    }

    fn follow(&mut self, event: &Event) {
        let now = event.posted_at;
        let ended = event.answers.and_then(|id| self.unended.remove(&id));
        for entry in &event.entries {
            let Some(lot) = entry.lot else { continue };
            let reserved = self.reserved(lot, now);
            let remaining = self.remaining.entry(lot).or_default();
            *remaining += entry.amount;
            match (entry.movement, &ended) {
                (Movement::Draw, Some(hold)) => {
                    assert!(hold.lots.iter().any(|held| held.lot == lot && held.amount >= -entry.amount), "{event:?}");
                    self.met.extend(remaining.is_negative().then_some("a capture that leaves a debt"));
                    self.met.extend(entry.expiry.filter(|it| it.at <= now).map(|_| "a capture of an expired lot"));
                }
                (Movement::Draw | Movement::Expire, _) if reserved.is_positive() => {
                    assert!(*remaining >= reserved, "held points left their lot in {event:?}");
                    self.met.insert("a taking from a lot that is partly held");
                }
                (Movement::Expire, Some(_)) => _ = self.met.insert("an expiry at the end of a hold"),
                (Movement::Repay, Some(_)) => _ = self.met.insert("a repayment at the end of a hold"),
                _ => {}
            }
        }
        if let Some(hold) = &event.details.hold {
            self.unended.insert(event.id, hold.clone());
            for held in &hold.lots {
                assert!(self.reserved(held.lot, now) <= self.remaining[&held.lot], "held twice by {event:?}");
            }
        }
    }
}

/// The lots that an event drew or set aside, and the balances that it reported.
fn effect(event: &Event) -> (Vec<draw::Share>, [Option<Amount>; 3]) {
    let shares = event.details.hold.as_ref().map_or_else(|| event.draws(), Hold::shares);
    (shares, [event.details.balance, event.details.group_balance, event.details.value])
}

/// Posts a step, having previewed it. A hold is also previewed as a redemption, which must take the same lots.
async fn post_as_previewed(world: &mut World, step: Step) {
    use postings::Operation::{CaptureHold, Hold, Redeem, ReleaseHold};
    let mut previewed = Vec::new();
    if let Some(request) = world.request(step)
        && let Hold { .. } | CaptureHold { .. } | ReleaseHold { .. } = request.command.operation
    {
        previewed.push(postings::preview(&world.admin, request.command.clone()).await);
        if let Hold { contact, unit, amount, .. } = request.command.operation {
            previewed.push(postings::preview(&world.admin, Redeem { contact, unit, amount }.into()).await);
        }
    }
    let outcome = world.apply(step).await.unwrap();
    let mut previewed = previewed.into_iter();
    let Some(own) = previewed.next() else { return };
    assert_eq!(own.is_ok(), matches!(outcome, Outcome::Done | Outcome::Repeated), "{step:?}");
    if outcome == Outcome::Done {
        let posted = effect(world.events.last().unwrap());
        assert_eq!(effect(&own.unwrap().event), posted, "{step:?}");
        if let Some(as_redemption) = previewed.next() {
            assert_eq!(as_redemption.unwrap().event.draws(), posted.0, "{step:?}");
        }
    }
}

#[tokio::test]
async fn holds_are_as_previewed_and_no_point_is_both_held_and_spent() {
    let mut met = HashSet::new();
    for seed in seeds() {
        let mut world = World::new().await;
        for line in script(100 + seed) {
            post_as_previewed(&mut world, line.step).await;
        }
        let mut auditor = Auditor::default();
        world.events.iter().for_each(|event| auditor.follow(event));
        met.extend(auditor.met);

        world.apply(Step::Change(step::Change::PassTime { hours: 7 * 24 })).await;
        assert_eq!(world.picture().await.held, [], "seed {seed}");
        assert_eq!(jobs::lapse_holds(&world.office.app.services).await.unwrap(), auditor.unended.len());
        let wallets = wallets::of(&world.admin, &world.contacts).await.unwrap();
        assert!(wallets.iter().flat_map(|wallet| &wallet.lots).all(|lot| lot.reservations.is_empty()));
        world.office.app.assert_verified().await;
    }
    assert_eq!(met.len(), 5, "the runs met only {met:?}");
}
