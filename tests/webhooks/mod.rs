//! Webhooks. Deliveries go only to a receiver that the test runs on loopback.

mod api;
mod deliveries;
mod messages;
mod receiver;
mod receivers;
mod validation_codes;

use purser::{
    domain::*,
    services::{
        Window,
        contacts::{self, ContactFields},
        postings::{self, Operation, Outcome, Purse, Validity},
        webhooks::{self, Delivery, Topic, WebhookFields, courier::Courier},
    },
};
use receiver::Receiver;

use crate::common::TestApp;

/// An organisation with one contact, and one webhook that leads to `receiver`.
struct Scene {
    app: TestApp,
    receiver: Receiver,
    courier: Courier,
    hook: WebhookId,
    secret: String,
    contact: ContactId,
}

impl Scene {
    /// The clock stands at the present, since the specification's library refuses any other time.
    async fn new(events: &[Topic]) -> Self {
        let (app, receiver) = (TestApp::new().await, Receiver::start().await);
        app.clock.set(app.clock.now());
        app.services.allow_private_webhooks();
        let caller = app.caller().await;
        let fields = WebhookFields { url: receiver.url.clone(), events: events.into(), disabled: false };
        let hook = webhooks::create(&caller, fields).await.unwrap();
        let contact = contacts::create(&caller, ContactFields { code: Some("A".into()), ..<_>::default() }).await;
        let courier = Courier::new(&app.services).unwrap();
        Self { app, receiver, courier, hook: hook.id, secret: hook.secret.unwrap(), contact: contact.unwrap().id }
    }

    fn award(&self, points: i64, expires: Option<When>) -> Operation {
        let validity = Validity { expires, ..Validity::default() };
        Operation::Award { purse: Purse::Of(self.contact, Unit::Points), amount: points.into(), validity }
    }

    async fn post(&self, operation: Operation) -> Outcome {
        postings::post(&self.app.caller().await, operation.into()).await.unwrap()
    }

    /// Runs a round of deliveries, and gives the bodies that arrived, each verified.
    async fn deliver(&self) -> Vec<serde_json::Value> {
        self.courier.deliver().await.unwrap();
        let verifier = standardwebhooks::Webhook::new(&self.secret).unwrap();
        let mut received = self.receiver.take();
        received.sort_by_key(|it| (it.id().len(), it.id().to_owned()));
        received.iter().for_each(|it| verifier.verify(it.body.as_bytes(), &it.headers).unwrap());
        received.iter().map(|it| serde_json::from_str(&it.body).unwrap()).collect()
    }

    async fn latest(&self) -> Delivery {
        let page = webhooks::deliveries(&self.app.caller().await, self.hook, None, &Window::after(None, 1)).await;
        page.unwrap().rows.remove(0)
    }
}
