//! `/v2/userGroup2`.

use super::support::*;

const ROUTE: &str = "/v2/userGroup2";

fn codes(joined: &Value) -> Value {
    joined["response"].as_array().unwrap().iter().map(|result| result["errors"][0]["code"].clone()).collect()
}

#[tokio::test]
async fn a_group_is_made_changed_and_deleted_and_its_members_keep_their_points() {
    let app = in_march().await;
    let fields = json!({"externalId": "H1", "groupName": "Home", "maxGroupSize": 3});
    let group = app.post(ROUTE, &fields).await.ok()["entity"].as_i64().unwrap();
    refused(app.post(ROUTE, &fields).await, 409, 1633);
    let [a, b] = app.customers().await;
    join(&app, group, json!([{"userId": a, "primaryMember": true}, {"userId": b}])).await.ok();
    app.award(a, 10).await;

    let (by_id, by_name) = (format!("{ROUTE}?id={group}"), format!("{ROUTE}?externalId=H1"));
    app.put(&by_name, json!({"groupName": "House"})).await.ok();
    assert!(refused(app.put(&by_id, json!({"maxGroupSize": 1})).await, 400, 400).starts_with("maxGroupSize"));
    for path in [&by_id, &by_name] {
        let expected =
            json!({"id": group, "externalId": "H1", "groupName": "House", "groupStatus": "ACTIVE", "maxGroupSize": 3});
        assert_fields(&app.get(path).await.ok(), expected);
    }

    assert_eq!(app.delete(&by_id).await.ok()["entity"], group);
    for (path, field) in [(&by_id, "id "), (&by_name, "externalId ")] {
        for reply in [app.get(path).await, app.put(path, json!({})).await, app.delete(path).await] {
            assert!(refused(reply, 404, 1632).starts_with(field));
        }
    }
    refused(join(&app, group, json!([{"userId": a}])).await, 404, 1632);
    refused(app.redeem(b, 1).await, 400, 818);
    assert_eq!(app.points(a).await, 10.);
    app.group(&[a, b]).await;
    app.post(ROUTE, &fields).await.ok();
}

#[tokio::test]
async fn each_joiner_has_a_result_of_their_own() {
    let app = in_march().await;
    let [first, elsewhere, second, third] = app.customers().await;
    let other = app.group(&[elsewhere]).await;
    let group = app.post(ROUTE, json!({"externalId": "H1", "maxGroupSize": 2})).await.ok()["entity"].as_i64().unwrap();
    let joiners = json!([
        {"userId": first, "primaryMember": true},
        {"userId": first},
        {"userId": elsewhere},
        {"userId": 999},
        {"userId": second, "primaryMember": true},
        {"userId": second.to_string()},
        {"userId": third},
    ]);

    let joined = join(&app, group, joiners).await.ok();
    assert_eq!(codes(&joined), json!([null, 1636, 1636, 8015, 1637, null, 1638]));
    assert_fields(&joined, json!({"totalCount": 7, "failureCount": 5}));
    assert_eq!(joined["response"][0], json!({"entityId": first, "result": true, "errors": [], "warnings": []}));

    refused(leave(&app, other, first).await, 400, 1620);
    refused(leave(&app, 999, first).await, 404, 1632);
    refused(leave(&app, group, 999).await, 404, 8015);
    assert_eq!(leave(&app, group, first).await.ok(), json!({"success": true, "warnings": []}));
    let joined = join(&app, group, json!([{"userId": third, "primaryMember": true}])).await.ok();
    assert_eq!(codes(&joined), json!([null]));
}

#[tokio::test]
async fn simultaneous_joins_respect_the_size_and_one_group_each() {
    let app = in_march().await;
    let customers: [i64; 8] = app.customers().await;
    let small = app.post(ROUTE, json!({"groupName": "S", "maxGroupSize": 3})).await.ok()["entity"].as_i64().unwrap();
    let joined = |replies: Vec<Reply>| replies.iter().filter(|reply| reply.body["failureCount"] == 0).count();
    assert_eq!(joined(at_once(customers, async |id| join(&app, small, json!([{"userId": id}])).await).await), 3);

    let (groups, ada) = (join_all((0..8).map(|_| app.group(&[]))).await, app.customer("Ada").await);
    assert_eq!(joined(at_once(groups, async |group| join(&app, group, json!([{"userId": ada}])).await).await), 1);
    assert_eq!(app.count("contacts WHERE group_id IS NOT NULL").await, 4);
}

#[tokio::test]
async fn points_are_spent_once_while_their_owner_moves_between_pools() {
    let app = TestApp::new().await;
    let [owner, a, b] = app.customers().await;
    let groups = [app.group(&[a]).await, app.group(&[b]).await];
    app.award(owner, 20).await;
    let wander = async {
        for group in groups.into_iter().cycle().take(8) {
            join(&app, group, json!([{"userId": owner}])).await.ok();
            leave(&app, group, owner).await.ok();
        }
    };
    let spend = async |customer: i64| {
        let mut spent = 0.;
        for _ in 0..12 {
            match patiently(customer, &async |customer| app.redeem(customer, 1).await).await {
                reply if reply.status == 200 => spent += 1.,
                reply => drop(refused(reply, 400, 818)),
            }
        }
        spent
    };
    let ((), spent) = tokio::join!(wander, join_all([owner, a, b].map(&spend)));
    assert_eq!(app.points(owner).await, 20. - spent.iter().sum::<f64>());
    app.assert_verified().await;
}
