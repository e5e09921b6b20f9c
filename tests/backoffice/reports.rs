//! Statements, and the liability and expiry reports.

use purser::services::jobs;
use serde_json::{Value, json};

use crate::common::money::*;

/// Three days of trade around 28 March, which has 23 hours.
async fn three_days(office: &Office) -> [Holder; 2] {
    let (ann, bob) = (office.holder().await, office.holder().await);
    office.holder_in("USD").await.top_up(999).await.ok();
    office.set_time("2027-03-27T23:59:59Z");
    ann.top_up(100).await.ok();
    ann.on_wallet("/awards", 30, json!({"valid_to": epoch("2027-03-28T23:00:00Z")})).await.ok();
    ann.invoice(50).await.ok();

    office.set_time("2027-03-28T00:00:00Z");
    let purchase = ann.spend(20).await.id();
    ann.transfer(15, &bob).await.ok();
    bob.debit_with(18, json!({"allow_below_zero": true})).await.ok();
    office.set_time("2027-03-28T22:59:59Z");
    ann.give_back(&purchase, 5).await.ok();
    ann.use_funds(10).await.ok();
    bob.top_up(7).await.ok();

    office.set_time("2027-03-28T23:00:00Z");
    jobs::expire(&office.app.services).await.unwrap();
    ann.fee(1).await.ok();
    ann.set_state("TERMINATED", Some(&bob.account)).await.ok();
    [ann, bob]
}

#[tokio::test]
async fn opening_plus_journals_equals_closing_for_any_holder_and_days() {
    let office = Office::new().await;
    let [ann, bob] = three_days(&office).await;
    // The balance at the end of 26, 27, 28 and 29 March.
    for (kind, id, ends) in [
        ("wallet", &ann.wallet, [0, 130, 90, 0]),
        ("wallet", &bob.wallet, [0, 0, 4, 78]),
        ("account", &ann.account, [0, 50, 40, 0]),
        ("account", &bob.account, [0, 0, 0, 40]),
    ] {
        let mut days: Vec<Vec<Value>> = Vec::new();
        for day in 27..=29 {
            let noon = epoch(&format!("2027-03-{day}T12:00:00Z"));
            let list = office.read(&format!("/journals?entity={kind}&{kind}_id={id}&posted_date={noon}")).await;
            days.push(list["content"].as_array().unwrap().clone());
        }
        for (first, last) in [(0, 0), (0, 1), (0, 2), (1, 1), (1, 2), (2, 2)] {
            let total = |direction: &str| -> i64 {
                let journals = days[first..=last].iter().flatten().filter(|it| it["type"] == direction);
                journals.map(|it| it["amount"].as_i64().unwrap()).sum()
            };
            let (credits, debits, opening, closing) = (total("CREDIT"), total("DEBIT"), ends[first], ends[last + 1]);
            assert_eq!(opening + if kind == "wallet" { credits - debits } else { debits - credits }, closing);
            assert_has(
                &office
                    .read(&format!("/{kind}s/{id}/statement?from=2027-03-{}&to=2027-03-{}", 27 + first, 27 + last))
                    .await,
                json!({"opening_balance": opening, "credits": credits, "debits": debits, "closing_balance": closing}),
            );
        }
    }
    office.refuses(office.get(&format!("/wallets/{}/statement", ann.account)), "404 NOT_FOUND id").await;
    office.app.assert_verified().await;
}

#[tokio::test]
async fn the_liability_moves_by_its_flows_and_ends_at_the_sum_of_the_wallets() {
    let office = Office::new().await;
    let [ann, bob] = three_days(&office).await;
    for (days, opening, [issued, redeemed, reversed, expired, adjusted], closing) in [
        ("from=2027-03-27&to=2027-03-27", 0, [130, 0, 0, 0, 0], 130),
        ("from=2027-03-28&to=2027-03-28", 130, [7, 30, 5, 0, -18], 94),
        ("from=2027-03-29", 94, [0, 1, 0, 15, 0], 78),
        ("", 0, [137, 31, 5, 15, -18], 78),
    ] {
        let flows = json!({"issued": issued, "redeemed": redeemed, "reversed": reversed, "expired": expired, "adjusted": adjusted});
        let expected =
            json!({"unit": "EUR", "opening": opening, "flows": flows, "closing": closing, "closing_value": null});
        assert_has(&office.read(&format!("/reports/liability?unit=eur&{days}")).await, expected);
    }
    assert_eq!(ann.balance().await + bob.balance().await, 78.);
    for (query, expected) in [
        ("from=2027-03-02&to=2027-03-01", "400 BACKWARDS_RANGE to"),
        ("from=01/03/2027", "400 INVALID from"),
        ("unit=Stars", "404 NOT_FOUND unit"),
    ] {
        office.refuses(office.get(&format!("/reports/liability?{query}")), expected).await;
    }
}

#[tokio::test]
async fn points_are_valued_at_the_set_rate_and_listed_before_they_expire() {
    let office = Office::new().await;
    for (code, awards) in [
        ("LATE", [(100, "2027-02-14"), (200, "2027-02-15")]),
        ("SOON", [(10, "2027-01-20"), (20, "2027-02-01")]),
        ("FAR", [(1, "2027-06-01"), (2, "2027-06-01")]),
    ] {
        let customer = office.post("/contacts", json!({"code": code})).await.ok()["customer_id"].take();
        for (points, day) in awards {
            office
                .app
                .post(&format!("/v2/customers/{customer}/awards"), json!({"points": points, "expiresAt": day}))
                .await
                .ok();
        }
    }
    office.settings(json!({"unit_values": {"points": 0.02}})).await;
    assert_has(
        &office.read("/reports/liability").await,
        json!({"unit": "POINTS", "closing": 333, "rate": 0.02, "closing_value": 6.66}),
    );

    let row = |code: &str, amount: i32, day: &str| json!({"code": code, "amount": amount, "first_day": day});
    for (query, expected) in [
        ("", json!([row("SOON", 30, "2027-01-20"), row("LATE", 100, "2027-02-14")])),
        ("days=31&order=DESC&size=1", json!([row("LATE", 300, "2027-02-14")])),
        ("days=4", json!([])),
        ("unit=EUR", json!([])),
    ] {
        assert_has(&office.read(&format!("/reports/expiring?{query}")).await["content"], expected);
    }
    office.refuses(office.get("/reports/expiring?days=0"), "400 INVALID days").await;
}
