//! What webhooks are told. The ledger queues the messages about its events, and a trigger those about approvals.

use std::collections::HashMap;

use chrono::Days;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use sqlx::PgConnection;
use uuid::Uuid;

use crate::{
    db::{Connection, Transaction, column, deadline},
    domain::*,
    error::{Error, Result},
    ledger::load,
    services::{App, first_error::FirstError},
};

/// How long before points expire a webhook is told.
const NOTICE_DAYS: u64 = 14;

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
}

impl std::fmt::Display for Topic {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.serialize(f)
    }
}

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
    tiers: Vec<TierChange<'a>>,
    #[serde(flatten)]
    top_up: Option<TopUp>,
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
struct TierChange<'a> {
    program_id: ProgrammeId,
    from: Option<&'a str>,
    to: &'a str,
}

#[derive(Serialize)]
struct TopUp {
    wallet_id: Option<Uuid>,
    payment_method: Option<PaymentKind>,
    payment_method_id: Option<PaymentMethodId>,
}

fn posting<'a>(event: &'a Event, customers: &HashMap<ContactId, Customer>) -> Posting<'a> {
    let customer = |id: Option<ContactId>| id.and_then(|id| customers.get(&id)).cloned().unwrap_or_default();
    let journal = |(entry, amount): (&'a Entry, Amount)| Journal {
        id: event.id.guid(event.posted_at, entry.line),
        customer: customer(entry.contact),
        wallet_id: entry.holder.filter(|_| entry.book == Book::Wallet),
        account_id: entry.holder.filter(|_| entry.book == Book::Account),
        transaction_type: entry.transaction_type,
        direction: Direction::of(amount),
        unit: &entry.unit,
        amount: amount.abs(),
        balance_after: entry.balance_after.map(|balance| if entry.book == Book::Account { -balance } else { balance }),
    };
    let details = &event.details;
    let tier = |new: &'a Standing| {
        let old = details.tiers.iter().find(|old| old.programme == new.programme);
        TierChange { program_id: new.programme, from: old.map(|old| &*old.tier), to: &new.tier }
    };
    Posting {
        id: event.guid(),
        event_id: event.id,
        code: event.id.code(),
        kind: event.kind,
        customer: customer(event.contact),
        unit: &event.unit,
        amount: event.amount,
        reference_number: event.reference.as_deref(),
        answers_event_id: event.answers,
        group_id: event.group,
        till_id: event.till,
        journals: event.journals().map(journal).collect(),
        tiers: details.new_tiers.iter().map(tier).collect(),
        top_up: (event.kind == EventKind::TopUpRequest).then_some(TopUp {
            wallet_id: event.holder,
            payment_method: details.payment_method,
            payment_method_id: details.payment_method_id,
        }),
    }
}

/// The body of each delivery. It rests only on what never changes, so every attempt sends the same.
pub(super) async fn bodies(db: &mut PgConnection, org: OrgId, due: &[Due]) -> Result<Vec<String>> {
    let events = load::events(db, org, &Vec::from_iter(due.iter().filter_map(|it| it.event_id))).await?;
    let contacts = events.iter().flat_map(|event| event.entries.iter().map(|it| it.contact).chain([event.contact]));
    let found = sqlx::query!(
        "SELECT id, guid, code FROM contacts WHERE org_id = $1 AND id = ANY($2)",
        org.0,
        Vec::from_iter(contacts.flatten()) as _,
    );
    let found = found.map(|row| {
        (row.id, Customer { customer_id: Some(row.id), contact_id: Some(row.guid), contact_code: Some(row.code) })
    });
    let customers = HashMap::from_iter(found.fetch_all(db).await?);
    let body = |due: &Due| {
        let data = match events.iter().find(|event| Some(event.id) == due.event_id) {
            Some(event) => serde_json::value::to_raw_value(&posting(event, &customers)),
            None => RawValue::from_string(due.data.clone().unwrap_or_default()),
        };
        serde_json::to_string(&Message {
            topic: due.topic,
            timestamp: due.created_at,
            organisation_id: org,
            data: data?,
        })
    };
    column(due, body).into_iter().collect::<Result<_, _>>().map_err(Error::internal)
}

/// Once a day for each webhook, queues a notice for each loyalty wallet and last day that it has not heard of.
pub async fn announce_expiries(app: &App) -> Result<()> {
    let hooks = sqlx::query!(
        "SELECT o.id AS org, o.timezone, hook.id, expiry_checked_on FROM webhooks hook JOIN organisations o ON o.id = org_id
         WHERE subscribes(hook, 'points.expiring')"
    );
    let hooks = hooks.fetch_all(&mut *Connection::acquire(&app.pool).await?).await?;
    let now = app.clock.now();
    let mut errors = FirstError::default();
    for hook in hooks {
        let today = hook.timezone.day(now);
        if hook.expiry_checked_on >= Some(today) {
            continue;
        }
        let announce = sqlx::query!(
            "WITH claimed AS (
                 UPDATE webhooks SET expiry_checked_on = $3
                 WHERE org_id = $1 AND id = $2 AND coalesce(expiry_checked_on < $3, true) RETURNING id
             ), expiring AS (
                 SELECT wallet_id, coalesce(expires_on, timezone(':' || $6, expires_at)::date) AS day, sum(remaining) AS amount
                 FROM lots WHERE org_id = $1 AND live AND remaining > 0 AND expires_at > $4 AND expires_at <= $5 GROUP BY 1, 2
             )
             INSERT INTO webhook_deliveries (org_id, webhook_id, topic, created_at, next_attempt_at, once, data)
             SELECT $1, claimed.id, 'points.expiring', $4, $4, w.id || '/' || to_char(day, 'YYYYMMDD'), jsonb_build_object(
                 'customer_id', c.id, 'contact_id', c.guid, 'contact_code', c.code, 'wallet_id', w.id, 'unit', w.unit,
                 'amount', trim_scale(amount), 'last_day', day)
             FROM claimed, expiring JOIN wallets w ON w.org_id = $1 AND w.id = wallet_id AND w.account_id IS NULL
             JOIN contacts c ON c.org_id = $1 AND c.id = w.contact_id
             ON CONFLICT DO NOTHING",
            hook.org.0,
            hook.id.0,
            today,
            now,
            hook.timezone.end_of(today + Days::new(NOTICE_DAYS)),
            hook.timezone.to_string(),
        );
        let announced = deadline::within(deadline::LONG, async {
            let mut db = Transaction::long(&app.pool).await?;
            announce.execute(&mut *db).await?;
            Ok(db.commit().await?)
        });
        errors.check(announced.await?);
    }
    errors.finish()
}
