//! The rules again, as plainly as they can be put, sharing no code with the engine.

mod accounts;
mod holds;
mod lots;
mod purchases;
mod wallets;

use std::collections::{BTreeMap, BTreeSet, HashMap};

pub use accounts::{Account, State};
use accounts::{Item, Settlement};
use holds::Hold;
use lots::{Lot, Repayment, Share};
pub use wallets::Wallet;

use super::step::*;

/// A refusal is known by its name.
type Allowed<T = ()> = Result<T, &'static str>;

fn require(condition: bool, refusal: &'static str) -> Allowed {
    if condition { Ok(()) } else { Err(refusal) }
}

#[derive(Clone, Debug)]
pub struct Event {
    /// None for an automatic top-up, or the request for one.
    pub posting: Option<Posting>,
    pub unit: Unit,
    pub amount: i64,
    /// How much of it later events have undone, confirmed or redeemed.
    pub answered: i64,
    /// For a request for a top-up, the account whose wallet asked.
    pub requested_by: Option<usize>,
    account: Option<usize>,
    /// Less what has been given back since.
    draws: Vec<Share>,
    drawn: i64,
    credits: Vec<Share>,
    /// For a redemption, who made it.
    redeemer: Option<usize>,
}

#[derive(Clone)]
pub struct Request {
    pub posting: Posting,
    unit: Unit,
    approved: bool,
}

#[derive(Clone, Default)]
pub struct Model {
    pub now: i64,
    pub group: [Option<usize>; PEOPLE],
    pub locked: [bool; PEOPLE],
    pub accounts: Vec<Account>,
    pub events: Vec<Event>,
    pub requests: Vec<Request>,
    pub redemption_rules: RedemptionRules,
    /// Those that no event has ended.
    pub holds: Vec<Hold>,
    lots: Vec<Lot>,
    repayments: Vec<Repayment>,
    items: Vec<Item>,
    settlements: Vec<Settlement>,
    lifetime_points: [i64; PEOPLE],
    /// What the CSR has used of the limit, by day and unit.
    csr_used: HashMap<(i64, Unit), i64>,
    /// What the operation in hand would use of it.
    counted: BTreeMap<Unit, i64>,
    /// The account whose wallet the operation in hand has debited.
    debited: Option<usize>,
    /// The purses that the operation in hand has changed, and whose debts are repaid after it.
    touched: BTreeSet<Purse>,
}

impl Model {
    /// Unless the step is done, the balances stay as they were.
    pub fn apply(&mut self, step: Step) -> Outcome {
        let outcome = match step {
            Step::Change(change) => {
                self.change(change);
                Ok(Outcome::Done)
            }
            Step::Post(posting) => self.post(posting, None),
            Step::Approve { request, posting } => self.approve(request, posting),
        };
        outcome.unwrap_or_else(Outcome::Refused)
    }

    fn change(&mut self, change: Change) {
        match change {
            Change::PassTime { hours } => self.pass_time(hours),
            Change::Join { who, group } => self.group[who] = Some(group),
            Change::Leave { who, .. } => self.group[who] = None,
            Change::Lock { who, locked } => self.locked[who] = locked,
            Change::OpenAccount { who, unit, with_wallet } => self.open_account(who, unit, with_wallet),
            Change::MakePrimary { account } => self.make_primary(account),
            Change::Suspend { account, suspended: true } => self.accounts[account].state = State::Suspended,
            Change::Suspend { account, suspended: false } => self.accounts[account].state = State::Active,
            Change::SetWalletState { account, effective } => self.wallet_mut(account).effective = effective,
            Change::SetRules { account, rules } => self.wallet_mut(account).rules = rules,
            Change::SetRedemptionRules(rules) => self.redemption_rules = rules,
            Change::Fund { member, parent, funding } => self.accounts[member].funded_by = Some((parent, funding)),
        }
    }

    fn approve(&mut self, request: usize, posting: Posting) -> Allowed<Outcome> {
        require(!self.requests[request].approved, "ALREADY_DONE")?;
        let outcome = self.post(Posting { by_csr: false, ..posting }, Some(self.requests[request].unit))?;
        self.requests[request].approved = true;
        Ok(outcome)
    }

    fn post(&mut self, posting: Posting, approved_unit: Option<Unit>) -> Allowed<Outcome> {
        let has_reference = |event: &&Event| event.posting.is_some_and(|it| it.reference == posting.reference);
        if let Some(place) = self.events.iter().position(|event| has_reference(&event)) {
            let first = &self.events[place];
            if let Operation::Hold { .. } = posting.operation {
                self.hold_in_force(place)?;
            }
            require(first.answered == 0, "REFERENCE_REVERSED")?;
            return Ok(Outcome::Repeated);
        }
        let mut next = Self { counted: BTreeMap::new(), debited: None, ..self.clone() };
        let event = next.attempt(posting.operation)?;
        require(approved_unit.is_none_or(|unit| unit == event.unit), "UNIT_MISMATCH")?;
        if posting.by_csr {
            for (&unit, &amount) in next.counted.iter().filter(|(_, amount)| **amount > 0) {
                let used = next.csr_used.entry((next.now / 24, unit)).or_default();
                *used += amount;
                if *used > CSR_LIMIT {
                    self.requests.push(Request { posting, unit: event.unit, approved: false });
                    return Ok(Outcome::Waiting);
                }
            }
        }
        next.events.push(Event { posting: Some(posting), ..event });
        next.repay_debts();
        *self = next;
        self.top_up_automatically();
        Ok(Outcome::Done)
    }

