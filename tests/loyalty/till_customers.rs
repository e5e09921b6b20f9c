//! The routes with which a Capillary till adds, updates and reads customers.

use reqwest::Method;

use super::support::*;

const ADD: &str = "/v1.1/customer/add";
const UPDATE: &str = "/v1.1/customer/update";

fn wrap(customers: Value) -> Value {
    json!({"root": {"customer": customers}})
}

fn ada() -> Value {
    json!({"mobile": 447_400_123_456_i64, "email": "ada@example.com", "external_id": "X1", "firstname": "Ada", "lastname": "Byron"})
}

#[track_caller]
fn customers(reply: Reply, status: u16) -> Value {
    reply.expect(status)["response"]["customers"]["customer"].take()
}

fn codes(items: &Value) -> Value {
    each(&each(items, "item_status"), "code")
}

async fn enrol(client: &Client, customer: Value) -> i64 {
    customers(client.post(ADD, wrap(customer)).await, 200)[0]["user_id"].as_str().unwrap().parse().unwrap()
}

#[tokio::test]
async fn a_customer_is_read_by_each_identifier_in_both_versions() {
    let app = in_india().await;
    let terms = json!({
        "earn_rates": [{"unit": "POINTS", "rate": 1}], "tier_window_months": 12,
        "tiers": tiers(&[("Bronze", 0, 1.), ("Silver", 100, 1.), ("Gold", 1000, 1.)]),
    });
    let programme = set_terms(&app, terms).await;
    let till = app.as_role(Role::Partner).await;
    let id = enrol(&till, ada()).await;
    let purchase = make(&app, "/purchases", json!({"contact_id": guid(&app, id).await, "total_amount": 150})).await;
    make(&app, &format!("/purchases/{}/returns", super::support::id(&purchase)), json!({"amount": 20})).await;
    app.redeem(id, 30).await.ok();

    let customer = json!({
        "user_id": id.to_string(), "firstname": "Ada", "lastname": "Byron", "mobile": "+447400123456",
        "email": "ada@example.com", "external_id": "X1", "loyalty_points": 100, "lifetime_points": 130,
        "lifetime_purchases": 130, "current_slab": "Silver", "registered_on": "2026-03-01 17:30:00",
        "points_summaries": {"points_summary": [{
            "programId": programme.to_string(), "loyaltyPoints": "100", "lifetimePoints": "130", "currentSlab": "Silver",
            "nextSlab": "Gold", "slabExpiryDate": "2027-03-01 23:59:59",
        }]},
        "item_status": {"success": "true", "code": 1000, "message": "Customer found"},
    });
    let status = json!({"success": "true", "code": 200, "message": "Success"});
    for query in ["mobile=07400123456", "email=ADA@example.com", "external_id=X1&format=json", &format!("id={id}")] {
        let reply = till.get(&format!("/v1.1/customer/get?{query}")).await.ok();
        assert_eq!(reply, json!({"response": {"status": status, "customers": {"customer": [customer]}}}), "{query}");
    }

    let identifiers = json!([
        {"type": "mobile", "value": "+447400123456"}, {"type": "email", "value": "ada@example.com"},
        {"type": "externalId", "value": "X1"},
    ]);
    let details = json!({
        "id": id, "profiles": [{"firstName": "Ada", "lastName": "Byron", "identifiers": identifiers}],
        "loyaltyInfo": {"loyaltyType": "loyalty", "lifetimePurchases": 130},
        "loyaltyProgramDetails": [{
            "programId": programme, "loyaltyPoints": 100, "lifetimePoints": 130, "currentSlab": "Silver", "nextSlab": "Gold",
            "slabExpiryDate": "2027-03-01T18:29:59Z", "programPointsToCurrencyRatio": 0.01,
        }],
        "warnings": [],
    });
    assert_eq!(till.get(&format!("/v2/customers/{id}")).await.ok(), details);
    let lookup = "/v2/customers/lookup/customerDetails?identifierName=externalId&identifierValue=";
    assert_eq!(till.get(&format!("{lookup}X1")).await.ok(), details);

    refused(till.get(&format!("{lookup}X2")).await, 404, 8015);
    refused(till.get("/v2/customers/404").await, 404, 8015);
    for (query, status, code) in [("email=bob@example.com", 404, 1012), ("id=one", 404, 1012), ("mobile=", 400, 400)] {
        assert_eq!(codes(&customers(till.get(&format!("/v1.1/customer/get?{query}")).await, status)), json!([code]));
    }
    travel(&app, "2027-03-02T00:00:00Z");
    assert_eq!(customers(till.get("/v1.1/customer/get?external_id=X1").await, 200)[0]["current_slab"], "Bronze");
}

