//! The real engine, driven by the model's steps.

use chrono::{NaiveDate, TimeDelta};
use purser::domain::{json::Patch, *};
use purser::services::accounts::{self, AccountFields};
use purser::services::catalogue::{self, Program, labels};
use purser::services::contacts::{self, ContactFields};
use purser::services::groups::{self, GroupFields, Joiner};
use purser::services::postings::{self, *};
use purser::services::{Caller, Error, Window, jobs, journals, organisations, reports, wallets};
use serde_json::json;

use super::model::{CREDIT_LIMIT, MONEY, Model, NEVER, PEOPLE, Step};
use crate::common::TestApp;

const START: &str = "2027-01-01T00:00:00Z";
const UNITS: [&str; 3] = ["POINTS", "Stars", "GBP"];

pub struct World {
    app: TestApp,
    caller: Caller,
    people: Vec<(ContactId, AccountId, WalletId)>,
    groups: Vec<GroupId>,
    posted: Vec<Event>,
}

fn amount(thousandths: i64) -> Amount {
    Amount::new(thousandths, 3)
}

fn time(hours: i64) -> Timestamp {
    START.parse::<Timestamp>().unwrap() + TimeDelta::hours(hours)
}

impl World {
    pub async fn new() -> Self {
        let app = TestApp::at(START).await;
        let caller = app.caller().await;
        organisations::update_settings(&caller, &Patch::default().with("default_credit_limit", amount(CREDIT_LIMIT)))
            .await
            .unwrap();
        labels::save(&caller, LabelKind::AlternateCurrency, None, "Stars").await.unwrap();
        let terms = json!({
            "earn_rates": [{"unit": "POINTS", "rate": "1.5"}, {"unit": "Stars", "rate": "0.1"}],
            "cashback_percent": 2,
            "expiry": {"kind": "DAYS", "after": 20},
            "delay_days": 1,
            "tiers": [{"name": "Low", "lifetime_points": 0, "multiplier": 1}, {"name": "High", "lifetime_points": 600, "multiplier": 2}],
        });
        let default = catalogue::all::<Program>(&caller).await.unwrap()[0].id;
        catalogue::update::<Program>(&caller, default, &Patch::of(&terms)).await.unwrap();
        let (mut people, mut groups) = (Vec::new(), Vec::new());
        for number in 0..PEOPLE {
            let fields = ContactFields { code: Some(number.to_string()), ..ContactFields::default() };
            let contact = contacts::create(&caller, fields).await.unwrap().id;
            let account = accounts::open(&caller, contact, AccountFields::default()).await.unwrap();
            people.push((
                contact,
                account,
                wallets::open(&caller, account, None, WalletRules::default()).await.unwrap(),
            ));
        }
        for name in ["First", "Second"] {
            groups.push(
                groups::create(&caller, &GroupFields { name: Some(name.into()), ..GroupFields::default() })
                    .await
                    .unwrap(),
            );
        }
        Self { app, caller, people, groups, posted: Vec::new() }
    }

    /// `model` is as it was before the step.
    pub async fn apply(&mut self, step: Step, model: &Model) -> Result<(), Refusal> {
        let done = match step {
            Step::Pass { hours } => {
                self.app.clock.advance(TimeDelta::hours(hours));
                Ok(())
            }
            Step::Join { who, group } => {
                let joiner = Joiner { contact: self.people[who].0, primary: false, permissions: Vec::new() };
                return groups::join(&self.caller, self.groups[group], &[joiner]).await.unwrap().remove(0);
            }
            Step::Leave { who } => {
                groups::leave(&self.caller, self.groups[model.group[who].unwrap_or(0)], self.people[who].0).await
            }
            _ => {
                let note = Note { reason: Some("Simulated".into()), ..Note::default() };
                postings::post(&self.caller, self.operation(step, model).noted(note)).await.map(|outcome| match outcome
                {
                    Outcome::Posted(event) => self.posted.push(event),
                    other => panic!("{other:?}"),
                })
            }
        };
        done.map_err(|error| match error {
            Error::Refused(refusal) => refusal,
            other => panic!("{step:?}: {other:?}"),
        })
    }

