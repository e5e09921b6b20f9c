//! Listing journals, and posting one by hand.

use purser::domain::Role;
use purser::services::jobs;
use serde_json::json;

use super::NOTHING;
use crate::common::money::*;

#[tokio::test]
async fn each_of_the_seventeen_types_is_posted_by_its_operation() {
    let office = Office::new().await;
    let (ann, bob, none) = (office.holder().await, office.holder().await, || json!({}));
    let cancel = async |path: &str, posted: &serde_json::Value| {
        office.post(&format!("/{path}/{}/cancel", text(&posted["id"])), "").await.ok()
    };
    let pass = office.post("/passes", json!({"value": 9})).await.ok();
    let (top_up, award, payment) = (ann.top_up(100).await.ok(), ann.award(20).await.ok(), ann.pay(50).await.ok());
    let purchase = ann.spend(8).await.ok();
    let manual = ann.credit(1, none()).await.id();
    let manual = json!({"number": office.read(&format!("/journals/{manual}")).await["entity_number"]});
    let postings = [
        (manual, "WALLET CREDIT SYSTEM 1"),
        (ann.invoice(30).await.ok(), "ACCOUNT DEBIT INVOICE 30"),
        (ann.on_account("/credit_notes", 2, none()).await.ok(), "ACCOUNT CREDIT CREDIT_NOTE 2"),
        (ann.on_account("/refunds", 3, none()).await.ok(), "ACCOUNT DEBIT REFUND 3"),
        (cancel("payments", &payment).await, "ACCOUNT DEBIT PAYMENT_CANCELLATION 50"),
        (payment, "ACCOUNT CREDIT PAYMENT 50"),
        (top_up, "WALLET CREDIT TOP_UP 100"),
        (ann.transfer(4, &bob).await.ok(), "WALLET DEBIT TRANSFER 4, WALLET CREDIT TRANSFER 4"),
        (
            office.post("/passes/redeem", json!({"code": pass["code"], "wallet_id": ann.wallet})).await.ok(),
            "WALLET CREDIT PASS_REDEMPTION 9",
        ),
        (ann.give_back(&text(&purchase["id"]), 5).await.ok(), "WALLET CREDIT AD_HOC_RETURN 5"),
        (cancel("purchases", &purchase).await, "WALLET CREDIT PURCHASE_CANCELLATION 3"),
        (purchase, "WALLET DEBIT SPEND 8"),
        (
            ann.buy(6, json!({"reduction_method": "BACK_END"})).await.ok(),
            "WALLET DEBIT BACKEND_SPEND 6, WALLET CREDIT BACKEND_SPEND 6",
        ),
        (ann.fee(1.5).await.ok(), "WALLET DEBIT WALLET_FEE 1.5"),
        (ann.use_funds(7).await.ok(), "WALLET DEBIT USE_WALLET_FUNDS 7, ACCOUNT CREDIT USE_WALLET_FUNDS 7"),
        (cancel("awards", &award).await, "WALLET DEBIT ACHIEVEMENT_CANCELLATION 20"),
        (award, "WALLET CREDIT AWARD 20"),
    ];
    for (posted, expected) in postings {
        let journals = office.journals_of(&posted).await;
        assert_eq!(journals.join(", "), expected);
        let of_type = office.read(&format!("/journals?transaction_type={}", expected.split(' ').nth(2).unwrap())).await;
        assert_has(&of_type["paging"], json!({"size": journals.len(), "total": journals.len()}));
    }
    assert_eq!((ann.balance().await, ann.owed().await), (97.5, 24.));
    office.app.assert_verified().await;
}

#[tokio::test]
async fn a_journal_has_every_field_of_the_vendors_page() {
    let office = Office::new().await;
    let contact =
        office.add("/contacts", json!({"first_name": "John", "last_name": "Smith", "code": "HL095568"})).await;
    let john = office.account_for(&contact, "EUR").await;
    let (shop, condition) =
        (office.named("/organisations", "Pizza Pit Stop").await, office.named("/spend_conditions", "Any").await);
    let (description, now) = ("Credit adjustment by 10 EUR", epoch("2027-01-15T12:00:00Z"));
    let fields = json!({
        "description": description, "spend_condition_id": condition, "valid_from": 1_587_988_965, "valid_to": now + 60,
        "created_on": 1_588_081_851, "allow_below_zero": true,
    });
    let manual = john.credit(10, fields).await.id();
    let purchase = john.buy(9.99, json!({"organisation_id": shop, "reference_number": "A09967"})).await.ok();
    let note = john.on_account("/credit_notes", 5, json!({})).await.ok();

    let financials = john.financials().await;
    let shared = json!({
        "posted_date": now, "currency": "EUR", "life_cycle_state": "POSTED",
        "account": {"id": john.account, "number": financials["number"]},
        "contact": {"id": contact, "name": "John Smith", "code": "HL095568"},
    });
    let wallet = json!({"id": john.wallet, "code": financials["wallet"][0]["code"]});
    let content = [
        json!({"entity": "ACCOUNT", "type": "CREDIT", "transaction_type": "CREDIT_NOTE", "amount": 5, "wallet": null,
               "entity_id": note["id"], "entity_number": note["number"], "reference_number": note["number"]}),
        json!({"entity": "WALLET", "type": "DEBIT", "transaction_type": "SPEND", "amount": 9.99, "wallet": wallet,
               "entity_id": purchase["id"], "reference_number": "A09967", "organisation": {"id": shop, "name": "Pizza Pit Stop"}}),
        json!({"id": manual, "entity": "WALLET", "type": "CREDIT", "transaction_type": "SYSTEM", "amount": 10,
               "description": description, "created_on": 1_588_081_851, "organisation": null}),
    ];
    let (list, paging) = (office.read("/journals").await, json!({"page": 1, "size": 3, "total": 3, "has_more": false}));
    assert_has(
        &list,
        json!({"content": content.map(|own| merged(shared.clone(), own)), "paging": paging, "pages": paging}),
    );
    assert_eq!(office.read(&format!("/journals/{manual}")).await, list["content"][2]);
}