#[tokio::test]
async fn adding_someone_known_adds_nobody_and_names_what_was_not_saved() {
    let app = in_march().await;
    let id = enrol(&app, ada()).await;
    let reply = app.post(ADD, wrap(json!([{"mobile": "07400 123456", "email": "typo@example.com"}]))).await.ok();
    assert_fields(
        &reply["response"]["customers"]["customer"][0],
        json!({"user_id": id.to_string(), "email": "ada@example.com"}),
    );
    let warning = reply["response"]["warnings"][0]["message"].as_str().unwrap();
    assert!(warning.starts_with("root.customer[0]: email is not this customer's"), "{warning}");
    assert_eq!(app.count("contacts").await, 1);
}

#[tokio::test]
async fn tills_that_add_one_mobile_at_once_add_one_customer() {
    let app = in_march().await;
    let replies = at_once(0..8, async |_| app.post(ADD, wrap(json!({"mobile": "07400123456"}))).await).await;
    assert_eq!((with_status(&replies, 200), app.count("contacts").await), (8, 1));
}

#[tokio::test]
async fn each_customer_of_a_list_stands_or_falls_alone() {
    let app = in_march().await;
    enrol(&app, ada()).await;
    let list = json!([
        {"email": "not an address"}, {"email": "bob@example.com"}, {"firstname": "Nobody"}, 7, {"mobile": "call me"},
        {"email": "bob@example.com", "external_id": "X1"}, {"id": 404},
    ]);
    let mut response = app.post(ADD, wrap(list)).await.ok()["response"].take();
    assert_fields(&response["status"], json!({"success": "true", "code": 201}));
    let items = response["customers"]["customer"].take();
    assert_eq!(codes(&items), json!([400, 1000, 400, 400, 400, 409, 1012]));
    for (index, start) in [(0, "email must"), (2, "mobile, email"), (3, "root.customer must"), (4, "mobile must")] {
        assert!(items[index]["item_status"]["message"].as_str().unwrap().starts_with(start), "{}", items[index]);
    }
    for request in [wrap(json!([])), wrap(json!(vec![ada(); 101])), json!({})] {
        assert_eq!(codes(&customers(app.post(ADD, request).await, 400)), json!([400]));
    }
    assert_eq!(app.count("contacts").await, 2);
}

#[tokio::test]
async fn a_till_updates_a_customer_but_cannot_replace_their_phone() {
    let app = in_march().await;
    let till = app.as_role(Role::Partner).await;
    enrol(&till, json!({"email": "ada@example.com", "firstname": "Ada"})).await;
    let update = async |client: &Client, customer: Value, status| {
        customers(client.post(UPDATE, wrap(customer)).await, status)[0].take()
    };

    let updated =
        update(&till, json!({"email": "ada@example.com", "mobile": "07400123456", "lastname": "King"}), 200).await;
    assert_fields(&updated, json!({"firstname": "Ada", "lastname": "King", "mobile": "+447400123456"}));
    let updated =
        update(&till, json!({"mobile": "07400123456", "email": "king@example.com", "firstname": ""}), 200).await;
    assert_fields(&updated, json!({"firstname": "Ada", "email": "king@example.com"}));
    assert_eq!(read(&app, "/contacts?search_value=king").await["content"][0]["name"], "Ada King");

    let new_phone = json!({"email": "king@example.com", "mobile": "07400654321"});
    update(&till, new_phone.clone(), 403).await;
    assert_eq!(update(&app, new_phone, 200).await["mobile"], "+447400654321");
    till.get("/v1.1/customer/get?mobile=07400123456").await.expect(404);
    assert_eq!(update(&till, json!({"email": "ada@example.com"}), 404).await["item_status"]["code"], 1012);
    assert_eq!(app.count("audit_log WHERE subject = 'contact' AND action = 'changed'").await, 3);
}

