//! `GET /v2/customers/{id}/crossMemberLedger`.

use super::support::*;

#[tokio::test]
async fn both_scopes_answer_as_capillary_documents() {
    let app = in_march().await;
    let members @ [m1, m2, m3, m4] = app.customers().await;
    let group = app.group(&members).await;
    for (member, points, expires) in [
        (m4, 10, "2026-04-02"),
        (m1, 100, "2026-04-05"),
        (m2, 350, "2026-04-10"),
        (m1, 400, ""),
        (m3, 500, ""),
        (m4, 90, ""),
    ] {
        app.award_until(member, points, expires).await;
    }
    travel(&app, "2026-04-01T10:30:00Z");
    let redemption = app.redeem_with(m3, json!({"points": 350, "externalReferenceNumber": "TXN-882291"})).await.ok();
    app.reverse(&redemption, 150).await.ok();

    let reply = cross_member(&app, m3, "scope=group&eventName=CROSS_MEMBER_REDEMPTION").await.ok();
    let detail = |member: i64, points: &str, reversed: &str, day: &str, status: &str| {
        json!({
            "customerId": member, "points": points, "reversedAmount": reversed,
            "expiryBatchDate": format!("{day}T00:00:00Z"), "status": status,
        })
    };
    let balances = [(m1, 400), (m2, 260), (m3, 500), (m4, 90)].map(|(id, it)| json!({"customerId": id, "balance": it}));
    let mut expected = json!({
        "groupDetails": {"groupId": group, "groupBalance": 1250, "memberCount": 4, "members": balances},
        "pageDetails": {"pageNumber": 1, "pageSize": 20, "totalEntries": 1, "pageCount": 1},
        "entries": [{
            "eventLogId": reply["entries"][0]["eventLogId"].as_i64().unwrap(), "eventName": "CROSS_MEMBER_REDEMPTION",
            "transactingCustomerId": m3, "transactionRef": "TXN-882291", "createdDate": "2026-04-01 10:30:00",
            "createdDateISO": "2026-04-01T10:30:00Z", "netPointsOnEvent": "-350.000", "status": "PARTIALLY_REVERSED",
            "entryDetails": [
                detail(m4, "-10.000", "0.000", "2026-04-02", "ACTIVE"),
                detail(m1, "-100.000", "0.000", "2026-04-05", "ACTIVE"),
                detail(m2, "-240.000", "150.000", "2026-04-10", "PARTIALLY_REVERSED"),
            ],
        }],
        "warnings": [],
    });
    assert_eq!(reply, expected);

    expected["entries"][0]["userRole"] = json!("TRANSACTING");
    let query = "scope=user&pageNumber=1&pageSize=20&eventName=CROSS_MEMBER_REDEMPTION";
    assert_eq!(cross_member(&app, m3, query).await.ok(), expected);

    let entries = cross_member(&app, m2, "eventName=CROSS_MEMBER_REDEMPTION_REVERSAL").await.ok()["entries"].take();
    let reversal = json!([{
        "eventLogId": entries[0]["eventLogId"], "eventName": "CROSS_MEMBER_REDEMPTION_REVERSAL",
        "transactingCustomerId": m3, "transactionRef": "TXN-882291", "createdDate": "2026-04-01 10:30:00",
        "createdDateISO": "2026-04-01T10:30:00Z", "netPointsOnEvent": "150.000", "userRole": "SOURCE",
        "entryDetails": [{"customerId": m2, "points": "150.000", "expiryBatchDate": "2026-04-10T00:00:00Z"}],
    }]);
    assert_eq!(entries, reversal);
}

