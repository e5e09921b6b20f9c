//! The back-office API, with builders for accounts and money wallets.

use std::ops::Deref;

use futures::future::join_all;
use purser::domain::{Role, Timestamp};
use serde_json::{Value, json};

use super::{Client, Reply, TestApp};

/// An organisation in London that keeps euros, at noon on Friday 15 January 2027.
/// It is also a [`Client`] whose paths start after `/backoffice/v1`.
pub struct Office {
    pub app: TestApp,
    client: Client,
}

/// A contact with an account and its wallet.
#[derive(Clone)]
pub struct Holder {
    pub contact: String,
    pub account: String,
    pub wallet: String,
    client: Client,
}

fn back_office(client: &Client) -> Client {
    let mut client = client.clone();
    client.base += "/backoffice/v1";
    client
}

impl Office {
    pub async fn new() -> Self {
        let app = TestApp::with(|new| {
            (new.calendar, new.currency) = ("Europe/London".parse().unwrap(), Some("EUR".into()));
        });
        let office = Self::of(app.await);
        office.set_time("2027-01-15T12:00:00Z");
        office
    }

    pub fn of(app: TestApp) -> Self {
        Self { client: back_office(&app), app }
    }

    pub fn set_time(&self, time: &str) {
        self.app.clock.set(time.parse().unwrap());
    }

    pub async fn as_role(&self, role: Role) -> Client {
        back_office(&self.app.as_role(role).await)
    }

    /// Posts, and gives the new id.
    pub async fn add(&self, path: &str, body: Value) -> String {
        self.post(path, body).await.id()
    }

    pub async fn named(&self, path: &str, name: &str) -> String {
        self.add(path, json!({"name": name})).await
    }

    pub async fn read(&self, path: &str) -> Value {
        self.get(path).await.ok()
    }

    /// One field of each row of a list, by JSON pointer.
    pub async fn column(&self, path: &str, pointer: &str) -> Value {
        let list = self.read(path).await;
        let rows = list.get("content").unwrap_or(&list).as_array().unwrap();
        rows.iter().map(|row| row.pointer(pointer).cloned().unwrap_or_default()).collect()
    }

    pub async fn settings(&self, changes: Value) {
        self.put("/settings", changes).await.ok();
    }

    /// Changes the default programme.
    pub async fn set_terms(&self, changes: Value) {
        let id = self.column("/programs?order=ASC", "/id").await[0].take();
        self.put(&format!("/programs/{id}"), changes).await.ok();
    }

    /// A new product, and a spend condition that takes only it.
    pub async fn voucher_for(&self, name: &str) -> (String, String) {
        let product = self.add("/products", json!({"sku": name, "name": name})).await;
        let condition = json!({"name": format!("{name} only"), "products": [{"id_type": "PRODUCT", "id": product}]});
        (product, self.add("/spend_conditions", condition).await)
    }

    pub async fn holder(&self) -> Holder {
        self.holder_in("EUR").await
    }

    pub async fn holder_in(&self, currency: &str) -> Holder {
        let contact = self.add("/contacts", json!({"first_name": "Ann", "last_name": "Lee"})).await;
        self.account_for(&contact, currency).await
    }

    /// Another account of a contact, with its wallet.
    pub async fn account_for(&self, contact: &str, currency: &str) -> Holder {
        let account = self.add(&format!("/contacts/{contact}/accounts"), json!({"currency_code": currency})).await;
        let wallet = self.add(&format!("/accounts/{account}/wallets"), json!({})).await;
        Holder { contact: contact.to_owned(), account, wallet, client: self.client.clone() }
    }

    /// Asserts that the request is refused as `"STATUS ERROR attribute"` and posts nothing. Gives the message.
    pub async fn refuses(&self, request: impl Future<Output = Reply>, expected: &str) -> String {
        let events = self.app.count("events").await;
        let Reply { status, body, text, .. } = request.await;
        let word = |field: &str| body[field].as_str().unwrap_or_default();
        assert_eq!(format!("{status} {} {}", word("error"), word("attribute")).trim_end(), expected, "{text}");
        assert_eq!(body["http_code"], status);
        assert_eq!(self.app.count("events").await, events, "a refusal posted: {text}");
        word("message").to_owned()
    }

    /// The journals that one posting made, in order, as `"WALLET DEBIT SPEND 5"`.
    pub async fn journals_of(&self, posted: &Value) -> Vec<String> {
        let list = self.read(&format!("/journals?order=ASC&reference_number={}", text(&posted["number"]))).await;
        let line = |row: &Value| ["entity", "type", "transaction_type", "amount"].map(|it| text(&row[it])).join(" ");
        list["content"].as_array().unwrap().iter().map(line).collect()
    }
}

impl Deref for Office {
    type Target = Client;
    fn deref(&self) -> &Client {
        &self.client
    }
}

impl Holder {
    /// The same holder, acted on with another credential or headers.
    pub fn through(&self, client: &Client) -> Self {
        Self { client: client.clone(), ..self.clone() }
    }

    pub async fn on_wallet(&self, path: &str, amount: impl Into<f64>, more: Value) -> Reply {
        self.client.post(path, merged(json!({"wallet_id": self.wallet, "amount": amount.into()}), more)).await
    }

    pub async fn on_account(&self, path: &str, amount: impl Into<f64>, more: Value) -> Reply {
        self.client.post(path, merged(json!({"account_id": self.account, "amount": amount.into()}), more)).await
    }

    pub async fn top_up(&self, amount: impl Into<f64>) -> Reply {
        self.on_wallet("/topups", amount, json!({})).await
    }

    pub async fn award(&self, amount: impl Into<f64>) -> Reply {
        self.on_wallet("/awards", amount, json!({})).await
    }

