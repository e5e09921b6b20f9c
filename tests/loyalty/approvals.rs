//! A CSR's daily limit, and the requests that wait for a manager.

use super::support::*;

async fn try_award(client: &Client, customer: i64, points: f64) -> Reply {
    client.post(&format!("/v2/customers/{customer}/awards"), json!({"points": points, "reason": "Goodwill"})).await
}

/// Asserts that the operation waits, and gives the request's path.
#[track_caller]
fn waiting(reply: Reply) -> String {
    let body = reply.expect(202);
    assert_eq!(body["status"], "PENDING");
    format!("/approvals/{}", body["approvalId"].as_str().unwrap())
}

async fn decide(client: &Client, request: &str, verdict: &str) -> Reply {
    client.post(&format!("/backoffice/v1{request}/{verdict}"), json!({"comment": "Too generous"})).await
}

/// The server, a CSR, a manager and a customer.
async fn office() -> (TestApp, Client, Client, i64) {
    let app = in_india().await;
    let (csr, manager) = (app.as_role(Role::Csr).await, app.as_role(Role::Manager).await);
    let ada = app.customer("Ada").await;
    (app, csr, manager, ada)
}

#[tokio::test]
async fn the_limit_is_on_one_operators_unsigned_total_in_one_unit_for_one_local_day() {
    let (app, csr, manager, ada) = office().await;
    add_currency(&app, "Stars").await;
    let (bob, debit) = (app.customer("Bob").await, |points: f64| json!({"pointsToBeAdjusted": points, "reason": "R"}));
    try_award(&manager, ada, 10_000.).await.ok();
    refused(adjust(&csr, bob, "negative", debit(400.)).await, 400, 8907);

    try_award(&csr, ada, 300.).await.ok();
    adjust(&csr, ada, "negative", debit(150.)).await.ok();
    waiting(transfer(&csr, ada, bob, 51).await);
    transfer(&csr, ada, bob, 50).await.ok();
    waiting(try_award(&csr, bob, 0.001).await);
    waiting(adjust(&csr, ada, "negative", debit(0.001)).await);
    let award = json!({"wallet_id": wallet(&app, ada, "POINTS").await["id"], "amount": 1});
    assert_eq!(csr.post("/backoffice/v1/awards", award).await.expect(202)["state"], "PENDING");
    assert_eq!(app.points_of([ada, bob]).await, [10_100., 50.]);

    csr.reverse(&csr.redeem(ada, 9000).await.ok(), ()).await.ok();
    csr.award_with(ada, json!({"points": 500, "alternateCurrencyName": "Stars"})).await;
    try_award(&app.as_role(Role::Csr).await, ada, 500.).await.ok();
    travel(&app, "2026-03-01T18:29:59Z");
    waiting(try_award(&csr, ada, 1.).await);
    travel(&app, "2026-03-01T18:30:00Z");
    try_award(&csr, ada, 500.).await.ok();

    change(&app, "/settings", json!({"csr_limit": 600, "csr_limits": {"stars": 5}})).await;
    try_award(&csr, ada, 100.).await.ok();
    waiting(
        csr.post(&format!("/v2/customers/{ada}/awards"), json!({"points": 6, "alternateCurrencyName": "Stars"})).await,
    );
    app.assert_verified().await;
}

#[tokio::test]
async fn simultaneous_requests_cannot_outrun_the_limit() {
    let (app, csr, _, _) = office().await;
    let customers: [i64; 12] = app.customers().await;
    let replies = at_once(customers, async |customer| try_award(&csr, customer, 120.).await).await;
    assert_eq!((with_status(&replies, 200), with_status(&replies, 202)), (4, 8));
    assert_eq!(app.points_of(customers).await.iter().sum::<f64>(), 480.);
    assert_eq!(read(&app, "/approvals?state=PENDING").await["paging"]["total"], 8);
}

