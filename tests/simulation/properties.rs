//! What must hold of any run. These are judged on the engine's own records, so they would still catch a mistake that
//! the model shares.

use std::collections::HashMap;

use purser::domain::*;
use purser::services::jobs;
use purser::services::postings::{self, Operation};
use rand::{RngExt, SeedableRng, rngs::StdRng, seq::SliceRandom};

use super::step::{self, CSR_LIMIT, Change, PEOPLE, Paying, Posting, Step};
use super::world::{CSR, World, amount};
use super::{script, seeds};

/// Operations that a later one can undo, and those that undo them.
const UNDOABLE: [&str; 9] =
    ["Award", "CancelAward", "Redeem", "Reverse", "Purchase", "Return", "CancelPurchase", "Payment", "CancelPayment"];

fn can_be_undone(step: &Step) -> bool {
    match step {
        Step::Change(change) => {
            matches!(
                change,
                Change::PassTime { .. } | Change::Join { .. } | Change::Leave { .. } | Change::MakePrimary { .. }
            )
        }
        Step::Post(posting) | Step::Approve { posting, .. } => UNDOABLE.contains(&posting.operation.into()),
    }
}

/// What undoes all that is left of each event, in two parts where it can be. The last is to be posted first.
fn undoing(events: &[Event]) -> Vec<Vec<Operation>> {
    let mut undoings = Vec::new();
    for event in events {
        let (id, answers) = (event.id, events.iter().filter(|other| other.answers == Some(event.id)));
        let left = event.amount - answers.map(|answer| answer.amount).sum::<Amount>();
        let third = left.times(Amount::new(33, 2), event.unit.decimals());
        let reverse = |amount| Operation::Reverse { redemption: id, redeemer: event.contact.unwrap(), amount };
        let (rest, part) = match event.kind {
            _ if left.is_zero() => continue,
            EventKind::Award => (Operation::CancelAward { award: id }, None),
            EventKind::Payment => (Operation::CancelPayment { payment: id }, None),
            EventKind::Redemption => (reverse(None), Some(reverse(Some(third)))),
            EventKind::Purchase => {
                (Operation::CancelPurchase { purchase: id }, Some(Operation::Return { purchase: id, amount: third }))
            }
            _ => continue,
        };
        undoings.push([rest].into_iter().chain(part.filter(|_| third.is_positive())).collect());
    }
    undoings
}

#[tokio::test]
async fn undoing_everything_in_any_order_restores_balances_and_tiers() {
    for seed in seeds() {
        let (mut world, mut random) = (World::new().await, StdRng::seed_from_u64(seed));
        let mut lines = script::generate(seed, 120, can_be_undone).into_iter().peekable();
        while let Some(line) = lines.next_if(|line| matches!(line.step, Step::Change(Change::OpenAccount { .. }))) {
            world.apply(line.step).await;
        }
        for who in 0..PEOPLE {
            for purse in [step::Purse::Loyalty { who, unit: step::Unit::Points }, step::Purse::Money { account: who }] {
                let operation = step::Operation::OpeningBalance { purse, amount: 100_000, until: None };
                let reference = usize::MAX - world.events.len();
                world.apply(Step::Post(Posting { operation, reference, by_csr: false })).await;
            }
        }
        let at_first = world.picture().await;
        // The script numbers its events without these.
        world.forget_events();
        for line in lines {
            world.apply(line.step).await;
        }

        let mut undoings = undoing(&world.events);
        assert!(undoings.len() > 10, "seed {seed} leaves little to undo");
        while !undoings.is_empty() {
            undoings.shuffle(&mut random);
            postings::post(&world.admin, undoings[0].pop().unwrap().into()).await.unwrap();
            undoings.retain(|operations| !operations.is_empty());
            world.apply(Step::Change(Change::PassTime { hours: random.random_range(0..12) })).await;
            if random.random_bool(0.1) {
                jobs::expire(&world.office.app.services).await.unwrap();
            }
        }
        let at_last = world.picture().await;
        assert_eq!(at_last.lots, at_first.lots, "seed {seed}");
        assert_eq!(at_last.lifetime_points, [0; PEOPLE], "seed {seed}");
        assert!(at_last.accounts.iter().all(|account| account.owed == 0), "seed {seed}");
        world.office.app.assert_verified().await;
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, sqlx::Type)]
#[repr(i32)]
enum Kind {
    Conditioned = 0,
    /// Also the debt of a debit below zero, which paid nothing out, and which value that expires may pay.
    Expiring = 1,
    /// Money that can be paid out at any time.
    Free = 2,
}

