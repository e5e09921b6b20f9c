//! Contacts, with their addresses and payment methods.

use serde_json::json;

use super::NOTHING;
use crate::common::money::*;

#[tokio::test]
async fn a_contact_reads_back_and_changes_only_the_fields_sent() {
    let office = Office::new().await;
    let fields = json!({
        "contact_type": "PERSON", "code": "A/1 b", "first_name": "Zoë", "last_name": "O'Brien", "company_name": "=1+1",
        "email_address": "Zoe@Example.com", "addresses": [{"address_line_1": "1 High Street", "country_code": "GBR"}],
    });
    let phones = json!([{"phone_type": "LANDLINE", "number": "020 7946 0958"},
                        {"phone_type": "MOBILE", "country_code": "CYP", "number": "99123456", "is_primary": true}]);
    let made = office.post("/contacts", merged(fields.clone(), json!({"phones": phones}))).await.ok();
    assert_eq!(made["code"], "A/1 b");
    let phones = json!([{"number": "+442079460958", "country_code": "GBR", "is_primary": false},
                        {"number": "+35799123456", "country_code": "CYP", "is_primary": true}]);
    let expected =
        merged(fields, merged(made.clone(), json!({"name": "Zoë O'Brien", "phones": phones, "locked": false})));
    let path = "/contacts/a%2F1%20B";
    assert_has(&office.read(path).await, expected.clone());
    assert_eq!(office.column(&format!("{path}/accounts"), "/id").await, json!([]));

    assert_eq!(office.put(path, json!({"last_name": null, "locked": true})).await.ok(), made);
    let changed = office.read(path).await;
    assert_has(&changed, merged(expected, json!({"name": "Zoë", "last_name": null, "locked": true})));
    office.put(path, &changed).await.ok();
    assert_eq!(office.read(path).await, changed, "what was read can be sent back");
    office.refuses(office.put(path, json!({"code": "A2"})), "400 INVALID code").await;
}

#[tokio::test]
async fn bad_and_repeated_contacts_are_refused_by_name() {
    let office = Office::new().await;
    office.add("/contacts", json!({"code": "A1", "email_address": "ann@example.com", "external_id": "X1"})).await;
    let bob = format!("/contacts/{}", office.add("/contacts", json!({"first_name": "Bob"})).await);
    for (fields, expected) in [
        (json!({"email_address": " ANN@example.com "}), "409 DUPLICATE email_address"),
        (json!({"external_id": "X1"}), "409 DUPLICATE external_id"),
        (json!({"email_address": "ann"}), "400 INVALID email_address"),
        (json!({"contact_type": "ROBOT"}), "400 INVALID contact_type"),
        (json!({"last_name": "x".repeat(201)}), "400 INVALID last_name"),
        (json!({"last_name": "a\u{0}b"}), "400 INVALID last_name"),
        (json!({"phones": [{"number": "call me"}]}), "400 INVALID phones[0]"),
        (json!({"phones": [{"number": "99123456", "country_code": "XXX"}]}), "400 INVALID phones[0].country_code"),
        (json!({"addresses": [{"town_city": ["York"]}]}), "400 INVALID addresses[0].town_city"),
        (json!({"addresses": [{"town_city": "York", "country_code": "England"}]}), "400 INVALID country_code"),
    ] {
        office.refuses(office.put(&bob, &fields), expected).await;
        office.refuses(office.post("/contacts", merged(json!({"first_name": "Cat"}), fields)), expected).await;
    }
    office.refuses(office.post("/contacts", json!({"code": "a1"})), "409 DUPLICATE code").await;
    office.refuses(office.post("/contacts", "{}"), "400 INVALID first_name").await;
    assert_eq!(office.read("/contacts").await["paging"]["total"], 2);
    assert_eq!(successes((0..10).map(|_| office.post("/contacts", json!({"code": "B1"}))), "DUPLICATE").await, 1);
}

#[tokio::test]
async fn contacts_are_searched_and_sorted() {
    let office = Office::new().await;
    for contact in [
        json!({"code": "K100", "first_name": "Zoë", "last_name": "O'Brien-Müller", "email_address": "zoe@example.com"}),
        json!({"code": "K200", "first_name": "ann", "last_name": "Brien", "phones": [{"number": "020 7946 0958"}]}),
        json!({"code": "M300", "company_name": "Müller 100% Ltd"}),
    ] {
        office.add("/contacts", contact).await;
    }
    office.set_time("2027-01-16T12:00:00Z");
    office.put("/contacts/K200", json!({"last_name": "Lee"})).await.ok();
    for (query, expected) in [
        ("", json!(["M300", "K200", "K100"])),
        ("sort=NAME&order=ASC", json!(["K200", "M300", "K100"])),
        ("sort=UPDATED_DATE", json!(["K200", "M300", "K100"])),
        ("code=k100", json!(["K100"])),
        ("code=K1", json!([])),
        ("search_value=mull", json!(["M300", "K100"])),
        ("search_value=M%C3%9CLLER+zo", json!(["K100"])),
        ("search_value=obrien", json!(["K100"])),
        ("search_value=lee+ann", json!(["K200"])),
        ("search_value=brien", json!([])),
        ("search_value=ZOE@exam", json!(["K100"])),
        ("search_value=k", json!(["K200", "K100"])),
        ("search_value=020+7946", json!(["K200"])),
        ("search_value=%2B442079460958", json!(["K200"])),
        ("search_value=%25", json!([])),
    ] {
        assert_eq!(office.column(&format!("/contacts?{query}"), "/code").await, expected, "{query}");
    }
    assert_eq!(office.read("/contacts/M300").await["contact_type"], "COMPANY");
}

