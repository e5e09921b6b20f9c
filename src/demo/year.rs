//! A year of trading. Commands are drawn at random, and those that the rules refuse simply do not happen.

use chrono::{Datelike, Months, NaiveDate, TimeDelta};
use rand::rngs::StdRng;

use super::{
    dice::{Dice, REASONS, adjustment, because, points},
    people::People,
    shop::Shop,
    sign_ins::Staff,
};
use crate::{
    domain::*,
    error::{Error, Result},
    input::json::Patch,
    jobs,
    services::{
        Caller, contacts,
        history::events,
        money::{accounts, periods},
        postings::{self, Command, Operation, Outcome, Remittance, Validity, approvals},
    },
};

const DAYS_BETWEEN_EXPIRIES: usize = 14;
const DAYS_BETWEEN_SALES_FOR_POINTS: usize = 3;
const DAYS_BETWEEN_OFFICE_TURNS: usize = 5;

pub struct Year<'a> {
    admin: &'a Caller,
    people: &'a People,
    dice: Dice<'a>,
}

impl<'a> Year<'a> {
    pub fn new(admin: &'a Caller, shop: &'a Shop, people: &'a People, random: StdRng) -> Self {
        Self { admin, people, dice: Dice::new(shop, people, random) }
    }

    /// Moves the clock through each day from `first` until `now`, posting as it goes.
    pub async fn live(mut self, first: NaiveDate, now: Timestamp, staff: &Staff) -> Result<()> {
        let clock = &self.admin.app.clock;
        let calendar = self.admin.org.calendar;
        let tills = self.system_caller("Store tills");
        let job = self.system_caller("Purser");
        let today = calendar.day(now);
        for (days_in, day) in first.iter_days().take_while(|day| *day < today).enumerate() {
            clock.set(calendar.start_of(day));
            if day.day() == 1 || days_in % DAYS_BETWEEN_EXPIRIES == 0 {
                jobs::expire_for(&job).await?;
                jobs::review_tiers_for(&job).await?;
            }
            clock.advance(self.dice.time_of_trade());
            let trade = self.dice.trade(day, days_in);
            self.post(&tills, trade).await?;
            if days_in % DAYS_BETWEEN_SALES_FOR_POINTS == 0
                && let Some(sale) = self.dice.sale_paid_with_points(calendar.start_of(day))
            {
                self.post(&tills, vec![sale]).await?;
            }
            if days_in % DAYS_BETWEEN_OFFICE_TURNS == 0 {
                clock.advance(self.dice.wait_for_office());
                let office = self.dice.office(day, days_in / DAYS_BETWEEN_OFFICE_TURNS);
                self.post(&staff.manager, office).await?;
            }
        }
        clock.set(now.max(clock.now()) - TimeDelta::minutes(1));
        jobs::expire_for(&job).await?;
        jobs::review_tiers_for(&job).await?;
        self.leave_loose_ends(&staff.manager).await?;
        self.ask_for_approvals(staff).await
    }

    fn system_caller(&self, name: &str) -> Caller {
        Caller { actor: Actor::system(self.admin.org.id, name), ..self.admin.clone() }
    }

    async fn post(&mut self, caller: &Caller, commands: Vec<Command>) -> Result<()> {
        for outcome in postings::post_all(caller, commands).await {
            match outcome {
                Ok(Outcome::Posted(event)) => self.dice.remember(event),
                Ok(_) | Err(Error::Refused(_)) => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    /// Leaves a refund, a used and an unused pass, a terminated and a suspended account, a locked contact and a closed
    /// period.
    async fn leave_loose_ends(&mut self, manager: &Caller) -> Result<()> {
        let People { holders, contacts, .. } = self.people;
        let [terminated, suspended, refunded] = [1, 2, 3].map(|from_end| holders[holders.len() - from_end]);
        let remittance = |amount: i64| Remittance {
            account: refunded.account,
            amount: amount.into(),
            invoices: Vec::new(),
            method: None,
        };
        let top_up = Operation::TopUp {
            wallet: terminated.wallet,
            amount: 20.into(),
            method: PaymentKind::Cash,
            condition: None,
        };
        let bonus = Operation::Award { purse: points(contacts[0]), amount: 500.into(), validity: Validity::default() };
        let pass = Operation::IssuePass { unit: manager.org.currency.clone(), amount: 25.into() };
        let commands = vec![
            Operation::Payment(remittance(60)).into(),
            Operation::Refund(remittance(45)).into(),
            top_up.into(),
            bonus.noted(because("Anniversary bonus")),
            pass.clone().into(),
            pass.into(),
        ];
        self.post(manager, commands).await?;

        let issue = self.dice.earlier(EventKind::PassIssue).map(|event| event.id);
        for (_, code) in events::pass_codes(manager, issue.as_slice()).await? {
            postings::post(manager, Operation::RedeemPass { code, wallet: holders[0].wallet }.into()).await?;
        }
        accounts::set_state(manager, terminated.account, AccountState::Terminated, Some(refunded.account)).await?;
        accounts::set_state(manager, suspended.account, AccountState::Suspended, None).await?;
        contacts::update(manager, contacts[contacts.len() - 2], &Patch::default().with("locked", true)).await?;
        periods::close(manager, manager.today() - Months::new(2)).await?;
        Ok(())
    }

    /// The CSR asks for three credits that pass the limit, and the manager approves the first.
    async fn ask_for_approvals(&self, staff: &Staff) -> Result<()> {
        let mut outcomes = Vec::new();
        for (place, amount) in [750, 1200, 600].into_iter().enumerate() {
            let contact = self.people.contacts[5 + 4 * place];
            let credit = adjustment(points(contact), Direction::Credit, amount.into());
            outcomes.push(postings::post(&staff.csr, credit.noted(because(REASONS[place]))).await?);
        }
        if let Some(Outcome::Waiting(first)) = outcomes.first() {
            approvals::approve(&staff.manager, *first).await?;
        }
        Ok(())
    }
}
