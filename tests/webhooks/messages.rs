//! What is announced.

use chrono::{Days, TimeDelta};
use purser::{
    domain::json::Patch,
    services::{
        accounts, approvals, auth,
        catalogue::{self, ProgrammeRecord},
        identities, wallets,
    },
};
use serde_json::{Value, json};

use super::*;

fn each(messages: &[Value], pointer: &str) -> Value {
    messages.iter().map(|message| message.pointer(pointer).cloned().unwrap_or_default()).collect()
}

#[tokio::test]
async fn a_posting_is_announced_once_and_a_refusal_never() {
    let scene = Scene::new(&[]).await;
    let caller = scene.app.caller().await;
    let Outcome::Posted(event) = scene.post(scene.award(150, None)).await else { panic!("not posted") };
    let too_much = Operation::Redeem { contact: scene.contact, unit: Unit::Points, amount: 151.into() };
    postings::post(&caller, too_much.into()).await.unwrap_err();
    let (contact, wallet) = (contacts::get(&caller, scene.contact).await.unwrap(), event.holder);
    let expected = json!({
        "type": "posting.created", "timestamp": event.posted_at, "organisation_id": caller.org.id,
        "data": {
            "id": event.guid(), "event_id": event.id, "code": event.id.code(), "kind": "AWARD",
            "customer_id": contact.id, "contact_id": contact.guid, "contact_code": "A", "unit": "POINTS", "amount": 150,
            "reference_number": null, "answers_event_id": null, "group_id": null, "till_id": null,
            "journals": [{
                "id": event.id.guid(event.posted_at, 1), "customer_id": contact.id, "contact_id": contact.guid,
                "contact_code": "A", "wallet_id": wallet, "account_id": null, "transaction_type": "AWARD",
                "type": "CREDIT", "unit": "POINTS", "amount": 150, "balance_after": 150,
            }],
        },
    });
    assert_eq!(scene.deliver().await, [expected]);
    assert_eq!(scene.deliver().await, [] as [Value; 0]);
}

#[tokio::test]
async fn a_posting_and_its_message_are_committed_together() {
    let scene = Scene::new(&[]).await;
    scene.app.execute("ALTER TABLE lots ADD CHECK (false)").await;
    postings::post(&scene.app.caller().await, scene.award(1, None).into()).await.unwrap_err();
    assert_eq!(scene.app.count("events").await + scene.app.count("webhook_deliveries").await, 0);
}

#[tokio::test]
async fn a_webhook_hears_only_its_own_organisation_and_only_while_enabled() {
    let scene = Scene::new(&[]).await;
    let other = scene.app.neighbour().await.caller().await;
    let pass = || Operation::IssuePass { unit: Unit::named("EUR"), amount: 5.into() };
    postings::post(&other, pass().into()).await.unwrap();
    let disable = Patch::default().with("disabled", true);
    assert_eq!(webhooks::update(&other, scene.hook, &disable).await.unwrap_err().status(), 404);
    webhooks::update(&scene.app.caller().await, scene.hook, &disable).await.unwrap();
    scene.post(pass()).await;
    assert_eq!(scene.app.count("webhook_deliveries").await, 0);
}

#[tokio::test]
async fn a_change_of_tier_is_announced() {
    let scene = Scene::new(&[Topic::Tier]).await;
    let caller = scene.app.caller().await;
    let programme = catalogue::all::<ProgrammeRecord>(&caller).await.unwrap()[0].id;
    let tier = |name: &str, from: i64| json!({ "name": name, "lifetime_points": from, "multiplier": 1 });
    let tiers = Patch::default().with("tiers", [tier("Bronze", 0), tier("Gold", 100)]);
    catalogue::update::<ProgrammeRecord>(&caller, programme, &tiers).await.unwrap();
    for points in [60, 50, 10] {
        scene.post(scene.award(points, None)).await;
    }
    let messages = scene.deliver().await;
    assert_eq!(each(&messages, "/type"), json!(["tier.changed"]));
    assert_eq!(messages[0]["data"]["tiers"], json!([{ "program_id": programme, "from": "Bronze", "to": "Gold" }]));
}