    fn operation(&self, step: Step, model: &Model) -> Operation {
        let (contact, account) = (|who: usize| self.people[who].0, |who: usize| self.people[who].1);
        let purse = |who: usize, unit: usize| Purse::Of(contact(who), Unit::named(UNITS[unit]));
        let nth = |kind: EventKind, place: usize| {
            self.posted.iter().filter(|event| event.kind == kind).nth(place).unwrap().id
        };
        let remit = |who: usize, sum: i64| Remittance {
            account: account(who),
            amount: amount(sum),
            invoices: Vec::new(),
            method: None,
        };
        let adjust = |purse, direction, sum, allow_below_zero| Operation::Adjust {
            purse,
            direction,
            amount: amount(sum),
            validity: Validity::default(),
            allow_below_zero,
        };
        match step {
            Step::Award { who, unit, amount: sum, hours } => {
                let [valid_from, expires] = [0, hours].map(|hours| Some(When::Moment(time(model.now + hours))));
                Operation::Award {
                    purse: purse(who, unit),
                    amount: amount(sum),
                    validity: Validity { valid_from, expires, condition: None },
                }
            }
            Step::CancelAward { award } => Operation::CancelAward { award: nth(EventKind::Award, award) },
            Step::Redeem { who, unit, amount: sum } => {
                Operation::Redeem { contact: contact(who), unit: Unit::named(UNITS[unit]), amount: amount(sum) }
            }
            Step::Reverse { redemption, amount: sum } => Operation::Reverse {
                redemption: nth(EventKind::Redemption, redemption),
                redeemer: contact(model.redemptions[redemption].who),
                amount: sum.map(amount),
            },
            Step::Credit { who, unit, amount } => adjust(purse(who, unit), Direction::Credit, amount, false),
            Step::Debit { who, unit, amount, below_zero } => {
                adjust(purse(who, unit), Direction::Debit, amount, below_zero)
            }
            Step::Transfer { who, to, unit, amount: sum } => Operation::Transfer {
                from: Holder::Wallet(purse(who, unit)),
                to: Holder::Wallet(purse(to, unit)),
                amount: amount(sum),
            },
            Step::TopUpFromAccount { who, amount: sum } => Operation::TopUp {
                wallet: self.people[who].2,
                amount: amount(sum),
                method: PaymentKind::Account,
                condition: None,
            },
            Step::Invoice { who, amount: sum } => {
                let line = Line { product_id: None, description: None, amount: amount(sum), funded_by: None };
                Operation::Invoice { account: account(who), due: None, lines: vec![line] }
            }
            Step::Pay { who, amount } => Operation::Payment(remit(who, amount)),
            Step::CancelPayment { payment } => Operation::CancelPayment { payment: nth(EventKind::Payment, payment) },
            Step::Refund { who, amount } => Operation::Refund(remit(who, amount)),
            Step::UseFunds { who, amount: sum } => Operation::UseFunds { account: account(who), amount: amount(sum) },
            Step::Purchase { who, total, back_end } => Operation::Purchase(Purchase {
                contact: contact(who),
                total: amount(total),
                lines: Vec::new(),
                method: if back_end { ReductionMethod::BackEnd } else { ReductionMethod::FrontEnd },
                spend: Some(SpendRequest::default()),
            }),
            Step::Return { purchase, amount: Some(sum) } => {
                Operation::Return { purchase: nth(EventKind::Purchase, purchase), amount: amount(sum) }
            }
            Step::Return { purchase, amount: None } => {
                Operation::CancelPurchase { purchase: nth(EventKind::Purchase, purchase) }
            }
            Step::Pass { .. } | Step::Join { .. } | Step::Leave { .. } => unreachable!(),
        }
    }

