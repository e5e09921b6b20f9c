//! A year of trading. Commands are drawn at random, and those that the rules refuse simply do not happen.

use chrono::{Datelike, Days, Months, NaiveDate, TimeDelta};
use rand::{RngExt, rngs::StdRng};

use super::{people::People, shop::Shop};
use crate::{
    domain::*,
    error::{Error, Result},
    input::json::Patch,
    jobs,
    services::{
        Caller, contacts,
        history::events,
        money::{accounts, periods},
        postings::{self, approvals, *},
    },
};

const REASONS: [&str; 4] = [
    "Missing points from a receipt",
    "Goodwill after a late delivery",
    "Damaged item",
    "Card was not scanned at the till",
];
/// How many recent events may still be returned, reversed or paid.
const REMEMBERED: usize = 120;

pub struct Year<'a> {
    admin: &'a Caller,
    shop: &'a Shop,
    people: &'a People,
    random: StdRng,
    recent: Vec<Event>,
    orders: u32,
}

fn because(reason: &str) -> Note {
    Note { reason: Some(reason.into()), ..Note::default() }
}

fn adjustment(purse: Purse, direction: Direction, amount: Amount) -> Operation {
    Operation::Adjust { purse, direction, amount, validity: Validity::default(), allow_below_zero: false }
}

impl<'a> Year<'a> {
    pub fn new(admin: &'a Caller, shop: &'a Shop, people: &'a People, random: StdRng) -> Self {
        Self { admin, shop, people, random, recent: Vec::new(), orders: 10_000 }
    }

    pub async fn live(mut self, first: NaiveDate, now: Timestamp, manager: &Caller, csr: &Caller) -> Result<()> {
        let (clock, calendar) = (&self.admin.app.clock, self.admin.org.calendar);
        let named = |name: &str| Caller { actor: Actor::system(self.admin.org.id, name), ..self.admin.clone() };
        let (tills, job) = (named("Store tills"), named("Purser"));
        for (index, day) in first.iter_days().take_while(|day| *day < calendar.day(now)).enumerate() {
            clock.set(calendar.start_of(day));
            if day.day() == 1 || index % 14 == 0 {
                jobs::expire_for(&job).await?;
            }
            clock.advance(TimeDelta::seconds(self.random.random_range(8 * 3600..18 * 3600)));
            let trade = self.trade(day, index);
            self.post(&tills, trade).await?;
            if index % 5 == 0 {
                clock.advance(TimeDelta::minutes(self.random.random_range(5..90)));
                let office = self.office(day, index / 5);
                self.post(manager, office).await?;
            }
        }
        clock.set(now.max(clock.now()) - TimeDelta::minutes(1));
        jobs::expire_for(&job).await?;
        self.loose_ends(manager, csr).await
    }

    async fn post(&mut self, caller: &Caller, commands: Vec<Command>) -> Result<()> {
        for outcome in postings::post_all(caller, commands).await {
            match outcome {
                Ok(Outcome::Posted(event)) => self.recent.push(event),
                Ok(_) | Err(Error::Refused(_)) => {}
                Err(error) => return Err(error),
            }
        }
        self.recent.drain(..self.recent.len().saturating_sub(REMEMBERED));
        Ok(())
    }

