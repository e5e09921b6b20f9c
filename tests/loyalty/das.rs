//! The two `/das` ledgers.

use super::support::*;

const CURRENCIES: &str = "/das/getACLedgerEntriesWithEventId";
const ADJUSTMENTS: &str = "/das/getManualPointsAdjustmentExplodeLedger";

/// Asks with the `usual` parameters, except as `changes` says. An empty value leaves one out.
async fn ask(app: &TestApp, route: &str, usual: &str, changes: &str) -> Reply {
    let pairs = usual.split('&').chain(changes.split('&')).filter_map(|pair| pair.split_once('='));
    let pairs = std::collections::BTreeMap::from_iter(pairs);
    let given = pairs.iter().filter(|(_, value)| !value.is_empty()).map(|(name, value)| format!("{name}={value}"));
    app.get(&format!("{route}?{}", Vec::from_iter(given).join("&"))).await
}

async fn currency_ledger(app: &TestApp, customer: i64, changes: &str) -> Reply {
    let usual = format!(
        "ledger_entry_types=CREDIT,DEBIT&entity_id={customer}&start_date=2026-01-01&end_date=2026-12-31\
         &alternate_currency_names=Flux&till_ids=-1&is_filter_not_based_on_date=0&is_till_not_present=1"
    );
    ask(app, CURRENCIES, &usual, changes).await
}

async fn adjustment_ledger(app: &TestApp, customer: i64, changes: &str) -> Reply {
    let usual = format!("ledgerEntryTypes=CREDIT,DEBIT&userId={customer}&startDate=2026-01-01&endDate=2026-12-31");
    ask(app, ADJUSTMENTS, &usual, changes).await
}

