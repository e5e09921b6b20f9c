//! Minimum balances and limit rules.

use purser::services::jobs;
use serde_json::{Value, json};

use crate::common::money::*;

const EXCEEDED: &str = "400 LIMIT_EXCEEDED amount";

fn cap(period: &str, movement: &str, most: impl Into<f64>) -> Value {
    json!({"limit_rules": [{"period": period, "transaction_type": movement, "maximum_amount": most.into()}]})
}

/// With 1,000 in its wallet before the rules apply.
async fn holder_with(office: &Office, rules: Value) -> Holder {
    let holder = office.holder().await;
    holder.top_up(1000).await.ok();
    holder.change_wallet(rules).await.ok();
    holder
}

#[tokio::test]
async fn the_minimum_balance_is_a_floor_under_every_debit() {
    let office = Office::new().await;
    let (ann, bob) = (holder_with(&office, json!({"minimum_balance": 990})).await, office.holder().await);
    let floor = "400 MINIMUM_BALANCE amount";
    assert_eq!(office.refuses(ann.debit(10.01), floor).await, "minimum balance 990.00, and this would leave 989.99");
    office.refuses(ann.fee(10.01), floor).await;
    office.refuses(ann.use_funds(10.01), floor).await;
    office.refuses(ann.transfer(10.01, &bob), floor).await;
    let in_full = json!({"spend_request": {"restrict_fully_covered": true}});
    office.refuses(ann.buy(10.01, in_full), "400 MINIMUM_BALANCE spend_request.amount").await;

    ann.debit(4).await.ok();
    assert_has(&ann.spend(50).await.ok(), json!({"spent_amount": 6, "wallet_balance": 990}));
    ann.debit_with(1, json!({"allow_below_zero": true})).await.ok();
    assert_eq!(ann.balance().await, 989.);
}

#[tokio::test]
async fn a_period_is_a_calendar_period_in_the_organisations_zone() {
    for (period, first, last, next) in [
        ("DAILY", "2027-01-20T00:00:00Z", "2027-01-20T23:59:59Z", "2027-01-21T00:00:00Z"),
        // Days of 23 and of 25 hours.
        ("DAILY", "2027-03-28T00:00:00Z", "2027-03-28T22:59:59Z", "2027-03-28T23:00:00Z"),
        ("DAILY", "2027-10-30T23:00:00Z", "2027-10-31T23:59:59Z", "2027-11-01T00:00:00Z"),
        ("MONTHLY", "2027-05-31T23:00:00Z", "2027-06-30T22:59:59Z", "2027-06-30T23:00:00Z"),
        ("ANNUAL", "2028-01-01T00:00:00Z", "2028-12-31T23:59:59Z", "2029-01-01T00:00:00Z"),
    ] {
        let office = Office::new().await;
        let ann = holder_with(&office, cap(period, "DEBIT", 100)).await;
        office.set_time(first);
        office.app.clock.advance(-chrono::TimeDelta::seconds(1));
        ann.debit(100).await.ok();
        office.set_time(first);
        ann.debit(80).await.ok();
        office.set_time(last);
        let message = office.refuses(ann.debit(20.01), EXCEEDED).await;
        assert_eq!(message, format!("{} debit limit 100.00, 80.00 used", period.to_lowercase()));
        ann.debit(20).await.ok();
        office.set_time(next);
        ann.debit(100).await.ok();
    }
}

#[tokio::test]
async fn each_rule_covers_its_own_movements() {
    let office = Office::new().await;
    let bob = holder_with(&office, json!({})).await;
    // Top-up, award, manual credit, transfer in; then manual debit, fee, spend, use of funds, transfer out.
    for (movement, refused) in
        [("CREDIT", "xxxx....."), ("DEBIT", "....xxxxx"), ("TOPUP", "x........"), ("TRANSFER", "........x")]
    {
        let ann = holder_with(&office, cap("DAILY", movement, 9.99)).await;
        office.app.clock.advance(chrono::TimeDelta::days(1));
        ann.invoice(10).await.ok();
        let replies = [
            ann.top_up(10).await,
            ann.award(10).await,
            ann.credit(10, json!({})).await,
            bob.transfer(10, &ann).await,
            ann.debit(10).await,
            ann.fee(10).await,
            ann.spend(10).await,
            ann.use_funds(10).await,
            ann.transfer(10, &bob).await,
        ];
        let mark = |reply: &crate::common::Reply| match (reply.status, reply.body["error"].as_str()) {
            (200, _) => '.',
            (400, Some("LIMIT_EXCEEDED")) => 'x',
            _ => panic!("{}", reply.text),
        };
        assert_eq!(String::from_iter(replies.iter().map(mark)), refused, "{movement}");
    }
    office.app.assert_verified().await;
}

