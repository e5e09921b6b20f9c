//! The badges that several screens show.

use leptos::prelude::*;

use super::{Badge, Tone};
use crate::{
    domain::{AccountState, EventStatus, Timestamp, text},
    services::money::accounts::Invoiced,
};

/// What later events have made of an event, if anything.
#[component]
pub fn EventBadge(status: EventStatus) -> impl IntoView {
    let tone = match status {
        EventStatus::Posted => return None,
        EventStatus::Unused | EventStatus::Confirmed => Tone::Good,
        EventStatus::Pending | EventStatus::Held | EventStatus::PartlyReversed | EventStatus::PartlyReturned => {
            Tone::Warn
        }
        EventStatus::Declined
        | EventStatus::Redeemed
        | EventStatus::Reversed
        | EventStatus::Returned
        | EventStatus::Captured
        | EventStatus::Released
        | EventStatus::Lapsed
        | EventStatus::Cancelled => Tone::Plain,
    };
    Some(view! { <Badge tone label=text::label(status) /> })
}

#[component]
pub fn AccountBadge(state: AccountState) -> impl IntoView {
    let tone = match state {
        AccountState::Active => Tone::Good,
        AccountState::Suspended => Tone::Warn,
        AccountState::Terminated => Tone::Plain,
    };
    view! { <Badge tone label=text::label(state) /> }
}

#[component]
pub fn InvoiceBadge(invoice: Invoiced, now: Timestamp) -> impl IntoView {
    let (tone, label) = if invoice.open.is_zero() {
        (Tone::Good, "Paid")
    } else if invoice.due_at < now {
        (Tone::Bad, "Overdue")
    } else if invoice.open < invoice.amount {
        (Tone::Warn, "Partly paid")
    } else {
        (Tone::Plain, "Unpaid")
    };
    view! { <Badge tone label /> }
}

#[component]
pub fn LockBadge(is_locked: bool) -> impl IntoView {
    is_locked.then(|| view! { <Badge tone=Tone::Bad label="Locked" /> })
}