#[tokio::test]
async fn the_currency_ledger_answers_as_capillary_documents_with_the_tiers_of_the_time() {
    let app = in_march().await;
    add_currency(&app, "Flux").await;
    let ladder = [("Blue", 0, 1.), ("Silver", 10, 1.), ("Gold", 20, 1.), ("Platinum", 30, 1.), ("Diamond", 40, 1.)];
    let default = set_terms(&app, json!({"tiers": tiers(&ladder)})).await;
    let partner = json!({"name": "Airline", "tiers": tiers(&[("BASE", 0, 1.), ("ELITE", 40, 1.)])});
    let partner = make(&app, "/programs", partner).await["id"].take();
    let shop = make(&app, "/tills", json!({"code": "SHOP"})).await["id"].take();
    let gate = make(&app, "/tills", json!({"code": "GATE", "program_id": partner})).await["id"].take();
    let ada = app.customer("Ada").await;
    let standing = app.award(ada, 40).await;

    let slab = |programme: &Value, is_default: bool, name: &str, number: u32| {
        let tier = format!(r#""pointInTimeSlabName": "{name}", "pointInTimeSlabNumber": {number}"#);
        format!(r#"{{"programId": {programme}, "isDefaultProgram": {is_default}, {tier}}}"#)
    };
    let diamond = slab(&default, true, "Diamond", 5);
    let both = format!("{}, {diamond}", slab(&partner, false, "ELITE", 2));
    let mut expected = Vec::new();
    for (points, till, programme, slabs) in [
        (json!(655.8), &gate, &partner, &both),
        (json!(300), &shop, &default, &diamond),
        (json!(1370.25), &shop, &default, &diamond),
    ] {
        app.clock.advance(chrono::TimeDelta::seconds(2));
        let request = json!({"points": points, "alternateCurrencyName": "Flux", "tillId": till});
        let (event, at) = (app.award_with(ada, request).await, app.clock.now().timestamp_millis());
        expected.push(json!({
            "ledgerEntryType": "CREDIT", "cpsId": ada, "configMetadata": null, "createdOn": at,
            "pointsCategoryName": "Flux_REGULAR", "eventSubjectId": ada, "processingTime": at,
            "alternateCurrencyName": "Flux", "points": points, "categoryType": "ALTERNATE_CURRENCIES",
            "eventTypeId": 15, "sourceProgramId": programme,
            "entityMetadata": format!(r#"{{"pointInTimeSlabs": [{slabs}]}}"#), "customerId": ada, "eventTime": at,
            "eventName": "TransactionAdd", "genericEventId": null, "eventLogId": event, "tillId": till,
        }));
    }
    cancel_award(&app, standing).await;
    set_terms(&app, json!({"tiers": tiers(&[("Renamed", 0, 1.)])})).await;

    let reply = currency_ledger(&app, ada, "").await.ok();
    for (expected, found) in expected.iter_mut().rev().zip(reply.as_array().unwrap()) {
        assert!(found["pointsLedgerId"].is_i64() && found["uniqueId"].is_string(), "{found}");
        assert_eq!(found["requestId"].as_str().unwrap().len(), 32);
        for field in ["pointsLedgerId", "uniqueId", "requestId"] {
            assert_eq!(each(&reply, field).as_array().unwrap().iter().filter(|it| **it == found[field]).count(), 1);
            expected[field] = found[field].clone();
        }
    }
    assert_eq!(reply, Value::from_iter(expected.into_iter().rev()));
}

#[tokio::test]
async fn the_currency_ledger_obeys_every_parameter() {
    let app = in_india().await;
    let ada = app.customer("Ada").await;
    let mut tills = Vec::new();
    for name in ["Flux", "Stars"] {
        add_currency(&app, name).await;
        tills.push(make(&app, "/tills", json!({"code": name})).await["id"].take());
    }
    let request = |points: u32, name: &str, till: &Value| json!({"points": points, "alternateCurrencyName": name, "tillId": till});
    app.award(ada, 999).await;
    app.award_with(ada, request(10, "Flux", &tills[0])).await;
    travel(&app, "2026-03-01T18:30:00Z");
    app.award_with(ada, request(20, "Stars", &tills[1])).await;
    app.redeem_with(ada, request(3, "Flux", &tills[1])).await.ok();
    travel(&app, "2026-03-05T12:00:00Z");
    app.award_with(ada, request(40, "Flux", &Value::Null)).await;

    for (changes, points) in [
        ("", vec![40, 3, 10]),
        ("ledger_entry_types=CREDIT", vec![40, 10]),
        ("ledger_entry_types=debit", vec![3]),
        ("alternate_currency_names=stars,Flux", vec![40, 3, 20, 10]),
        ("start_date=2026-03-01&end_date=2026-03-01", vec![10]),
        ("start_date=2026-03-02&end_date=2026-03-05", vec![40, 3]),
        ("start_date=2025-01-01&end_date=2025-01-01&is_filter_not_based_on_date=1", vec![40, 3, 10]),
        (&format!("till_ids={}&is_till_not_present=0", tills[0]), vec![10]),
        (&format!("till_ids={},{},8759345333&is_till_not_present=false", tills[0], tills[1]), vec![3, 10]),
        (&format!("till_ids={}", tills[0]), vec![40, 3, 10]),
        ("count=2", vec![40, 3]),
        ("count=2&page=2", vec![10]),
        ("count=100&page=2", vec![]),
    ] {
        assert_eq!(each(&currency_ledger(&app, ada, changes).await.ok(), "points"), json!(points), "{changes}");
    }
    let kinds = rows(&currency_ledger(&app, ada, "count=2").await.ok(), &["ledgerEntryType", "eventName", "tillId"]);
    assert_eq!(kinds, json!([["CREDIT", "TransactionAdd", -1], ["DEBIT", "PointsRedemption", tills[1]]]));

    for _ in 0..8 {
        app.award_with(ada, request(1, "Flux", &Value::Null)).await;
    }
    assert_eq!(currency_ledger(&app, ada, "").await.ok().as_array().unwrap().len(), 10);
}

#[tokio::test]
async fn a_transfer_shows_each_side_with_its_own_tiers() {
    let app = in_march().await;
    add_currency(&app, "Flux").await;
    set_terms(&app, json!({"tiers": tiers(&[("Blue", 0, 1.), ("Gold", 100, 1.)])})).await;
    let [blue, gold] = app.customers().await;
    app.award(gold, 100).await;
    app.award_with(blue, json!({"points": 9, "alternateCurrencyName": "Flux"})).await;
    let request = json!({
        "pointsTobeTransferred": 4, "alternateCurrencyName": "Flux",
        "fromCustomerIdentifier": by_id(blue), "toCustomerIdentifier": by_id(gold),
    });
    app.post("/v2/points/transfer", request).await.ok();

    for (customer, way, tier) in [(blue, "DEBIT", "Blue"), (gold, "CREDIT", "Gold")] {
        let entry = currency_ledger(&app, customer, "").await.ok()[0].take();
        assert_fields(&entry, json!({"ledgerEntryType": way, "points": 4, "customerId": customer}));
        let metadata: Value = serde_json::from_str(entry["entityMetadata"].as_str().unwrap()).unwrap();
        assert_eq!(each(&metadata["pointInTimeSlabs"], "pointInTimeSlabName"), json!([tier]));
    }
}

#[tokio::test]
async fn the_adjustment_ledger_answers_as_capillary_documents() {
    let app = TestApp::at("2025-06-03T11:27:40Z").await;
    let ada = app.customer("Ada").await;
    app.award(ada, 50).await;
    let request = json!({"pointsToBeAdjusted": 10, "reason": "testing the ledger"});
    let event = adjust(&app, ada, "positive", request).await.ok()["eventLogId"].take();

    let reply = adjustment_ledger(&app, ada, "startDate=2025-06-03&endDate=2025-06-03").await.ok();
    let fields = json!({
        "reason": {"string_value": "testing the ledger"}, "customerId": {"number_value": ada},
        "eventLogId": {"number_value": event}, "pointsValue": {"number_value": 10},
        "createdOn": {"number_value": 1_748_950_060_000_i64},
    });
    let request_id: uuid::Uuid = reply["request_id"].as_str().unwrap().parse().unwrap();
    assert_eq!(reply, json!({"request_id": request_id.to_string(), "data": {"records": [{"fields": fields}]}}));
}

#[tokio::test]
async fn the_adjustment_ledger_obeys_every_parameter() {
    let app = in_march().await;
    add_currency(&app, "Flux").await;
    let ada = app.customer("Ada").await;
    for (day, way, points, currency) in [
        (1, "positive", 5, "POINTS"),
        (2, "positive", 6, "POINTS"),
        (3, "negative", 7, "POINTS"),
        (3, "positive", 8, "Flux"),
    ] {
        travel(&app, &format!("2026-03-0{day}T23:59:59Z"));
        let request = json!({"pointsToBeAdjusted": points, "alternateCurrencyName": currency, "reason": "Goodwill"});
        adjust(&app, ada, way, request).await.ok();
    }
    for (changes, points) in [
        ("", vec![7, 6, 5]),
        ("ledgerEntryTypes=DEBIT", vec![7]),
        ("ledgerEntryTypes=CREDIT", vec![6, 5]),
        ("startDate=2026-03-02&endDate=2026-03-02", vec![6]),
        ("alternateCurrencyNames=Flux", vec![8]),
        ("count=2&page=2", vec![5]),
    ] {
        let records = adjustment_ledger(&app, ada, changes).await.ok()["data"]["records"].take();
        assert_eq!(each(&each(&each(&records, "fields"), "pointsValue"), "number_value"), json!(points), "{changes}");
    }
}

#[tokio::test]
async fn a_missing_or_wrong_parameter_is_refused_by_name() {
    let app = in_march().await;
    add_currency(&app, "Flux").await;
    let ada = app.customer("Ada").await;
    let check = |reply: Reply, change: &str| {
        let (status, code) = match change.split_once('=').unwrap().1 {
            "999" => (404, 8015),
            "Miles" | "EUR" => (404, 8911),
            _ => (400, 400),
        };
        let message = refused(reply, status, code);
        assert!(message.starts_with(change.split('=').next().unwrap()), "{change}: {message}");
    };
    let paging = "count=101 count=0 page=0 page=x";
    let changes = "ledger_entry_types= entity_id= start_date= end_date= alternate_currency_names= till_ids= \
        is_filter_not_based_on_date= is_till_not_present= ledger_entry_types=BOTH ledger_entry_types=, entity_id=x \
        start_date=01/03/2026 end_date=2026-02-30 end_date=2025-12-31 till_ids=1,x is_till_not_present=2 \
        entity_id=999 alternate_currency_names=Miles alternate_currency_names=EUR";
    for change in changes.split(' ').chain(paging.split(' ')) {
        check(currency_ledger(&app, ada, change).await, change);
    }
    let changes = "ledgerEntryTypes= userId= startDate= endDate= ledgerEntryTypes=BOTH userId=1.5 startDate=soon \
        endDate=2025-12-31 userId=999 alternateCurrencyNames=Miles";
    for change in changes.split(' ').chain(paging.split(' ')) {
        check(adjustment_ledger(&app, ada, change).await, change);
    }
}