#[tokio::test]
async fn several_identifiers_narrow_a_shared_phone_to_one_person() {
    let app = in_march().await;
    let ada = enrol(&app, ada()).await;
    app.award(ada, 10).await;
    let identifiers =
        json!([{"type": "mobile", "value": "07400123456"}, {"type": "email", "value": "bob@example.com"}]);
    let enrolled = app.post("/v2/customers", json!({"profiles": [{"identifiers": identifiers}]})).await.ok();
    let warning = enrolled["warnings"][0]["message"].as_str().unwrap();
    assert!(warning.starts_with("mobile +447400123456 is already another customer's"), "{warning}");
    let bob = enrolled["createdId"].as_i64().unwrap();

    let get = async |query: &str| app.get(&format!("/v1.1/customer/get?mobile=07400123456{query}")).await;
    get("").await.expect(409);
    assert_eq!(customers(get("&email=bob@example.com").await, 200)[0]["user_id"], bob.to_string());
    get("&email=bob@example.com&external_id=X1").await.expect(404);
    assert_eq!(enrol(&app, json!({"mobile": "07400123456", "external_id": "X1"})).await, ada);

    let lookup = async |values: &str| {
        app.get(&format!("/v2/customers/lookup?identifierName=mobile,email&identifierValue={values}")).await
    };
    assert_eq!(lookup("07400123456,bob@example.com").await.ok()["entity"], bob);
    refused(lookup("07400123456,eve@example.com").await, 404, 8015);
    assert!(refused(lookup("07400123456").await, 400, 400).starts_with("identifierValue must have 2 values"));

    let customer = json!({"mobile": "07400123456", "email": "ada@example.com"});
    let redeemed =
        app.post("/v1.1/points/redeem", json!({"root": {"redeem": {"points_redeemed": 4, "customer": customer}}}));
    assert_eq!(redeemed.await.ok()["response"]["warnings"], Value::Null);
    assert_eq!(app.points(ada).await, 6.);
}

#[tokio::test]
async fn a_first_identifier_that_finds_one_customer_still_redeems_when_another_is_stale() {
    let app = in_march().await;
    app.award(enrol(&app, ada()).await, 10).await;
    let reply = app.get("/v1.1/points/isredeemable?points=1&mobile=07400123456&email=old@example.com").await;
    assert_eq!(reply.headers["purser-ignored"], "email");
    assert_eq!(reply.ok()["response"]["points"]["redeemable"]["is_redeemable"], "true");
}

#[tokio::test]
async fn a_request_in_xml_or_for_it_is_told_that_purser_speaks_json_only() {
    let app = in_march().await;
    let in_xml = app.request(Method::POST, ADD).header("content-type", "application/xml").body("<root></root>");
    for reply in [
        Reply::to(in_xml).await,
        app.post(&format!("{ADD}?format=XML"), wrap(ada())).await,
        app.with_header("accept", "application/xml, text/xml").post(ADD, wrap(ada())).await,
        app.get("/v1.1/points/isredeemable?format=xml&points=1&email=ada@example.com").await,
    ] {
        let status = reply.expect(400)["response"]["status"].take();
        assert!(status["message"].as_str().unwrap().contains("Purser speaks JSON only"), "{status}");
    }
    assert_eq!(app.count("contacts").await, 0);
    app.with_header("accept", "application/xml").post(&format!("{ADD}?format=json"), wrap(ada())).await.ok();
    app.with_header("accept", "application/xml, */*").post(ADD, wrap(ada())).await.ok();
}

#[tokio::test]
async fn a_till_cannot_change_where_a_one_time_code_goes() {
    let app = in_march().await;
    app.put("/backoffice/v1/settings", json!({"redemption_codes": true})).await.ok();
    let till = app.as_role(Role::Partner).await;
    let ada = enrol(&till, json!({"email": "ada@example.com"})).await;
    for (field, value, status) in
        [("email", "till@example.com", 403), ("mobile", "07400123456", 403), ("lastname", "King", 200)]
    {
        till.post(UPDATE, wrap(json!({"id": ada, field: value}))).await.expect(status);
    }
    app.post(UPDATE, wrap(json!({"id": ada, "email": "king@example.com"}))).await.ok();
}

#[tokio::test]
async fn the_scope_to_enrol_reads_nobody_who_is_known() {
    let app = in_march().await;
    let credential = make(&app, "/credentials", json!({"name": "Kiosk", "role": "PARTNER", "scopes": ["enrol"]})).await;
    let kiosk = app.with_header("api_key", credential["secret"].as_str().unwrap());
    let ada = enrol(&kiosk, ada()).await;
    for route in [ADD, UPDATE] {
        let reply = kiosk.post(route, wrap(json!({"id": ada}))).await;
        assert!(reply.text.contains("look_up") && !reply.text.contains("Byron"), "{}", reply.text);
        reply.expect(403);
    }
}
