//! The routes with which a Capillary till posts sales and returns.

use super::support::*;

const ADD: &str = "/v1.1/transaction/add";
const MOBILE: &str = "07400123456";

/// A shop that gives a point for each pound, and its till.
async fn shop() -> (TestApp, Client) {
    let app = in_march().await;
    set_terms(&app, json!({"earn_rates": [{"unit": "POINTS", "rate": 1}]})).await;
    let till = app.as_role(Role::Partner).await;
    (app, till)
}

fn wrap(transactions: Value) -> Value {
    json!({"root": {"transaction": transactions}})
}

/// `base`, with the fields of `changes` in place of its own.
fn with(mut base: Value, changes: Value) -> Value {
    base.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    base
}

/// Two teas for 10.00 and a kettle for 30.00.
fn sale(number: &str) -> Value {
    let lines =
        json!([{"item_code": "TEA", "qty": "2", "rate": "5.00"}, {"item_code": "KETTLE", "qty": "", "amount": 30}]);
    json!({"type": "Regular", "number": number, "amount": "40.00", "customer": {"mobile": MOBILE}, "line_items": {"line_item": lines}})
}

fn return_of(number: &str, kind: &str, more: Value) -> Value {
    with(json!({"type": "return", "return_type": kind, "number": number, "customer": {"mobile": MOBILE}}), more)
}

fn line(item_code: &str, qty: u32) -> Value {
    json!({"line_item": {"item_code": item_code, "qty": qty}})
}

#[track_caller]
fn transactions(reply: Reply, status: u16) -> Value {
    reply.expect(status)["response"]["transactions"]["transaction"].take()
}

fn codes(items: &Value) -> Value {
    each(&each(items, "item_status"), "code")
}

async fn post(till: &Client, transaction: Value) -> Value {
    transactions(till.post(ADD, wrap(transaction)).await, 200)[0].take()
}

async fn assert_refused(till: &Client, transaction: Value, status: u16, code: u32, cause: &str) {
    let item = transactions(till.post(ADD, wrap(transaction.clone())).await, status)[0]["item_status"].take();
    assert_fields(&item, json!({"success": "false", "code": code}));
    assert!(item["message"].as_str().unwrap().contains(cause), "{transaction}: {item}");
}

#[tokio::test]
async fn a_sale_enrols_its_customer_earns_and_can_be_repeated() {
    let (app, till) = shop().await;
    let customer = json!({"mobile": MOBILE, "email": "ada@example.com", "firstname": "Ada"});
    let request = wrap(with(sale("B1"), json!({"customer": customer, "billing_time": "2026-02-27 09:30:00"})));
    let reply = till.post(&format!("{ADD}?format=json"), &request).await.ok();
    let id = &reply["response"]["transactions"]["transaction"][0]["id"];
    let transaction = json!({
        "id": id, "number": "B1", "type": "REGULAR",
        "customer": {
            "user_id": "1", "firstname": "Ada", "lastname": "", "mobile": "+447400123456", "email": "ada@example.com",
            "external_id": "", "loyalty_points": "40", "lifetime_points": "40", "current_slab": "Member",
        },
        "item_status": {"success": "true", "code": 600, "message": "Transaction posted"},
    });
    let status = json!({"success": "true", "code": 200, "message": "Success"});
    assert_eq!(reply, json!({"response": {"status": status, "transactions": {"transaction": [transaction]}}}));

    let repeat = till.post(ADD, &request).await;
    assert_eq!(repeat.headers["idempotent-replayed"], "true");
    assert_eq!(repeat.ok(), reply);
    let purchase = read(&app, &format!("/purchases/{id}")).await;
    assert_eq!((&purchase["reference_number"], each(&purchase["lines"], "amount")), (&json!("B1"), json!([10, 30])));
    assert_eq!(app.count("events WHERE details->'sale'->>'performed_at' = '2026-02-27T09:30:00Z'").await, 1);
    app.assert_verified().await;
}

#[tokio::test]
async fn what_a_sale_has_no_use_for_is_named() {
    let (_app, till) = shop().await;
    let discounted = json!({"line_item": [{"qty": 2, "rate": 6, "amount": 10}]});
    let reply =
        till.post(ADD, wrap(json!([with(sale("B1"), json!({"line_items": discounted, "coupon": "TEN"}))]))).await;
    let ignored = "root.transaction[].coupon, root.transaction[].line_items.line_item[].rate";
    assert_eq!(reply.headers["purser-ignored"], ignored);
    assert_eq!(reply.ok()["response"]["warnings"][0]["message"], "root.transaction[].coupon was ignored");
}

