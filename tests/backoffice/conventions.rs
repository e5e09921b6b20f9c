//! What all routes share: amounts, ids, paging, repeats and the shape of a refusal.

use futures::future::join_all;
use reqwest::Method;
use serde_json::{Value, json};

use super::NOTHING;
use crate::common::{Reply, money::*};

#[tokio::test]
async fn amounts_are_exact_and_have_their_currencys_digits() {
    let office = Office::new().await;
    let (eur, jpy, kwd) = (office.holder().await, office.holder_in("JPY").await, office.holder_in("KWD").await);
    for (holder, amount, expected) in [
        (&eur, "0.01", Ok("0.01")),
        (&eur, r#""12.500""#, Ok("12.5")),
        (&eur, "1e12", Ok("1000000000000")),
        (&jpy, "5.0", Ok("5")),
        (&kwd, "999999999999.999", Ok("999999999999.999")),
        (&eur, "0.001", Err(("TOO_PRECISE", "must have at most 2 decimals"))),
        (&eur, "0.30000000000000004", Err(("TOO_PRECISE", "must have at most 2 decimals"))),
        (&jpy, "0.5", Err(("TOO_PRECISE", "must have at most 0 decimals"))),
        (&kwd, "0.0001", Err(("TOO_PRECISE", "must have at most 3 decimals"))),
        (&eur, "0", Err(("INVALID_AMOUNT", "must be above zero"))),
        (&eur, "-1", Err(("INVALID_AMOUNT", "must be above zero"))),
        (&eur, "1000000000000.01", Err(("INVALID_AMOUNT", "must be at most 1,000,000,000,000"))),
        (&eur, "true", Err(("INVALID_AMOUNT", "must be a number, such as 12.50"))),
        (&eur, "null", Err(("REQUIRED", "is required"))),
    ] {
        let request = office.post("/topups", format!(r#"{{"wallet_id": "{}", "amount": {amount}}}"#, holder.wallet));
        match expected {
            Ok(shown) => assert!(request.await.text.contains(&format!(r#""amount":{shown},"#)), "{amount}"),
            Err((error, problem)) => {
                assert_eq!(office.refuses(request, &format!("400 {error} amount")).await, format!("amount {problem}"));
            }
        }
    }
}

#[tokio::test]
async fn malformed_requests_get_the_apis_own_refusal() {
    let office = Office::new().await;
    for (body, expected) in [
        ("{", "400 INVALID body"),
        ("[]", "400 INVALID body"),
        ("{} x", "400 INVALID body"),
        ("", "400 REQUIRED wallet_id"),
        (r#"{"wallet_id": 7, "amount": 1}"#, "400 INVALID wallet_id"),
        (&json!({"wallet_id": NOTHING, "amount": 1}).to_string(), "404 NOT_FOUND wallet_id"),
    ] {
        office.refuses(office.post("/topups", body), expected).await;
    }
    office.refuses(office.get("/nowhere"), "404 NOT_FOUND path").await;
    office.refuses(office.delete("/topups"), "405 METHOD_NOT_ALLOWED").await;
    for path in ["/wallets/{}/fees", "/accounts/{}/use_wallet_funds", "/accounts/{}/wallets", "/purchases/{}/returns"] {
        for id in [NOTHING, "x", "%00"] {
            office.refuses(office.post(&path.replace("{}", id), json!({"amount": 1})), "404 NOT_FOUND id").await;
        }
    }
}

#[tokio::test]
async fn guids_are_read_in_any_case_with_or_without_dashes() {
    let office = Office::new().await;
    let ann = office.holder().await;
    let spellings: [fn(&str) -> String; 3] =
        [str::to_uppercase, |id| id.replace('-', ""), |id| id.replace('-', "").to_uppercase()];
    for spell in spellings {
        let top_up = office.add("/topups", json!({"wallet_id": spell(&ann.wallet), "amount": 1})).await;
        for (list, id) in
            [("contacts", &ann.contact), ("accounts", &ann.account), ("wallets", &ann.wallet), ("topups", &top_up)]
        {
            assert_eq!(office.read(&format!("/{list}/{}", spell(id))).await["id"], *id);
        }
        let query = format!("contact_id={}&wallet_id={}", spell(&ann.contact), spell(&ann.wallet));
        assert_eq!(office.column(&format!("/journals?{query}"), "/entity_id").await[0], top_up);
    }
}

#[tokio::test]
async fn only_a_postings_own_guid_or_number_names_it() {
    let office = Office::new().await;
    let ann = office.holder().await;
    let payment = ann.pay(5).await.ok();
    let (guid, number) = (text(&payment["id"]), text(&payment["number"]));
    assert_eq!(office.read(&format!("/payments/{}", number.to_lowercase())).await["id"], guid);
    for other in [number.replace("PAY", "ORDER"), number.replace("PAY", "INV"), format!("f{}", &guid[1..])] {
        office.refuses(office.post(&format!("/payments/{other}/cancel"), ""), "404 NOT_FOUND id").await;
    }
    let journal = text(&office.column("/journals", "/id").await[0]);
    office.refuses(office.get(&format!("/journals/f{}", &journal[1..])), "404 NOT_FOUND id").await;
}

#[tokio::test]
async fn pages_report_the_rows_returned_and_equal_times_never_swap() {
    let office = Office::new().await;
    let ann = office.holder().await;
    for amount in 1..=23 {
        ann.top_up(amount).await.ok();
    }
    for list in ["/journals", "/topups"] {
        let mut amounts = Vec::new();
        for (page, size) in [(1, 10), (2, 10), (3, 3), (4, 0), (u32::MAX, 0)] {
            let found = office.read(&format!("{list}?page={page}")).await;
            assert_eq!(found["paging"], json!({"page": page, "size": size, "total": 23, "has_more": page < 3}));
            amounts.extend(found["content"].as_array().unwrap().iter().map(|row| row["amount"].as_i64().unwrap()));
        }
        assert_eq!(amounts, Vec::from_iter((1..=23).rev()));
    }
    assert_eq!(office.read("/journals?size=100").await["paging"]["size"], 23);
    for query in ["size=101", "size=0", "size=1&size=2", "page=0", "page=-1", "page=1.5", "sort=AMOUNT", "order=UP"] {
        let field = query.split('=').next().unwrap();
        office.refuses(office.get(&format!("/journals?{query}")), &format!("400 INVALID {field}")).await;
    }
}

#[tokio::test]
async fn a_reference_guards_against_repeats() {
    let office = Office::new().await;
    let ann = office.holder().await;
    let whose = json!({"wallet_id": ann.wallet, "account_id": ann.account, "contact_id": ann.contact});
    for (path, reference, amount) in [
        ("/topups", "code", "amount"),
        ("/awards", "reference_number", "amount"),
        ("/payments", "reference_number", "amount"),
        ("/purchases", "reference_number", "total_amount"),
    ] {
        let send = |sum: i32| office.post(path, merged(whose.clone(), json!({reference: "R1", amount: sum})));
        let answers = Vec::from_iter(join_all((0..10).map(|_| send(5))).await.into_iter().map(Reply::ok));
        assert!(answers.iter().all(|answer| *answer == answers[0]), "{answers:?}");
        assert_eq!(office.read(path).await["paging"]["total"], 1);
        office.refuses(send(6), &format!("409 REFERENCE_CONFLICT {reference}")).await;
        if path != "/topups" {
            office.post(&format!("{path}/{}/cancel", text(&answers[0]["id"])), "").await.ok();
            office.refuses(send(5), "409 REFERENCE_REVERSED reference_number").await;
        }
    }
    office.app.assert_verified().await;
}

#[tokio::test]
async fn an_idempotency_key_makes_any_write_happen_once() {
    let office = Office::new().await;
    let (ann, bob) = (office.holder().await, office.holder().await);
    let (contact, members) = (format!("/contacts/{}", ann.contact), format!("/accounts/{}/members", ann.account));
    let bare = office.add(&format!("{contact}/accounts"), json!({})).await;
    let writes: [(Method, &str, Value); 14] = [
        (Method::POST, "/contacts", json!({"first_name": "Cat"})),
        (Method::PUT, &contact, json!({"first_name": "Anne"})),
        (Method::POST, &format!("{contact}/accounts"), json!({})),
        (Method::POST, &format!("{contact}/addresses"), json!({"town_city": "York"})),
        (Method::POST, &format!("{contact}/payment_methods"), json!({"label": "Visa", "gateway_token": "tok"})),
        (Method::POST, &format!("/accounts/{bare}/wallets"), json!({})),
        (Method::POST, &members, json!({"member_account_id": bob.account, "funding_scope": "FULLY"})),
        (Method::DELETE, &format!("{members}/{}", bob.account), json!({})),
        (Method::POST, &format!("/accounts/{bare}/life_cycle_state"), json!({"life_cycle_state": "TERMINATED"})),
        (Method::POST, "/products", json!({"sku": "T", "name": "Tea", "type": "Drink"})),
        (Method::PUT, "/settings", json!({"csr_limit": 12.5})),
        (Method::POST, "/accounting_periods", json!({"month": "2026-12"})),
        (Method::POST, "/passes", json!({"value": 5})),
        (Method::POST, "/journals", json!({"wallet_id": ann.wallet, "amount": 5, "type": "CREDIT"})),
    ];
    for (index, (method, path, body)) in writes.into_iter().enumerate() {
        let client = office.with_header("idempotency-key", &format!("key-{index}"));
        let send = |body: String| Reply::to(client.json(method.clone(), path, body));
        let answers = Vec::from_iter(join_all((0..5).map(|_| send(body.to_string()))).await.into_iter().map(Reply::ok));
        let records = office.app.count("audit_log").await + office.app.count("events").await;
        let respaced = send(format!("{body:#}")).await.ok();
        assert!(answers.iter().all(|answer| *answer == respaced), "{path}: {answers:?}");
        assert_eq!(office.app.count("audit_log").await + office.app.count("events").await, records, "{path}");
        let other = merged(body, json!({"description": "another"})).to_string();
        office.refuses(send(other), "409 IDEMPOTENCY_KEY_REUSED Idempotency-Key").await;
    }
    assert_eq!(ann.balance().await, 5.);
}

#[tokio::test]
async fn a_refusal_does_not_use_up_a_key_and_a_key_serves_one_request() {
    let office = Office::new().await;
    let (ann, keyed) = (office.holder().await, office.with_header("idempotency-key", "once"));
    let reused = "409 IDEMPOTENCY_KEY_REUSED Idempotency-Key";
    office.refuses(keyed.post("/contacts", "{}"), "400 INVALID first_name").await;
    office.refuses(ann.through(&keyed).debit(1), "400 INSUFFICIENT_BALANCE amount").await;
    keyed.post("/contacts", json!({"first_name": "Bob"})).await.ok();
    office.refuses(ann.through(&keyed).top_up(1), reused).await;

    let keyed = office.with_header("idempotency-key", "twice");
    ann.through(&keyed).top_up(1).await.ok();
    office.refuses(keyed.post("/contacts", json!({"first_name": "Cat"})), reused).await;
}

#[tokio::test]
async fn another_organisations_records_do_not_exist() {
    let office = Office::new().await;
    let other = Office::of(office.app.neighbour().await);
    let (ann, stranger) = (office.holder().await, other.holder().await);
    ann.top_up(10).await.ok();
    let (purchase, foreign) = (ann.spend(5).await.id(), ann.through(&other));
    other.refuses(foreign.debit(1), "404 NOT_FOUND wallet_id").await;
    other.refuses(foreign.invoice(1), "404 NOT_FOUND account_id").await;
    other.refuses(foreign.give_back(&purchase, 1), "404 NOT_FOUND id").await;
    office.refuses(ann.transfer(1, &stranger), "404 NOT_FOUND destination").await;
    office.refuses(ann.set_state("TERMINATED", Some(&stranger.account)), "404 NOT_FOUND transfer_to_account_id").await;
    assert_eq!(other.read("/journals").await["paging"]["total"], 0);
}