    pub async fn run_expiry_job(&self) {
        jobs::expire(&self.app.services).await.unwrap();
    }

    /// Every balance, and what remains of every lot, with its expiry and whether it has a condition.
    pub async fn assert_agrees(&self, model: &Model, context: &str) {
        let (now, contacts) = (time(model.now), Vec::from_iter(self.people.iter().map(|person| person.0)));
        let wallets = wallets::of(&self.caller, &contacts).await.unwrap();
        for (who, unit) in (0..PEOPLE).flat_map(|who| (0..UNITS.len()).map(move |unit| (who, unit))) {
            let wallet = wallets.iter().find(|it| it.contact == contacts[who] && it.unit.as_str() == UNITS[unit]);
            let lots = wallet.into_iter().flat_map(|wallet| &wallet.lots).filter(|lot| !lot.is_due(now));
            let mut real =
                Vec::from_iter(lots.map(|lot| (lot.terms.expiry.map(|it| it.at), !lot.is_open(), lot.remaining)));
            let lots = model.lots.iter().filter(|lot| (lot.who, lot.unit) == (who, unit) && lot.left != 0);
            let mut expected = Vec::from_iter(
                lots.map(|lot| ((lot.until != NEVER).then(|| time(lot.until)), lot.bound, amount(lot.left))),
            );
            real.sort();
            expected.sort();
            assert_eq!(real, expected, "{context}: the lots of {who} in {}", UNITS[unit]);
            let available = wallet.map_or(Amount::ZERO, |wallet| wallet.available(now));
            assert_eq!(
                available,
                amount(model.available(who, unit)),
                "{context}: the balance of {who} in {}",
                UNITS[unit]
            );
        }
        let owed: Vec<Amount> = sqlx::query_scalar("SELECT balance FROM accounts ORDER BY contact_id")
            .fetch_all(&self.app.sql)
            .await
            .unwrap();
        assert_eq!(owed, model.owed.map(amount), "{context}: the accounts");
    }

    /// The liability report, the statements and `verify`, at the end of a run.
    pub async fn assert_books(&self, model: &Model) {
        self.run_expiry_job().await;
        let (middle, today): (NaiveDate, NaiveDate) = (time(model.now / 2).date_naive(), self.caller.today());
        for (unit, name) in UNITS.into_iter().enumerate() {
            let report = reports::liability(&self.caller, &Unit::named(name), middle, today).await.unwrap();
            assert_eq!(
                report.closing,
                amount(model.lots.iter().filter(|lot| lot.unit == unit).map(|lot| lot.left).sum()),
                "{name}"
            );
            assert_eq!(report.opening + report.flows.net(), report.closing, "{name}");
            let due = model.lots.iter().filter(|lot| lot.unit == unit && lot.until != NEVER).map(|lot| lot.left.max(0));
            let dashboard = reports::dashboard(&self.caller, &Unit::named(name)).await.unwrap();
            assert_eq!(dashboard.expiring, [amount(due.sum()); 3], "{name}: no lot lasts for 30 days");
        }
        for (who, (_, account, wallet)) in self.people.iter().enumerate() {
            let held = model.lots.iter().filter(|lot| (lot.who, lot.unit) == (who, MONEY)).map(|lot| lot.left).sum();
            for (book, holder, closing) in [(Book::Account, account.0, model.owed[who]), (Book::Wallet, wallet.0, held)]
            {
                let statement =
                    journals::statement(&self.caller, book, holder, middle, today, &Window::after(None, 1000))
                        .await
                        .unwrap();
                let credited: Amount = statement.journals.rows.iter().map(|journal| journal.amount).sum();
                assert_eq!(statement.closing, amount(closing));
                assert_eq!(
                    statement.opening + if book == Book::Account { -credited } else { credited },
                    statement.closing
                );
            }
        }
        self.app.assert_verified().await;
    }
}