#[tokio::test]
async fn a_refused_sale_has_its_code_and_enrols_nobody() {
    let (app, till) = shop().await;
    post(&till, with(sale("USED"), json!({"customer": {"external_id": "X1"}}))).await;
    let lines = |line: Value| json!({"line_items": {"line_item": [line]}});
    for (changes, status, code, cause) in [
        (json!({"amount": "lots"}), 400, 601, "amount must be a number"),
        (json!({"amount": ""}), 400, 601, "amount is required"),
        (json!({"amount": -1}), 400, 601, "amount must be above zero"),
        (json!({"amount": 40.001}), 400, 601, "amount must have at most 2 decimals"),
        (json!({"amount": 39}), 400, 601, "line_items.line_item must not add up to more than the total"),
        (lines(json!({"item_code": "TEA"})), 400, 601, "line_items.line_item[0].amount is required"),
        (lines(json!({"amount": 1, "qty": "two"})), 400, 601, "line_items.line_item[0].qty must be a number"),
        (lines(json!({"amount": 1, "qty": 0})), 400, 601, "line_items.line_item[0].qty must be above zero"),
        (json!({"number": "USED"}), 409, 604, "USED"),
        (json!({"number": " "}), 400, 400, "number is required"),
        (json!({"type": "not_interested"}), 400, 605, "type must be one of REGULAR, RETURN"),
        (json!({"customer": {"firstname": "Ada", "mobile": ""}}), 400, 606, "mobile, email, external_id or id"),
        (json!({"customer": null}), 400, 606, "mobile, email, external_id or id"),
        (json!({"customer": {"email": "ada"}}), 400, 400, "email must be an e-mail address"),
        (json!({"billing_time": "2026-01-01 12:00:00"}), 400, 400, "billing_time must be at most 30 days ago"),
        (json!({"redemptions": {"pointsRedemptions": "ZZZZZZ"}}), 404, 404, "redemptions.pointsRedemptions"),
    ] {
        assert_refused(&till, with(sale("B1"), changes), status, code, cause).await;
    }
    assert_eq!((app.count("contacts").await, app.count("events").await), (1, 1));
}

#[tokio::test]
async fn a_sale_is_returned_by_line_by_amount_and_in_full() {
    let (app, till) = shop().await;
    post(&till, sale("B1")).await;
    let tea =
        return_of("B1", "line_item", json!({"parent_bill_number": "R1", "amount": "5", "line_items": line("TEA", 1)}));
    let returned = post(&till, tea.clone()).await;
    assert_fields(&returned, json!({"number": "B1", "type": "RETURN", "points_deducted": "5", "points_balance": "35"}));
    assert_eq!(post(&till, tea).await, returned);

    post(&till, with(sale("BOB"), json!({"customer": {"external_id": "X1"}}))).await;
    let by_line = |more: Value| return_of("B1", "LINE_ITEM", more);
    for (request, status, code, cause) in [
        (by_line(json!({"line_items": line("TEA", 2)})), 400, 630, "line_items.line_item[0].qty is more than is left"),
        (by_line(json!({"line_items": line("WINE", 1)})), 400, 400, "line_items.line_item[0].item_code WINE"),
        (by_line(json!({"line_items": line("TEA", 1), "amount": 6})), 400, 601, "amount must be 5.00"),
        (by_line(json!({})), 400, 400, "line_items.line_item is required"),
        (return_of("B1", "AMOUNT", json!({"amount": 36})), 400, 630, "only 35.00 GBP"),
        (return_of("B1", "AMOUNT", json!({})), 400, 601, "amount is required"),
        (return_of("B1", "FULL", json!({"amount": 41})), 400, 630, "41.00 asked"),
        (return_of("B1", "FULL", json!({"parent_bill_number": "R1"})), 409, 604, "R1"),
        (return_of("B1", "MIXED", json!({})), 400, 605, "return_type must be one of"),
        (return_of("B2", "FULL", json!({})), 404, 625, "number"),
        (return_of("BOB", "FULL", json!({})), 404, 625, "number"),
        (return_of("B1", "FULL", json!({"customer": {"external_id": "X2"}})), 404, 625, "customer"),
    ] {
        assert_refused(&till, request, status, code, cause).await;
    }

    assert_eq!(post(&till, return_of("B1", "AMOUNT", json!({"amount": 15}))).await["points_balance"], "20");
    let rest = wrap(return_of("B1", "cancelled", json!({"parent_bill_number": "R2", "amount": 40})));
    let response = till.post(ADD, &rest).await.ok()["response"].take();
    assert_fields(&response["transactions"]["transaction"][0], json!({"points_deducted": "20", "points_balance": "0"}));
    assert_eq!(response["warnings"][0]["message"], "root.transaction[0]: amount gave 40, and 20.00 GBP was returned");
    assert_eq!(till.post(ADD, &rest).await.ok()["response"], response);
    assert_refused(&till, return_of("B1", "FULL", json!({})), 409, 633, "already").await;
    assert_eq!(app.count("contacts").await, 2);
    app.assert_verified().await;
}