    /// Earlier items come up more often, as regular customers do.
    fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[(self.random.random::<f64>().powf(1.7) * items.len() as f64) as usize].clone()
    }

    fn earlier(&mut self, kind: EventKind) -> Option<Event> {
        let found = Vec::from_iter(self.recent.iter().rev().filter(|event| event.kind == kind).cloned());
        (!found.is_empty()).then(|| self.pick(&found))
    }

    fn at_till(&mut self, till: usize) -> Note {
        self.orders += self.random.random_range(1..9);
        let (till, merchant) = self.shop.tills[till];
        Note {
            reference: Some(format!("ORD-{}", self.orders)),
            till: Some(till),
            merchant: Some(merchant),
            ..Note::default()
        }
    }

    fn lines(&mut self, from: usize) -> Vec<Line> {
        let line = |_| {
            let (product, price) = &self.shop.products[self.random.random_range(0..from)];
            let amount = price.times(self.random.random_range(1..=2).into(), 2);
            Line { product_id: Some(product.id), description: Some(product.name.clone()), amount, funded_by: None }
        };
        let mut lines = Vec::from_iter((0..4).map(line));
        lines.truncate(self.random.random_range(1..=4));
        lines
    }

    fn purchase(&mut self) -> Command {
        let (people, till) = (self.people, self.random.random_range(0..self.shop.tills.len()));
        let lines = self.lines(if till == self.shop.tills.len() - 1 { 4 } else { self.shop.products.len() });
        let (contact, spend, method) = match self.random.random_range(0..20) {
            0 => (self.pick(&people.holders).contact, None, ReductionMethod::BackEnd),
            1..4 => (self.pick(&people.holders).contact, Some(SpendRequest::default()), ReductionMethod::FrontEnd),
            _ => (self.pick(&people.contacts), None, ReductionMethod::FrontEnd),
        };
        let total = lines.iter().map(|line| line.amount).sum();
        Operation::Purchase(Purchase { contact, total, lines, method, spend }).noted(self.at_till(till))
    }

    fn trade(&mut self, day: NaiveDate, index: usize) -> Vec<Command> {
        let people = self.people;
        let busy = if day.month() == 12 || day.weekday().number_from_monday() > 5 { 9 } else { 6 };
        let mut commands = Vec::from_iter((0..self.random.random_range(3..=busy)).map(|_| self.purchase()));
        for _ in 0..self.random.random_range(0..=2 + index / 120) {
            let (unit, step) =
                if self.random.random_bool(0.1) { (Unit::named("Stars"), 2) } else { (Unit::Points, 50) };
            let (amount, till) = ((step * self.random.random_range(2..=12)).into(), self.random.random_range(0..4));
            commands.push(
                Operation::Redeem { contact: self.pick(&people.contacts), unit, amount }.noted(self.at_till(till)),
            );
        }
        let (wallet, method) = (self.pick(&people.holders).wallet, self.pick(&[PaymentKind::Card, PaymentKind::Cash]));
        commands.push(
            Operation::TopUp { wallet, amount: self.pick(&[20, 50, 30, 100]).into(), method, condition: None }.into(),
        );
        let part = self.random.random_bool(0.5);
        let undone = match self.random.random_range(0..12) {
            0 | 1 => self.earlier(EventKind::Redemption).map(|it| Operation::Reverse {
                redemption: it.id,
                redeemer: it.contact.unwrap_or_default(),
                amount: part.then(|| it.amount.share(1.into(), 2.into(), 0)),
            }),
            2 => self
                .earlier(EventKind::Purchase)
                .map(|it| Operation::Return { purchase: it.id, amount: it.details.lines[0].amount }),
            3 if part => self.earlier(EventKind::Purchase).map(|it| Operation::CancelPurchase { purchase: it.id }),
            _ => None,
        };
        commands.extend(undone.map(Command::from));
        commands
    }

    /// Billing on each turn, and the rarer operations in rotation.
    fn office(&mut self, day: NaiveDate, turn: usize) -> Vec<Command> {
        let people = self.people;
        let (holder, other, company) =
            (self.pick(&people.holders), self.pick(&people.holders), self.pick(&people.companies));
        let (contact, wallet, reason) = (self.pick(&people.contacts), holder.wallet, self.pick(&REASONS));
        let (due, points) = (Some(When::Day(day + Days::new(14))), |contact| Purse::Of(contact, Unit::Points));
        let remit = |account, amount| Remittance {
            account,
            amount,
            invoices: Vec::new(),
            method: Some(PaymentKind::BankTransfer),
        };
        let mut commands = Vec::new();
        if let Some(invoice) = self.earlier(EventKind::Invoice) {
            let payers = invoice.entries.iter().filter_map(|entry| Some((AccountId(entry.holder?), -entry.amount)));
            commands.extend(payers.map(|(account, amount)| Command::from(Operation::Payment(remit(account, amount)))));
        }
        for account in [self.pick(&people.funded), company.account] {
            commands.push(Operation::Invoice { account, due, lines: self.lines(self.shop.products.len()) }.into());
        }
        let validity = Validity { expires: Some(When::Day(day + Months::new(4))), ..Validity::default() };
        let condition = Some(self.pick(&self.shop.conditions));
        let voucher = Operation::Award {
            purse: Purse::Wallet(wallet),
            amount: 10.into(),
            validity: Validity { condition, ..validity },
        };
        commands.push(voucher.noted(because("Thank-you voucher")));
        commands.push(
            Operation::Award { purse: points(contact), amount: 250.into(), validity }.noted(because("Birthday bonus")),
        );
        commands.extend(match turn % 10 {
            0 => Some(adjustment(points(contact), Direction::Credit, 100.into()).noted(because(reason))),
            1 => Some(
                adjustment(points(contact), Direction::Debit, 40.into()).noted(because("Points were awarded twice")),
            ),
            2 => Some(
                adjustment(Purse::Of(contact, Unit::named("Miles")), Direction::Credit, 500.into())
                    .noted(because(reason)),
            ),
            3 => Some(
                Operation::Transfer {
                    from: Holder::Wallet(points(contact)),
                    to: Holder::Wallet(points(other.contact)),
                    amount: 100.into(),
                }
                .into(),
            ),
            4 => {
                let [from, to] = [wallet, other.wallet].map(|id| Holder::Wallet(Purse::Wallet(id)));
                Some(Operation::Transfer { from, to, amount: 15.into() }.into())
            }
            5 => Some(Operation::Fee { wallet, amount: Amount::new(150, 2) }.noted(because("Replacement card"))),
            6 => Some(Operation::CreditNote(remit(company.account, 12.into())).noted(because("Damaged item"))),
            7 => Some(Operation::UseFunds { account: people.holders[0].account, amount: 10.into() }.into()),
            8 => self
                .earlier(EventKind::Payment)
                .map(|it| Operation::CancelPayment { payment: it.id }.noted(because("Returned by the bank"))),
            _ => self
                .earlier(EventKind::Award)
                .map(|it| Operation::CancelAward { award: it.id }.noted(because("Given to the wrong customer"))),
        });
        commands
    }

    /// One each of what a year leaves behind: passes, a refund, a closed account, a locked contact and requests to approve.
    async fn loose_ends(&mut self, manager: &Caller, csr: &Caller) -> Result<()> {
        let (holders, contacts) = (&self.people.holders, &self.people.contacts);
        let [closing, suspended, refunded] = [1, 2, 3].map(|back| holders[holders.len() - back]);
        let remit = |amount: i64| Remittance {
            account: refunded.account,
            amount: amount.into(),
            invoices: Vec::new(),
            method: None,
        };
        let pass = || Operation::IssuePass { unit: manager.org.currency.clone(), amount: 25.into() }.into();
        let top_up =
            Operation::TopUp { wallet: closing.wallet, amount: 20.into(), method: PaymentKind::Cash, condition: None };
        let welcome = Operation::Award {
            purse: Purse::Of(contacts[0], Unit::Points),
            amount: 500.into(),
            validity: Validity::default(),
        };
        let operations = [Operation::Payment(remit(60)), Operation::Refund(remit(45)), top_up].map(Command::from);
        self.post(
            manager,
            operations.into_iter().chain([welcome.noted(because("Anniversary bonus")), pass(), pass()]).collect(),
        )
        .await?;
        let issued = Vec::from_iter(self.earlier(EventKind::PassIssue).map(|event| event.id));
        for (_, code) in events::pass_codes(manager, &issued).await? {
            postings::post(manager, Operation::RedeemPass { code, wallet: holders[0].wallet }.into()).await?;
        }
        accounts::set_state(manager, closing.account, AccountState::Terminated, Some(refunded.account)).await?;
        accounts::set_state(manager, suspended.account, AccountState::Suspended, None).await?;
        contacts::update(manager, contacts[contacts.len() - 2], &Patch::default().with("locked", true)).await?;
        periods::close(manager, manager.today() - Months::new(2)).await?;

        let mut waiting = Vec::new();
        for (place, amount) in [750, 1200, 600].into_iter().enumerate() {
            let credit = adjustment(Purse::Of(contacts[5 + 4 * place], Unit::Points), Direction::Credit, amount.into());
            waiting.push(postings::post(csr, credit.noted(because(REASONS[place]))).await?);
        }
        if let Some(Outcome::Waiting(first)) = waiting.first() {
            approvals::approve(manager, *first).await?;
        }
        Ok(())
    }
}
