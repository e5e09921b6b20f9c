//! `/backoffice/v1/webhooks`.

use serde_json::json;

use super::*;

const WEBHOOKS: &str = "/backoffice/v1/webhooks";

#[tokio::test]
async fn the_secret_is_shown_once_and_kept_nowhere_else() {
    let (app, receiver) = (TestApp::new().await, Receiver::start().await);
    app.services.allow_private_webhooks();
    let (client, body) = (app.with_header("idempotency-key", "1"), json!({ "url": receiver.url, "events": [] }));
    let first = client.post(WEBHOOKS, &body).await.ok();
    assert_eq!(client.post(WEBHOOKS, &body).await.ok(), json!({ "id": first["id"], "secret": null }));
    let listed = json!([{ "id": first["id"], "url": receiver.url, "events": [], "disabled": false }]);
    assert_eq!(app.get(WEBHOOKS).await.ok()["content"], listed);

    let secret = first["secret"].as_str().unwrap();
    for (table, copies) in [("webhooks", 1), ("idempotency_keys", 0), ("audit_log", 0)] {
        assert_eq!(app.count(&format!("{table} t WHERE strpos(t::text, '{secret}') > 0")).await, copies, "{table}");
    }
}

#[tokio::test]
async fn a_webhook_is_changed_inspected_and_removed() {
    let scene = Scene::new(&[]).await;
    let (app, path) = (&scene.app, format!("{WEBHOOKS}/{}", scene.hook));
    let unknown = app.put(&path, json!({ "events": ["posting"] })).await.expect(400);
    assert!(unknown["message"].as_str().unwrap().contains("posting.created"), "{unknown}");
    app.put(&path, json!({ "events": ["tier.changed", "posting.created", "tier.changed"] })).await.ok();
    assert_eq!(app.get(&path).await.ok()["events"], json!(["posting.created", "tier.changed"]));
    app.as_role(Role::Manager).await.get(&path).await.expect(403);

    scene.post(scene.award(1, None)).await;
    let sent = scene.deliver().await;
    let delivery = app.get(&format!("{path}/deliveries?state=delivered")).await.ok()["content"][0].take();
    assert_eq!(
        json!([delivery["type"], delivery["attempts"], delivery["result"]]),
        json!(["posting.created", 1, "200 OK"])
    );
    app.post(&format!("{path}/deliveries/0/resend"), "").await.expect(404);
    app.post(&format!("{path}/deliveries/{}/resend", delivery["id"]), "").await.ok();
    assert_eq!(scene.deliver().await, sent);

    scene.post(scene.award(2, None)).await;
    app.delete(&path).await.ok();
    assert_eq!((app.get(&path).await.status, scene.deliver().await.len()), (404, 0));
}