#[tokio::test]
async fn each_transaction_of_a_list_stands_or_falls_alone_and_its_key_repeats_each() {
    let (app, till) = shop().await;
    let keyed = till.with_header("idempotency-key", "day-1");
    let part = |number| return_of(number, "AMOUNT", json!({"amount": 1}));
    let list =
        wrap(json!([part("LATE"), sale("B1"), with(sale("B2"), json!({"amount": "lots"})), part("B1"), part("B1")]));
    let mut response = keyed.post(ADD, &list).await.ok()["response"].take();
    assert_fields(&response["status"], json!({"success": "true", "code": 201}));
    let first = response["transactions"]["transaction"].take();
    assert_eq!(codes(&first), json!([625, 600, 601, 600, 600]));
    assert_eq!(each(&first, "number"), json!(["LATE", "B1", "B2", "B1", "B1"]));
    assert_eq!(app.points(1).await, 38.);

    let other = transactions(keyed.post(ADD, wrap(sale("B3"))).await, 409);
    assert!(other[0]["item_status"]["message"].as_str().unwrap().contains("Idempotency-Key"), "{other}");
    let repeat = keyed.post(ADD, &list).await;
    assert_eq!(repeat.headers["idempotent-replayed"], "true");
    assert_eq!(each(&transactions(repeat, 200), "id"), each(&first, "id"));

    post(&till, sale("LATE")).await;
    assert_eq!(codes(&transactions(keyed.post(ADD, &list).await, 200)), json!([600, 600, 601, 600, 600]));
    assert_eq!(app.points(1).await, 77.);
}

#[tokio::test]
async fn a_fault_of_the_servers_in_one_item_is_the_status_of_the_list() {
    let (app, till) = shop().await;
    app.execute("ALTER TABLE events ADD CHECK (reference <> 'B2')").await;
    let items = transactions(till.post(ADD, wrap(json!([sale("B1"), sale("B2"), sale("B3")]))).await, 500);
    assert_eq!(codes(&items), json!([600, 500, 600]));
}

#[tokio::test]
async fn copies_of_a_newcomers_sale_at_once_enrol_and_post_once() {
    let (app, till) = shop().await;
    let replies = at_once(0..8, async |_| till.post(ADD, wrap(sale("B1"))).await).await;
    assert_eq!((with_status(&replies, 200), app.count("contacts").await, app.count("events").await), (8, 1, 1));
}

#[tokio::test]
async fn a_scope_to_sell_is_no_scope_to_enrol_or_to_return() {
    let (app, till) = shop().await;
    let seller = app.credential(json!({"name": "Seller", "role": "PARTNER", "scopes": ["sell"]})).await;
    assert_refused(&seller, sale("B1"), 403, 403, "enrol").await;
    post(&till, sale("B1")).await;
    post(&seller, sale("B2")).await;
    assert_refused(&seller, return_of("B2", "FULL", json!({})), 403, 403, "undo").await;
}

#[tokio::test]
async fn a_sale_past_a_csrs_limit_waits_and_says_for_which_approval() {
    let (app, _) = shop().await;
    let csr = app.as_role(Role::Csr).await;
    let waiting = transactions(csr.post(ADD, wrap(with(sale("B1"), json!({"amount": 900})))).await, 202)[0].take();
    assert_fields(&waiting["item_status"], json!({"success": "false", "code": 202}));
    make(&app, &format!("/approvals/{}/approve", waiting["approval_id"].as_str().unwrap()), json!({})).await;
    assert_eq!(app.points(1).await, 900.);
}