    fn attempt(&mut self, operation: Operation) -> Allowed<Event> {
        match operation {
            Operation::Award { purse, amount, until, tea_only } => self.award(purse, amount, until, tea_only),
            Operation::CancelAward { of } => self.cancel_award(of),
            Operation::Redeem { who, unit, amount } => self.redeem(who, unit, amount),
            Operation::Reverse { of, amount } => self.reverse(of, amount),
            Operation::Credit { purse, amount, until, condition } => self.adjust_up(purse, amount, until, condition),
            Operation::Debit { purse, amount, condition, below_zero } => {
                self.adjust_down(purse, amount, condition, below_zero)
            }
            Operation::OpeningBalance { purse, amount, until } => self.open_balance(purse, amount, until),
            Operation::Transfer { from, to, amount } => self.transfer(from, to, amount),
            Operation::TopUp { account, amount, on_account } => self.top_up(account, amount, on_account),
            Operation::ConfirmTopUp { of } => self.answer_request(of, true),
            Operation::DeclineTopUp { of } => self.answer_request(of, false),
            Operation::IssuePass { unit, amount } => Ok(self.counted_event(unit, amount)),
            Operation::RedeemPass { of, account } => self.redeem_pass(of, account),
            Operation::Fee { account, amount } => self.charge_fee(account, amount),
            Operation::UseFunds { account, amount } => self.use_funds(account, amount),
            Operation::Invoice { account, tea, other, due } => self.invoice(account, tea, other, due),
            Operation::Payment { account, amount, invoice } => self.receive(account, amount, invoice),
            Operation::CreditNote { account, amount } => self.receive(account, amount, None),
            Operation::Refund { account, amount } => self.refund(account, amount),
            Operation::CancelPayment { of } => self.cancel_payment(of),
            Operation::Purchase { who, currency, total, tea, paying } => {
                self.purchase(who, currency, total, tea, paying)
            }
            Operation::CancelPurchase { of } => self.give_back(of, None),
            Operation::Return { of, amount } => self.give_back(of, Some(amount)),
            Operation::Terminate { account, heir } => self.terminate(account, heir),
            Operation::Expire { purse } => self.post_expiry(purse),
            Operation::Hold { who, unit, amount, until } => self.place_hold(who, unit, amount, until),
            Operation::CaptureHold { of, amount } => self.capture_hold(of, amount),
            Operation::ReleaseHold { of } => self.release_hold(of),
            Operation::LapseHold { of } => self.lapse_hold(of),
        }
    }

    fn count(&mut self, unit: Unit, amount: i64) {
        *self.counted.entry(unit).or_default() += amount;
    }

    /// An event whose amount counts towards the CSR's limit.
    fn counted_event(&mut self, unit: Unit, amount: i64) -> Event {
        self.count(unit, amount);
        Event::of(unit, amount)
    }

    fn require_unlocked(&self, who: usize) -> Allowed {
        require(!self.locked[who], "CONTACT_LOCKED")
    }

    pub fn picture(&self) -> Picture {
        let live = self.lots.iter().filter(|lot| lot.left != 0);
        let mut lots = Vec::from_iter(live.map(|lot| (lot.purse, lot.until, lot.condition, lot.left)));
        lots.sort();
        let purses = BTreeSet::from_iter(self.lots.iter().map(|lot| lot.purse));
        let available = purses.iter().map(|&purse| (purse, self.available(purse)));
        let held = purses.iter().map(|&purse| (purse, self.held_in(purse)));
        Picture {
            lots,
            available: available.filter(|(_, amount)| *amount != 0).collect(),
            held: held.filter(|(_, amount)| *amount != 0).collect(),
            lifetime_points: self.lifetime_points,
            accounts: (0..self.accounts.len()).map(|account| self.account_picture(account)).collect(),
            events: self.events.len(),
        }
    }
}

impl Event {
    fn of(unit: Unit, amount: i64) -> Self {
        Self {
            posting: None,
            unit,
            amount,
            answered: 0,
            requested_by: None,
            account: None,
            draws: Vec::new(),
            drawn: 0,
            credits: Vec::new(),
            redeemer: None,
        }
    }

    pub fn unanswered(&self) -> i64 {
        self.amount - self.answered
    }
}
