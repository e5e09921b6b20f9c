//! Seeded runs of earning, undoing, granting and waiting under a tier window, against a model that counts every window
//! afresh.

use chrono::{Days, Months, NaiveDate, TimeDelta};
use purser::domain::{ContactId, Event, EventId, EventKind, Movement, Unit};
use purser::services::postings::{self, Operation, Outcome, Purchase, Purse};
use purser::services::{Caller, contacts, events, jobs};
use rand::{RngExt, SeedableRng, rngs::StdRng};
use serde_json::json;

use super::seeds;
use crate::common::money::Office;

const STEPS: usize = 150;
const PEOPLE: usize = 2;
/// Each tier's name, the points at which it begins, and its multiplier.
const TIERS: [(&str, i64, i64); 3] = [("Bronze", 0, 1), ("Silver", 300, 2), ("Gold", 900, 3)];

/// An award or a purchase.
struct Earning {
    who: usize,
    day: NaiveDate,
    /// What is not yet undone of the award's points or the purchase's total.
    left: i64,
    multiplier: i64,
    is_purchase: bool,
}

struct Model {
    today: NaiveDate,
    months: Option<u32>,
    earnings: Vec<Earning>,
    grants: [Option<(usize, NaiveDate)>; PEOPLE],
}

impl Model {
    fn tier_of_points(&self, who: usize, counts: impl Fn(NaiveDate) -> bool) -> usize {
        let counted = self.earnings.iter().filter(|earning| earning.who == who && counts(earning.day));
        let points: i64 = counted.map(|earning| earning.left * earning.multiplier).sum();
        TIERS.iter().filter(|(_, from, _)| *from <= points).count() - 1
    }

    fn tier(&self, who: usize) -> usize {
        let mut tiers = vec![0];
        tiers.extend(self.grants[who].filter(|(_, last_day)| *last_day >= self.today).map(|(tier, _)| tier));
        match self.months.map(Months::new) {
            None => tiers.push(self.tier_of_points(who, |_| true)),
            Some(window) => {
                for earning in self.earnings.iter().filter(|earning| earning.who == who && earning.left > 0) {
                    if earning.day + window >= self.today {
                        tiers.push(self.tier_of_points(who, |day| earning.day - window < day && day <= earning.day));
                    }
                }
            }
        }
        tiers.into_iter().max().unwrap()
    }
}

/// A command that waits for its batch, with what the model expects of its event.
struct Queued {
    operation: Operation,
    tier_before: usize,
    tier_after: usize,
    /// The points that it earns, if it adds to the model's earnings.
    earns: Option<i64>,
}

struct Run {
    seed: u64,
    office: Office,
    admin: Caller,
    contacts: Vec<contacts::Contact>,
    model: Model,
    queued: Vec<Queued>,
    /// The event of each of the model's earnings that has been posted.
    earning_events: Vec<EventId>,
}

impl Run {
    async fn new(seed: u64) -> Self {
        let office = Office::new().await;
        let tiers = TIERS.map(|(name, from, by)| json!({"name": name, "lifetime_points": from, "multiplier": by}));
        let terms = json!({
            "earn_rates": [{"unit": "POINTS", "rate": 1}], "expiry": {"kind": "DAYS", "after": 10},
            "tiers": tiers, "tier_window_months": 1,
        });
        office.set_terms(terms).await;
        let admin = office.app.caller().await;
        let mut people = Vec::new();
        for id in office.app.customers::<PEOPLE>().await {
            people.push(contacts::get(&admin, ContactId(id)).await.unwrap());
        }
        let model = Model { today: admin.today(), months: Some(1), earnings: Vec::new(), grants: [None; PEOPLE] };
        Self { seed, office, admin, contacts: people, model, queued: Vec::new(), earning_events: Vec::new() }
    }

    /// `change` makes the same change to the model as `operation` does to the ledger.
    fn queue(&mut self, who: usize, operation: Operation, earns: Option<i64>, change: impl FnOnce(&mut Model)) {
        let tier_before = self.model.tier(who);
        change(&mut self.model);
        self.queued.push(Queued { operation, tier_before, tier_after: self.model.tier(who), earns });
    }

    fn earn(&mut self, who: usize, amount: i64, is_purchase: bool) {
        let contact = self.contacts[who].id;
        let multiplier = if is_purchase { TIERS[self.model.tier(who)].2 } else { 1 };
        let operation = if is_purchase {
            let method = purser::domain::ReductionMethod::FrontEnd;
            Operation::Purchase(Purchase { contact, total: amount.into(), lines: Vec::new(), method, spend: None })
        } else {
            let purse = Purse::Of(contact, Unit::Points);
            Operation::Award { purse, amount: amount.into(), validity: Default::default() }
        };
        let earning = Earning { who, day: self.model.today, left: amount, multiplier, is_purchase };
        self.queue(who, operation, Some(amount * multiplier), |model| model.earnings.push(earning));
    }

