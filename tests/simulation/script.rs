//! Makes up a seeded run. It looks at the model only to choose steps that are likely to be interesting.

mod holds;

use rand::{RngExt, SeedableRng, rngs::StdRng, seq::IndexedRandom};

use super::model::{Event, Model, State};
use super::step::*;

/// A step, with what the model made of it.
pub struct Line {
    pub step: Step,
    pub outcome: Outcome,
    pub picture: Picture,
}

/// `length` steps that pass `wanted`, after those that set everyone's accounts up.
pub fn generate(seed: u64, length: usize, wanted: impl Fn(&Step) -> bool) -> Vec<Line> {
    generate_with_holds(seed, length, 0.1, wanted)
}

/// [`generate`], where about `share_of_holds` of the steps are about holds and redemption rules.
pub fn generate_with_holds(seed: u64, length: usize, share_of_holds: f64, wanted: impl Fn(&Step) -> bool) -> Vec<Line> {
    let mut author =
        Author { random: StdRng::seed_from_u64(seed), model: Model::default(), lines: Vec::new(), last_account: 0 };
    for who in 0..PEOPLE {
        author.add(Step::Change(Change::OpenAccount { who, unit: Unit::Pounds, with_wallet: true }));
    }
    for who in 0..2 {
        author.add(Step::Change(Change::OpenAccount { who, unit: Unit::Yen, with_wallet: true }));
    }
    let auto_top_up = Some(AutoTopUp { threshold: 500_000, amount: 20_000, on_account: false });
    for account in 0..2 {
        let step = Step::Change(Change::SetRules { account, rules: Rules { auto_top_up, ..Rules::default() } });
        if wanted(&step) {
            author.add(step);
        }
    }
    let end = author.lines.len() + length;
    while author.lines.len() < end {
        let step = if author.chance(share_of_holds) { author.about_holds() } else { author.step() };
        if let Some(step) = step.filter(&wanted) {
            author.add(step);
        }
    }
    author.lines
}

struct Author {
    random: StdRng,
    model: Model,
    lines: Vec<Line>,
    last_account: usize,
}

impl Author {
    fn add(&mut self, step: Step) {
        let outcome = self.model.apply(step);
        self.lines.push(Line { step, outcome, picture: self.model.picture() });
    }

    fn chance(&mut self, probability: f64) -> bool {
        self.random.random_bool(probability)
    }

    fn any<T: Copy>(&mut self, choices: &[T]) -> T {
        *choices.choose(&mut self.random).unwrap()
    }

    fn person(&mut self) -> usize {
        self.random.random_range(0..PEOPLE)
    }

    fn amount(&mut self, unit: Unit, most: i64) -> i64 {
        self.random.random_range(1..=(most / unit.grain()).max(1)) * unit.grain()
    }

    /// Often exactly what there is, or the least bit more, so that boundaries are met.
    fn around(&mut self, unit: Unit, there: i64) -> i64 {
        match self.random.random_range(0..10) {
            0..2 => there.max(unit.grain()),
            2 => there.max(0) + unit.grain(),
            _ => self.amount(unit, there.clamp(0, 90_000)),
        }
    }

    fn until(&mut self) -> Option<i64> {
        let until = self.model.now + 24 * self.random.random_range(1..12);
        self.chance(0.7).then_some(until)
    }

    /// Often the last one again, so that one step meets what another left. Seldom a terminated one.
    fn account(&mut self) -> Option<usize> {
        if self.chance(0.4) {
            self.last_account = self.random.random_range(0..self.model.accounts.len());
        }
        let account = self.last_account;
        (self.model.accounts[account].state != State::Terminated || self.chance(0.1)).then_some(account)
    }

    fn live_account(&mut self) -> Option<usize> {
        self.account().filter(|account| self.model.accounts[*account].state != State::Terminated)
    }

    fn account_with_wallet(&mut self) -> Option<usize> {
        self.account().filter(|account| self.model.accounts[*account].wallet.is_some())
    }

    fn purse(&mut self) -> Option<Purse> {
        if self.chance(0.55) {
            return Some(Purse::Money { account: self.account_with_wallet()? });
        }
        Some(Purse::Loyalty { who: self.person(), unit: self.any(&[Unit::Points, Unit::Points, Unit::Stars]) })
    }

    fn end(&mut self) -> Option<(End, Unit)> {
        let purse = self.purse()?;
        match purse {
            Purse::Money { account } if self.chance(0.35) => Some((End::Account(account), self.model.unit(purse))),
            _ => Some((End::Wallet(purse), self.model.unit(purse))),
        }
    }

    /// One of the last few such events, and seldom one that has nothing left to answer.
    fn earlier(&mut self, wanted: impl Fn(&Event) -> bool) -> Option<usize> {
        let even_if_answered = self.chance(0.2);
        let is_wanted = |event: &Event| wanted(event) && (event.unanswered() > 0 || even_if_answered);
        let places = (0..self.model.events.len()).rev().filter(|place| is_wanted(&self.model.events[*place]));
        Vec::from_iter(places.take(10)).choose(&mut self.random).copied()
    }

