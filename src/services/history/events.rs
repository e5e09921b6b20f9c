//! Posted events, read back.

use serde::{Deserialize, Serialize};
use sqlx::PgConnection;
use uuid::Uuid;

use super::Origin;
use crate::{
    db::column,
    domain::{field::Field, *},
    error::Result,
    ledger::load,
    services::{Caller, Page, Select, Span, Window, listing::SortKey},
};

pub(crate) const BY_TIME: SortKey = &[("t.posted_at", "timestamptz"), ("t.id", "int8")];
const MOST_ANSWERS: i64 = 1000;
/// Most kinds of event may share a reference, so one reference can have any number of events.
const MOST_REFERENCED: i64 = 1000;
/// The one kind that is pending until something answers it.
const PENDING_KIND: EventKind = EventKind::TopUpRequest;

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

    /// Whether a later event can still answer it. A hold is ended by its first answer, even one for part of it.
    pub(crate) fn can_be_answered(&self) -> bool {
        self.answered < self.event.amount && self.status() != EventStatus::Captured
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
    let events = load::events(db, caller.org.id, ids).await?;
    let record = |event: Event| match answers.get(&event.id) {
        Some(&(answered, kind)) => Record { event, answered, last_answer: Some(kind) },
        // A hold has lapsed once its time is up, whether or not the job has posted that.
        None if event.details.hold.as_ref().is_some_and(|hold| hold.has_lapsed(caller.now())) => {
            Record { answered: event.amount, event, last_answer: Some(EventKind::HoldLapse) }
        }
        None => Record { event, answered: Amount::ZERO, last_answer: None },
    };
    Ok(events.into_iter().map(record).collect())
}

pub(crate) async fn page(
    db: &mut PgConnection,
    caller: &Caller,
    select: Select,
    key: SortKey,
    window: &Window,
) -> Result<Page<Record>> {
    let page = select.page::<(EventId,)>(db, "t.id", key, window).await?;
    let ids = column(&page.rows, |(id,)| *id);
    Ok(page.with(records(db, caller, &ids).await?))
}

pub async fn get(caller: &Caller, id: EventId) -> Result<Record> {
    let mut db = caller.read(Permission::LookUp).await?;
    let mut found = records(&mut db, caller, &[id]).await?;
    Ok(found.pop().ok_or(Refusal::not_found_at(Field::Id, Thing::Event))?)
}

/// What someone gave to name an event: its GUID or a journal's, its id, its code, or the number that people quote.
struct EventKey<'a> {
    text: &'a str,
    guid: Option<Uuid>,
    /// The id that the key holds, if it holds one.
    id: Option<EventId>,
}

impl<'a> EventKey<'a> {
    fn read(text: &'a str) -> Self {
        let text = text.trim();
        let guid = text.parse::<Uuid>().ok();
        let id = match guid {
            Some(guid) => {
                let (id, _line) = EventId::from_guid(guid);
                Some(id)
            }
            None => text.parse().ok().or_else(|| EventId::from_number(text)),
        };
        Self { text, guid, id }
    }

    /// Only part of a GUID or a number holds the id, so the rest is checked: `ORDER-12` must not name event 12.
    fn names(&self, id: EventId, kind: EventKind, posted_at: Timestamp) -> bool {
        if self.id != Some(id) {
            return false;
        }
        match self.guid {
            Some(guid) => {
                let (_id, line) = EventId::from_guid(guid);
                id.guid(posted_at, line) == guid
            }
            None => !self.text.contains('-') || kind.number(id).eq_ignore_ascii_case(self.text),
        }
    }
}

/// The event that each key names: by its GUID or a journal's, its id, its code, or the number that people quote.
pub async fn identify(caller: &Caller, field: &str, keys: &[&str], what: Thing) -> Result<Vec<EventId>> {
    text::list(field, keys, text::MOST_ITEMS)?;
    if keys.is_empty() {
        return Ok(Vec::new());
    }
    let keys: Vec<EventKey> = keys.iter().map(|key| EventKey::read(key)).collect();
    let mut db = caller.read(Permission::LookUp).await?;
    let events = sqlx::query!(
        "SELECT id, kind, posted_at FROM events WHERE org_id = $1 AND id = ANY($2)",
        caller.org_id(),
        column(&keys, |key| key.id) as _,
    )
    .fetch_all(&mut *db)
    .await?;
    let mut ids = Vec::new();
    for key in &keys {
        let event = events.iter().find(|event| key.names(event.id, event.kind, event.posted_at));
        ids.push(event.ok_or_else(|| Refusal::not_found(field, what))?.id);
    }
    Ok(ids)
}

pub async fn list(caller: &Caller, filter: &Filter, window: &Window) -> Result<Page<Record>> {
    list_by_origin(caller, filter, &Origin::default(), window).await
}

