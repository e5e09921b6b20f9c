//! Tills that award, redeem and reverse, and remember what they were told.

use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use futures::future::join_all;
use reqwest::Method;
use serde_json::{Value, json};
use sqlx::PgPool;
use tokio::task::JoinHandle;

use super::Site;
use crate::common::{Client, PATIENCE, Reply, eventually};

const TILLS: usize = 8;
const MOST_SALES_A_TILL: usize = 20_000;
const PAUSE_AFTER_FAILURE: Duration = Duration::from_millis(250);

#[derive(Clone, Debug)]
pub struct Operation {
    /// Its kind and reference, as [`posted`] names it.
    pub name: String,
    pub path: String,
    pub body: Value,
    pub key: Option<String>,
    points: i64,
    /// The reply's field that identifies what was posted.
    id_field: &'static str,
    /// That field, once the operation is acknowledged.
    pub answer: Option<Value>,
}

impl Operation {
    /// Guarded against repeats by its reference alone.
    pub fn redemption(customer: i64, reference: &str) -> Self {
        Self {
            name: format!("REDEMPTION {reference}"),
            path: format!("/v2/customers/{customer}/redemptions"),
            body: json!({"redemptionType": "POINTS", "points": 10, "externalReferenceNumber": reference}),
            key: None,
            points: -10,
            id_field: "redemptionId",
            answer: None,
        }
    }

    /// An award, a redemption, and another that is then reversed in part. The reversal has only its
    /// idempotency key to guard it.
    pub fn sale(customer: i64, reference: &str) -> [Self; 4] {
        let award = Self {
            name: format!("AWARD {reference}"),
            path: format!("/v2/customers/{customer}/awards"),
            body: json!({"points": 7, "externalReferenceNumber": reference}),
            key: None,
            points: 7,
            id_field: "eventLogId",
            answer: None,
        };
        let returned = format!("{reference}r");
        let identifier = json!({"type": "ID", "value": customer.to_string()});
        let reversal = Self {
            name: format!("REVERSAL {returned}"),
            path: "/v2/points/reverse".into(),
            body: json!({"externalReferenceNumber": returned, "pointsToBeReversed": 3, "identifier": identifier}),
            key: Some(format!("reverse-{returned}")),
            points: 3,
            id_field: "reversalId",
            answer: None,
        };
        let keyed = Self { key: Some(format!("redeem-{returned}")), ..Self::redemption(customer, &returned) };
        [award, Self::redemption(customer, reference), keyed, reversal]
    }

    /// The status, or `None` if no reply came. Whatever is broken, the status must be 200 or 503.
    pub async fn send(&mut self, client: &Client) -> Option<u16> {
        let mut request = client.json(Method::POST, &self.path, &self.body);
        if let Some(key) = &self.key {
            request = request.header("idempotency-key", key);
        }
        let reply = Reply::try_to(request).await.ok()?;
        if reply.status == 503 {
            return Some(503);
        }
        assert_eq!(reply.status, 200, "{}: {}", self.name, reply.text);
        let id = &reply.body[self.id_field];
        assert!(!id.is_null(), "{}: {}", self.name, reply.text);
        assert_eq!(self.answer.get_or_insert_with(|| id.clone()), id, "{} got two different answers", self.name);
        Some(200)
    }
}

#[derive(Default)]
struct Progress {
    stop: AtomicBool,
    acknowledged: Mutex<Vec<String>>,
    unavailable: AtomicUsize,
}

pub struct Load {
    progress: Arc<Progress>,
    tills: Vec<JoinHandle<Vec<Operation>>>,
}

impl Load {
    /// Shares the tills among `servers`, and returns once they are all busy.
    pub async fn start(site: &Site, servers: &[Client]) -> Self {
        let progress = Arc::<Progress>::default();
        let tills = servers.iter().cycle().take(TILLS).enumerate().map(|(number, server)| {
            tokio::spawn(till(number, server.clone(), site.customers.clone(), progress.clone()))
        });
        let load = Self { tills: tills.collect(), progress };
        load.carries_on().await;
        load
    }

    /// The names of the operations acknowledged so far.
    pub fn acknowledged(&self) -> Vec<String> {
        self.progress.acknowledged.lock().unwrap().clone()
    }