    fn earlier_named(&mut self, names: &[&str]) -> Option<usize> {
        self.earlier(|event| event.posting.is_some_and(|posting| names.contains(&posting.operation.into())))
    }

    fn step(&mut self) -> Option<Step> {
        match self.random.random_range(0..100) {
            0..15 => Some(Step::Change(self.change()?)),
            15..18 => {
                let request = self.model.requests.len().checked_sub(self.random.random_range(1..4))?;
                Some(Step::Approve { request, posting: self.model.requests[request].posting })
            }
            18..20 => {
                let guarded = ["Award", "Redeem", "OpeningBalance", "TopUp", "Payment", "Purchase", "Return"];
                let first = self.earlier_named(&guarded)?;
                self.model.events[first].posting.map(Step::Post)
            }
            _ => {
                let operation = match self.random.random_range(0..10) {
                    0..4 => self.on_a_wallet()?,
                    4..7 => self.on_an_account()?,
                    _ => self.at_a_till()?,
                };
                let needs_a_manager = matches!(
                    operation,
                    Operation::Debit { below_zero: true, .. }
                        | Operation::OpeningBalance { .. }
                        | Operation::Terminate { .. }
                        | Operation::Expire { .. }
                );
                let by_csr = !needs_a_manager && self.chance(0.4);
                Some(Step::Post(Posting { operation, reference: self.lines.len(), by_csr }))
            }
        }
    }

    fn change(&mut self) -> Option<Change> {
        let (who, account) = (self.person(), self.live_account()?);
        let held = self.model.accounts[account].clone();
        // What stops operations is lifted more readily than it is put in place.
        let seldom = self.chance(0.35);
        match self.random.random_range(0..24) {
            0..6 => Some(Change::PassTime { hours: self.random.random_range(1..120) }),
            6..9 => match self.model.group[who] {
                Some(group) => seldom.then_some(Change::Leave { who, group }),
                None => Some(Change::Join { who, group: usize::from(seldom) }),
            },
            9..12 => {
                (self.model.locked[who] || seldom).then_some(Change::Lock { who, locked: !self.model.locked[who] })
            }
            12..14 => {
                let unit = self.any(&[Unit::Pounds, Unit::Pounds, Unit::Yen]);
                (self.model.live_accounts(who).len() < 3).then_some(Change::OpenAccount {
                    who,
                    unit,
                    with_wallet: !seldom,
                })
            }
            14 => Some(Change::MakePrimary { account }),
            15..17 => {
                let suspended = held.state == State::Active;
                (!suspended || seldom).then_some(Change::Suspend { account, suspended })
            }
            17..19 => {
                let effective = !held.wallet?.effective;
                (effective || self.chance(0.6)).then_some(Change::SetWalletState { account, effective })
            }
            19..22 => held.wallet?.effective.then(|| Change::SetRules { account, rules: self.rules(held.unit) }),
            _ => {
                let parent = self.random.random_range(0..self.model.accounts.len());
                let funds =
                    |it: usize| self.model.accounts.iter().any(|other| other.funded_by.is_some_and(|by| by.0 == it));
                let is_free = |it: usize| {
                    self.model.accounts[it].funded_by.is_none() && self.model.accounts[it].state != State::Terminated
                };
                let may_join = parent != account && is_free(parent) && is_free(account) && !funds(account);
                let funding = if seldom { Funding::Everything } else { Funding::TeaOnly };
                let fund = Change::Fund { member: account, parent, funding };
                (may_join && self.model.accounts[parent].unit == held.unit).then_some(fund)
            }
        }
    }

    fn rules(&mut self, unit: Unit) -> Rules {
        let floor = self.amount(unit, 60_000);
        let limit = Limit {
            covers: self.any(&[Covers::Credit, Covers::Debit, Covers::Topup, Covers::Transfer]),
            daily: self.chance(0.8),
            least: self.amount(unit, 30_000),
            most: 30_000 + self.amount(unit, 80_000),
        };
        let auto_top_up = AutoTopUp {
            threshold: self.amount(unit, 300_000),
            amount: self.amount(unit, 60_000),
            on_account: self.chance(0.35),
        };
        Rules {
            floor: self.chance(0.6).then_some(floor),
            limit: self.chance(0.6).then_some(limit),
            auto_top_up: self.chance(0.7).then_some(auto_top_up),
        }
    }