    /// Undoes some or all of one of the latest earnings, if any of it is left.
    fn undo(&mut self, random: &mut StdRng) {
        let Some(index) = self.earning_events.len().checked_sub(random.random_range(1..8)) else { return };
        let Earning { who, left, is_purchase, .. } = self.model.earnings[index];
        if left == 0 {
            return;
        }
        let event = self.earning_events[index];
        let part = random.random_range(1..=left);
        let (operation, undone) = match (is_purchase, random.random_bool(0.5)) {
            (true, true) => (Operation::Return { purchase: event, amount: part.into() }, part),
            (true, false) => (Operation::CancelPurchase { purchase: event }, left),
            (false, _) => (Operation::CancelAward { award: event }, left),
        };
        self.queue(who, operation, None, |model| model.earnings[index].left -= undone);
    }

    fn grant(&mut self, who: usize, tier: usize, days: u64) {
        let last_day = self.model.today + Days::new(days);
        let operation = Operation::GrantTier { contact: self.contacts[who].id, tier: TIERS[tier].0.into(), last_day };
        self.queue(who, operation, None, |model| model.grants[who] = Some((tier, last_day)));
    }

    /// Posts what is queued as one batch, and compares each event, and then the tiers that are shown, with the model.
    async fn post_and_compare(&mut self) {
        let queued = std::mem::take(&mut self.queued);
        let commands = queued.iter().map(|queued| queued.operation.clone().into()).collect();
        for (queued, outcome) in queued.iter().zip(postings::post_all(&self.admin, commands).await) {
            let context = format!("seed {}, {}: {:?}", self.seed, self.model.today, queued.operation);
            let Ok(Outcome::Posted(event)) = outcome else { panic!("{context}: {outcome:?}") };
            assert_eq!(tiers_of(&event), Some((queued.tier_before, queued.tier_after)), "{context}");
            if let Some(points) = queued.earns {
                assert_eq!(event.total(Movement::Credit), points.into(), "{context}");
                self.earning_events.push(event.id);
            }
        }
        for (who, contact) in self.contacts.iter().enumerate() {
            let shown = self.office.column(&format!("/contacts/{}/tiers", contact.guid), "/tier").await;
            assert_eq!(shown[0], TIERS[self.model.tier(who)].0, "seed {}, {}", self.seed, self.model.today);
        }
    }

    /// Once the job has run, each event must begin in the tier in which the one before it ended, and the last must end
    /// in today's. This gives the number of events that only announce a change.
    async fn review_and_follow_timelines(&self) -> usize {
        jobs::review_tiers(&self.office.app.services).await.unwrap();
        let mut announcements = 0;
        for (who, contact) in self.contacts.iter().enumerate() {
            let timeline = events::timeline(&self.admin, contact.id, None, 1000).await.unwrap();
            let mut tier = 0;
            for record in timeline.rows.iter().rev() {
                let Some((before, after)) = tiers_of(&record.event) else { continue };
                assert_eq!(before, tier, "seed {}: a change was missed before {:?}", self.seed, record.event);
                if record.event.kind == EventKind::TierChange {
                    assert_ne!(before, after, "seed {}", self.seed);
                    announcements += 1;
                }
                tier = after;
            }
            assert_eq!(tier, self.model.tier(who), "seed {}, {}", self.seed, self.model.today);
        }
        announcements
    }
}

/// The indexes of the tiers before and after an event that reports them.
fn tiers_of(event: &Event) -> Option<(usize, usize)> {
    let before = event.details.tiers.first()?;
    let after = event.details.new_tiers.first().unwrap_or(before);
    Some((before.number - 1, after.number - 1))
}

/// Gives the number of changes that were announced by events of their own.
async fn run(seed: u64) -> usize {
    let mut random = StdRng::seed_from_u64(seed);
    let mut run = Run::new(seed).await;
    for _ in 0..STEPS {
        let who = random.random_range(0..PEOPLE);
        match random.random_range(0..20) {
            0..7 => run.earn(who, random.random_range(1..8) * 50, random.random_bool(0.7)),
            7..10 => run.undo(&mut random),
            10 => run.grant(who, random.random_range(0..TIERS.len()), random.random_range(0..40)),
            11..17 => {
                run.post_and_compare().await;
                let days = random.random_range(1..20);
                run.office.app.clock.advance(TimeDelta::days(days));
                run.model.today = run.admin.today();
            }
            17 => {
                run.post_and_compare().await;
                jobs::expire(&run.office.app.services).await.unwrap();
                run.model.months = [None, Some(1), Some(1), Some(2), Some(3)][random.random_range(0..5)];
                run.office.set_terms(json!({"tier_window_months": run.model.months})).await;
            }
            _ => {
                run.post_and_compare().await;
                run.review_and_follow_timelines().await;
            }
        }
    }
    run.post_and_compare().await;
    run.office.app.assert_verified().await;
    run.review_and_follow_timelines().await
}

#[tokio::test]
async fn tiers_agree_with_the_model_and_every_change_is_announced_once() {
    let mut announcements = 0;
    for seed in seeds() {
        announcements += run(seed).await;
    }
    assert!(announcements > 10, "the runs had only {announcements} lapses");
}