#[tokio::test]
async fn expiry_and_reversals_are_exempt() {
    let office = Office::new().await;
    let ann = office.holder().await;
    ann.top_up(100).await.ok();
    let (purchase, award) = (ann.spend(60).await.id(), ann.award(30).await.id());
    ann.credit(40, json!({"valid_to": epoch("2027-01-16T00:00:00Z")})).await.ok();
    let rules = ["CREDIT", "DEBIT"].map(|movement| cap("DAILY", movement, 10)["limit_rules"][0].take());
    ann.change_wallet(json!({"limit_rules": rules})).await.ok();

    office.set_time("2027-01-16T09:00:00Z");
    assert_eq!(jobs::expire(&office.app.services).await.unwrap(), 1);
    ann.give_back(&purchase, 60).await.ok();
    office.post(&format!("/awards/{award}/cancel"), "").await.ok();
    ann.top_up(10).await.ok();
    ann.debit(10).await.ok();
    assert_eq!(ann.balance().await, 100.);
    office.refuses(ann.debit_with(0.01, json!({"allow_below_zero": true})), EXCEEDED).await;
}

#[tokio::test]
async fn the_minimum_amount_is_the_least_single_amount() {
    let office = Office::new().await;
    let rule = json!({"period": "MONTHLY", "transaction_type": "TOPUP", "minimum_amount": 5});
    let ann = holder_with(&office, json!({"limit_rules": [rule]})).await;
    ann.top_up(5).await.ok();
    let message = office.refuses(ann.top_up(4.99), "400 BELOW_MINIMUM_AMOUNT amount").await;
    assert_eq!(message, "the least top-up is 5.00, and this is 4.99");
}

#[tokio::test]
async fn a_wallet_without_rules_or_a_floor_takes_the_organisations() {
    let office = Office::new().await;
    let plain = holder_with(&office, json!({})).await;
    let own_floor = holder_with(&office, json!({"minimum_balance": 0})).await;
    let own_rules = holder_with(&office, cap("DAILY", "CREDIT", 5000)).await;
    let defaults = merged(cap("DAILY", "DEBIT", 300), json!({"minimum_balance": 800}));
    office.settings(defaults).await;
    assert_has(
        &plain.financials().await["wallet"][0],
        json!({"minimum_balance": 800, "limit_rules": [{"maximum_amount": 300}]}),
    );

    office.refuses(plain.debit(200.01), "400 MINIMUM_BALANCE amount").await;
    plain.debit(200).await.ok();
    office.refuses(own_floor.debit(300.01), EXCEEDED).await;
    own_floor.debit(300).await.ok();
    own_rules.top_up(500).await.ok();
    own_rules.debit(700).await.ok();
    office.refuses(own_rules.debit(0.01), "400 MINIMUM_BALANCE amount").await;
}

#[tokio::test]
async fn figures_have_their_currencys_digits() {
    let office = Office::new().await;
    for (currency, step, message) in
        [("JPY", 1., "daily top-up limit 100, 100 used"), ("KWD", 0.001, "daily top-up limit 100.000, 100.000 used")]
    {
        let ann = office.holder_in(currency).await;
        ann.change_wallet(cap("DAILY", "TOPUP", 100)).await.ok();
        ann.top_up(100. - step).await.ok();
        ann.top_up(step).await.ok();
        assert_eq!(office.refuses(ann.top_up(step), EXCEEDED).await, message);
    }
}

#[tokio::test]
async fn limits_floors_and_balances_hold_under_simultaneous_requests() {
    let office = Office::new().await;
    for (rules, error, expected) in [
        (cap("DAILY", "DEBIT", 250), "LIMIT_EXCEEDED", 3),
        (json!({"minimum_balance": 600}), "MINIMUM_BALANCE", 5),
        (json!({}), "INSUFFICIENT_BALANCE", 14),
    ] {
        let ann = holder_with(&office, rules).await;
        assert_eq!(successes((0..50).map(|_| ann.debit(70)), error).await, expected);
        assert_eq!(ann.balance().await, 1000. - 70. * expected as f64);
    }
    office.app.assert_verified().await;
}
