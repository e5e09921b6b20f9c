//! Accounts: charges, what settles them, funding and termination.

use super::lots::total;
use super::*;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum State {
    Active,
    Suspended,
    Terminated,
}

#[derive(Clone)]
pub struct Account {
    pub who: usize,
    pub unit: Unit,
    pub state: State,
    pub is_primary: bool,
    pub wallet: Option<Wallet>,
    pub funded_by: Option<(usize, Funding)>,
    heir: Option<usize>,
}

/// A charge, or below zero a credit.
#[derive(Clone)]
pub struct Item {
    account: usize,
    event: usize,
    open: i64,
    /// Only an invoice has a date. Any other charge is due at once.
    due: Option<i64>,
}

#[derive(Clone, Copy)]
pub struct Settlement {
    credit: usize,
    charge: usize,
    amount: i64,
}

impl Model {
    pub fn owed(&self, account: usize) -> i64 {
        self.items.iter().filter(|item| item.account == account).map(|item| item.open).sum()
    }

    /// The primary one first, and then the oldest.
    pub fn live_accounts(&self, who: usize) -> Vec<usize> {
        let is_theirs = |it: &usize| self.accounts[*it].who == who && self.accounts[*it].state != State::Terminated;
        let mut live = Vec::from_iter((0..self.accounts.len()).filter(is_theirs));
        live.sort_by_key(|account| !self.accounts[*account].is_primary);
        live
    }

    pub(super) fn open_account(&mut self, who: usize, unit: Unit, with_wallet: bool) {
        let is_primary = self.live_accounts(who).is_empty();
        let wallet = with_wallet.then(Wallet::new);
        self.accounts.push(Account {
            who,
            unit,
            state: State::Active,
            is_primary,
            wallet,
            funded_by: None,
            heir: None,
        });
    }

    pub(super) fn make_primary(&mut self, account: usize) {
        for other in self.live_accounts(self.accounts[account].who) {
            self.accounts[other].is_primary = other == account;
        }
    }

    pub(super) fn require_active(&self, account: usize) -> Allowed {
        require(self.accounts[account].state == State::Active, "ACCOUNT_NOT_ACTIVE")
    }

    fn require_live(&self, account: usize) -> Allowed {
        require(self.accounts[account].state != State::Terminated, "ACCOUNT_NOT_ACTIVE")
    }

    pub(super) fn successor(&self, account: usize) -> Allowed<usize> {
        match self.accounts[account].heir {
            Some(heir) => self.successor(heir),
            None => self.require_live(account).map(|()| account),
        }
    }

    fn open_items(&self, account: usize, wanted: impl Fn(&Item) -> bool) -> Vec<usize> {
        let is_wanted = |item: &Item| item.account == account && item.open != 0 && wanted(item);
        (0..self.items.len()).filter(|place| is_wanted(&self.items[*place])).collect()
    }

    /// Sets credits against the charges of the `first` events, and then against the oldest.
    fn settle(&mut self, account: usize, first: &[usize]) {
        let mut charges = self.open_items(account, |item| item.open > 0);
        charges.sort_by_key(|charge| !first.contains(&self.items[*charge].event));
        for credit in self.open_items(account, |item| item.open < 0) {
            for &charge in &charges {
                let amount = self.items[charge].open.min(-self.items[credit].open);
                self.items[charge].open -= amount;
                self.items[credit].open += amount;
                if amount > 0 {
                    self.settlements.push(Settlement { credit, charge, amount });
                }
            }
        }
    }

    fn require_credit(&self, account: usize, amount: i64) -> Allowed {
        require(amount <= 0 || self.owed(account) + amount <= CREDIT_LIMIT, "CREDIT_LIMIT_EXCEEDED")
    }

    pub(super) fn charge(&mut self, account: usize, amount: i64, due: Option<i64>) -> Allowed {
        self.require_credit(account, amount)?;
        self.items.push(Item { account, event: self.events.len(), open: amount, due });
        self.settle(account, &[]);
        Ok(())
    }

    pub(super) fn pay(&mut self, account: usize, amount: i64, first: &[usize]) {
        self.items.push(Item { account, event: self.events.len(), open: -amount, due: None });
        self.settle(account, first);
    }

    pub(super) fn invoice(&mut self, account: usize, tea: i64, other: i64, due: i64) -> Allowed<Event> {
        self.require_active(account)?;
        let bills = match self.accounts[account].funded_by {
            None => vec![(account, tea + other)],
            Some((parent, Funding::Everything)) => vec![(parent, tea + other)],
            Some((parent, Funding::TeaOnly)) => vec![(account, other), (parent, tea)],
        };
        for (payer, amount) in bills {
            self.require_active(payer)?;
            if self.accounts[payer].who != self.accounts[account].who {
                self.require_unlocked(self.accounts[payer].who)?;
            }
            self.charge(payer, amount, Some(due))?;
        }
        Ok(Event::of(self.accounts[account].unit, tea + other))
    }

    /// A payment or a credit note.
    pub(super) fn receive(&mut self, account: usize, amount: i64, invoice: Option<usize>) -> Allowed<Event> {
        self.require_live(account)?;
        let is_here = |invoice| self.items.iter().any(|item| item.account == account && item.event == invoice);
        require(invoice.is_none_or(is_here), "INVALID")?;
        self.pay(account, amount, invoice.as_slice());
        Ok(Event { account: Some(account), ..self.counted_event(self.accounts[account].unit, amount) })
    }

