//! The parts that several of the loyalty API's replies share, and Capillary's ways of writing values.

use axum::Json;
use schemars::JsonSchema;
use serde::Serialize;

use crate::{
    api::{fault::Reply, wording::loyalty::Warnings},
    domain::{Amount, Calendar, ContactId, EventKind, Expiry, Timestamp, iso},
    services::contacts::Contact,
};

/// The id of what was found, made or changed.
#[derive(Serialize, JsonSchema)]
pub struct Entity {
    entity: i64,
    warnings: Warnings,
}

impl Entity {
    pub fn reply(id: i64) -> Reply<Self> {
        Ok(Json(Self { entity: id, warnings: Vec::new() }))
    }
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Party {
    user_id: ContactId,
    first_name: Option<String>,
    last_name: Option<String>,
}

impl From<Contact> for Party {
    fn from(contact: Contact) -> Self {
        Self { user_id: contact.id, first_name: contact.first_name, last_name: contact.last_name }
    }
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct PageDetails {
    page_number: u32,
    page_size: u32,
    total_entries: u64,
    page_count: u64,
}

impl PageDetails {
    pub fn new(page_number: u32, page_size: u32, total: i64) -> Self {
        let total_entries = total.unsigned_abs();
        Self { page_number, page_size, total_entries, page_count: total_entries.div_ceil(page_size.into()) }
    }
}

/// Points as Capillary's ledgers write them: `-350.000`.
pub fn three_places(amount: Amount) -> String {
    amount.fixed(3)
}

/// The expiry of a lot, which Capillary calls a batch. One that was given as a date is shown as the start of that day.
pub fn batch_date(expiry: Expiry) -> String {
    match expiry.day {
        Some(day) => format!("{day}T00:00:00Z"),
        None => iso(expiry.at),
    }
}

pub fn local_time(at: Timestamp, calendar: Calendar) -> String {
    calendar.local(at).format("%Y-%m-%d %H:%M:%S").to_string()
}

/// What Capillary calls a kind of event.
pub struct EventType {
    pub name: &'static str,
    /// The numbers other than 15 are Purser's own.
    pub id: u32,
}

impl EventType {
    pub fn of(kind: EventKind) -> Self {
        let (name, id) = match kind {
            EventKind::Redemption | EventKind::Hold => ("PointsRedemption", 101),
            EventKind::Reversal => ("PointsRedemptionReversal", 102),
            // The end of a hold is in a ledger only if what it freed had expired.
            EventKind::Expiry | EventKind::HoldRelease | EventKind::HoldLapse => ("PointsExpiry", 103),
            EventKind::Adjustment => ("ManualPointsAdjustment", 104),
            EventKind::Transfer => ("PointsTransfer", 105),
            EventKind::Return | EventKind::PurchaseCancellation => ("ReturnBill", 106),
            EventKind::AwardCancellation => ("AwardCancellation", 107),
            EventKind::OpeningBalance => ("OpeningBalance", 108),
            EventKind::TierGrant | EventKind::TierChange => ("SlabChange", 120),
            EventKind::Award
            | EventKind::TopUp
            | EventKind::TopUpRequest
            | EventKind::TopUpDecline
            | EventKind::PassIssue
            | EventKind::PassRedemption
            | EventKind::Fee
            | EventKind::UseOfFunds
            | EventKind::Invoice
            | EventKind::Payment
            | EventKind::PaymentCancellation
            | EventKind::CreditNote
            | EventKind::Refund
            | EventKind::Purchase
            | EventKind::Termination => ("TransactionAdd", 15),
        };
        Self { name, id }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_partly_filled_page_counts_as_a_page() {
        let page_count = |total| PageDetails::new(1, 10, total).page_count;
        assert_eq!([0, 10, 11].map(page_count), [0, 1, 2]);
    }
}
