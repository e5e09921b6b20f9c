//! How messages reach a receiver.

use std::collections::HashSet;

use axum::http::StatusCode;
use chrono::TimeDelta;
use purser::services::{App, jobs, webhooks::DeliveryState};

use super::*;
use crate::common::{Purser, eventually};

#[tokio::test]
async fn a_failing_delivery_backs_off_gives_up_and_can_be_resent_under_one_id() {
    let scene = Scene::new(&[]).await;
    scene.receiver.status.send_replace(Some(StatusCode::INTERNAL_SERVER_ERROR));
    scene.post(scene.award(1, None)).await;
    let (clock, start, mut waits) = (&scene.app.clock, scene.app.clock.now(), Vec::new());
    loop {
        scene.courier.deliver().await.unwrap();
        let Some(next) = scene.latest().await.next_attempt_at else { break };
        waits.push(next - clock.now());
        clock.set(next - TimeDelta::milliseconds(1));
        scene.courier.deliver().await.unwrap();
        clock.set(next);
    }
    let (failed, attempts) = (scene.latest().await, scene.receiver.take());
    assert_eq!((failed.state, failed.attempts, attempts.len()), (DeliveryState::Failed, 10, 10));
    assert_eq!(failed.result.as_deref(), Some("500 Internal Server Error"));
    assert!(waits.is_sorted() && waits[0].num_seconds() == 5 && (clock.now() - start).num_days() == 3, "{waits:?}");
    assert!(attempts.iter().all(|it| it.id() == failed.message_id() && it.body == attempts[0].body));

    clock.set(start);
    scene.receiver.status.send_replace(Some(StatusCode::NO_CONTENT));
    assert_eq!(webhooks::resend(&scene.app.caller().await, scene.hook, None).await.unwrap(), 1);
    assert_eq!(scene.deliver().await, [serde_json::from_str::<serde_json::Value>(&attempts[0].body).unwrap()]);
    let delivered = scene.latest().await;
    assert_eq!((delivered.state, delivered.message_id()), (DeliveryState::Delivered, failed.message_id()));

    for (days, kept) in [(29, 1), (2, 0)] {
        clock.advance(TimeDelta::days(days));
        jobs::sweep(&scene.app.services).await.unwrap();
        assert_eq!(scene.app.count("webhook_deliveries").await, kept);
    }
}

#[tokio::test]
async fn a_redirect_is_a_failure_and_is_not_followed() {
    let scene = Scene::new(&[]).await;
    scene.receiver.status.send_replace(Some(StatusCode::TEMPORARY_REDIRECT));
    scene.post(scene.award(1, None)).await;
    assert_eq!(scene.deliver().await.len(), 1);
    let delivery = scene.latest().await;
    assert_eq!(delivery.state, DeliveryState::Pending);
    assert_eq!(delivery.result.unwrap(), "307 Temporary Redirect; redirects are not followed");
}

#[tokio::test]
async fn two_servers_deliver_each_message_once() {
    let scene = Scene::new(&[]).await;
    postings::post_all(&scene.app.caller().await, vec![scene.award(1, None).into(); 150]).await;
    let other = App::start(scene.app.sql.clone(), scene.app.clock.clone());
    other.allow_private_webhooks();
    let other = Courier::new(&other).unwrap();
    tokio::try_join!(scene.courier.deliver(), other.deliver()).unwrap();
    let received = scene.receiver.take();
    assert_eq!((received.len(), HashSet::<&str>::from_iter(received.iter().map(|it| it.id())).len()), (150, 150));
    assert_eq!(scene.app.count("webhook_deliveries WHERE state = 'DELIVERED'").await, 150);
}

#[tokio::test]
async fn an_attempt_that_a_stopped_server_began_is_made_again() {
    let scene = Scene::new(&[]).await;
    scene.receiver.status.send_replace(None);
    scene.post(scene.award(1, None)).await;
    let first = tokio::select! {
        _ = scene.courier.deliver() => panic!("the receiver has not answered"),
        first = eventually("the first attempt", async || scene.receiver.take().pop()) => first,
    };
    scene.receiver.status.send_replace(Some(StatusCode::OK));
    assert_eq!(scene.deliver().await.len(), 0);
    scene.app.clock.advance(TimeDelta::minutes(2));
    scene.courier.deliver().await.unwrap();
    assert_eq!(scene.receiver.take()[0].id(), first.id());
}

#[tokio::test]
async fn a_receiver_that_hangs_holds_up_neither_postings_nor_other_receivers() {
    let (scene, slow) = (Scene::new(&[]).await, Receiver::start().await);
    slow.status.send_replace(None);
    let fields = WebhookFields { url: slow.url.clone(), ..<_>::default() };
    let slow_hook = webhooks::create(&scene.app.caller().await, fields).await.unwrap().id;
    let _server = Purser::on(&scene.app.database.url).serve(&["--allow-private-webhooks"]).await;
    scene.post(scene.award(1, None)).await;
    eventually("the slow receiver's request", async || slow.take().pop()).await;
    scene.post(scene.award(2, None)).await;
    let delivered = async || scene.app.count("webhook_deliveries WHERE state = 'DELIVERED'").await;
    eventually("the other receiver's messages", async || (delivered().await == 2).then_some(())).await;
    let waiting = format!("webhook_deliveries WHERE webhook_id = '{slow_hook}' AND state = 'PENDING'");
    assert_eq!((scene.app.count(&waiting).await, scene.receiver.take().len()), (2, 2));
}

#[tokio::test]
async fn a_replaced_secret_signs_from_then_on() {
    let mut scene = Scene::new(&[]).await;
    let replaced = webhooks::replace_secret(&scene.app.caller().await, scene.hook).await.unwrap().secret.unwrap();
    assert_ne!(std::mem::replace(&mut scene.secret, replaced), scene.secret);
    scene.post(scene.award(1, None)).await;
    assert_eq!(scene.deliver().await.len(), 1);
}