pub(crate) async fn list_by_origin(
    caller: &Caller,
    filter: &Filter,
    origin: &Origin,
    window: &Window,
) -> Result<Page<Record>> {
    // The holder's contact is named as well as the holder, because events have an index by contact and none by holder.
    let mut select = origin
        .narrow_events(Select::new("events t", caller.org.id))
        .given("contact_id = {}", filter.contact)
        .given(
            "holder_id = {} AND contact_id = coalesce((SELECT contact_id FROM wallets WHERE org_id = $1 AND id = {}),
                                                      (SELECT contact_id FROM accounts WHERE org_id = $1 AND id = {}))",
            filter.holder,
        )
        .given("reference = {}", filter.reference.as_deref().map(str::trim))
        .given("answers = {}", filter.answers)
        .posted_in(filter.span);
    if !filter.kinds.is_empty() {
        select = select.matching("kind = ANY({})", &filter.kinds);
    }
    if filter.pending {
        let unanswered = "kind = {} AND NOT EXISTS (SELECT FROM events WHERE org_id = $1 AND answers = t.id)";
        select = select.matching(unanswered, PENDING_KIND);
    }
    page(&mut *caller.read(Permission::LookUp).await?, caller, select, &[("t.id", "int8")], window).await
}

/// The reversals, returns and cancellations of an event, oldest first.
pub async fn answers(caller: &Caller, id: EventId) -> Result<Vec<Event>> {
    let filter = Filter { answers: Some(id), ..Filter::default() };
    let page = list(caller, &filter, &Window::after(None, MOST_ANSWERS)).await?;
    Ok(page.rows.into_iter().rev().map(|record| record.event).collect())
}

/// The event of a guarded kind that carries this reference.
pub async fn by_reference(caller: &Caller, kind: EventKind, reference: &str) -> Result<Option<EventId>> {
    let select =
        Select::new("events t", caller.org.id).matching("kind = {}", kind).matching("reference = {}", reference.trim());
    let mut db = caller.read(Permission::LookUp).await?;
    let found = select.first::<(EventId,)>(&mut db, "id").await?;
    Ok(found.map(|(id,)| id))
}

/// The events that carry `text` as their reference, or are known by it as their number or code.
pub(crate) async fn referenced(db: &mut PgConnection, caller: &Caller, text: &str) -> Result<Vec<EventId>> {
    let rows = sqlx::query!(
        "SELECT id, kind, reference FROM events WHERE org_id = $1 AND (reference = $2 OR id = $3) ORDER BY id LIMIT $4",
        caller.org_id(),
        text.trim(),
        EventId::from_number(text).map(|id| id.0),
        MOST_REFERENCED,
    )
    .fetch_all(db)
    .await?;
    let text = text.trim();
    let mut ids = Vec::new();
    for row in rows {
        if row.reference.as_deref() == Some(text)
            || row.kind.number(row.id).eq_ignore_ascii_case(text)
            || row.id.code().eq_ignore_ascii_case(text)
        {
            ids.push(row.id);
        }
    }
    Ok(ids)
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
    let has_more = ids.len() as i64 > size;
    ids.truncate(size as usize);
    let next = if has_more { ids.last().map(EventId::to_string) } else { None };
    Ok(Page { rows: records(&mut db, caller, &ids).await?, total: 0, next })
}

/// The codes of the passes that these events issued. A code is worth money, so a manager sees all of them, a CSR sees
/// those that they issued or asked for, and nobody else sees any.
pub async fn pass_codes(caller: &Caller, issues: &[EventId]) -> Result<Vec<(EventId, String)>> {
    if !caller.may(Permission::Post) {
        return Ok(Vec::new());
    }
    let mut db = caller.read(Permission::Post).await?;
    let query = sqlx::query!(
        "SELECT event_id, code FROM passes p WHERE org_id = $1 AND event_id = ANY($2) AND ($3
             OR EXISTS (SELECT FROM events WHERE org_id = $1 AND id = p.event_id AND limited_by = $4)
             OR EXISTS (SELECT FROM approvals
                        WHERE org_id = $1 AND kind = 'PASS_ISSUE' AND event_id = p.event_id AND requested_by = $4))",
        caller.org_id(),
        issues as _,
        caller.may(Permission::Manage),
        caller.actor.id.0,
    );
    Ok(query.map(|row| (row.event_id, row.code)).fetch_all(&mut *db).await?)
}

#[cfg(test)]
mod tests {
    use strum::VariantArray;

    use super::*;

    #[test]
    fn the_filter_for_pending_events_covers_every_kind_that_can_be_pending() {
        for &kind in EventKind::VARIANTS {
            assert_eq!(EventStatus::of(kind, None, false) == EventStatus::Pending, kind == PENDING_KIND, "{kind}");
        }
    }

    #[test]
    fn a_key_names_an_event_only_if_all_of_it_fits() {
        let id = EventId(12);
        let posted_at: Timestamp = "2026-03-01T12:00:00Z".parse().unwrap();
        let names = |key: &str| EventKey::read(key).names(id, EventKind::Invoice, posted_at);
        for key in ["12", " inv-12 ", &id.code(), &id.guid(posted_at, 3).to_string()] {
            assert!(names(key), "{key}");
        }
        for key in ["13", "ORDER-12", "PAY-12", &id.guid(Timestamp::default(), 3).to_string()] {
            assert!(!names(key), "{key}");
        }
    }
}