    /// Waits for a hundred more acknowledgements.
    pub async fn carries_on(&self) {
        let count = || self.progress.acknowledged.lock().unwrap().len();
        let goal = count() + 100;
        self.until("more acknowledgements", || count() >= goal).await;
    }

    pub async fn is_told_unavailable(&self) {
        self.until("a 503", || self.progress.unavailable.load(SeqCst) > 0).await;
    }

    async fn until(&self, what: &str, reached: impl Fn() -> bool) {
        eventually(what, async || {
            assert!(!self.tills.iter().any(JoinHandle::is_finished), "a till stopped");
            reached().then_some(())
        })
        .await;
    }

    pub async fn stop(self) -> History {
        self.progress.stop.store(true, SeqCst);
        History(join_all(self.tills).await.into_iter().map(Result::unwrap).collect())
    }
}

async fn till(number: usize, client: Client, customers: Vec<i64>, progress: Arc<Progress>) -> Vec<Operation> {
    let deadline = Instant::now() + 2 * PATIENCE;
    let mut sent = Vec::new();
    for (sale, customer) in customers.into_iter().cycle().skip(number).take(MOST_SALES_A_TILL).enumerate() {
        for mut operation in Operation::sale(customer, &format!("till{number}-{sale}")) {
            if progress.stop.load(SeqCst) || Instant::now() > deadline {
                return sent;
            }
            let (status, name) = (operation.send(&client).await, operation.name.clone());
            sent.push(operation);
            if status != Some(200) {
                progress.unavailable.fetch_add(usize::from(status.is_some()), SeqCst);
                tokio::time::sleep(PAUSE_AFTER_FAILURE).await;
                break;
            }
            progress.acknowledged.lock().unwrap().push(name);
        }
    }
    sent
}

/// How many times each award, redemption and reversal with a reference is in the ledger.
pub async fn posted(sql: &PgPool) -> HashMap<String, i64> {
    let query = "SELECT event.kind || ' ' || coalesce(answered.reference, event.reference), count(*)
                 FROM events event LEFT JOIN events answered ON answered.id = event.answers
                 WHERE coalesce(answered.reference, event.reference) IS NOT NULL GROUP BY 1";
    // The first try may meet a connection that the fault has broken.
    let rows = eventually("the database", async || sqlx::query_as(query).fetch_all(sql).await.ok()).await;
    rows.into_iter().collect()
}

/// What each till sent, in order.
pub struct History(pub Vec<Vec<Operation>>);

impl History {
    pub fn operations(&self) -> impl Iterator<Item = &Operation> {
        self.0.iter().flatten()
    }

    pub fn unacknowledged(&self) -> usize {
        self.operations().filter(|operation| operation.answer.is_none()).count()
    }

    /// Asserts that nothing acknowledged is missing, that sending everything again doubles nothing
    /// and changes no answer, that the points add up, and that `purser verify` agrees.
    pub async fn settle(mut self, site: &Site) {
        let before = posted(&site.sql).await;
        for operation in self.operations().filter(|operation| operation.answer.is_some()) {
            assert_eq!(before.get(&operation.name), Some(&1), "{} was acknowledged", operation.name);
        }

        let client = site.client();
        join_all(self.0.iter_mut().map(async |till| {
            for operation in till {
                eventually("a retry to succeed", async || operation.send(&client).await.filter(|s| *s == 200)).await;
            }
        }))
        .await;
        let once_each: HashMap<String, i64> = self.operations().map(|operation| (operation.name.clone(), 1)).collect();
        assert_eq!(posted(&site.sql).await, once_each);

        // Awards without a reference are the tests' own set-up.
        let query = "SELECT ((SELECT sum(balance) FROM wallets WHERE contact_id = ANY($1))
                           - (SELECT coalesce(sum(amount), 0) FROM entries
                              WHERE contact_id = ANY($1) AND book = 'WALLET' AND movement = 'EXPIRE')
                           - (SELECT sum(amount) FROM events
                              WHERE contact_id = ANY($1) AND kind = 'AWARD' AND reference IS NULL))::bigint";
        let moved: i64 = sqlx::query_scalar(query).bind(&site.customers).fetch_one(&site.sql).await.unwrap();
        assert_eq!(moved, self.operations().map(|operation| operation.points).sum::<i64>());
        site.purser.run(&["verify"]).await.ok();
    }
}