#[tokio::test]
async fn a_grant_of_a_tier_and_its_lapse_are_announced() {
    let scene = Scene::new(&[Topic::Tier]).await;
    let caller = scene.app.caller().await;
    let programme = catalogue::all::<ProgrammeRecord>(&caller).await.unwrap()[0].id;
    let tier = |name: &str, from: i64| json!({ "name": name, "lifetime_points": from, "multiplier": 1 });
    let tiers = Patch::default().with("tiers", [tier("Bronze", 0), tier("Gold", 100)]);
    catalogue::update::<ProgrammeRecord>(&caller, programme, &tiers).await.unwrap();
    let present = scene.app.clock.now();
    scene.app.clock.set(present - chrono::TimeDelta::days(1));
    scene.post(Operation::GrantTier { contact: scene.contact, tier: "Gold".into(), last_day: caller.today() }).await;
    scene.app.clock.set(present);
    purser::services::jobs::review_tiers(&scene.app.services).await.unwrap();

    let messages = scene.deliver().await;
    assert_eq!(each(&messages, "/data/kind"), json!(["TIER_GRANT", "TIER_CHANGE"]));
    assert_eq!(each(&messages, "/data/tiers/0/from"), json!(["Bronze", "Gold"]));
    assert_eq!(each(&messages, "/data/tiers/0/to"), json!(["Gold", "Bronze"]));
}

#[tokio::test]
async fn a_pending_top_up_is_announced() {
    let scene = Scene::new(&[Topic::TopUp]).await;
    let caller = scene.app.caller().await;
    let account = accounts::open(&caller, scene.contact, <_>::default()).await.unwrap();
    let (threshold, amount, payment_method) = (10.into(), 25.into(), PaymentKind::Cash);
    let auto_topup = Some(AutoTopUp { threshold, amount, payment_method, payment_method_id: None });
    let wallet = wallets::open(&caller, account, None, WalletRules { auto_topup, ..<_>::default() }).await.unwrap();
    scene.post(Operation::TopUp { wallet, amount: 12.into(), method: PaymentKind::Cash, condition: None }).await;
    scene.post(Operation::Fee { wallet, amount: 5.into() }).await;
    let messages = scene.deliver().await;
    assert_eq!(each(&messages, "/type"), json!(["top_up.pending"]));
    let data = &messages[0]["data"];
    assert_eq!(json!([data["wallet_id"], data["amount"], data["payment_method"]]), json!([wallet, 25, "CASH"]));
}

#[tokio::test]
async fn approvals_are_announced_when_asked_for_and_when_decided() {
    let scene = Scene::new(&[Topic::ApprovalRequested, Topic::ApprovalDecided]).await;
    let admin = scene.app.caller().await;
    let issued = identities::create_credential(&admin, "Desk", Role::Csr, false).await.unwrap();
    let csr = auth::with_api_key(&scene.app.services, &issued.secret.unwrap()).await.unwrap();
    let ask = async |points| match postings::post(&csr, scene.award(points, None).into()).await.unwrap() {
        Outcome::Waiting(id) => id,
        other => panic!("{other:?}"),
    };
    let (first, second) = (ask(600).await, ask(700).await);
    approvals::approve(&admin, first).await.unwrap();
    approvals::reject(&admin, second, None).await.unwrap();
    let (messages, asked, decided) = (scene.deliver().await, "approval.requested", "approval.decided");
    assert_eq!(each(&messages, "/type"), json!([asked, asked, decided, decided]));
    assert_eq!(each(&messages, "/data/state"), json!(["PENDING", "PENDING", "APPROVED", "REJECTED"]));
    assert_eq!(each(&messages, "/data/id"), json!([first, second, first, second]));
    assert_eq!(each(&messages, "/data/amount"), json!([600, 700, 600, 700]));
}

#[tokio::test]
async fn points_about_to_expire_are_announced_once() {
    let scene = Scene::new(&[Topic::Expiring]).await;
    scene.app.clock.advance(TimeDelta::days(-1));
    let day = |days| scene.app.clock.now().date_naive() + Days::new(days);
    let (soon, later) = (day(14), day(15));
    for (points, last_day) in [(10, soon), (5, soon), (7, later), (9, day(40))] {
        scene.post(scene.award(points, Some(When::Day(last_day)))).await;
    }
    for (days, queued) in [(0, 1), (0, 1), (1, 2)] {
        scene.app.clock.advance(TimeDelta::days(days));
        webhooks::announce_expiries(&scene.app.services).await.unwrap();
        assert_eq!(scene.app.count("webhook_deliveries").await, queued);
    }
    let messages = scene.deliver().await;
    assert_eq!(each(&messages, "/data/amount"), json!([15, 7]));
    assert_eq!(each(&messages, "/data/last_day"), json!([soon, later]));
}
