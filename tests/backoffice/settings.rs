//! Settings, each with its effect, and accounting periods. The wallets' defaults are tested with the limits.

use purser::domain::Role;
use serde_json::json;

use crate::common::{eventually, money::*};

#[tokio::test]
async fn a_change_keeps_the_other_settings_and_a_bad_one_changes_none() {
    let office = Office::new().await;
    let first = office.read("/settings").await;
    assert_has(
        &first,
        json!({"cross_member_redemption": true, "reversals_allowed": true, "daily_reversal_limit": null, "csr_limit": 500,
               "minimum_balance": null, "limit_rules": [], "default_credit_limit": null, "maximum_credit_limit": null}),
    );
    let change = json!({"reversals_allowed": false, "maximum_credit_limit": 99.5});
    let answer = office.put("/settings", &change).await.ok();
    for (fields, expected) in [
        (json!({"reversal_allowed": true}), "400 INVALID reversal_allowed"),
        (json!({"reversals_allowed": "no"}), "400 INVALID reversals_allowed"),
        (json!({"daily_reversal_limit": -1}), "400 INVALID daily_reversal_limit"),
        (json!({"csr_limit": -1}), "400 INVALID_AMOUNT csr_limit"),
        (json!({"csr_limits": {"Stars": 1}}), "404 NOT_FOUND csr_limits"),
        (json!({"default_credit_limit": 99.51}), "400 INVALID default_credit_limit"),
        (json!({"minimum_credit_limit": 99.51}), "400 INVALID minimum_credit_limit"),
        (json!({"requests_per_second": 0}), "400 INVALID requests_per_second"),
    ] {
        office.refuses(office.put("/settings", merged(json!({"minimum_balance": 5}), fields)), expected).await;
    }
    let changed = merged(first, change);
    assert_eq!(office.read("/settings").await, changed);
    assert_has(&answer, changed);
    assert_eq!(office.put("/settings", &answer).await.ok(), answer, "what was answered can be sent back");
}

#[tokio::test]
async fn the_credit_limit_has_a_default_and_a_range() {
    let office = Office::new().await;
    let ann = office.holder().await;
    office.settings(json!({"default_credit_limit": 50, "minimum_credit_limit": 20, "maximum_credit_limit": 200})).await;
    assert_eq!(ann.financials().await["credit_limit"], 50);
    office.refuses(ann.invoice(50.01), "400 CREDIT_LIMIT_EXCEEDED amount").await;
    for (limit, status) in [(19.99, 400), (20., 200), (200., 200), (200.01, 400)] {
        assert_eq!(ann.change_account(json!({"credit_limit": limit})).await.status, status, "{limit}");
    }
    ann.invoice(200).await.ok();
    ann.change_account(json!({"credit_limit": null})).await.ok();
    assert_eq!(ann.financials().await["credit_limit"], 50);
}

#[tokio::test]
async fn the_csr_limit_has_exceptions_by_unit() {
    let office = Office::new().await;
    office.settings(json!({"csr_limit": 10, "csr_limits": {"jpy": 2000}})).await;
    let csr = office.as_role(Role::Csr).await;
    for (currency, limit) in [("EUR", 10), ("JPY", 2000)] {
        let ann = office.holder_in(currency).await.through(&csr);
        ann.top_up(limit).await.ok();
        assert_eq!(ann.top_up(1).await.expect(202)["state"], "PENDING");
        assert_eq!(ann.balance().await, f64::from(limit));
    }
}

#[tokio::test]
async fn requests_past_the_rate_are_told_to_wait() {
    let office = Office::new().await;
    office.settings(json!({"requests_per_second": 1})).await;
    let refused =
        eventually("a refusal", async || Some(office.get("/settings").await).filter(|it| it.status != 200)).await;
    assert_eq!(refused.headers["retry-after"], "1");
    assert_eq!(refused.expect(429)["error"], "TOO_MANY_REQUESTS");
}

#[tokio::test]
async fn closing_a_month_that_has_ended_fixes_each_opening_balance() {
    let office = Office::new().await;
    let ann = office.holder().await;
    let close = |month: &str| office.post("/accounting_periods", json!({"month": month}));
    ann.invoice(100).await.ok();
    // March ends at 23:00 UTC, in summer time.
    office.set_time("2027-03-31T22:59:59Z");
    ann.invoice(0.5).await.ok();
    office.refuses(close("2027-03"), "400 INVALID month").await;
    close("2027-01").await.ok();
    assert_has(&ann.financials().await, json!({"accounting_period_name": "JANUARY2027", "opening_balance": 100}));

    office.set_time("2027-03-31T23:00:00Z");
    ann.pay(30).await.ok();
    let march = close("2027-03").await.id();
    ann.invoice(7).await.ok();
    let fixed = json!({"accounting_period_id": march, "accounting_period_name": "MARCH2027", "opening_balance": 100.5, "balance": 77.5});
    assert_has(&ann.financials().await, fixed);
    for month in ["2027-03", "2027-02"] {
        office.refuses(close(month), "409 ALREADY_DONE month").await;
    }
    office.refuses(close("March"), "400 INVALID month").await;
    assert_eq!(office.column("/accounting_periods", "/month").await, json!(["2027-03", "2027-01"]));
    assert_eq!(office.column("/accounting_periods?order=ASC", "/month").await, json!(["2027-01", "2027-03"]));
    assert_eq!(office.read(&format!("/accounting_periods/{march}")).await["name"], "MARCH2027");
}