    pub async fn credit(&self, amount: impl Into<f64>, more: Value) -> Reply {
        self.on_wallet("/journals", amount, merged(json!({"type": "CREDIT"}), more)).await
    }

    pub async fn debit(&self, amount: impl Into<f64>) -> Reply {
        self.debit_with(amount, json!({})).await
    }

    pub async fn debit_with(&self, amount: impl Into<f64>, more: Value) -> Reply {
        self.on_wallet("/journals", amount, merged(json!({"type": "DEBIT"}), more)).await
    }

    pub async fn fee(&self, amount: impl Into<f64>) -> Reply {
        self.client.post(&format!("/wallets/{}/fees", self.wallet), json!({"amount": amount.into()})).await
    }

    /// From wallet to wallet.
    pub async fn transfer(&self, amount: impl Into<f64>, to: &Self) -> Reply {
        let (origin, destination) = (json!({"wallet_id": self.wallet}), json!({"wallet_id": to.wallet}));
        let transfer = json!({"origin": origin, "destination": destination, "amount": amount.into()});
        self.client.post("/transfers", transfer).await
    }

    /// A purchase of which the wallet pays what it can.
    pub async fn spend(&self, total: impl Into<f64>) -> Reply {
        self.buy(total, json!({})).await
    }

    pub async fn buy(&self, total: impl Into<f64>, more: Value) -> Reply {
        let purchase = json!({"contact_id": self.contact, "total_amount": total.into(), "spend_request": {}});
        self.client.post("/purchases", merged(purchase, more)).await
    }

    pub async fn give_back(&self, purchase: &str, amount: impl Into<f64>) -> Reply {
        self.client.post(&format!("/purchases/{purchase}/returns"), json!({"amount": amount.into()})).await
    }

    pub async fn cancel(&self, list: &str, id: &str) -> Reply {
        self.client.post(&format!("/{list}/{id}/cancel"), json!({})).await
    }

    pub async fn set_locked(&self, locked: bool) -> Reply {
        self.client.put(&format!("/contacts/{}", self.contact), json!({"locked": locked})).await
    }

    pub async fn invoice(&self, amount: impl Into<f64>) -> Reply {
        self.invoice_with(json!({"lines": [{"amount": amount.into()}]})).await
    }

    pub async fn invoice_with(&self, more: Value) -> Reply {
        self.client.post("/invoices", merged(json!({"account_id": self.account}), more)).await
    }

    pub async fn pay(&self, amount: impl Into<f64>) -> Reply {
        self.on_account("/payments", amount, json!({})).await
    }

    pub async fn use_funds(&self, amount: impl Into<f64>) -> Reply {
        let path = format!("/accounts/{}/use_wallet_funds", self.account);
        self.client.post(&path, json!({"amount": amount.into()})).await
    }

    pub async fn change_wallet(&self, changes: Value) -> Reply {
        self.client.put(&format!("/wallets/{}", self.wallet), changes).await
    }

    pub async fn change_account(&self, changes: Value) -> Reply {
        self.client.put(&format!("/accounts/{}", self.account), changes).await
    }

    pub async fn set_wallet_state(&self, state: &str) -> Reply {
        self.client.post(&format!("/wallets/{}/actions", self.wallet), json!({"action": state})).await
    }

    pub async fn set_state(&self, state: &str, heir: Option<&str>) -> Reply {
        let change = json!({"life_cycle_state": state, "transfer_to_account_id": heir});
        self.client.post(&format!("/accounts/{}/life_cycle_state", self.account), change).await
    }

    pub async fn financials(&self) -> Value {
        self.client.get(&format!("/accounts/{}/financials", self.account)).await.ok()
    }

    pub async fn owed(&self) -> f64 {
        self.financials().await["balance"].as_f64().unwrap()
    }

    pub async fn balance(&self) -> f64 {
        self.balances().await[0]
    }

    /// The wallet's total, open and commerce balances.
    pub async fn balances(&self) -> [f64; 3] {
        let wallet = self.client.get(&format!("/wallets/{}", self.wallet)).await.ok();
        ["balance", "open_balance", "commerce_balance"].map(|field| wallet[field].as_f64().unwrap())
    }
}

impl Reply {
    /// The id that a successful write answers.
    #[track_caller]
    pub fn id(self) -> String {
        text(&self.ok()["id"])
    }
}

/// Sends all the requests at once, and counts those that succeed. The rest must be refused with `error`.
pub async fn successes(requests: impl Iterator<Item: Future<Output = Reply>>, error: &str) -> usize {
    let (done, refused): (Vec<Reply>, _) = join_all(requests).await.into_iter().partition(|it| it.status == 200);
    refused.iter().for_each(|reply| assert_eq!(reply.body["error"], error, "{}", reply.text));
    done.len()
}

pub fn epoch(time: &str) -> i64 {
    time.parse::<Timestamp>().unwrap().timestamp()
}

/// A string without its quotes, or any other value as JSON.
pub fn text(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

pub fn merged(mut object: Value, more: Value) -> Value {
    object.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    object
}

/// Asserts that `found` has every field of `expected`, at any depth. Lists must be of the same length.
#[track_caller]
pub fn assert_has(found: &Value, expected: Value) {
    fn has(found: &Value, expected: &Value) -> bool {
        match (found, expected) {
            (Value::Object(all), Value::Object(some)) => {
                some.iter().all(|(name, value)| all.get(name).is_some_and(|it| has(it, value)))
            }
            (Value::Array(all), Value::Array(each)) => {
                all.len() == each.len() && all.iter().zip(each).all(|(found, expected)| has(found, expected))
            }
            _ => found == expected,
        }
    }
    assert!(has(found, &expected), "expected {expected:#}\nin {found:#}");
}
