//! What a webhook can subscribe to.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The `type` of a message.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Serialize,
    Deserialize,
    JsonSchema,
    sqlx::Type,
    strum::VariantArray,
)]
#[sqlx(type_name = "text")]
pub enum Topic {
    #[serde(rename = "posting.created")]
    #[sqlx(rename = "posting.created")]
    Posting,
    #[serde(rename = "tier.changed")]
    #[sqlx(rename = "tier.changed")]
    Tier,
    #[serde(rename = "top_up.pending")]
    #[sqlx(rename = "top_up.pending")]
    TopUp,
    #[serde(rename = "approval.requested")]
    #[sqlx(rename = "approval.requested")]
    ApprovalRequested,
    #[serde(rename = "approval.decided")]
    #[sqlx(rename = "approval.decided")]
    ApprovalDecided,
    #[serde(rename = "points.expiring")]
    #[sqlx(rename = "points.expiring")]
    Expiring,
    #[serde(rename = "validation_code.issued")]
    #[sqlx(rename = "validation_code.issued")]
    ValidationCode,
}

impl std::fmt::Display for Topic {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.serialize(f)
    }
}
