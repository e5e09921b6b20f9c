//! Webhooks: who is told of what, how the messages are sent, and what became of each.

pub mod courier;
mod deliveries;
mod expiry_notices;
mod guard;
mod messages;
mod sender;
mod subscriptions;
mod topic;
pub(crate) mod troubles;

pub use deliveries::{Delivery, DeliveryState, deliveries, resend};
pub use expiry_notices::announce_expiries;
pub use subscriptions::{
    MOST_WEBHOOKS, Signing, Webhook, WebhookFields, create, delete, get, list, replace_secret, update,
};
pub use topic::Topic;