#[tokio::test]
async fn each_filter_selects_and_counts_exactly() {
    let app = in_india().await;
    let [a, b, c] = app.customers().await;
    let group = app.group(&[a, b, c]).await;
    app.award(a, 100).await;
    let mut redemptions = Vec::new();
    for (at, redeemer, points) in
        [("2026-03-01T12:00:00Z", a, 1), ("2026-04-01T20:00:00Z", a, 2), ("2026-04-03T06:00:00Z", b, 3)]
    {
        travel(&app, at);
        let request = json!({"points": points, "externalReferenceNumber": format!("R{points}")});
        redemptions.push(app.redeem_with(redeemer, request).await.ok());
    }
    travel(&app, "2026-04-05T06:00:00Z");
    app.reverse(&redemptions[1], ()).await.ok();

    for (viewer, query, net, total) in [
        (a, "", vec![2, -3, -2], 3),
        (b, "", vec![-3], 1),
        (c, "scope=user", vec![], 0),
        (c, "scope=group", vec![2, -3, -2], 3),
        (a, "sort=createdDate:asc", vec![-2, -3, 2], 3),
        (a, "sort=createdDate:desc&pageSize=2", vec![2, -3], 3),
        (a, "pageSize=2&pageNumber=2", vec![-2], 3),
        (a, "pageSize=100&pageNumber=4294967295", vec![], 3),
        (a, "eventName=CROSS_MEMBER_REDEMPTION", vec![-3, -2], 2),
        (a, "eventName=CROSS_MEMBER_REDEMPTION,CROSS_MEMBER_REDEMPTION_REVERSAL", vec![2, -3, -2], 3),
        (a, "transactionRef=R2", vec![2, -2], 2),
        (a, "transactionRef=R1", vec![], 0),
        (a, "transactionRef=R1&startDate=2026-03-01T00:00:00Z", vec![-1], 1),
        (a, "startDate=2026-04-02&endDate=2026-04-02", vec![-2], 1),
        (a, "startDate=2026-04-03T11:30:00%2B05:30&endDate=2026-04-05T11:29:59+05:30", vec![-3], 1),
        (a, "endDate=2026-04-03T06:00:00Z", vec![-3, -2], 2),
    ] {
        let reply = cross_member(&app, viewer, query).await.ok();
        let net = Value::from_iter(net.iter().map(|points| format!("{points}.000")));
        assert_eq!(each(&reply["entries"], "netPointsOnEvent"), net, "{query}");
        assert_eq!(reply["pageDetails"]["totalEntries"], total, "{query}");
    }

    let page = cross_member(&app, a, "pageSize=2&pageNumber=2").await.ok();
    assert_eq!(page["pageDetails"], json!({"pageNumber": 2, "pageSize": 2, "totalEntries": 3, "pageCount": 2}));
    let times = json!({"createdDate": "2026-04-02 01:30:00", "createdDateISO": "2026-04-01T20:00:00Z"});
    assert_fields(&page["entries"][0], times);
    let roles = each(&cross_member(&app, a, "").await.ok()["entries"], "userRole");
    assert_eq!(roles, json!(["BOTH", "SOURCE", "BOTH"]));

    leave(&app, group, a).await.ok();
    let after = cross_member(&app, c, "scope=group").await.ok();
    assert_eq!(after["pageDetails"]["totalEntries"], 3, "history stays when a member leaves");
    assert_fields(&after["groupDetails"], json!({"groupBalance": 0, "memberCount": 2}));
}

#[tokio::test]
async fn each_refusal_has_its_code() {
    let app = in_march().await;
    let [member, loner] = app.customers().await;
    app.group(&[member]).await;
    for (query, code, field) in [
        ("startDate=25/03/2026", 1001, "startDate"),
        ("endDate=2026-02-30T00:00:00Z", 1001, "endDate"),
        ("startDate=2026-02-02T00:00:00Z&endDate=2026-02-01T00:00:00Z", 1002, "endDate"),
        ("endDate=2026-01-01T00:00:00Z", 1002, "endDate"),
        ("startDate=2026-03-02T00:00:00Z", 1002, "endDate"),
        ("pageSize=0", 1003, "pageSize"),
        ("pageSize=101", 1003, "pageSize"),
        ("pageSize=ten", 1003, "pageSize"),
        ("pageNumber=0", 1003, "pageNumber"),
        ("pageNumber=-1", 1003, "pageNumber"),
        ("scope=all", 1004, "scope"),
        ("scope=user&scope=group", 1004, "scope"),
        ("eventName=CROSS_MEMBER_REDEMPTION,AWARD", 1004, "eventName"),
        ("sort=points", 1004, "sort"),
    ] {
        let message = refused(cross_member(&app, member, query).await, 400, code);
        assert!(message.starts_with(field), "{query}: {message}");
    }
    refused(cross_member(&app, loner, "").await, 400, 3301);
    refused(cross_member(&app, 999, "").await, 404, 3401);
    refused(cross_member(&app.anonymous(), member, "").await, 401, 401);
    change(&app, "/settings", json!({"cross_member_redemption": false})).await;
    refused(cross_member(&app, member, "").await, 400, 3301);
}
