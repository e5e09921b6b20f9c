//! Groups, whose members pool their points, and their ledgers.

use serde::{Deserialize, Serialize};
use sqlx::PgConnection;

use super::Expiring;
use crate::{
    db::column,
    domain::*,
    error::Result,
    input::json::Patch,
    ledger::load,
    services::{
        Begun, Caller, Page, Select, Sort, Span, Window, Write, contacts,
        history::events::{self, Record},
        loyalty,
    },
};

pub const LARGEST: i32 = 30_000;
const MOST_PERMISSIONS: usize = 20;

#[derive(Clone, Debug, Serialize, Deserialize, sqlx::FromRow)]
pub struct Group {
    pub id: GroupId,
    pub external_id: Option<String>,
    pub name: String,
    pub max_size: i32,
    /// A deleted group keeps its history, and has no members.
    pub active: bool,
    pub member_count: i64,
}

const COLUMNS: &str = "t.*, (SELECT count(*) FROM contacts WHERE org_id = $1 AND group_id = t.id) AS member_count";

/// What a request calls a group. A write resolves it after its idempotency key, since the first
/// try may have changed or freed the external id.
#[derive(Clone, Debug)]
pub enum GroupKey {
    Id(GroupId),
    ExternalId(String),
}

impl From<GroupId> for GroupKey {
    fn from(id: GroupId) -> Self {
        Self::Id(id)
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct GroupFields {
    pub external_id: Option<String>,
    /// Defaults to the external id.
    pub name: Option<String>,
    /// Defaults to [`LARGEST`].
    pub max_size: Option<i32>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Joiner {
    pub contact: ContactId,
    pub primary: bool,
    pub permissions: Vec<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Member {
    pub contact: ContactId,
    pub name: String,
    pub primary: bool,
    pub locked: bool,
    /// May not redeem from the pool.
    pub blocked: bool,
    /// Spendable points, less any debt.
    pub balance: Amount,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Pool {
    pub group: Group,
    pub balance: Amount,
    /// By customer id.
    pub members: Vec<Member>,
    pub expiring: Vec<Expiring>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct LedgerFilter {
    /// Only events that this contact made, or that moved its points.
    pub member: Option<ContactId>,
    /// `Redemption` or `Reversal`.
    pub kind: Option<EventKind>,
    pub reference: Option<String>,
    pub span: Span,
}

impl GroupFields {
    fn tidy(&self) -> Result<(Option<String>, String, i32), Refusal> {
        let external_id = text::optional("external_id", self.external_id.as_deref(), text::SHORT)?;
        let name = text::optional("name", self.name.as_deref(), text::SHORT)?.or(external_id.clone());
        let size = Some(self.max_size.unwrap_or(LARGEST)).filter(|size| (1..=LARGEST).contains(size));
        let size = size.ok_or(Refusal::invalid("max_size", "must be from 1 to 30,000"))?;
        Ok((external_id, name.ok_or(Refusal::required("name"))?, size))
    }
}

fn missing() -> Refusal {
    Refusal::not_found("group_id", Thing::Group)
}

async fn load(db: &mut PgConnection, caller: &Caller, id: GroupId) -> Result<Group> {
    Ok(Select::new("groups t", caller.org.id)
        .given("id = {}", Some(id))
        .first(db, COLUMNS)
        .await?
        .ok_or_else(missing)?)
}

/// The group with this key, unless it is deleted.
async fn resolve(db: &mut PgConnection, caller: &Caller, key: GroupKey) -> Result<Group> {
    let select = Select::new("groups t", caller.org.id).and("active");
    let (select, field) = match key {
        GroupKey::Id(id) => (select.given("id = {}", Some(id)), "group_id"),
        GroupKey::ExternalId(id) => (select.given("external_id = {}", Some(id.trim())), "external_id"),
    };
    Ok(select.first(db, COLUMNS).await?.ok_or(Refusal::not_found(field, Thing::Group))?)
}

/// Takes the lock that a pooled redemption takes, and then reads the group.
async fn lock(write: &mut Write<'_>, caller: &Caller, key: impl Into<GroupKey>) -> Result<Group> {
    let id = resolve(write.db(), caller, key.into()).await?.id;
    let held = sqlx::query!(
        "SELECT id FROM groups WHERE org_id = $1 AND id = $2 AND active FOR NO KEY UPDATE",
        caller.org_id(),
        id.0
    );
    held.fetch_optional(write.db()).await?.ok_or_else(missing)?;
    load(write.db(), caller, id).await
}

pub async fn get(caller: &Caller, id: GroupId) -> Result<Group> {
    load(&mut *caller.read(Permission::LookUp).await?, caller, id).await
}

/// Unlike [`get`], it finds no deleted group.
pub async fn find(caller: &Caller, key: GroupKey) -> Result<Group> {
    resolve(&mut *caller.read(Permission::LookUp).await?, caller, key).await
}

/// Active groups, with `search` in their name or as their external id.
pub async fn list(caller: &Caller, search: Option<&str>, window: &Window) -> Result<Page<Group>> {
    let select = Select::new("groups t", caller.org.id).and("active");
    let select = select.given("strpos(lower(name), lower({})) > 0 OR external_id = {}", search.map(str::trim));
    let key: &[_] = match window.sort {
        Sort::Name => &[(r#"(lower(name) COLLATE "C")"#, "text"), ("id", "int8")],
        _ => &[("id", "int8")],
    };
    select.page(&mut *caller.read(Permission::Read).await?, COLUMNS, key, window).await
}

pub async fn create(caller: &Caller, fields: &GroupFields) -> Result<GroupId> {
    let mut write = match caller.write(Permission::Edit).await? {
        Begun::New(write) => write,
        Begun::Repeat(stored) => return Ok(stored),
    };
    let (external_id, name, size) = fields.tidy()?;
    let id = sqlx::query_scalar!(
        "INSERT INTO groups (org_id, external_id, name, max_size) VALUES ($1, $2, $3, $4) RETURNING id",
        caller.org_id(),
        external_id,
        name,
        size,
    );
    let id = id.fetch_one(write.db()).await?;
    write.commit(id).await
}

/// Changes the [`GroupFields`] that the patch names.
pub async fn update(caller: &Caller, key: impl Into<GroupKey>, patch: &Patch) -> Result<GroupId> {
    let mut write = match caller.write(Permission::Edit).await? {
        Begun::New(write) => write,
        Begun::Repeat(stored) => return Ok(stored),
    };
    let group @ Group { id, .. } = lock(&mut write, caller, key).await?;
    let current =
        GroupFields { external_id: group.external_id, name: Some(group.name), max_size: Some(group.max_size) };
    let (external_id, name, size) = patch.apply(&current)?.tidy()?;
    if i64::from(size) < group.member_count {
        return Err(Refusal::invalid(
            "max_size",
            format!("must be at least {}, the number of members", group.member_count),
        )
        .into());
    }
    sqlx::query!(
        "UPDATE groups SET external_id = $3, name = $4, max_size = $5 WHERE org_id = $1 AND id = $2",
        caller.org_id(),
        id.0,
        external_id,
        name,
        size,
    )
    .execute(write.db())
    .await?;
    write.commit(id).await
}

/// The members leave with their own points, and the history stays.
pub async fn delete(caller: &Caller, key: impl Into<GroupKey>) -> Result<GroupId> {
    let mut write = match caller.write(Permission::Edit).await? {
        Begun::New(write) => write,
        Begun::Repeat(stored) => return Ok(stored),
    };
    let id = lock(&mut write, caller, key).await?.id;
    release(&mut write, caller, id, None).await?;
    sqlx::query!("UPDATE groups SET active = false WHERE org_id = $1 AND id = $2", caller.org_id(), id.0)
        .execute(write.db())
        .await?;
    write.commit(id).await
}

pub async fn leave(caller: &Caller, id: GroupId, contact: ContactId) -> Result<()> {
    let mut write = match caller.write(Permission::Edit).await? {
        Begun::New(write) => write,
        Begun::Repeat(stored) => return Ok(stored),
    };
    lock(&mut write, caller, id).await?;
    if release(&mut write, caller, id, Some(contact)).await? == 0 {
        return Err(Refusal::NotAMember.into());
    }
    write.commit(()).await
}

async fn release(write: &mut Write<'_>, caller: &Caller, id: GroupId, only: Option<ContactId>) -> Result<u64> {
    let released = sqlx::query!(
        "UPDATE contacts SET group_id = NULL, primary_member = false, permissions = '{}' WHERE org_id = $1 AND id = ANY(ARRAY(
             SELECT id FROM contacts WHERE org_id = $1 AND group_id = $2 AND id = coalesce($3, id) ORDER BY id FOR NO KEY UPDATE))",
        caller.org_id(),
        id.0,
        only.map(|contact| contact.0),
    );
    Ok(released.execute(write.db()).await?.rows_affected())
}

/// Why a contact could not join. Idempotency keys store these, so a variant is never renamed or removed.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
enum Barred {
    Unknown,
    InAGroup,
    SecondPrimary,
    Full(i32),
}

/// Adds each contact that can join, and says why each other one cannot.
pub async fn join(caller: &Caller, id: GroupId, joiners: &[Joiner]) -> Result<Vec<Result<(), Refusal>>> {
    let refusal = |barred: Barred| match barred {
        Barred::Unknown => Refusal::not_found("contact_id", Thing::Contact),
        Barred::InAGroup => Refusal::AlreadyInGroup,
        Barred::SecondPrimary => Refusal::HasPrimaryMember,
        Barred::Full(most) => Refusal::GroupFull { most },
    };
    Ok(admit(caller, id, joiners).await?.into_iter().map(|result| result.map_err(refusal)).collect())
}

async fn admit(caller: &Caller, id: GroupId, joiners: &[Joiner]) -> Result<Vec<Result<(), Barred>>> {
    let mut write = match caller.write(Permission::Edit).await? {
        Begun::New(write) => write,
        Begun::Repeat(stored) => return Ok(stored),
    };
    text::list("members", joiners, text::MOST_ITEMS)?;
    let mut group = lock(&mut write, caller, id).await?;
    let ids = column(joiners, |joiner| joiner.contact);
    write.lock_contacts(&ids).await?;
    let mut known = sqlx::query!(
        "SELECT id, group_id, primary_member FROM contacts WHERE org_id = $1 AND (id = ANY($2) OR group_id = $3 AND primary_member)",
        caller.org_id(),
        ids as _,
        id.0,
    )
    .fetch_all(write.db())
    .await?;
    let mut has_primary = known.iter().any(|row| row.group_id == Some(id) && row.primary_member);
    let mut results = Vec::new();
    for joiner in joiners {
        results.push(match known.iter_mut().find(|row| row.id == joiner.contact) {
            None => Err(Barred::Unknown),
            Some(row) if row.group_id.is_some() => Err(Barred::InAGroup),
            Some(_) if joiner.primary && has_primary => Err(Barred::SecondPrimary),
            Some(_) if group.member_count >= group.max_size.into() => Err(Barred::Full(group.max_size)),
            Some(row) => {
                (row.group_id, has_primary) = (Some(id), has_primary || joiner.primary);
                group.member_count += 1;
                Ok(seat(write.db(), caller, id, joiner).await?)
            }
        });
    }
    // A refusal does not use up an idempotency key.
    if results.iter().all(Result::is_err) { Ok(results) } else { write.commit(results).await }
}

/// Changes a member's permissions, or makes it the primary member in place of the present one.
pub async fn update_member(caller: &Caller, id: GroupId, member: &Joiner) -> Result<()> {
    let mut write = match caller.write(Permission::Edit).await? {
        Begun::New(write) => write,
        Begun::Repeat(stored) => return Ok(stored),
    };
    lock(&mut write, caller, id).await?;
    if contacts::load(write.db(), caller, member.contact).await?.group_id != Some(id) {
        return Err(Refusal::NotAMember.into());
    }
    let primary = sqlx::query_scalar!(
        "SELECT id FROM contacts WHERE org_id = $1 AND group_id = $2 AND primary_member",
        caller.org_id(),
        id.0
    );
    let former = primary.fetch_optional(write.db()).await?.filter(|former| member.primary && *former != member.contact);
    if let Some(former) = former {
        write.lock_contacts(&[former, member.contact]).await?;
        sqlx::query!(
            "UPDATE contacts SET primary_member = false WHERE org_id = $1 AND id = $2",
            caller.org_id(),
            former.0
        )
        .execute(write.db())
        .await?;
    }
    seat(write.db(), caller, id, member).await?;
    write.commit(()).await
}

async fn seat(db: &mut PgConnection, caller: &Caller, id: GroupId, member: &Joiner) -> Result<()> {
    text::list("permissions", &member.permissions, MOST_PERMISSIONS)?;
    let permissions =
        member.permissions.iter().map(|name| text::required("permissions", Some(&name.to_lowercase()), text::SHORT));
    sqlx::query!(
        "UPDATE contacts SET group_id = $3, primary_member = $4, permissions = $5 WHERE org_id = $1 AND id = $2",
        caller.org_id(),
        member.contact.0,
        id.0,
        member.primary,
        &permissions.collect::<Result<Vec<_>, _>>()?,
    )
    .execute(db)
    .await?;
    Ok(())
}

/// The group with its members' balances at this moment.
pub async fn pool(caller: &Caller, id: GroupId) -> Result<Pool> {
    let (mut db, now) = (caller.read(Permission::LookUp).await?, caller.now());
    let group = load(&mut db, caller, id).await?;
    let mut members = sqlx::query_as!(
        Member,
        r#"SELECT id AS contact, name, primary_member AS primary, locked, $3 = ANY(permissions) AS "blocked!", 0::numeric AS "balance!"
           FROM contacts WHERE org_id = $1 AND group_id = $2 ORDER BY id"#,
        caller.org_id(),
        id.0,
        BLOCK_REDEMPTION,
    )
    .fetch_all(&mut *db)
    .await?;
    let wallets =
        load::wallets(&mut db, caller.org.id, &column(&members, |it| it.contact), Some(&Unit::Points), &[]).await?;
    for wallet in &wallets {
        if let Ok(index) = members.binary_search_by_key(&wallet.contact, |member| member.contact) {
            members[index].balance = wallet.available(now);
        }
    }
    let (balance, expiring) =
        (members.iter().map(|it| it.balance).sum(), loyalty::schedule(&wallets, caller.org.calendar, now));
    Ok(Pool { group, balance, members, expiring })
}

/// The group's pooled redemptions and their reversals.
pub async fn ledger(caller: &Caller, id: GroupId, filter: &LedgerFilter, window: &Window) -> Result<Page<Record>> {
    let mut db = caller.read(Permission::LookUp).await?;
    let from =
        |table| Select::new(table, caller.org.id).given("group_id = {}", Some(id)).given("kind = {}", filter.kind);
    let select = from("events t")
        .given("reference = {}", filter.reference.as_deref().map(str::trim))
        .given(
            "contact_id = {} OR EXISTS (SELECT FROM entries WHERE org_id = $1 AND event_id = t.id AND contact_id = {} OFFSET 0)",
            filter.member,
        )
        .posted_in(filter.span);
    let has_total = filter.reference.is_none() && filter.span.from.is_none() && filter.span.until.is_none();
    let uncounted = Window { count: window.count && !has_total, ..window.clone() };
    let mut page = events::page(&mut db, caller, select, events::BY_TIME, &uncounted).await?;
    if window.count && has_total {
        let totals = from("group_totals t").given("member_id = coalesce({}, 0)", Some(filter.member));
        page.total = totals.first::<(i64,)>(&mut db, "coalesce(sum(events), 0)::int8").await?.unwrap_or_default().0;
    }
    Ok(page)
}
