//! The real engine, driven by a script's steps.

use std::collections::HashMap;

use chrono::TimeDelta;
use purser::domain::{self, json::Patch, *};
use purser::ledger::{Ledger, Request, load};
use purser::services::accounts::{self, AccountFields};
use purser::services::contacts::{self, ContactFields};
use purser::services::groups::{self, GroupFields, Joiner};
use purser::services::{Caller, Error, auth, funding, identities, postings, wallets};
use serde_json::json;
use uuid::Uuid;

use super::step::{self, CREDIT_LIMIT, CSR_LIMIT, Change, Outcome, PEOPLE, Rules, Step};
use crate::common::TestApp;
use crate::common::money::{Office, text};

const START: &str = "2027-01-01T00:00:00Z";
pub const CSR: &str = "Desk";

pub struct World {
    pub office: Office,
    pub admin: Caller,
    pub contacts: Vec<ContactId>,
    pub accounts: Vec<AccountId>,
    pub wallets: HashMap<AccountId, WalletId>,
    /// Every event so far, in order.
    pub events: Vec<Event>,
    pub pass_codes: HashMap<EventId, String>,
    pub tea: CatalogueId,
    pub tea_only: ConditionId,
    pub anywhere: ConditionId,
    last_event: EventId,
    csr: Actor,
    groups: Vec<GroupId>,
    requests: Vec<(ApprovalId, postings::Command)>,
    /// The services' own takes a batch from one caller only.
    ledger: Ledger,
}

pub fn amount(thousandths: i64) -> Amount {
    Amount::new(thousandths, 3)
}

pub fn time(hours: i64) -> Timestamp {
    START.parse::<Timestamp>().unwrap() + TimeDelta::hours(hours)
}

pub fn unit(unit: step::Unit) -> Unit {
    Unit::named(unit.into())
}

impl World {
    pub async fn new() -> Self {
        let office = Office::of(TestApp::at(START).await);
        office.settings(json!({"default_credit_limit": amount(CREDIT_LIMIT), "csr_limit": amount(CSR_LIMIT)})).await;
        office.named("/alternate_currencies", "Stars").await;
        let terms = json!({
            "earn_rates": [{"unit": "POINTS", "rate": "1.5"}, {"unit": "Stars", "rate": "0.1"}],
            "cashback_percent": 5,
            "expiry": {"kind": "DAYS", "after": 20},
            "delay_days": 1,
            "tiers": [{"name": "Low", "lifetime_points": 0, "multiplier": 1}, {"name": "High", "lifetime_points": 600, "multiplier": 2}],
        });
        office.set_terms(terms).await;
        let anywhere = text(&office.column("/spend_conditions", "/id").await[0]);
        let (tea, tea_only) = office.voucher_for("Tea").await;

        let (app, admin) = (&office.app, office.app.caller().await);
        let secret = identities::create_credential(&admin, CSR, Role::Csr, false).await.unwrap().secret.unwrap();
        let (mut contacts, mut groups) = (Vec::new(), Vec::new());
        for number in 0..PEOPLE {
            let fields = ContactFields { code: Some(number.to_string()), ..ContactFields::default() };
            contacts.push(contacts::create(&admin, fields).await.unwrap().id);
        }
        for name in ["First", "Second"] {
            let fields = GroupFields { name: Some(name.into()), ..GroupFields::default() };
            groups.push(groups::create(&admin, &fields).await.unwrap());
        }
        Self {
            csr: auth::with_api_key(&app.services, &secret).await.unwrap().actor,
            ledger: Ledger::start(app.services.pool.clone(), app.clock.clone()),
            admin,
            contacts,
            groups,
            accounts: Vec::new(),
            wallets: HashMap::new(),
            events: Vec::new(),
            last_event: EventId(0),
            pass_codes: HashMap::new(),
            requests: Vec::new(),
            tea: tea.parse().unwrap(),
            tea_only: tea_only.parse().unwrap(),
            anywhere: anywhere.parse().unwrap(),
            office,
        }
    }

    /// None for a step that names something that is not there.
    pub async fn apply(&mut self, step: Step) -> Option<Outcome> {
        if let Step::Change(change) = step {
            return Some(outcome_of(self.change(change).await?.map(|()| Outcome::Done)));
        }
        let request = self.request(step)?;
        self.post(&[request]).await.pop()
    }

    /// None for a step that goes round the ledger, or that names what has not been posted yet.
    pub fn request(&self, step: Step) -> Option<Request> {
        let (command, actor, approves) = match step {
            Step::Change(_) => return None,
            Step::Post(posting) if posting.by_csr => (self.command(posting)?, &self.csr, None),
            Step::Post(posting) => (self.command(posting)?, &self.admin.actor, None),
            Step::Approve { request, .. } => {
                let (id, command) = self.requests.get(request)?.clone();
                (command, &self.admin.actor, Some(id))
            }
        };
        actor.require(command.operation.permission()).unwrap();
        Some(Request { actor: actor.clone(), request_id: Uuid::nil(), retry: None, command, approves })
    }

    /// Posts the requests as one batch.
    pub async fn post(&mut self, requests: &[Request]) -> Vec<Outcome> {
        let mut outcomes = Vec::new();
        for (request, result) in requests.iter().zip(self.ledger.post_all(requests).await) {
            outcomes.push(outcome_of(result.map(|outcome| match outcome {
                postings::Outcome::Posted(_) => Outcome::Done,
                postings::Outcome::Repeated(_) => Outcome::Repeated,
                postings::Outcome::Waiting(id) => {
                    self.requests.push((id, request.command.clone()));
                    Outcome::Waiting
                }
            })));
        }
        if outcomes.contains(&Outcome::Done) {
            self.catch_up().await;
        }
        outcomes
    }

