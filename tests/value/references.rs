use super::*;

#[tokio::test]
async fn a_return_with_a_reference_posts_once() {
    let office = Office::new().await;
    let ann = office.holder().await;
    ann.top_up(200).await.ok();
    let [first, second] = [ann.buy(100, json!({"reference_number": "R"})).await.id(), ann.spend(100).await.id()];
    let give_back = async |purchase: &str, amount: i32, reference: &str| {
        let body = json!({"amount": amount, "reference_number": reference});
        office.post(&format!("/purchases/{purchase}/returns"), body).await
    };
    // These show the purchase's reference, which does not make it theirs.
    ann.give_back(&first, 5).await.ok();
    ann.give_back(&first, 5).await.ok();

    let replies = futures::future::join_all([(); 6].map(|()| give_back(&first, 30, "R"))).await;
    let answer = replies[0].body.clone();
    replies.into_iter().for_each(|reply| assert_eq!(reply.ok(), answer));
    assert_eq!(ann.balance().await, 40.);
    office.refuses(give_back(&first, 31, "R"), "409 REFERENCE_CONFLICT reference_number").await;
    office.refuses(give_back(&second, 30, "R"), "409 REFERENCE_CONFLICT reference_number").await;

    let last = give_back(&first, 60, "Last").await.ok();
    assert_eq!(give_back(&first, 60, "Last").await.ok(), last, "though nothing is left to return");
    assert_eq!(office.column("/events?reference_number=Last", "/id").await, json!([last["id"]]));
    assert_eq!(ann.balance().await, 100.);
    office.app.assert_verified().await;
}

#[tokio::test]
async fn a_reference_that_guards_nothing_is_warned_of_when_it_comes_again() {
    let office = Office::new().await;
    let (ann, bob) = (office.holder().await, office.holder().await);
    ann.top_up(100).await.ok();
    let ends = json!({"origin": {"wallet_id": ann.wallet}, "destination": {"wallet_id": bob.wallet}, "amount": 5});
    for (path, noun, body) in [
        ("/credit_notes", "credit note", json!({"account_id": ann.account, "amount": 30})),
        ("/refunds", "refund", json!({"account_id": ann.account, "amount": 10})),
        ("/invoices", "invoice", json!({"account_id": ann.account, "lines": [{"amount": 1}]})),
        ("/transfers", "transfer", ends),
    ] {
        let body = merged(body, json!({"reference_number": "R"}));
        let first = office.post(path, &body).await.ok();
        assert_eq!(first["warnings"], json!([]));
        let warning = format!("reference R was already used for {noun} {}", text(&first["number"]));
        for _ in 0..2 {
            assert_eq!(office.post(path, &body).await.ok()["warnings"], json!([warning]));
        }
    }
    assert_eq!((ann.owed().await, bob.balance().await), (-57., 15.));
}

#[tokio::test]
async fn a_repeated_purchase_is_recognised_after_the_primary_account_changes() {
    let office = Office::new().await;
    let ann = office.holder().await;
    ann.top_up(20).await.ok();
    let order = || json!({"reference_number": "ORD-1"});
    let first = ann.buy(10.5, order()).await.ok();
    office.account_for(&ann.contact, "JPY").await.change_account(json!({"is_primary": true})).await.ok();
    assert_eq!(ann.buy(10.5, order()).await.ok(), first);
    assert_eq!(ann.buy(10.5, merged(order(), json!({"currency_code": "EUR"}))).await.ok(), first);
    let in_dollars = ann.buy(10.5, merged(order(), json!({"currency_code": "USD"})));
    office.refuses(in_dollars, "409 REFERENCE_CONFLICT reference_number").await;
    assert_eq!(ann.balance().await, 9.5);
}

#[tokio::test]
async fn a_key_replays_an_answer_that_was_stored_without_a_field() {
    let office = Office::new().await;
    let cases = [
        ("/contacts", json!({"first_name": "Zebedee", "email_address": "zebedee@example.com"}), "name"),
        ("/operators", json!({"username": "zebedee@example.com", "name": "Zebedee", "role": "CSR"}), "username"),
        ("/products", json!({"sku": "TEA", "name": "Tea"}), "name"),
        ("/classifications", json!({"name": "Staff"}), "name"),
        ("/accounting_periods", json!({"month": "2026-12"}), "closed_at"),
    ];
    for (path, body, field) in cases {
        let keyed = office.with_header("idempotency-key", path);
        let mut first = keyed.post(path, &body).await.ok();
        if let Some(secret) = first.get_mut("secret") {
            secret.take();
        }
        let remove =
            format!("UPDATE idempotency_keys SET answer = (answer::jsonb - '{field}')::text WHERE key = '{path}'");
        assert_eq!(office.app.execute(&remove).await, 1);
        assert_eq!(keyed.post(path, &body).await.ok(), first, "{path}");
    }
    assert_eq!(office.app.count("idempotency_keys WHERE answer ILIKE '%zebedee%'").await, 0);
}

#[tokio::test]
async fn a_key_replays_the_first_answer_about_a_record_that_has_changed_since() {
    let office = Office::new().await;
    let (keyed, tea) = (office.with_header("idempotency-key", "K"), json!({"sku": "TEA", "name": "Tea"}));
    let first = keyed.post("/products", &tea).await.ok();
    office.put(&format!("/products/{}", text(&first["id"])), json!({"name": "Green tea"})).await.ok();
    assert_eq!(keyed.post("/products", &tea).await.ok(), first);
}

#[tokio::test]
async fn a_key_replays_after_the_customers_identifier_has_moved() {
    let office = Office::new().await;
    let ada = office.post("/contacts", json!({"code": "A", "external_id": "CARD"})).await.ok()["customer_id"].take();
    let bob = office.post("/contacts", json!({"code": "B"})).await.ok()["customer_id"].take();
    office.app.award(ada.as_i64().unwrap(), 100).await;
    let by_card = json!({"type": "EXTERNAL_ID", "value": "CARD"});
    let redeem = json!({"points_redeemed": 50, "customer": {"external_id": "CARD"}, "external_reference_number": "R"});
    let to_bob = json!({"type": "ID", "value": bob});
    let requests = [
        ("/v1.1/points/redeem", json!({"root": {"redeem": redeem}})),
        ("/v2/points/reverse", json!({"externalReferenceNumber": "R", "pointsToBeReversed": 5, "identifier": by_card})),
        (
            "/v2/points/transfer",
            json!({"pointsTobeTransferred": 7, "fromCustomerIdentifier": by_card, "toCustomerIdentifier": to_bob}),
        ),
    ];
    let send_all = async || {
        let mut answers = Vec::new();
        for (path, body) in &requests {
            answers.push(office.app.with_header("idempotency-key", path).post(path, body).await.ok());
        }
        answers
    };
    let first = send_all().await;
    for (code, card) in [("A", Value::Null), ("B", json!("CARD"))] {
        office.put(&format!("/contacts/{code}"), json!({"external_id": card})).await.ok();
        assert_eq!(send_all().await, first);
    }
}