#[tokio::test]
async fn version_2_sells_and_returns_with_the_points_that_paid() {
    let (app, till) = shop().await;
    let ada = app.customer("Ada").await;
    app.award(ada, 1000).await;
    let redemption = till.redeem(ada, 400).await.ok()["redemptionId"].take();
    let path = format!("/v2/transactions?identifierName=id&identifierValue={ada}");
    let sale = json!({
        "type": "REGULAR", "billNumber": 1001, "billAmount": "40", "billingDate": "2026-03-01T11:59:00.000Z",
        "lineItemsV2": [{"itemCode": "TEA", "amount": 10, "qty": 2}, {"itemCode": "KETTLE", "amount": 30}],
        "redemptions": {"pointsRedemptions": [redemption]},
    });
    let sold = till.post(&path, &sale).await.ok();
    let effect = json!({"entityType": "USER", "type": "points", "awardedPoints": 40, "rawAwardedPoints": 40});
    assert_eq!(sold, json!({"createdId": sold["createdId"], "sideEffects": [effect], "warnings": []}));
    assert_eq!(read(&app, &format!("/purchases/{}", sold["createdId"])).await["reference_number"], "1001");
    assert_eq!(till.post(&path, &sale).await.ok(), sold);

    let kettle = json!({"type": "return", "returnType": "LINE_ITEM", "billNumber": "1001", "lineItemsV2": {"itemCode": "KETTLE"}});
    assert_fields(&till.post(&path, &kettle).await.ok(), json!({"sideEffects": [], "pointsDeducted": 30}));
    assert_eq!(app.points(ada).await, 910.);

    assert!(refused(till.post(&path, &kettle).await, 400, 633).starts_with("lineItemsV2[0].qty"));
    let unpriced = json!({"billNumber": "1002", "billAmount": 0});
    assert!(refused(till.post(&path, &unpriced).await, 400, 601).starts_with("billAmount"));
    refused(till.post(&path, with(sale.clone(), json!({"billAmount": 41}))).await, 409, 604);
    refused(till.post("/v2/transactions?identifierName=mobile&identifierValue=07400123456", &sale).await, 404, 8015);
    app.assert_verified().await;
}

#[tokio::test]
async fn a_scoped_till_posts_at_its_own_till_and_is_told_what_to_refund() {
    let (app, _) = shop().await;
    let at = make(&app, "/tills", json!({"code": "T1", "name": "Front"})).await["id"].take();
    let scopes = ["enrol", "sell", "redeem", "undo_own"];
    let credential = json!({"name": "Front", "role": "PARTNER", "scopes": scopes, "till_id": at});
    let till = app.with_header("api_key", make(&app, "/credentials", credential).await["secret"].as_str().unwrap());
    post(&till, sale("B1")).await;
    let capture = till.capture(&till.hold(1, 40).await, ()).await.ok();
    post(&till, with(sale("B2"), json!({"redemptions": {"pointsRedemptions": capture["redemptionId"]}}))).await;

    let tea = post(&till, return_of("B2", "LINE_ITEM", json!({"line_items": line("TEA", 2)}))).await;
    assert_fields(&tea, json!({"reversed_points": "10", "refund_amount": "9.9"}));
    let rest = json!({"type": "RETURN", "returnType": "FULL", "billNumber": "B2"});
    let rest = till.post("/v2/transactions?identifierName=id&identifierValue=1", rest).await.ok();
    assert_fields(&rest, json!({"reversedPoints": 30, "refundAmount": 29.7}));
    assert_eq!(app.count(&format!("events WHERE till_id IS DISTINCT FROM {at}")).await, 0);
}

#[tokio::test]
async fn the_price_says_which_of_a_products_lines_comes_back() {
    let (_app, till) = shop().await;
    let tea = |qty: u32, amount: f64| json!({"item_code": "TEA", "qty": qty, "amount": amount});
    let lines = json!({"line_item": [tea(1, 30.), tea(3, 10.), tea(1, 0.)]});
    post(&till, with(sale("B1"), json!({"line_items": lines}))).await;
    for (price, refund) in [(0., "0"), (3.34, "3.33"), (30., "30")] {
        let request = return_of("B1", "LINE_ITEM", json!({"line_items": {"line_item": tea(1, price)}}));
        assert_eq!(post(&till, request).await["refund_amount"], refund);
    }
}
