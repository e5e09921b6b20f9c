use super::*;

#[tokio::test]
async fn an_unredeemed_pass_is_owed() {
    let office = Office::new().await;
    let ann = office.holder().await;
    ann.top_up(7).await.ok();
    let pass = office.post("/passes", json!({"value": 500})).await.ok();
    office.add("/passes", json!({"value": 900, "currency_code": "JPY"})).await;
    office.set_time(SOON);
    office.add("/passes", json!({"value": 20})).await;
    office.add("/passes/redeem", json!({"code": pass["code"], "wallet_id": ann.wallet})).await;

    for (query, [closing, passes, total]) in [
        ("unit=EUR&to=2027-01-14", [0, 0, 0]),
        ("unit=EUR&to=2027-01-28", [7, 500, 507]),
        ("unit=EUR", [507, 20, 527]),
        ("unit=JPY", [0, 900, 900]),
    ] {
        let expected = json!({"closing": closing, "unredeemed_passes": passes, "total": total});
        assert_has(&office.read(&format!("/reports/liability?{query}")).await, expected);
    }
    let org = &office.app.org;
    let admin = office.app.anonymous().signed_in(&org.admin_username, &org.admin_password).await;
    for (page, shown) in [("/", "527.00"), ("/", "JPY outstanding"), ("/reports?unit=EUR", "527.00")] {
        assert!(admin.get(page).await.text.contains(shown), "{shown} on {page}");
    }
}

#[tokio::test]
async fn a_cancelled_release_leaves_no_flow() {
    let office = Office::new().await;
    let ann = office.holder().await;
    ann.award(50).await.ok();
    let purchase = ann.buy(50, back_end()).await.id();
    let flows = json!({"flows": {"issued": 50, "redeemed": 0, "reversed": 0, "expired": 0, "adjusted": 0}});
    ann.give_back(&purchase, 20).await.ok();
    assert_has(&office.read("/reports/liability?unit=EUR").await, flows.clone());
    ann.cancel("purchases", &purchase).await.ok();
    assert_has(&office.read("/reports/liability?unit=EUR").await, flows);
    assert_eq!(ann.balances().await, [50., 0., 50.]);
    office.app.assert_verified().await;
}

#[tokio::test]
async fn an_events_status_is_in_the_screens_terms() {
    let office = Office::new().await;
    let customer = office.app.customer("Ada").await;
    office.app.award(customer, 100).await;
    let redemption = office.app.redeem(customer, 100).await.ok();
    let path = format!("/events/{}", text(&redemption["redemptionId"]));
    assert_has(&office.read(&path).await, json!({"state": "POSTED", "status": "POSTED"}));
    office.app.reverse(&redemption, 40).await.ok();
    assert_has(&office.read(&path).await, json!({"state": "PARTIALLY_RETURNED", "status": "PARTLY_REVERSED"}));
    office.app.reverse(&redemption, ()).await.ok();
    assert_has(&office.read(&path).await, json!({"state": "RETURNED", "status": "REVERSED"}));
    let pass = office.add("/passes", json!({"value": 5})).await;
    assert_has(&office.read(&format!("/passes/{pass}")).await, json!({"state": "POSTED", "status": "UNUSED"}));
}