    /// Learns the ids of the events, wallets and passes that the last batch made.
    async fn catch_up(&mut self) {
        let mut db = self.office.app.sql.acquire().await.unwrap();
        let new = sqlx::query_as::<_, (EventId, String)>("SELECT id, xmin::text FROM events WHERE id > $1 ORDER BY id")
            .bind(self.last_event);
        let (ids, transactions): (Vec<EventId>, Vec<String>) =
            new.fetch_all(&mut *db).await.unwrap().into_iter().unzip();
        // The ledger would hide a batch that failed, by posting its commands singly.
        assert!(transactions.iter().all(|it| *it == transactions[0]), "a batch was split");
        self.last_event = *ids.last().unwrap();
        self.events.extend(load::events(&mut db, self.admin.org.id, &ids).await.unwrap());
        let wallets = sqlx::query_as("SELECT account_id, id FROM wallets WHERE account_id IS NOT NULL");
        self.wallets = wallets.fetch_all(&mut *db).await.unwrap().into_iter().collect();
        let passes = sqlx::query_as("SELECT event_id, code FROM passes");
        self.pass_codes = passes.fetch_all(&mut *db).await.unwrap().into_iter().collect();
    }

    /// Numbers events from 0 again.
    pub fn forget_events(&mut self) {
        self.events.clear();
    }

    pub fn wallet(&self, account: usize) -> Option<WalletId> {
        self.wallets.get(&self.accounts[account]).copied()
    }

    async fn change(&mut self, change: Change) -> Option<Result<(), Error>> {
        let admin = &self.admin;
        let set = |field: &str, value: bool| Patch::default().with(field, value);
        Some(match change {
            Change::PassTime { hours } => {
                self.office.app.clock.advance(TimeDelta::hours(hours));
                Ok(())
            }
            Change::Join { who, group } => {
                let joiner = Joiner { contact: self.contacts[who], primary: false, permissions: Vec::new() };
                groups::join(admin, self.groups[group], &[joiner]).await.unwrap().remove(0).map_err(Error::from)
            }
            Change::Leave { who, group } => groups::leave(admin, self.groups[group], self.contacts[who]).await,
            Change::Lock { who, locked } => {
                contacts::update(admin, self.contacts[who], &set("locked", locked)).await.map(drop)
            }
            Change::OpenAccount { who, unit: currency, with_wallet } => {
                let fields = AccountFields { currency_code: Some(unit(currency).to_string()), ..Default::default() };
                let account = accounts::open(admin, self.contacts[who], fields).await.unwrap();
                self.accounts.push(account);
                if with_wallet {
                    self.wallets
                        .insert(account, wallets::open(admin, account, None, Default::default()).await.unwrap());
                }
                Ok(())
            }
            Change::MakePrimary { account } => {
                accounts::update(admin, self.accounts[account], &set("is_primary", true)).await.map(drop)
            }
            Change::Suspend { account, suspended } => {
                let state = if suspended { AccountState::Suspended } else { AccountState::Active };
                accounts::set_state(admin, self.accounts[account], state, None).await.map(drop)
            }
            Change::SetWalletState { account, effective } => {
                let state = if effective { WalletState::Effective } else { WalletState::Terminated };
                wallets::set_state(admin, self.wallet(account)?, state).await.map(drop)
            }
            Change::SetRules { account, rules } => {
                wallets::update(admin, self.wallet(account)?, &Patch::of(&wallet_rules(rules))).await.map(drop)
            }
            Change::SetRedemptionRules(rules) => {
                let [minimum, maximum, multiple] = [rules.least, rules.most, rules.multiple].map(|it| it.map(amount));
                self.office.settings(json!({"redemption_rules": RedemptionRules { minimum, maximum, multiple }})).await;
                Ok(())
            }
            Change::Fund { member, parent, funding } => {
                let (funding_scope, products) = match funding {
                    step::Funding::Everything => (FundingScope::Fully, Vec::new()),
                    step::Funding::TeaOnly => (FundingScope::Partially, vec![self.tea]),
                };
                let funding =
                    Funding { funding_scope, products, product_types: Vec::new(), product_families: Vec::new() };
                funding::add(admin, self.accounts[parent], self.accounts[member], funding).await.map(drop)
            }
        })
    }
}

fn outcome_of(result: Result<Outcome, Error>) -> Outcome {
    match result {
        Ok(outcome) => outcome,
        Err(Error::Refused(refusal)) => Outcome::Refused(refusal.code()),
        Err(other) => panic!("{other:?}"),
    }
}

fn wallet_rules(rules: Rules) -> WalletRules {
    let limit = rules.limit.map(|limit| LimitRule {
        minimum_amount: Some(amount(limit.least)),
        maximum_amount: Some(amount(limit.most)),
        period: if limit.daily { Period::Daily } else { Period::Annual },
        transaction_type: format!("{:?}", limit.covers).parse().unwrap(),
    });
    let auto_topup = rules.auto_top_up.map(|auto| domain::AutoTopUp {
        threshold: amount(auto.threshold),
        amount: amount(auto.amount),
        payment_method: if auto.on_account { PaymentKind::Account } else { PaymentKind::Cash },
        payment_method_id: None,
    });
    WalletRules { minimum_balance: rules.floor.map(amount), limit_rules: Vec::from_iter(limit), auto_topup }
}