    fn on_a_wallet(&mut self) -> Option<Operation> {
        let purse = self.purse()?;
        let unit = self.model.unit(purse);
        let amount = self.amount(unit, 90_000);
        let debit = self.around(unit, self.model.available(purse));
        let conditions = [
            Condition::Open,
            Condition::Open,
            Condition::Open,
            Condition::Open,
            Condition::Anywhere,
            Condition::TeaOnly,
        ];
        let condition = if unit.is_money() { self.any(&conditions) } else { Condition::Open };
        Some(match self.random.random_range(0..36) {
            0..5 => {
                Operation::Award { purse, amount, until: self.until(), tea_only: unit.is_money() && self.chance(0.5) }
            }
            5..7 => Operation::CancelAward { of: self.earlier_named(&["Award"])? },
            7..13 => Operation::Credit { purse, amount, until: self.until(), condition },
            13..15 => Operation::Debit { purse, amount: debit, condition, below_zero: self.chance(0.3) },
            15 => Operation::OpeningBalance { purse, amount, until: self.until() },
            16..21 => {
                let (from, sent) = self.end()?;
                let any_unit = self.chance(0.05);
                let to =
                    (0..20).filter_map(|_| self.end()).find(|(to, unit)| any_unit || (*to != from && *unit == sent));
                Operation::Transfer { from, to: to?.0, amount: self.amount(sent, 40_000) }
            }
            21..25 => Operation::ConfirmTopUp { of: self.earlier(|event| event.requested_by.is_some())? },
            25..28 => Operation::DeclineTopUp { of: self.earlier(|event| event.requested_by.is_some())? },
            28..31 => Operation::IssuePass { unit: unit.is_money().then_some(unit)?, amount },
            31..34 => {
                Operation::RedeemPass { of: self.earlier_named(&["IssuePass"])?, account: self.account_with_wallet()? }
            }
            _ => match self.model.purses_with_unposted_expiry().choose(&mut self.random) {
                Some(&purse) => Operation::Expire { purse },
                None => Operation::Expire { purse: unit.is_money().then_some(purse)? },
            },
        })
    }

    fn on_an_account(&mut self) -> Option<Operation> {
        let account = self.account()?;
        let (unit, has_wallet) = (self.model.accounts[account].unit, self.model.accounts[account].wallet.is_some());
        let amount = self.amount(unit, 90_000);
        let debit = self.around(unit, self.model.available(Purse::Money { account }));
        Some(match self.random.random_range(0..24) {
            0..3 => has_wallet.then(|| Operation::TopUp { account, amount, on_account: self.chance(0.5) })?,
            3..5 => has_wallet.then_some(Operation::Fee { account, amount: debit })?,
            5..9 => Operation::UseFunds { account, amount: debit },
            9..13 => {
                let due = self.model.now + self.random.random_range(0..200);
                Operation::Invoice { account, tea: self.amount(unit, 40_000), other: amount, due }
            }
            13..16 => {
                let invoice = if self.chance(0.4) { self.earlier_named(&["Invoice"]) } else { None };
                Operation::Payment { account, amount, invoice }
            }
            16 => Operation::CreditNote { account, amount },
            17 => {
                // Few accounts are in credit at any moment, and only those can be refunded.
                let in_credit = (0..self.model.accounts.len()).find(|account| self.model.owed(*account) < 0);
                let account = in_credit.filter(|_| self.chance(0.7)).unwrap_or(account);
                let amount = self.around(self.model.accounts[account].unit, -self.model.owed(account));
                Operation::Refund { account, amount }
            }
            18..20 => Operation::CancelPayment { of: self.earlier_named(&["Payment"])? },
            _ => {
                let heir = self.random.random_range(0..self.model.accounts.len());
                let is_like = self.model.accounts[heir].unit == unit;
                let live = self.model.accounts.iter().filter(|it| it.state != State::Terminated).count();
                let terminate = Operation::Terminate { account, heir: self.chance(0.75).then_some(heir) };
                (live > PEOPLE && (is_like || self.chance(0.3))).then_some(terminate)?
            }
        })
    }

    fn at_a_till(&mut self) -> Option<Operation> {
        let who = self.person();
        Some(match self.random.random_range(0..20) {
            0..4 => {
                let unit = self.any(&[Unit::Points, Unit::Points, Unit::Points, Unit::Stars]);
                let own = self.model.available(Purse::Loyalty { who, unit });
                let amount = if self.chance(0.5) { self.around(unit, own) } else { self.amount(unit, own + 200_000) };
                Operation::Redeem { who, unit, amount }
            }
            4..7 => {
                let of = self.earlier_named(&["Redeem", "CaptureHold"])?;
                let amount = self.around(Unit::Points, self.model.events[of].unanswered());
                Operation::Reverse { of, amount: self.chance(0.6).then_some(amount) }
            }
            7..14 => {
                let currency = self.any(&[None, None, None, Some(Unit::Pounds), Some(Unit::Yen)]);
                let unit = self.model.purchase_currency(who, currency);
                let total = self.amount(unit, 110_000);
                let ways = [
                    Paying::AtTheTill,
                    Paying::WhatItCan,
                    Paying::WhatItCan,
                    Paying::WhatItCan,
                    Paying::InFull,
                    Paying::BackEnd,
                ];
                Operation::Purchase { who, currency, total, tea: self.amount(unit, total), paying: self.any(&ways) }
            }
            14..16 => Operation::CancelPurchase { of: self.earlier_named(&["Purchase"])? },
            _ => {
                let of = self.earlier_named(&["Purchase"])?;
                let (unit, left) = (self.model.events[of].unit, self.model.events[of].unanswered());
                Operation::Return { of, amount: self.around(unit, left) }
            }
        })
    }
}
