//! A credential's daily limit holds in any run, and stops nothing that is within it.

use std::collections::HashMap;

use chrono::NaiveDate;
use purser::domain::*;
use purser::ledger::Request;
use strum::VariantArray;

use super::step::{self, Change, Outcome, Step};
use super::world::{World, amount, unit};
use super::{script, seeds};

const LIMIT: i64 = 120_000;

/// What an event added to all that customers hold. The engine counts by customers' entries, so this does not.
fn created(event: &Event) -> Vec<(Unit, Amount)> {
    use EventKind::*;
    match event.kind {
        Award | TopUp | OpeningBalance | PassIssue | Payment | CreditNote => vec![(event.unit.clone(), event.amount)],
        Adjustment | Purchase => {
            let is_source = |entry: &&Entry| entry.holder.is_none() && entry.amount.is_negative();
            event.entries.iter().filter(is_source).map(|entry| (entry.unit.clone(), -entry.amount)).collect()
        }
        _ => Vec::new(),
    }
}

fn totals_by_day(world: &World) -> HashMap<(NaiveDate, Unit), Amount> {
    let mut totals = HashMap::new();
    // An automatic top-up is the wallet's own rule at work, whoever's debit it follows.
    let is_automatic = |event: &Event| event.reason.as_deref().is_some_and(|reason| reason.starts_with("Auto top-up"));
    for event in world.events.iter().filter(|event| !is_automatic(event)) {
        for (unit, amount) in created(event) {
            *totals.entry((event.posted_at.date_naive(), unit)).or_default() += amount;
        }
    }
    totals
}

#[tokio::test]
async fn what_a_credential_gives_in_a_day_never_passes_its_limit() {
    for seed in seeds() {
        let mut world = World::new().await;
        let units = step::Unit::VARIANTS.iter().copied().map(unit);
        let daily_limits = units.map(|unit| (unit.to_string(), amount(LIMIT))).collect();
        let restrictions = Restrictions { daily_limits, ..Restrictions::default() };
        let in_a_few_long_days =
            |step: &Step| !matches!(step, Step::Change(Change::PassTime { hours: 24.. }) | Step::Approve { .. });
        let mut refusals = 0;
        for line in script::generate(300 + seed, 300, in_a_few_long_days) {
            let Some(mut request) = world.request(line.step) else {
                world.apply(line.step).await;
                continue;
            };
            request.command.note.restrictions = restrictions.clone();
            let outcomes = world.post(&[Request { actor: world.admin.actor.clone(), ..request }]).await;
            refusals += usize::from(outcomes == [Outcome::Refused("CREDENTIAL_LIMIT_EXCEEDED")]);
        }
        let totals = totals_by_day(&world);
        assert!(totals.values().all(|total| *total <= amount(LIMIT)), "seed {seed}: {totals:?}");
        assert!(refusals > 0, "seed {seed} never reaches the limit");

        let stored = sqlx::query_as::<_, (NaiveDate, Unit, Amount)>("SELECT day, unit, amount FROM given_totals");
        let stored = stored.fetch_all(&world.office.app.sql).await.unwrap();
        assert_eq!(HashMap::from_iter(stored.into_iter().map(|(day, unit, given)| ((day, unit), given))), totals);
    }
}