    pub(super) fn refund(&mut self, account: usize, amount: i64) -> Allowed<Event> {
        self.require_active(account)?;
        self.require_unlocked(self.accounts[account].who)?;
        require(amount <= -self.owed(account), "REFUND_EXCEEDS_CREDIT")?;
        self.charge(account, amount, None)?;
        Ok(self.counted_event(self.accounts[account].unit, amount))
    }

    pub(super) fn cancel_payment(&mut self, of: usize) -> Allowed<Event> {
        let payment = self.events[of].clone();
        require(payment.answered == 0, "ALREADY_DONE")?;
        let account = self.successor(payment.account.unwrap())?;
        let credit = self.items.iter().position(|item| item.event == of).unwrap();
        self.items[credit].open = 0;
        for settlement in self.settlements.iter().filter(|settlement| settlement.credit == credit) {
            self.items[settlement.charge].open += settlement.amount;
            self.items[settlement.charge].account = account;
        }
        self.settle(account, &[]);
        self.events[of].answered = payment.amount;
        Ok(Event::of(payment.unit, payment.amount))
    }

    pub(super) fn use_funds(&mut self, account: usize, amount: i64) -> Allowed<Event> {
        let (purse, unit) = (Purse::Money { account }, self.accounts[account].unit);
        self.require_active(account)?;
        require(self.accounts[account].wallet.is_some(), "INVALID")?;
        self.require_effective(purse)?;
        self.require_unlocked(self.accounts[account].who)?;
        let transferred = (amount - self.owed(account).max(0)).max(0);
        self.pay_from_wallet(purse, account, amount, transferred)?;
        self.count(unit, transferred);
        Ok(Event::of(unit, amount))
    }

    /// Value that expires pays invoices, and nothing else.
    pub(super) fn pay_from_wallet(&mut self, purse: Purse, account: usize, amount: i64, transferred: i64) -> Allowed {
        self.require_funds(purse, total(&self.plan_under(purse, Condition::Open, amount)), amount)?;
        let invoices = self.open_items(account, |item| item.due.is_some());
        let invoiced: i64 = invoices.iter().map(|invoice| self.items[*invoice].open).sum();
        let is_open = |lot: &Lot| lot.purse == purse && lot.condition == Condition::Open;
        let expiring = self.plan(self.spendable(|lot| is_open(lot) && lot.until.is_some()), amount.min(invoiced));
        let lasting = self.plan(self.spendable(|lot| is_open(lot) && lot.until.is_none()), amount - total(&expiring));
        require(total(&expiring) + total(&lasting) == amount, "VALUE_EXPIRES")?;

        let mut first = Vec::new();
        if !expiring.is_empty() {
            first.extend(invoices.iter().map(|invoice| self.items[*invoice].event));
        }
        self.debit(purse, &[expiring, lasting].concat(), transferred)?;
        self.pay(account, amount, &first);
        Ok(())
    }

    pub(super) fn terminate(&mut self, account: usize, heir: Option<usize>) -> Allowed<Event> {
        let (Account { who, unit, is_primary, .. }, purse) = (self.accounts[account].clone(), Purse::Money { account });
        self.require_live(account)?;
        self.catch_up_on_expiry(purse);
        let is_held = |place: &usize| self.lots[*place].purse == purse && self.lots[*place].left != 0;
        let held = Vec::from_iter((0..self.lots.len()).filter(is_held));
        match heir {
            Some(heir) => self.hand_over(account, heir, &held)?,
            None => require(held.is_empty() && self.owed(account) == 0, "BALANCE_REMAINS")?,
        }

        let closed = &mut self.accounts[account];
        closed.state = State::Terminated;
        closed.is_primary = false;
        closed.heir = heir;
        closed.funded_by = None;
        if let Some(wallet) = &mut closed.wallet {
            wallet.effective = false;
        }
        for member in &mut self.accounts {
            member.funded_by.take_if(|(parent, _)| *parent == account);
        }
        let next = self.live_accounts(who).into_iter().min_by_key(|it| (Some(*it) != heir, self.accounts[*it].state));
        if is_primary && let Some(next) = next {
            self.make_primary(next);
        }
        Ok(Event::of(unit, 0))
    }

    fn hand_over(&mut self, account: usize, heir: usize, held: &[usize]) -> Allowed {
        let (from, to) = (&self.accounts[account], &self.accounts[heir]);
        require(heir != account, "INVALID")?;
        require(from.unit == to.unit, "UNIT_MISMATCH")?;
        require(to.state == State::Active, "INVALID")?;
        let value: i64 = held.iter().map(|place| self.lots[*place].left.max(0)).sum();
        if from.who != to.who {
            self.require_unlocked(from.who)?;
        }
        if !held.is_empty() {
            self.require_effective(Purse::Money { account })?;
        }
        self.require_credit(heir, self.owed(account))?;
        for place in self.open_items(account, |_| true) {
            self.items[place].account = heir;
        }
        self.settle(heir, &[]);
        if !held.is_empty() {
            let purse = self.receiving_purse(heir)?;
            self.admit(purse, &[(Covers::Credit, value)])?;
            held.iter().for_each(|place| self.lots[*place].purse = purse);
        }
        Ok(())
    }

    pub(super) fn account_picture(&self, place: usize) -> AccountPicture {
        let account = &self.accounts[place];
        let overdue = self.open_items(place, |item| item.open > 0 && item.due.is_none_or(|due| due < self.now));
        AccountPicture {
            owed: self.owed(place),
            overdue: overdue.into_iter().map(|item| self.items[item].open).sum(),
            is_primary: account.is_primary,
            is_terminated: account.state == State::Terminated,
            has_wallet: account.wallet.is_some(),
            parent: account.funded_by.map(|(parent, _)| parent),
        }
    }
}
