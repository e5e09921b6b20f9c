//! What webhooks are told. The ledger queues the messages about its events, and a trigger those about approvals.

use std::collections::HashMap;

use serde::Serialize;
use serde_json::value::RawValue;
use sqlx::PgConnection;
use uuid::Uuid;

use super::Topic;
use crate::{
    domain::*,
    error::{Error, Result},
    ledger::load,
};

/// A delivery that this server has claimed.
pub(super) struct Due {
    pub id: i64,
    pub topic: Topic,
    pub created_at: Timestamp,
    pub event_id: Option<EventId>,
    pub data: Option<String>,
    pub attempts: i32,
}

#[derive(Serialize)]
struct Message<T> {
    #[serde(rename = "type")]
    topic: Topic,
    timestamp: Timestamp,
    organisation_id: OrgId,
    data: T,
}

#[derive(Clone, Default, Serialize)]
struct Customer {
    customer_id: Option<ContactId>,
    contact_id: Option<Uuid>,
    contact_code: Option<String>,
}

#[derive(Serialize)]
struct Posting<'a> {
    id: Uuid,
    event_id: EventId,
    code: String,
    kind: EventKind,
    #[serde(flatten)]
    customer: Customer,
    unit: &'a Unit,
    amount: Amount,
    reference_number: Option<&'a str>,
    answers_event_id: Option<EventId>,
    group_id: Option<GroupId>,
    till_id: Option<TillId>,
    journals: Vec<Journal<'a>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    tiers: Vec<TierMove<'a>>,
    #[serde(flatten)]
    top_up: Option<PaymentRequest>,
}

#[derive(Serialize)]
struct Journal<'a> {
    id: Uuid,
    #[serde(flatten)]
    customer: Customer,
    wallet_id: Option<Uuid>,
    account_id: Option<Uuid>,
    transaction_type: TransactionType,
    #[serde(rename = "type")]
    direction: Direction,
    unit: &'a Unit,
    amount: Amount,
    balance_after: Option<Amount>,
}

#[derive(Serialize)]
struct TierMove<'a> {
    program_id: ProgrammeId,
    from: Option<&'a str>,
    to: &'a str,
}

#[derive(Serialize)]
struct PaymentRequest {
    wallet_id: Option<Uuid>,
    payment_method: Option<PaymentKind>,
    payment_method_id: Option<PaymentMethodId>,
}

/// The contacts that some events name.
struct Customers(HashMap<ContactId, Customer>);

impl Customers {
    async fn load(db: &mut PgConnection, org: OrgId, events: &[Event]) -> Result<Self> {
        let mut ids: Vec<ContactId> = Vec::new();
        for event in events {
            ids.extend(event.contact);
            ids.extend(event.entries.iter().filter_map(|entry| entry.contact));
        }
        let rows =
            sqlx::query!("SELECT id, guid, code FROM contacts WHERE org_id = $1 AND id = ANY($2)", org.0, ids as _)
                .fetch_all(db)
                .await?;
        let mut customers = HashMap::new();
        for row in rows {
            let customer =
                Customer { customer_id: Some(row.id), contact_id: Some(row.guid), contact_code: Some(row.code) };
            customers.insert(row.id, customer);
        }
        Ok(Self(customers))
    }

    /// With no contact, each of the customer's fields is null.
    fn get(&self, id: Option<ContactId>) -> Customer {
        id.and_then(|id| self.0.get(&id)).cloned().unwrap_or_default()
    }
}

fn journal<'a>(event: &Event, entry: &'a Entry, amount: Amount, customers: &Customers) -> Journal<'a> {
    let is_account = entry.book == Book::Account;
    Journal {
        id: event.id.guid(event.posted_at, entry.line),
        customer: customers.get(entry.contact),
        wallet_id: if entry.book == Book::Wallet { entry.holder } else { None },
        account_id: if is_account { entry.holder } else { None },
        transaction_type: entry.transaction_type,
        direction: Direction::of(amount),
        unit: &entry.unit,
        amount: amount.abs(),
        // An account's balance is shown as what it owes.
        balance_after: entry.balance_after.map(|balance| if is_account { -balance } else { balance }),
    }
}

fn tier_changes(details: &Details) -> Vec<TierMove<'_>> {
    let mut changes = Vec::new();
    for new in &details.new_tiers {
        let old = details.tiers.iter().find(|old| old.programme == new.programme);
        changes.push(TierMove { program_id: new.programme, from: old.map(|old| &*old.tier), to: &new.tier });
    }
    changes
}

/// What a receiver needs in order to take the payment that an event asks for.
fn payment_request(event: &Event) -> Option<PaymentRequest> {
    use EventKind::*;
    match event.kind {
        TopUpRequest => Some(PaymentRequest {
            wallet_id: event.holder,
            payment_method: event.details.payment_method,
            payment_method_id: event.details.payment_method_id,
        }),
        Award | AwardCancellation | Redemption | Reversal | Expiry | Adjustment | OpeningBalance | Transfer | TopUp
        | TopUpDecline | PassIssue | PassRedemption | Fee | UseOfFunds | Invoice | Payment | PaymentCancellation
        | CreditNote | Refund | Purchase | PurchaseCancellation | Return | Termination | TierGrant | TierChange
        | Hold | HoldRelease | HoldLapse => None,
    }
}

fn posting<'a>(event: &'a Event, customers: &Customers) -> Posting<'a> {
    Posting {
        id: event.guid(),
        event_id: event.id,
        code: event.id.code(),
        kind: event.kind,
        customer: customers.get(event.contact),
        unit: &event.unit,
        amount: event.amount,
        reference_number: event.reference.as_deref(),
        answers_event_id: event.answers,
        group_id: event.group,
        till_id: event.till,
        journals: event.journals().map(|(entry, amount)| journal(event, entry, amount, customers)).collect(),
        tiers: tier_changes(&event.details),
        top_up: payment_request(event),
    }
}

/// The body of each delivery. It rests only on what never changes, so every attempt sends the same.
pub(super) async fn bodies(db: &mut PgConnection, org: OrgId, due: &[Due]) -> Result<Vec<String>> {
    let ids: Vec<EventId> = due.iter().filter_map(|delivery| delivery.event_id).collect();
    let events = load::events(db, org, &ids).await?;
    let customers = Customers::load(db, org, &events).await?;
    due.iter().map(|delivery| body(org, delivery, &events, &customers).map_err(Error::internal)).collect()
}

/// A message about an event is composed here. Any other was stored with its data.
fn body(org: OrgId, delivery: &Due, events: &[Event], customers: &Customers) -> serde_json::Result<String> {
    let data = match events.iter().find(|event| Some(event.id) == delivery.event_id) {
        Some(event) => serde_json::value::to_raw_value(&posting(event, customers))?,
        None => RawValue::from_string(delivery.data.clone().unwrap_or_default())?,
    };
    serde_json::to_string(&Message {
        topic: delivery.topic,
        timestamp: delivery.created_at,
        organisation_id: org,
        data,
    })
}
