//! The lists that can be exported.

use chrono::NaiveDate;
use serde::Serialize;
use uuid::Uuid;

use crate::{
    domain::*,
    services::{
        contacts,
        history::{audit, events, journals},
        loyalty::groups,
        money::accounts,
        webhooks::DeliveryState,
    },
};

/// A list, with its filters.
#[derive(Clone, Debug, Serialize, strum::Display)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "kebab-case")]
pub enum List {
    Contacts(contacts::Filter),
    Groups(Option<String>),
    GroupMembers(GroupId),
    GroupLedger(GroupId, groups::LedgerFilter),
    Accounts(accounts::Filter),
    Invoices(AccountId),
    Lots(WalletId),
    Events(events::Filter),
    Journals(journals::Filter),
    Statement { book: Book, holder: Uuid, from: NaiveDate, to: NaiveDate },
    Approvals(Option<ApprovalState>),
    AuditLog(audit::Filter),
    Liability { unit: Unit, from: NaiveDate, to: NaiveDate },
    Expiring { unit: Unit, days: u32 },
    Imports,
    ImportProblems(ImportId),
    Identities(IdentityKind),
    Programmes(Option<String>),
    Promotions(Option<String>),
    Labels(LabelKind),
    Tills(Option<String>),
    Merchants(Option<String>),
    Products(Option<String>),
    SpendConditions(Option<String>),
    Periods,
    Webhooks,
    Deliveries(WebhookId, Option<DeliveryState>),
}
