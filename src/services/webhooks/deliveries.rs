//! What became of each message, and sending it again.

use super::{Topic, subscriptions::load, troubles};
use crate::{
    domain::*,
    error::Result,
    services::{Begun, Caller, Page, Select, Window},
};

words!(DeliveryState in "delivery_state" { Pending, Delivered, Failed });

#[derive(Clone, Debug, sqlx::FromRow)]
pub struct Delivery {
    pub webhook_id: WebhookId,
    pub id: i64,
    pub topic: Topic,
    pub created_at: Timestamp,
    pub event_id: Option<EventId>,
    pub state: DeliveryState,
    pub attempts: i32,
    pub attempted_at: Option<Timestamp>,
    /// Only while it is pending.
    pub next_attempt_at: Option<Timestamp>,
    /// The receiver's status, or why there was none.
    pub result: Option<String>,
}

impl Delivery {
    pub fn message_id(&self) -> String {
        message_id(self.webhook_id, self.id)
    }
}

/// The `webhook-id` header, which is the same in every attempt.
pub(super) fn message_id(webhook: WebhookId, delivery: i64) -> String {
    format!("msg_{}_{delivery}", webhook.0.simple())
}

pub async fn deliveries(
    caller: &Caller,
    id: WebhookId,
    state: Option<DeliveryState>,
    window: &Window,
) -> Result<Page<Delivery>> {
    const COLUMNS: &str = "webhook_id, id, topic, created_at, event_id, state, attempts, attempted_at, result,
                           CASE state WHEN 'PENDING' THEN next_attempt_at END AS next_attempt_at";
    let mut db = caller.read(Permission::Administer).await?;
    load(&mut db, caller, id).await?;
    let select = Select::new("webhook_deliveries t", caller.org.id).matching("webhook_id = {}", id);
    select.given("state = {}", state).page(&mut db, COLUMNS, &[("id", "int8")], window).await
}

/// Queues one delivery again, or with `None` all that failed, and says how many that was.
///
/// Each keeps its message id and gets all its retries afresh. Any pause that the receiver asked for is ended.
pub async fn resend(caller: &Caller, id: WebhookId, delivery: Option<i64>) -> Result<u64> {
    let mut write = match caller.write(Permission::Administer).await? {
        Begun::New(write) => write,
        Begun::Repeat(stored) => return Ok(stored),
    };
    load(write.db(), caller, id).await?;
    let query = sqlx::query!(
        "UPDATE webhook_deliveries SET state = 'PENDING', attempts = 0, next_attempt_at = $4
         WHERE org_id = $1 AND webhook_id = $2 AND (id = $3 OR $3 IS NULL AND state = 'FAILED')",
        caller.org_id(),
        id.0,
        delivery,
        caller.now(),
    );
    let count = query.execute(write.db()).await?.rows_affected();
    if count == 0 && delivery.is_some() {
        return Err(Refusal::not_found("delivery_id", Thing::Delivery).into());
    }
    troubles::end_pause(write.db(), caller.org.id, id).await?;
    write.commit(count).await
}