#[tokio::test]
async fn financials_are_included_when_asked_for() {
    let office = Office::new().await;
    let (ann, bob) = (office.holder().await, office.holder().await);
    ann.top_up(12).await.ok();
    bob.invoice(3).await.ok();
    let customer = office.read(&format!("/contacts/{}", ann.contact)).await;
    assert_eq!(customer.get("financials"), None);
    office.app.post(&format!("/v2/customers/{}/awards", customer["customer_id"]), json!({"points": 7})).await.ok();
    assert_has(
        &office.column("/contacts?include_financials=true", "/financials").await,
        json!([{"accounts": [{"id": bob.account, "balance": 3}], "loyalty_wallets": []},
               {"accounts": [{"wallet": {"balance": 12}}], "loyalty_wallets": [{"currency_code": "POINTS", "balance": 7}]}]),
    );
}

#[tokio::test]
async fn a_code_that_spells_a_guid_hides_nobody() {
    let office = Office::new().await;
    let ann = office.add("/contacts", json!({"first_name": "Ann"})).await;
    office.add("/contacts", json!({"first_name": "Bob", "code": ann})).await;
    office.add("/contacts", json!({"first_name": "Cat", "code": NOTHING})).await;
    for (key, name) in [(&*ann, "Ann"), (NOTHING, "Cat")] {
        assert_eq!(office.read(&format!("/contacts/{key}")).await["name"], name);
    }
}

#[tokio::test]
async fn one_address_and_one_payment_method_is_primary() {
    let office = Office::new().await;
    let (ann, bob) = (office.holder().await, office.holder().await);
    for (list, field, key) in
        [("addresses", "town_city", "address_id"), ("payment_methods", "label", "payment_method_id")]
    {
        let path = format!("/contacts/{}/{list}", ann.contact);
        let add = async |name: &str, primary: bool| {
            let id = office.add(&path, json!({field: name, "is_primary": primary, "gateway_token": "tok"})).await;
            format!("{path}/{id}")
        };
        let expect = async |names: &[&str]| {
            let rows = names.iter().enumerate().map(|(place, name)| json!({field: name, "is_primary": place == 0}));
            assert_has(&office.read(&path).await["content"], rows.collect());
        };
        let (first, second) = (add("A", false).await, add("B", false).await);
        expect(&["A", "B"]).await;
        let third = add("C", true).await;
        expect(&["C", "A", "B"]).await;
        office.put(&second, json!({"is_primary": true})).await.ok();
        office.put(&first, json!({field: "D"})).await.ok();
        expect(&["B", "D", "C"]).await;
        office.delete(&second).await.ok();
        expect(&["D", "C"]).await;
        assert_eq!(office.read(&third).await[field], "C");

        let (missing, foreign) = (format!("404 NOT_FOUND {key}"), third.replace(&ann.contact, &bob.contact));
        office.refuses(office.get(&second), &missing).await;
        office.refuses(office.put(&foreign, "{}"), &missing).await;
        office.refuses(office.delete(&foreign), &missing).await;
    }
}

#[tokio::test]
async fn an_address_that_is_billed_to_stays() {
    let office = Office::new().await;
    let ann = office.holder().await;
    let (contact, path) = (format!("/contacts/{}", ann.contact), format!("/contacts/{}/addresses", ann.contact));
    let address = office.add(&path, json!({"postal_code": 2415})).await;
    ann.change_account(json!({"billing_address_id": address})).await.ok();
    office.refuses(office.delete(&format!("{path}/{address}")), "400 INVALID addresses").await;
    office.refuses(office.put(&contact, json!({"addresses": []})), "400 INVALID addresses").await;
    office.refuses(office.post(&path, json!({"town_city": true})), "400 INVALID town_city").await;
    office.refuses(office.post(&path, "{}"), "400 REQUIRED address_line_1").await;
    assert_eq!(ann.financials().await["billing_address"]["postal_code"], "2415");
}

#[tokio::test]
async fn a_payment_method_is_never_a_card_number() {
    let office = Office::new().await;
    let path = format!("/contacts/{}/payment_methods", office.holder().await.contact);
    for (label, token, expected) in [
        ("Visa", "4111111111111111", "400 INVALID gateway_token"),
        ("Visa 4111 1111 1111 1111", "tok", "400 INVALID label"),
        ("Visa", "", "400 REQUIRED gateway_token"),
    ] {
        let message =
            office.refuses(office.post(&path, json!({"label": label, "gateway_token": token})), expected).await;
        assert!(!message.contains("4111"), "{message}");
    }
    office.add(&path, json!({"label": "Visa ending 1111", "gateway_token": "tok_4111"})).await;
}
