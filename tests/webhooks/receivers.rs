//! What a receiver's answers do to its webhook.

use axum::http::StatusCode;
use chrono::TimeDelta;
use purser::services::{jobs, webhooks::DeliveryState};
use serde_json::json;

use super::*;

impl Scene {
    fn path(&self) -> String {
        format!("/backoffice/v1/webhooks/{}", self.hook)
    }

    /// Runs a round of deliveries, and says how many requests arrived.
    async fn requests(&self) -> usize {
        self.courier.deliver().await.unwrap();
        self.receiver.take().len()
    }

    async fn dashboard_warns(&self) -> bool {
        let admin = self.app.anonymous().signed_in(&self.app.org.admin_username, &self.app.org.admin_password).await;
        let page = admin.get("/").await;
        assert_eq!(page.status, 200);
        page.text.contains(&self.receiver.url)
    }
}

#[tokio::test]
async fn a_receiver_that_is_gone_has_its_webhook_disabled() {
    let scene = Scene::new(&[]).await;
    scene.receiver.status.send_replace(Some(StatusCode::GONE));
    scene.post(scene.award(1, None)).await;
    assert_eq!(scene.requests().await, 1);
    assert_eq!(scene.app.get(&scene.path()).await.ok()["disabled"], true);
    assert_eq!(scene.app.count("audit_log WHERE actor = 'Purser' AND changes->'disabled' = '[false, true]'").await, 1);
    assert!(scene.dashboard_warns().await);
    scene.app.clock.advance(TimeDelta::hours(1));
    assert_eq!(scene.requests().await, 0);

    scene.receiver.status.send_replace(Some(StatusCode::OK));
    scene.app.put(&scene.path(), json!({"disabled": false})).await.ok();
    assert!(!scene.dashboard_warns().await);
    assert_eq!(scene.requests().await, 1);
    assert_eq!(scene.latest().await.state, DeliveryState::Delivered);
}

#[tokio::test]
async fn a_receiver_that_asks_for_a_pause_is_sent_nothing_until_it_ends() {
    let scene = Scene::new(&[]).await;
    let clock = &scene.app.clock;
    clock.set("2030-01-01T00:00:00Z".parse().unwrap());
    for (status, retry_after, pause_seconds) in [
        (StatusCode::TOO_MANY_REQUESTS, Some("120"), 120),
        (StatusCode::SERVICE_UNAVAILABLE, Some("Tue, 01 Jan 2030 01:02:00 GMT"), 3600),
        (StatusCode::TOO_MANY_REQUESTS, Some("99999999999999999"), 86_400),
        (StatusCode::TOO_MANY_REQUESTS, Some("soon"), 5),
        (StatusCode::BAD_GATEWAY, None, 5),
    ] {
        scene.receiver.status.send_replace(Some(status));
        scene.receiver.retry_after.send_replace(retry_after);
        scene.post(scene.award(1, None)).await;
        assert!(scene.requests().await > 0);
        let end = clock.now() + TimeDelta::seconds(pause_seconds);
        assert!(scene.latest().await.next_attempt_at >= Some(end), "{retry_after:?}");

        // A message that has never been tried waits too.
        scene.receiver.status.send_replace(Some(StatusCode::OK));
        scene.post(scene.award(2, None)).await;
        clock.set(end - TimeDelta::milliseconds(1));
        assert_eq!(scene.requests().await, 0, "{retry_after:?}");
        clock.set(end);
        assert!(scene.requests().await > 0, "{retry_after:?}");
    }
}

#[tokio::test]
async fn resending_ends_a_pause() {
    let scene = Scene::new(&[]).await;
    scene.receiver.status.send_replace(Some(StatusCode::TOO_MANY_REQUESTS));
    scene.receiver.retry_after.send_replace(Some("3600"));
    scene.post(scene.award(1, None)).await;
    assert_eq!(scene.requests().await, 1);
    scene.app.post(&format!("{}/deliveries/{}/resend", scene.path(), scene.latest().await.id), "").await.ok();
    assert_eq!(scene.requests().await, 1);
}

#[tokio::test]
async fn a_replaced_secret_signs_beside_the_new_one_for_a_day() {
    let scene = Scene::new(&[]).await;
    // The specification's library verifies only at the present, so the secrets are replaced in the past.
    let present = scene.app.clock.now();
    let mut secrets = vec![scene.secret.clone()];
    for ago in [TimeDelta::days(1), TimeDelta::days(1) - TimeDelta::seconds(1), TimeDelta::hours(1)] {
        scene.app.clock.set(present - ago);
        let replaced = scene.app.post(&format!("{}/secret", scene.path()), "").await.ok();
        secrets.push(replaced["secret"].as_str().unwrap().to_owned());
    }
    scene.app.clock.set(present);
    scene.post(scene.award(1, None)).await;
    scene.courier.deliver().await.unwrap();
    let message = scene.receiver.take().remove(0);
    let verifies = |secret: &String| {
        standardwebhooks::Webhook::new(secret).unwrap().verify(message.body.as_bytes(), &message.headers).is_ok()
    };
    assert_eq!(Vec::from_iter(secrets.iter().map(verifies)), [false, true, true, true]);
    assert_eq!(scene.app.count("audit_log t WHERE strpos(t::text, 'whsec_') > 0").await, 0);

    jobs::sweep(&scene.app.services).await.unwrap();
    assert_eq!(scene.app.count("replaced_webhook_secrets").await, 2);
    scene.app.delete(&scene.path()).await.ok();
    assert_eq!(scene.app.count("replaced_webhook_secrets").await, 0);
}

#[tokio::test]
async fn a_receiver_that_keeps_failing_shows_on_the_dashboard_until_it_takes_a_message() {
    let scene = Scene::new(&[]).await;
    scene.receiver.status.send_replace(Some(StatusCode::INTERNAL_SERVER_ERROR));
    scene.post(scene.award(1, None)).await;
    assert_eq!(scene.requests().await, 1);
    assert!(!scene.dashboard_warns().await);
    scene.app.clock.advance(TimeDelta::minutes(10));
    assert_eq!(scene.requests().await, 1);
    assert!(scene.dashboard_warns().await);

    scene.receiver.status.send_replace(Some(StatusCode::OK));
    scene.app.clock.advance(TimeDelta::minutes(10));
    assert_eq!(scene.requests().await, 1);
    assert!(!scene.dashboard_warns().await);
}