#[tokio::test]
async fn journals_are_filtered_sorted_and_counted() {
    let office = Office::new().await;
    let zoe = office.add("/contacts", json!({"first_name": "Zoe", "code": "Z1"})).await;
    let (zoe, ann) = (office.account_for(&zoe, "EUR").await, office.holder().await);
    let (second, shop) = (office.account_for(&ann.contact, "USD").await, office.named("/organisations", "Shop").await);
    // 28 March has 23 hours.
    office.set_time("2027-03-27T23:59:59Z");
    zoe.top_up(101.55).await.ok();
    office.set_time("2027-03-28T00:00:00Z");
    ann.on_wallet("/topups", 20, json!({"code": "A09967"})).await.ok();
    ann.invoice(3).await.ok();
    office.set_time("2027-03-28T22:59:59Z");
    zoe.buy(4, json!({"organisation_id": shop})).await.ok();
    office.set_time("2027-03-28T23:00:00Z");
    second.pay(5).await.ok();

    for (query, expected) in [
        ("", json!([5, 4, 3, 20, 101.55])),
        ("entity=&type=&amount=", json!([5, 4, 3, 20, 101.55])),
        ("order=ASC", json!([101.55, 20, 3, 4, 5])),
        ("sort=UPDATED_DATE", json!([5, 4, 3, 20, 101.55])),
        ("sort=NAME&order=ASC", json!([20, 3, 5, 101.55, 4])),
        ("entity=ACCOUNT", json!([5, 3])),
        ("entity=WALLET", json!([4, 20, 101.55])),
        ("type=DEBIT", json!([4, 3])),
        ("type=CREDIT&entity=WALLET", json!([20, 101.55])),
        ("transaction_type=TOP_UP", json!([20, 101.55])),
        (&format!("posted_date={}", epoch("2027-03-28T12:00:00Z")), json!([4, 3, 20])),
        (&format!("posted_date={}&contact_id=z1", epoch("2027-03-28T00:00:00Z")), json!([4])),
        ("reference_number=A09967", json!([20])),
        ("amount=101.550", json!([101.55])),
        ("amount=3", json!([3])),
        (&format!("contact_id={}", ann.contact), json!([5, 3, 20])),
        (&format!("account_id={}", ann.account), json!([3, 20])),
        (&format!("account_id={}&entity=ACCOUNT", ann.account), json!([3])),
        (&format!("wallet_id={}", zoe.wallet), json!([4, 101.55])),
        (&format!("wallet_id={}&contact_id={}", zoe.wallet, ann.contact), json!([])),
        (&format!("organisation_id={shop}"), json!([4])),
        (&format!("contact_id={NOTHING}"), json!([])),
        (&format!("wallet_id={NOTHING}"), json!([])),
    ] {
        let path = format!("/journals?{query}");
        assert_eq!(office.column(&path, "/amount").await, expected, "{query}");
        assert_eq!(office.read(&path).await["pages"]["total"], expected.as_array().unwrap().len(), "{query}");
    }
    for field in ["entity", "type", "transaction_type", "posted_date", "account_id", "wallet_id", "organisation_id"] {
        office.refuses(office.get(&format!("/journals?{field}=x")), &format!("400 INVALID {field}")).await;
    }
    office.refuses(office.get("/journals?amount=x"), "400 INVALID_AMOUNT amount").await;
}

