//! A command together with who asks for it, and the outcome that they are given.

use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::command::Command;
use crate::domain::{Actor, ApprovalId, Event};

#[derive(Clone, Debug)]
pub struct Request {
    pub actor: Actor,
    pub request_id: Uuid,
    pub retry: Option<Retry>,
    pub command: Command,
    /// The waiting request that the actor approves by posting its command.
    pub approves: Option<ApprovalId>,
}

/// An idempotency key, with a digest of the request that carried it.
#[derive(Clone, Debug)]
pub struct Retry {
    pub key: String,
    pub fingerprint: Vec<u8>,
}

#[derive(Clone, Debug)]
pub enum Outcome {
    Posted(Event),
    /// The reference or the idempotency key was known: this is the event that it first posted.
    Repeated(Event),
    /// Past the CSR's limit, so it waits for a manager.
    Waiting(ApprovalId),
}

/// What a command would post now.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Preview {
    pub event: Event,
    pub needs_approval: bool,
    /// The reference is known, so `event` is the earlier one and nothing would be posted.
    pub repeated: bool,
    /// What would be posted just before `event`, such as a return's reversals.
    #[serde(default)]
    pub preceding: Vec<Event>,
}