/// Follows the free money of a run: that in wallets, and what accounts are in credit but for their invoices.
#[derive(Default)]
struct FreeMoney {
    kinds: HashMap<LotId, Kind>,
    in_accounts: HashMap<Unit, Amount>,
    /// What each lot has paid towards each other lot's debts, and not had back.
    lent: HashMap<(LotId, LotId), Amount>,
}

impl FreeMoney {
    fn moved(&self, event: &Event, wanted: impl Fn(&Entry, Kind) -> bool) -> Amount {
        let is_wanted =
            |entry: &&Entry| entry.lot.and_then(|lot| self.kinds.get(&lot)).is_some_and(|it| wanted(entry, *it));
        event.entries.iter().filter(is_wanted).map(|entry| entry.amount).sum()
    }

    /// The free money that an event may add: what came in from outside, was released, or had been spent.
    fn allowance(&self, event: &Event, history: &[Event]) -> Amount {
        let free = |movement| self.moved(event, |entry, kind| entry.movement == movement && kind == Kind::Free);
        match event.kind {
            EventKind::TopUp if event.details.payment_method == Some(PaymentKind::Account) => Amount::ZERO,
            EventKind::Payment | EventKind::CreditNote => event.amount,
            EventKind::TopUp | EventKind::PassRedemption | EventKind::Adjustment | EventKind::OpeningBalance => {
                free(Movement::Credit)
            }
            EventKind::Purchase if event.details.reduction_method == Some(ReductionMethod::BackEnd) => {
                free(Movement::Credit)
            }
            EventKind::Return | EventKind::PurchaseCancellation => {
                let chain = history.iter().filter(|it| Some(it.id) == event.answers || it.answers == event.answers);
                let kept = |wanted: Kind| -> Amount {
                    let is_spend = |entry: &Entry| matches!(entry.movement, Movement::Draw | Movement::Restore);
                    chain.clone().map(|it| -self.moved(it, |entry, kind| is_spend(entry) && kind == wanted)).sum()
                };
                // What is kept might be the very goods that a voucher could not buy.
                let is_due = kept(Kind::Conditioned).is_zero() && !kept(Kind::Free).is_negative();
                if is_due { free(Movement::Restore) } else { Amount::ZERO }
            }
            _ => Amount::ZERO,
        }
    }

    fn follow_repayments(&mut self, event: &Event) {
        let repayments = Vec::from_iter(event.moved(Movement::Repay).filter(|entry| entry.unit.is_money()));
        for pair in repayments.chunks(2) {
            let (from, to) = (pair[0].lot.unwrap(), pair[1].lot.unwrap());
            *self.lent.entry((to, from)).or_default() -= pair[1].amount;
            let lent = self.lent.entry((from, to)).or_default();
            *lent += pair[1].amount;
            let is_freer = self.kinds[&to] > self.kinds[&from];
            assert!(!(is_freer && lent.is_positive()), "a lot paid a debt of freer money in {event:?}");
        }
    }

