//! The benchmark's generated data, all posted through the engine.

use std::time::Instant;

use chrono::{TimeDelta, Utc};
use futures::{StreamExt, stream};
use purser::db;
use purser::domain::*;
use purser::services::contacts::{self, ContactFields};
use purser::services::groups::{self, GroupFields, Joiner};
use purser::services::postings::{self, Operation, Purse, Remittance, Validity};
use purser::services::{App, Caller, Clock, accounts, auth};
use serde_json::Value;

use crate::Bench;
use crate::common::{Client, Purser, Server};

pub const LOTS_A_MEMBER: usize = 10;
const AT_ONCE: usize = 8;
const COMMANDS_AT_ONCE: usize = 1000;
const FIRST_NAMES: [&str; 8] = ["Ada", "Bram", "Chidi", "Dara", "Emre", "Farah", "Goran", "Hana"];

pub struct Shop {
    pub server: Server,
    /// What `org create` printed.
    pub org: Value,
    pub client: Client,
    /// For adding data, in this process.
    pub caller: Caller,
    /// The members of the groups of four.
    pub customers: Vec<ContactId>,
    /// The customer with the longest history, all of it in one group.
    pub busy: ContactId,
    pub busy_code: String,
    pub busy_group: GroupId,
    pub busy_account: AccountId,
    pub entries: i64,
}

impl Shop {
    /// A server on a database of its own, with `share` of the data.
    pub async fn load(bench: &Bench, name: &str, share: f64) -> Self {
        let started = Instant::now();
        let size = |full: usize| bench.scaled((full as f64 * share) as usize);
        eprintln!("Loading {} groups.", size(25_000));
        let url = bench.database(name).await;
        let purser = Purser::on(&url);
        let org = purser.create_org("admin@example.com").await;
        let app = App::start(db::connect(&url, 20).await.unwrap(), Clock::default());
        let caller = auth::with_api_key(&app, org["api"]["secret"].as_str().unwrap()).await.unwrap();

        let customers = households(&caller, "spread", size(25_000), 4).await.1;
        let (groups, members) = households(&caller, "busy", 1, 4).await;
        let busy_account = accounts::open(&caller, members[0], Default::default()).await.unwrap();
        let awards = (0..LOTS_A_MEMBER).flat_map(|lot| customers.iter().map(move |it| award(*it, 100, lot)));
        over_a_year(&caller, awards.collect()).await;
        over_a_year(&caller, earn_and_spend(members[0], size(100_000))).await;
        over_a_year(&caller, owe_and_pay(busy_account, size(10_000))).await;
        app.clock.set(Utc::now());

        sqlx::raw_sql("VACUUM ANALYZE").execute(&app.pool).await.unwrap();
        let entries = sqlx::query_scalar("SELECT count(*) FROM entries").fetch_one(&app.pool).await.unwrap();
        eprintln!("Loaded {entries} entries in {:.0?}.", started.elapsed());
        let server = purser.serve(&["--allow-private-webhooks"]).await;
        let client = server.client(&org);
        // The benchmark is one credential doing the work of many.
        client.put("/backoffice/v1/settings", r#"{"requests_per_second": 100000}"#).await.ok();
        let busy_code = contacts::get(&caller, members[0]).await.unwrap().code;
        Self {
            server,
            org,
            client,
            caller,
            customers,
            busy: members[0],
            busy_code,
            busy_group: groups[0],
            busy_account,
            entries,
        }
    }

    /// Adds groups whose members each have `lots` lots of `points`, and returns the members.
    pub async fn add(&self, name: &str, (groups, size): (usize, usize), lots: usize, points: i64) -> Vec<ContactId> {
        let (_, members) = households(&self.caller, name, groups, size).await;
        let awards = members.iter().flat_map(|member| (0..lots).map(|lot| award(*member, points, lot)));
        post(&self.caller, &Vec::from_iter(awards)).await;
        members
    }
}

async fn households(caller: &Caller, name: &str, count: usize, size: usize) -> (Vec<GroupId>, Vec<ContactId>) {
    let household = async |number: usize| {
        let mut joiners = Vec::new();
        for member in 0..size {
            let fields = ContactFields {
                first_name: Some(FIRST_NAMES[(number + member) % FIRST_NAMES.len()].into()),
                last_name: Some(format!("{name}{number}")),
                email_address: Some(format!("{name}{number}.{member}@example.com")),
                ..Default::default()
            };
            let contact = contacts::create(caller, fields).await.unwrap().id;
            joiners.push(Joiner { contact, primary: member == 0, permissions: Vec::new() });
        }
        let fields =
            GroupFields { name: Some(format!("{name}{number}")), max_size: Some(size as i32), external_id: None };
        let group = groups::create(caller, &fields).await.unwrap();
        assert!(groups::join(caller, group, &joiners).await.unwrap().iter().all(Result::is_ok));
        (group, Vec::from_iter(joiners.iter().map(|joiner| joiner.contact)))
    };
    let (groups, members): (_, Vec<_>) = stream::iter(0..count).map(household).buffered(AT_ONCE).unzip().await;
    (groups, members.concat())
}

/// Expiries are spread over the coming year, and interleave within a group.
fn award(contact: ContactId, points: i64, lot: usize) -> Operation {
    let days = 10 + (lot as i64 * 35 + contact.0) % 350;
    let expires = Some(When::Day(Utc::now().date_naive() + TimeDelta::days(days)));
    let validity = Validity { expires, ..Validity::default() };
    Operation::Award { purse: Purse::Of(contact, Unit::Points), amount: points.into(), validity }
}

/// Two entries in the contact's wallet for each visit.
fn earn_and_spend(contact: ContactId, visits: usize) -> Vec<Operation> {
    let spend = || Operation::Redeem { contact, unit: Unit::Points, amount: 100.into() };
    (0..visits).flat_map(|visit| [award(contact, 100, visit), spend()]).collect()
}

fn owe_and_pay(account: AccountId, invoices: usize) -> Vec<Operation> {
    let line = Line { product_id: None, description: None, amount: 25.into(), funded_by: None };
    let invoice = Operation::Invoice { account, due: None, lines: vec![line] };
    let payment = Operation::Payment(Remittance { account, amount: 25.into(), invoices: Vec::new(), method: None });
    std::iter::repeat_n([invoice, payment], invoices).flatten().collect()
}

async fn over_a_year(caller: &Caller, operations: Vec<Operation>) {
    let (year, now) = (TimeDelta::days(365), Utc::now());
    let steps = operations.chunks(operations.len().div_ceil(365).min(COMMANDS_AT_ONCE));
    let (count, pause) = (steps.len() as i32, year / steps.len() as i32);
    for (step, operations) in (0..).zip(steps) {
        caller.app.clock.set(now - pause * (count - step));
        post(caller, operations).await;
    }
}

async fn post(caller: &Caller, operations: &[Operation]) {
    for outcome in postings::post_all(caller, operations.iter().cloned().map(Into::into).collect()).await {
        outcome.unwrap();
    }
}
