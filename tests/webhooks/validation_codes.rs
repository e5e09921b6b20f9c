//! One-time codes, which leave Purser only in a webhook.

use chrono::TimeDelta;
use futures::future::join_all;
use serde_json::{Value, json};

use super::*;
use crate::common::{Client, Reply, points::hold_path};

/// Codes are on, and the contact has 1,000 points.
struct Checkout {
    scene: Scene,
    till: Client,
    customer: i64,
}

impl Checkout {
    async fn new() -> Self {
        let scene = Scene::new(&[Topic::ValidationCode]).await;
        let app = &scene.app;
        app.put("/backoffice/v1/settings", json!({"redemption_codes": true})).await.ok();
        let details = json!({"email_address": "ada@example.com", "phones": [{"number": "07400123456"}]});
        app.put("/backoffice/v1/contacts/A", details).await.ok();
        scene.post(scene.award(1000, None)).await;
        Self { till: app.as_role(Role::Partner).await, customer: scene.contact.0, scene }
    }

    async fn ask_for_code(&self, points: u32) -> Reply {
        self.till.get(&format!("/v1.1/points/validationcode?email=ada@example.com&points={points}")).await
    }

    /// The code in the one message that is waiting.
    async fn sent_code(&self) -> String {
        // The clock may have been moved, so the signature's time is not checked.
        self.scene.courier.deliver().await.unwrap();
        let [message] = &self.scene.receiver.take()[..] else { panic!("there is not exactly one message") };
        serde_json::from_str::<Value>(&message.body).unwrap()["data"]["code"].as_str().unwrap().to_owned()
    }

    async fn code(&self, points: u32) -> String {
        self.ask_for_code(points).await.ok();
        self.sent_code().await
    }

    async fn redeem(&self, points: u32, code: &str) -> Reply {
        self.till.redeem_with(self.customer, json!({"points": points, "validationCode": code})).await
    }

    async fn ask_if_redeemable(&self, query: &str) -> Value {
        let reply = self.till.get(&format!("/v1.1/points/isredeemable?id={}&{query}", self.customer)).await.ok();
        reply["response"]["points"]["redeemable"]["item_status"]["code"].clone()
    }
}

/// Asserts that the reply refuses a code, and gives its message.
#[track_caller]
fn refusal(reply: Reply) -> String {
    let error = reply.expect(400)["errors"][0].take();
    assert_eq!(error["code"], 808, "{error}");
    error["message"].as_str().unwrap().to_owned()
}

fn other_than(code: &str) -> &'static str {
    if code == "111111" { "222222" } else { "111111" }
}

