//! What redemptions, holds and captures share: each can be previewed, and a capture replies as a redemption does.

use schemars::JsonSchema;
use serde::Serialize;

use super::shapes::batch_date;
use crate::{
    api::{
        extract::Flag,
        fault::{Fault, event_of},
        wording::loyalty::{Notice, Warnings},
    },
    domain::{Amount, ContactId, Entry, Event, EventKind, Movement},
    services::{
        Caller,
        postings::{self, Command, Outcome},
    },
};

/// A command that was posted, or only previewed.
pub struct Attempt {
    pub event: Event,
    pub committed: bool,
    /// The event was posted by an earlier request.
    pub is_repeat: bool,
    pub warnings: Warnings,
}

impl Attempt {
    /// Posts the command, unless `commit` is false.
    pub async fn make(caller: &Caller, command: Command, commit: Option<Flag>) -> Result<Self, Fault> {
        let has_code = command.note.validation_code.is_some();
        let committed = commit.is_none_or(|commit| commit.0);
        let (is_repeat, event) = if committed {
            let outcome = postings::post(caller, command).await?;
            (matches!(outcome, Outcome::Repeated(_)), event_of(outcome)?)
        } else {
            let preview = postings::preview(caller, command).await?;
            (preview.repeated, preview.event)
        };
        let mut warnings = Vec::new();
        // A till that sends a one-time code must not believe that it was checked.
        if has_code && !event.details.confirmed_by_code {
            warnings.push(Notice::warning("validationCode is not checked"));
        }
        if is_repeat && !committed {
            let done = if event.kind == EventKind::Hold { "held" } else { "redeemed" };
            warnings.push(Notice::warning(format!("this reference is already {done}, and these are its figures")));
        }
        Ok(Self { event, committed, is_repeat, warnings })
    }
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Redeemed {
    /// Null in a preview.
    redemption_id: Option<String>,
    customer_id: ContactId,
    points_redeemed: Amount,
    /// What they were worth in the organisation's currency. Null if the unit had no value.
    value: Option<Amount>,
    committed: bool,
    /// What the customer's own wallet holds afterwards.
    balance: Option<Amount>,
    external_reference_number: Option<String>,
    /// Only when pooled.
    #[serde(skip_serializing_if = "Option::is_none")]
    group_balance: Option<Amount>,
    /// Only when pooled: one row for each lot, in draw order.
    #[serde(skip_serializing_if = "Option::is_none")]
    cross_member_redemption_breakup: Option<Vec<Drawn>>,
    warnings: Warnings,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct Drawn {
    member_id: Option<ContactId>,
    points_redeemed: Amount,
    expiry_batch_date: Option<String>,
}

impl From<Attempt> for Redeemed {
    fn from(Attempt { event, committed, warnings, .. }: Attempt) -> Self {
        Self {
            redemption_id: if committed { Some(event.id.code()) } else { None },
            customer_id: event.contact.unwrap_or_default(),
            points_redeemed: event.amount,
            value: event.details.value,
            committed,
            balance: event.details.balance,
            group_balance: event.details.group_balance,
            cross_member_redemption_breakup: if event.group.is_some() { Some(lots_drawn(&event)) } else { None },
            external_reference_number: event.reference,
            warnings,
        }
    }
}

fn lots_drawn(redemption: &Event) -> Vec<Drawn> {
    let drawn = |entry: &Entry| Drawn {
        member_id: entry.contact,
        points_redeemed: -entry.amount,
        expiry_batch_date: entry.expiry.map(batch_date),
    };
    redemption.moved(Movement::Draw).map(drawn).collect()
}