#[tokio::test]
async fn loyalty_wallets_appear_with_their_unit_as_the_currency() {
    let office = Office::new().await;
    let contact = office.post("/contacts", json!({"first_name": "Ann"})).await.ok();
    office.app.post(&format!("/v2/customers/{}/awards", contact["customer_id"]), json!({"points": 1.125})).await.ok();
    let journals = office.read("/journals").await["content"].take();
    assert_has(&journals, json!([{"entity": "WALLET", "currency": "POINTS", "amount": 1.125, "account": null}]));

    let wallet = json!({"wallet_id": journals[0]["wallet"]["id"], "amount": 1});
    office.refuses(office.post("/topups", &wallet), "400 INVALID wallet_id").await;
    office
        .refuses(office.post("/journals", merged(wallet, json!({"type": "DEBIT"}))), "400 REQUIRED description")
        .await;
    let cancelled = office.post(&format!("/awards/{}/cancel", text(&journals[0]["entity_id"])), "").await;
    assert_eq!(cancelled.ok()["wallet_balance"], 0);
}

#[tokio::test]
async fn a_credit_is_spendable_from_valid_from_until_valid_to() {
    let office = Office::new().await;
    let ann = office.holder().await;
    let (from, to) = (epoch("2027-02-01T00:00:00Z"), epoch("2027-03-01T00:00:00Z"));
    ann.credit(10, json!({"valid_from": from, "valid_to": to})).await.ok();
    for (time, balance, status) in [
        ("2027-01-31T23:59:59Z", 0., 400),
        ("2027-02-01T00:00:00Z", 10., 200),
        ("2027-02-28T23:59:59Z", 9., 200),
        ("2027-03-01T00:00:00Z", 0., 400),
    ] {
        office.set_time(time);
        assert_eq!((ann.balance().await, ann.debit(1).await.status), (balance, status), "{time}");
    }
    assert_eq!(jobs::expire(&office.app.services).await.unwrap(), 1);
    assert_has(
        &office.read("/journals").await["content"][0],
        json!({"type": "DEBIT", "transaction_type": "SYSTEM", "amount": 8}),
    );
    for dates in [json!({"valid_to": to}), json!({"valid_from": to + 9, "valid_to": to + 9})] {
        office.refuses(ann.credit(1, dates), "400 INVALID valid_to").await;
    }
    office.app.assert_verified().await;
}

#[tokio::test]
async fn a_debit_draws_the_named_conditions_lots_or_else_open_ones() {
    let office = Office::new().await;
    let ann = office.holder().await;
    let cafe = json!({"spend_condition_id": office.named("/spend_conditions", "Cafe").await});
    ann.credit(10, cafe.clone()).await.ok();
    ann.award(100).await.ok();
    ann.top_up(5).await.ok();
    office.refuses(ann.debit(5.01), "400 INSUFFICIENT_BALANCE amount").await;
    office.refuses(ann.debit_with(10.01, cafe.clone()), "400 INSUFFICIENT_BALANCE amount").await;
    office.refuses(ann.debit_with(1, json!({"spend_condition_id": NOTHING})), "404 NOT_FOUND spend_condition_id").await;
    ann.debit_with(10, cafe).await.ok();
    assert_eq!(ann.balances().await, [105., 5., 100.]);
}

#[tokio::test]
async fn a_manager_may_go_below_zero_and_the_next_open_credit_repays_the_debt() {
    let office = Office::new().await;
    let (ann, below) = (office.holder().await, json!({"allow_below_zero": true}));
    ann.top_up(10).await.ok();
    office.refuses(ann.through(&office.as_role(Role::Csr).await).debit_with(25, below.clone()), "403 FORBIDDEN").await;
    ann.through(&office.as_role(Role::Manager).await).debit_with(25, below).await.ok();
    ann.award(4).await.ok();
    assert_eq!(ann.balances().await, [-11., -15., 4.]);
    assert_eq!(ann.spend(1).await.ok()["spent_amount"], 0);

    ann.credit(20, json!({"valid_to": epoch("2027-02-01T00:00:00Z")})).await.ok();
    assert_eq!(ann.balances().await, [9., 5., 4.]);
    office.set_time("2027-02-01T00:00:00Z");
    assert_eq!(ann.balances().await, [4., 0., 4.], "only what was left after the debt expires");
    office.app.assert_verified().await;
}

#[tokio::test]
async fn a_total_counts_the_rows_that_its_filters_list() {
    let office = Office::new().await;
    let (ann, bob) = (office.holder().await, office.holder().await);
    for holder in [&ann, &ann, &bob] {
        holder.top_up(10).await.ok();
        holder.spend(3).await.ok();
        holder.invoice(5).await.ok();
    }
    let (contact, wallet) = (format!("contact_id={}", ann.contact), format!("wallet_id={}", bob.wallet));
    for (holder, filter, rows) in [
        (&*contact, "", 6),
        (&contact, "type=DEBIT", 4),
        (&contact, "entity=WALLET&type=DEBIT", 2),
        (&wallet, "transaction_type=TOP_UP", 1),
        ("", "transaction_type=SPEND", 3),
    ] {
        let list = office.read(&format!("/journals?{holder}&{filter}")).await;
        assert_eq!(
            (list["content"].as_array().unwrap().len(), &list["paging"]["total"]),
            (rows, &rows.into()),
            "{filter}"
        );
    }
}