#[tokio::test]
async fn the_code_is_in_the_webhook_and_nowhere_else() {
    let checkout = Checkout::new().await;
    let (app, customer) = (&checkout.scene.app, checkout.customer);
    let item = json!({
        "user_id": customer.to_string(), "mobile": "+447400123456", "email": "ada@example.com", "external_id": "",
        "points": "100", "item_status": {"success": "true", "code": 200, "message": "Code issued"},
    });
    let status = json!({"success": "true", "code": 200, "message": "Success"});
    let expected = json!({"response": {"status": status, "validation_code": {"code": item}}});
    assert_eq!(checkout.ask_for_code(100).await.ok(), expected);

    let message = checkout.scene.deliver().await.remove(0);
    let code = message["data"]["code"].as_str().unwrap();
    assert!(code.len() == 6 && code.bytes().all(|digit| digit.is_ascii_digit()), "{code}");
    let data = json!({
        "customer_id": customer, "contact_id": message["data"]["contact_id"], "contact_code": "A", "code": code,
        "mobile": "+447400123456", "email": "ada@example.com", "unit": "POINTS", "points": 100,
        "expires_at": iso(app.clock.now() + TimeDelta::minutes(10)),
    });
    assert_eq!((&message["type"], &message["data"]), (&json!("validation_code.issued"), &data));

    let keyed = checkout.till.with_header("idempotency-key", "K");
    let redeemed = keyed.redeem_with(customer, json!({"points": 100, "validationCode": code})).await.ok();
    assert_eq!(redeemed["warnings"], json!([]));
    // A digest or a time may hold the same digits by chance, so the code is looked for as a value of its own.
    let tables = sqlx::query_scalar("SELECT tablename::text FROM pg_tables WHERE schemaname = current_schema()");
    let mut holding_it: Vec<String> = Vec::new();
    for table in tables.fetch_all(&app.sql).await.unwrap() {
        if app.count(&format!(r#"{table} t WHERE to_jsonb(t)::text ~ '[" ]{code}[\\", }}]'"#)).await > 0 {
            holding_it.push(table);
        }
    }
    assert_eq!(holding_it, ["webhook_deliveries"]);

    let hook = checkout.scene.hook;
    let browser = app.anonymous().signed_in(&app.org.admin_username, &app.org.admin_password).await;
    let deliveries = app.get(&format!("/backoffice/v1/webhooks/{hook}/deliveries")).await;
    for shown in [deliveries, browser.get(&format!("/settings/webhooks/{hook}")).await] {
        assert!(shown.text.contains("validation_code.issued") || shown.text.contains("One-time code"));
        assert!(!shown.text.split(['"', '<', '>', ' ', ';', '&']).any(|word| word == code));
    }
}

#[tokio::test]
async fn a_partner_needs_a_code_that_serves_one_customer_once_up_to_its_points() {
    let checkout = Checkout::new().await;
    let (app, till, customer) = (&checkout.scene.app, &checkout.till, checkout.customer);
    assert_eq!(refusal(till.redeem(customer, 10).await), "validationCode is required");
    refusal(till.hold_with(customer, json!({"points": 10})).await);
    refusal(checkout.redeem(10, "123456").await);
    app.as_role(Role::Csr).await.redeem(customer, 10).await.ok();

    let code = checkout.code(100).await;
    let neighbour = app.customer("Bob").await;
    app.award(neighbour, 100).await;
    refusal(till.redeem_with(neighbour, json!({"points": 10, "validationCode": code})).await);
    let too_many = refusal(checkout.redeem(101, &code).await);
    assert_eq!(too_many, "validationCode was issued for up to 100 points, not 101 points");
    app.post("/backoffice/v1/alternate_currencies", json!({"name": "Stars"})).await.ok();
    app.award_with(customer, json!({"points": 5, "alternateCurrencyName": "Stars"})).await;
    let stars = |code: &str| json!({"points": 5, "alternateCurrencyName": "Stars", "validationCode": code});
    refusal(till.redeem_with(customer, stars(&code)).await);

    let replies = join_all((0..8).map(|_| checkout.redeem(60, &code))).await;
    assert_eq!(replies.iter().filter(|reply| reply.status == 200).count(), 1);
    assert_eq!(app.points(customer).await, 930.);

    let held = till.hold_with(customer, json!({"points": 30, "validationCode": checkout.code(30).await})).await.ok();
    till.capture(&hold_path(&held), ()).await.ok();
    till.get(&format!("/v1.1/points/validationcode?id={customer}&points=5&alternate_currency_name=stars")).await.ok();
    till.redeem_with(customer, stars(&checkout.sent_code().await)).await.ok();
    app.assert_verified().await;
}

#[tokio::test]
async fn five_wrong_tries_end_a_code_however_they_are_made() {
    let checkout = Checkout::new().await;
    let (till, customer) = (&checkout.till, checkout.customer);
    for (wrong_postings, status) in [(1, 200), (2, 400)] {
        let code = checkout.code(100).await;
        let wrong = other_than(&code);
        assert_eq!(checkout.ask_if_redeemable(&format!("points=10&validation_code={wrong}")).await, 808);
        refusal(till.redeem_with(customer, json!({"points": 10, "validationCode": wrong, "commit": false})).await);
        let held = till.hold_with(customer, json!({"points": 10, "validationCode": wrong})).await;
        assert_eq!(refusal(held), "validationCode is wrong; tries left: 2");
        for reply in join_all((0..wrong_postings).map(|_| checkout.redeem(10, wrong))).await {
            refusal(reply);
        }
        checkout.redeem(10, &code).await.expect(status);
    }
}

#[tokio::test]
async fn a_code_lasts_ten_minutes_or_until_the_next_and_issuing_is_limited() {
    let checkout = Checkout::new().await;
    let clock = &checkout.scene.app.clock;
    let code = checkout.code(100).await;
    clock.advance(TimeDelta::minutes(10) - TimeDelta::seconds(1));
    assert_eq!(checkout.ask_if_redeemable(&format!("points=10&validation_code={code}")).await, 800);
    clock.advance(TimeDelta::seconds(1));
    assert!(refusal(checkout.redeem(10, &code).await).contains("has expired"));

    let replaced = checkout.code(100).await;
    for _ in 0..3 {
        checkout.code(5).await;
    }
    refusal(checkout.redeem(10, &replaced).await);
    let limited = checkout.ask_for_code(100).await;
    assert_eq!((limited.status, limited.headers["retry-after"].to_str().unwrap()), (429, "3000"));
    clock.advance(TimeDelta::minutes(50));
    checkout.redeem(10, &checkout.code(100).await).await.ok();
}

#[tokio::test]
async fn only_a_posting_uses_a_code_up_and_its_repeats_still_replay() {
    let checkout = Checkout::new().await;
    let (app, customer) = (&checkout.scene.app, checkout.customer);
    assert_eq!(checkout.ask_if_redeemable("points=1001&issue_otp=true").await, 818);
    assert_eq!(checkout.ask_if_redeemable("points=1000&issue_otp=true").await, 800);
    let code = checkout.sent_code().await;
    assert_eq!(checkout.ask_if_redeemable(&format!("points=1000&validation_code={code}&issue_otp=true")).await, 800);
    app.redeem(customer, 1).await.ok();
    assert_eq!(checkout.redeem(1000, &code).await.expect(400)["errors"][0]["code"], 818);

    let item = json!({
        "points_redeemed": 500, "customer": {"id": customer}, "validation_code": code, "external_reference_number": "R",
    });
    let request = json!({"root": {"redeem": item}});
    let keyed = checkout.till.with_header("idempotency-key", "K");
    let first = keyed.post("/v1.1/points/redeem", &request).await.ok();
    assert_eq!(first["response"]["warnings"], Value::Null);
    for client in [&keyed, &checkout.till] {
        assert_eq!(client.post("/v1.1/points/redeem", &request).await.ok(), first);
    }
    assert_eq!(app.points(customer).await, 499.);
}

#[tokio::test]
async fn a_code_that_can_do_nothing_is_warned_of_and_a_bad_request_issues_none() {
    let app = TestApp::new().await;
    let ada = app.customer("Ada").await;
    for (query, status, code) in [
        (format!("id={ada}"), 400, 801),
        (format!("id={ada}&points=-1"), 400, 801),
        ("id=99&points=1".into(), 404, 8015),
    ] {
        let reply = app.get(&format!("/v1.1/points/validationcode?{query}")).await.expect(status);
        assert_eq!(reply["response"]["validation_code"]["code"]["item_status"]["code"], code, "{query}");
    }
    assert_eq!(app.count("validation_codes").await, 0);
    let warned = app.get(&format!("/v1.1/points/validationcode?id={ada}&points=1")).await.text;
    assert!(warned.contains("redemption_codes is off") && warned.contains("no webhook is told"), "{warned}");
}

#[tokio::test]
async fn while_codes_are_off_an_enquiry_issues_none() {
    let app = TestApp::new().await;
    let ada = app.customer("Ada").await;
    app.award(ada, 10).await;
    for _ in 0..6 {
        let reply = app.get(&format!("/v1.1/points/isredeemable?id={ada}&points=1&issue_otp=true")).await;
        assert_eq!(reply.headers["purser-ignored"], "issue_otp");
        reply.ok();
    }
    assert_eq!(app.count("validation_codes").await, 0);
}
