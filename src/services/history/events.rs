//! Posted events, read back.

use serde::{Deserialize, Serialize};
use sqlx::PgConnection;
use uuid::Uuid;

use crate::{
    db::column,
    domain::*,
    error::Result,
    ledger::load,
    services::{Caller, Page, Select, Span, Window, listing::Key},
};

pub(crate) const BY_TIME: Key = &[("t.posted_at", "timestamptz"), ("t.id", "int8")];
const MOST_ANSWERS: i64 = 1000;

/// An event, with what later events have done to it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Record {
    pub event: Event,
    /// How much has been reversed, returned, cancelled, confirmed or redeemed.
    pub answered: Amount,
    pub last_answer: Option<EventKind>,
}

impl Record {
    pub fn status(&self) -> EventStatus {
        EventStatus::of(self.event.kind, self.last_answer, self.answered >= self.event.amount)
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Filter {
    pub kinds: Vec<EventKind>,
    pub contact: Option<ContactId>,
    /// The wallet or account that the operation named.
    pub holder: Option<Uuid>,
    pub reference: Option<String>,
    /// Only those that answer this event.
    pub answers: Option<EventId>,
    /// Only top-ups that wait to be confirmed or declined.
    pub pending: bool,
    pub span: Span,
}

pub(crate) async fn records(db: &mut PgConnection, caller: &Caller, ids: &[EventId]) -> Result<Vec<Record>> {
    let answers = load::answers(db, caller.org.id, ids).await?;
    let record = |event: Event| {
        let answer = answers.get(&event.id);
        Record { answered: answer.map_or(Amount::ZERO, |it| it.0), last_answer: answer.map(|it| it.1), event }
    };
    Ok(load::events(db, caller.org.id, ids).await?.into_iter().map(record).collect())
}

pub(crate) async fn page(
    db: &mut PgConnection,
    caller: &Caller,
    select: Select,
    key: Key,
    window: &Window,
) -> Result<Page<Record>> {
    let ids = select.page::<(EventId,)>(db, "t.id", key, window).await?;
    Ok(ids.with(records(db, caller, &column(&ids.rows, |row| row.0)).await?))
}

pub async fn get(caller: &Caller, id: EventId) -> Result<Record> {
    let mut found = records(&mut *caller.read(Permission::LookUp).await?, caller, &[id]).await?;
    Ok(found.pop().ok_or(Refusal::not_found("id", Thing::Event))?)
}

/// The event that each key names: by its GUID or a journal's, its id, its code, or the number that people quote.
/// Only part of a GUID or a number holds the id, so the rest is checked: `ORDER-12` must not name event 12.
pub async fn identify(caller: &Caller, field: &str, keys: &[&str], what: Thing) -> Result<Vec<EventId>> {
    text::list(field, keys, text::MOST_ITEMS)?;
    if keys.is_empty() {
        return Ok(Vec::new());
    }
    let guid = |key: &str| key.parse::<Uuid>().ok();
    let id = |key: &str| {
        guid(key).map(|guid| EventId::from_guid(guid).0).or(key.parse().ok()).or_else(|| EventId::from_number(key))
    };
    let keys = column(keys, |key| (key.trim(), id(key.trim())));
    let rows = sqlx::query!(
        "SELECT id, kind, posted_at FROM events WHERE org_id = $1 AND id = ANY($2)",
        caller.org_id(),
        column(&keys, |(_, id)| *id) as _,
    );
    let rows = rows.fetch_all(&mut *caller.read(Permission::LookUp).await?).await?;
    let checked = |(key, id): (&str, Option<EventId>)| {
        let row = rows.iter().find(|row| Some(row.id) == id)?;
        let named = match guid(key) {
            Some(guid) => row.id.guid(row.posted_at, EventId::from_guid(guid).1) == guid,
            None => !key.contains('-') || row.kind.number(row.id).eq_ignore_ascii_case(key),
        };
        named.then_some(row.id)
    };
    Ok(keys.into_iter().map(checked).collect::<Option<_>>().ok_or(Refusal::not_found(field, what))?)
}

pub async fn list(caller: &Caller, filter: &Filter, window: &Window) -> Result<Page<Record>> {
    let select = Select::new("events t", caller.org.id)
        .given("kind = ANY({})", Some(&filter.kinds).filter(|kinds| !kinds.is_empty()))
        .given("contact_id = {}", filter.contact)
        .given(
            "holder_id = {} AND contact_id = coalesce((SELECT contact_id FROM wallets WHERE org_id = $1 AND id = {}),
                                                      (SELECT contact_id FROM accounts WHERE org_id = $1 AND id = {}))",
            filter.holder,
        )
        .given("reference = {}", filter.reference.as_deref().map(str::trim))
        .given("answers = {}", filter.answers)
        .given(
            "kind = {} AND NOT EXISTS (SELECT FROM events WHERE org_id = $1 AND answers = t.id)",
            filter.pending.then_some(EventKind::TopUpRequest),
        )
        .posted_in(filter.span);
    page(&mut *caller.read(Permission::LookUp).await?, caller, select, &[("t.id", "int8")], window).await
}

/// The reversals, returns and cancellations of an event, oldest first.
pub async fn answers(caller: &Caller, id: EventId) -> Result<Vec<Event>> {
    let page =
        list(caller, &Filter { answers: Some(id), ..Filter::default() }, &Window::after(None, MOST_ANSWERS)).await?;
    Ok(page.rows.into_iter().rev().map(|record| record.event).collect())
}

/// The event of a guarded kind that carries this reference.
pub async fn by_reference(caller: &Caller, kind: EventKind, reference: &str) -> Result<Option<EventId>> {
    let select = Select::new("events t", caller.org.id)
        .given("kind = {}", Some(kind))
        .given("reference = {}", Some(reference.trim()));
    Ok(select.first::<(EventId,)>(&mut *caller.read(Permission::LookUp).await?, "id").await?.map(|row| row.0))
}

/// The events that carry `text` as their reference, or are known by it as their number or code.
pub(crate) async fn referenced(db: &mut PgConnection, caller: &Caller, text: &str) -> Result<Vec<EventId>> {
    let rows = sqlx::query!(
        "SELECT id, kind, reference FROM events WHERE org_id = $1 AND (reference = $2 OR id = $3) ORDER BY id LIMIT $4",
        caller.org_id(),
        text.trim(),
        EventId::from_number(text).map(|id| id.0),
        MOST_ANSWERS,
    );
    let named = |kind: EventKind, id: EventId| {
        [kind.number(id), id.code()].iter().any(|it| it.eq_ignore_ascii_case(text.trim()))
    };
    let rows = rows.fetch_all(db).await?.into_iter();
    Ok(rows
        .filter(|row| row.reference.as_deref() == Some(text.trim()) || named(row.kind, row.id))
        .map(|row| row.id)
        .collect())
}

/// All that the contact did, and all that moved its wallets or accounts, newest first. The cursor is an event's id.
pub async fn timeline(caller: &Caller, contact: ContactId, before: Option<EventId>, size: i64) -> Result<Page<Record>> {
    let mut db = caller.read(Permission::Read).await?;
    let mut ids = sqlx::query_scalar!(
        r#"WITH edge AS (
               SELECT coalesce((SELECT posted_at FROM events WHERE org_id = $1 AND id = $3), 'infinity') AS at, coalesce($3, 0) AS id
           ), holders AS (
               SELECT id FROM wallets WHERE org_id = $1 AND contact_id = $2
               UNION ALL SELECT id FROM accounts WHERE org_id = $1 AND contact_id = $2
           )
           SELECT id AS "id!: EventId" FROM (
               SELECT own.* FROM edge, LATERAL (
                   SELECT posted_at, id FROM events WHERE org_id = $1 AND contact_id = $2 AND (posted_at, id) < (edge.at, edge.id)
                   ORDER BY posted_at DESC, id DESC LIMIT $4) own
               UNION
               SELECT moved.* FROM edge, holders, LATERAL (
                   SELECT DISTINCT posted_at, event_id FROM entries
                   WHERE org_id = $1 AND holder_id = holders.id AND journal IS NOT NULL AND (posted_at, event_id) < (edge.at, edge.id)
                   ORDER BY posted_at DESC, event_id DESC LIMIT $4) moved
           ) found ORDER BY posted_at DESC, id DESC LIMIT $4"#,
        caller.org_id(),
        contact.0,
        before.map(|id| id.0),
        size + 1,
    )
    .fetch_all(&mut *db)
    .await?;
    let more = ids.len() as i64 > size;
    ids.truncate(size as usize);
    let next = ids.last().filter(|_| more).map(EventId::to_string);
    Ok(Page { rows: records(&mut db, caller, &ids).await?, total: 0, next })
}

/// The codes of the passes that these events issued. A code is worth money, so a manager sees all of them, a CSR sees
/// those that they issued or asked for, and nobody else sees any.
pub async fn pass_codes(caller: &Caller, issues: &[EventId]) -> Result<Vec<(EventId, String)>> {
    if !caller.may(Permission::Post) {
        return Ok(Vec::new());
    }
    let rows = sqlx::query!(
        "SELECT event_id, code FROM passes p WHERE org_id = $1 AND event_id = ANY($2) AND ($3
             OR EXISTS (SELECT FROM events WHERE org_id = $1 AND id = p.event_id AND limited_by = $4)
             OR EXISTS (SELECT FROM approvals
                        WHERE org_id = $1 AND kind = 'PASS_ISSUE' AND event_id = p.event_id AND requested_by = $4))",
        caller.org_id(),
        issues as _,
        caller.may(Permission::Manage),
        caller.actor.id.0,
    );
    Ok(rows.map(|row| (row.event_id, row.code)).fetch_all(&mut *caller.read(Permission::Post).await?).await?)
}