    /// Checks the events from `first` on, which one step posted.
    async fn check(&mut self, world: &World, first: usize) {
        let sql = &world.office.app.sql;
        let kinds = sqlx::query_as(
            "SELECT l.id, CASE WHEN condition_id IS NOT NULL THEN 0 WHEN expires_at IS NOT NULL OR amount = 0 THEN 1 ELSE 2 END
             FROM lots l JOIN wallets w ON w.id = wallet_id WHERE account_id IS NOT NULL",
        );
        self.kinds = kinds.fetch_all(sql).await.unwrap().into_iter().collect();
        let in_accounts = sqlx::query_as::<_, (Unit, Amount)>(
            "SELECT unit, -sum(open) FROM account_items JOIN accounts a ON a.id = account_id WHERE due_at IS NULL GROUP BY unit",
        );
        let mut gained = Amount::ZERO;
        for (unit, now) in in_accounts.fetch_all(sql).await.unwrap() {
            gained += now - self.in_accounts.insert(unit, now).unwrap_or_default();
        }
        let events = &world.events[first..];
        for event in events {
            gained += self.moved(event, |entry, kind| entry.movement != Movement::Repay && kind == Kind::Free);
            gained -= self.allowance(event, &world.events);
            self.follow_repayments(event);
        }
        assert!(!gained.is_positive(), "{gained} of free money came from nowhere in {events:#?}");
    }
}

async fn run_checking_free_money(seed: u64) {
    let (mut world, mut free_money) = (World::new().await, FreeMoney::default());
    let concerns_money = |step: &Step| {
        !matches!(
            step,
            Step::Post(Posting { operation: step::Operation::Purchase { paying: Paying::AtTheTill, .. }, .. })
        ) && !matches!(step, Step::Post(Posting { operation: step::Operation::Redeem { .. }, .. }))
    };
    for line in script::generate(seed, 300, concerns_money) {
        let first = world.events.len();
        world.apply(line.step).await;
        if world.events.len() > first {
            free_money.check(&world, first).await;
        }
    }
}

#[tokio::test]
async fn only_a_release_turns_conditioned_or_expiring_value_into_free_money() {
    for seed in seeds() {
        run_checking_free_money(100 + seed).await;
    }
}

/// What an event put into a wallet, an account or a pass, unless it only moved a customer's own value or debt.
fn given(event: &Event) -> Vec<(&Unit, Amount)> {
    let is_gift = |entry: &&Entry| match (entry.movement, entry.transaction_type) {
        (_, TransactionType::BackendSpend | TransactionType::UseWalletFunds) => false,
        (Movement::Restore, _) => entry.unit.is_money(),
        (Movement::Credit, _) => true,
        _ => entry.book == Book::Account && entry.amount.is_positive(),
    };
    let pass = (event.kind == EventKind::PassIssue).then_some((&event.unit, event.amount));
    event.entries.iter().filter(is_gift).map(|entry| (&entry.unit, entry.amount)).chain(pass).collect()
}

#[tokio::test]
async fn what_a_csr_gives_in_a_day_never_passes_the_limit() {
    for seed in seeds() {
        let mut world = World::new().await;
        let in_a_few_long_days = |step: &Step| !matches!(step, Step::Change(Change::PassTime { hours: 24.. }));
        for line in script::generate(200 + seed, 300, in_a_few_long_days) {
            world.apply(line.step).await;
        }
        // An automatic top-up is the wallet's own rule at work, whoever's debit it follows.
        let is_theirs = |event: &&Event| {
            event.actor == CSR && event.details.approved_by.is_none() && event.reason.as_deref() == Some("Simulated")
        };
        let mut totals: HashMap<_, Amount> = HashMap::new();
        for event in world.events.iter().filter(is_theirs) {
            for (unit, amount) in given(event) {
                *totals.entry((event.posted_at.date_naive(), unit)).or_default() += amount;
            }
        }
        let most = *totals.values().max().unwrap();
        assert!(most <= amount(CSR_LIMIT), "seed {seed}: {totals:?}");
        assert!(most > amount(CSR_LIMIT / 2), "seed {seed} never comes near the limit");
    }
}