#[tokio::test]
async fn an_approved_request_runs_once() {
    let (app, csr, manager, ada) = office().await;
    let keyed = csr.with_header("idempotency-key", "K");
    let request = waiting(try_award(&keyed, ada, 501.).await);
    assert_eq!(waiting(try_award(&keyed, ada, 501.).await), request);
    let shown = json!({
        "state": "PENDING", "kind": "AWARD", "amount": 501, "currency_code": "POINTS", "customer_id": ada,
        "reason": "Goodwill", "requested_by": "CSR", "event_id": null,
    });
    assert_fields(&read(&manager, &request).await, shown);
    assert_eq!(app.points(ada).await, 0.);

    let replies = at_once(0..10, async |_| decide(&manager, &request, "approve").await).await;
    assert_eq!((with_status(&replies, 200), with_status(&replies, 409)), (1, 9));
    decide(&manager, &request, "reject").await.expect(409);
    assert_eq!(app.points(ada).await, 501.);

    let decided = read(&csr, &request).await;
    assert_fields(&decided, json!({"state": "APPROVED", "decided_by": "MANAGER"}));
    let event = read(&app, &format!("/events/{}", decided["event_id"])).await;
    assert_fields(&event, json!({"posted_by": "CSR", "approved_by": "MANAGER", "description": "Goodwill"}));
    let logged = read(&app, "/audit_log?subject=approval").await["content"].take();
    assert_eq!(rows(&logged, &["actor", "changes"]), json!([["MANAGER", {"state": ["PENDING", "APPROVED"]}]]));
    app.assert_verified().await;
}

#[tokio::test]
async fn two_requests_with_one_reference_post_once() {
    let (app, csr, manager, ada) = office().await;
    let (path, award) = (format!("/v2/customers/{ada}/awards"), json!({"points": 600, "externalReferenceNumber": "R"}));
    for request in [waiting(csr.post(&path, &award).await), waiting(csr.post(&path, &award).await)] {
        decide(&manager, &request, "approve").await.ok();
    }
    assert_eq!(csr.post(&path, &award).await.ok()["balance"], 600);
    assert_eq!((app.points(ada).await, app.count("approvals WHERE state = 'PENDING'").await), (600., 0));
}

#[tokio::test]
async fn a_request_meets_the_balance_of_the_moment_of_its_approval() {
    let (app, csr, manager, ada) = office().await;
    app.award(ada, 1000).await;
    let request = waiting(adjust(&csr, ada, "negative", json!({"pointsToBeAdjusted": 900, "reason": "Fraud"})).await);
    app.redeem(ada, 200).await.ok();
    assert_eq!(decide(&manager, &request, "approve").await.expect(400)["error"], "INSUFFICIENT_BALANCE");
    assert_eq!(read(&app, &request).await["state"], "PENDING");
    app.award(ada, 150).await;
    decide(&manager, &request, "approve").await.ok();
    assert_eq!(app.points(ada).await, 50.);
}

#[tokio::test]
async fn a_rejected_request_never_runs_even_in_a_race() {
    let (app, csr, manager, ada) = office().await;
    let request = waiting(try_award(&csr, ada, 501.).await);
    decide(&manager, &request, "reject").await.ok();
    assert_fields(&read(&csr, &request).await, json!({"state": "REJECTED", "comment": "Too generous"}));
    decide(&app, &request, "approve").await.expect(409);
    assert_eq!(app.points(ada).await, 0.);

    for _ in 0..5 {
        let request = waiting(try_award(&csr, ada, 501.).await);
        let replies = at_once(["approve", "reject"], async |verdict| decide(&manager, &request, verdict).await).await;
        assert_eq!((with_status(&replies, 200), with_status(&replies, 409)), (1, 1));
    }
    assert_eq!(app.count("events").await, app.count("approvals WHERE state = 'APPROVED'").await);
}

#[tokio::test]
async fn only_another_manager_of_the_same_organisation_decides() {
    let (app, _, manager, ada) = office().await;
    let issued = make(&app, "/credentials", json!({"name": "Promoted", "role": "CSR"})).await;
    let asker = app.with_header("api_key", issued["secret"].as_str().unwrap());
    let request = waiting(try_award(&asker, ada, 501.).await);
    change(&app, &format!("/credentials/{}", id(&issued)), json!({"role": "MANAGER"})).await;

    let neighbour = app.neighbour().await;
    for verdict in ["approve", "reject"] {
        assert_eq!(decide(&asker, &request, verdict).await.expect(403)["error"], "OWN_REQUEST");
        decide(&neighbour, &request, verdict).await.expect(404);
        for role in [Role::Csr, Role::Auditor, Role::Partner] {
            assert_eq!(decide(&app.as_role(role).await, &request, verdict).await.expect(403)["error"], "FORBIDDEN");
        }
    }
    assert_eq!(app.points(ada).await, 0.);
    decide(&manager, &request, "approve").await.ok();
}
