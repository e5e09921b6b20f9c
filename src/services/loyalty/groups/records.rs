//! Adds, finds, changes and deletes groups.

use serde::{Deserialize, Serialize};
use sqlx::PgConnection;

use crate::{
    domain::{field::Field, *},
    error::Result,
    input::json::Patch,
    services::{Begun, Caller, Page, Select, Sort, Window, Write, listing::SortKey},
};

/// The most members that any group may have.
pub const LARGEST: i32 = 30_000;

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

/// [`GroupFields`] that have been checked and given their defaults.
struct TidyFields {
    external_id: Option<String>,
    name: String,
    max_size: i32,
}

impl GroupFields {
    fn tidy(&self) -> Result<TidyFields, Refusal> {
        let external_id = text::optional("external_id", self.external_id.as_deref(), text::SHORT)?;
        let name = text::optional("name", self.name.as_deref(), text::SHORT)?;
        let max_size = self.max_size.unwrap_or(LARGEST);
        if !(1..=LARGEST).contains(&max_size) {
            return Err(Refusal::invalid_at(Field::GroupSize, "must be from 1 to 30,000"));
        }
        let name = name.or(external_id.clone()).ok_or(Refusal::required_at(Field::Name))?;
        Ok(TidyFields { external_id, name, max_size })
    }
}

fn unknown_group() -> Refusal {
    Refusal::not_found_at(Field::Group, Thing::Group)
}

pub(super) async fn load(db: &mut PgConnection, caller: &Caller, id: GroupId) -> Result<Group> {
    let select = Select::new("groups t", caller.org.id).matching("id = {}", id);
    Ok(select.first(db, COLUMNS).await?.ok_or_else(unknown_group)?)
}

/// The group with this key, unless it is deleted.
async fn resolve(db: &mut PgConnection, caller: &Caller, key: GroupKey) -> Result<Group> {
    let select = Select::new("groups t", caller.org.id).and("active");
    let (select, field) = match key {
        GroupKey::Id(id) => (select.matching("id = {}", id), "group_id"),
        GroupKey::ExternalId(id) => (select.matching("external_id = {}", id.trim()), "external_id"),
    };
    Ok(select.first(db, COLUMNS).await?.ok_or(Refusal::not_found(field, Thing::Group))?)
}

/// Takes the lock that a pooled redemption takes, and then reads the group.
pub(super) async fn lock(write: &mut Write<'_>, caller: &Caller, key: impl Into<GroupKey>) -> Result<Group> {
    let id = resolve(write.db(), caller, key.into()).await?.id;
    let query = sqlx::query!(
        "SELECT id FROM groups WHERE org_id = $1 AND id = $2 AND active FOR NO KEY UPDATE",
        caller.org_id(),
        id.0
    );
    query.fetch_optional(write.db()).await?.ok_or_else(unknown_group)?;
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
    let key: SortKey = match window.sort {
        Sort::Name => &[(r#"(lower(name) COLLATE "C")"#, "text"), ("id", "int8")],
        Sort::CreatedDate | Sort::UpdatedDate => &[("id", "int8")],
    };
    select.page(&mut *caller.read(Permission::Read).await?, COLUMNS, key, window).await
}

pub async fn create(caller: &Caller, fields: &GroupFields) -> Result<GroupId> {
    let mut write = match caller.write(Permission::Edit).await? {
        Begun::New(write) => write,
        Begun::Repeat(stored) => return Ok(stored),
    };
    let TidyFields { external_id, name, max_size } = fields.tidy()?;
    let query = sqlx::query_scalar!(
        "INSERT INTO groups (org_id, external_id, name, max_size) VALUES ($1, $2, $3, $4) RETURNING id",
        caller.org_id(),
        external_id,
        name,
        max_size,
    );
    let id = query.fetch_one(write.db()).await?;
    write.commit(id).await
}

/// Changes the [`GroupFields`] that the patch names.
pub async fn update(caller: &Caller, key: impl Into<GroupKey>, patch: &Patch) -> Result<GroupId> {
    let mut write = match caller.write(Permission::Edit).await? {
        Begun::New(write) => write,
        Begun::Repeat(stored) => return Ok(stored),
    };
    let group = lock(&mut write, caller, key).await?;
    let id = group.id;
    let current =
        GroupFields { external_id: group.external_id, name: Some(group.name), max_size: Some(group.max_size) };
    let TidyFields { external_id, name, max_size } = patch.apply(&current)?.tidy()?;
    if i64::from(max_size) < group.member_count {
        let problem = format!("must be at least {}, the number of members", group.member_count);
        return Err(Refusal::invalid_at(Field::GroupSize, problem).into());
    }
    sqlx::query!(
        "UPDATE groups SET external_id = $3, name = $4, max_size = $5 WHERE org_id = $1 AND id = $2",
        caller.org_id(),
        id.0,
        external_id,
        name,
        max_size,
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
    remove_members(&mut write, caller, id, None).await?;
    sqlx::query!("UPDATE groups SET active = false WHERE org_id = $1 AND id = $2", caller.org_id(), id.0)
        .execute(write.db())
        .await?;
    write.commit(id).await
}

/// Takes every member out of the group, or `only` one, and says how many that was. They are locked in order of id, as
/// a posting locks them.
pub(super) async fn remove_members(
    write: &mut Write<'_>,
    caller: &Caller,
    id: GroupId,
    only: Option<ContactId>,
) -> Result<u64> {
    let query = sqlx::query!(
        "UPDATE contacts SET group_id = NULL, primary_member = false, permissions = '{}' WHERE org_id = $1 AND id = ANY(ARRAY(
             SELECT id FROM contacts WHERE org_id = $1 AND group_id = $2 AND id = coalesce($3, id) ORDER BY id FOR NO KEY UPDATE))",
        caller.org_id(),
        id.0,
        only.map(|contact| contact.0),
    );
    Ok(query.execute(write.db()).await?.rows_affected())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_group_takes_its_external_id_for_a_name_and_the_largest_size() {
        let fields = GroupFields { external_id: Some(" HH-1 ".into()), ..GroupFields::default() }.tidy().unwrap();
        assert_eq!(fields.name, "HH-1");
        assert_eq!(fields.max_size, LARGEST);
        assert_eq!(GroupFields::default().tidy().err(), Some(Refusal::required_at(Field::Name)));
    }

    #[test]
    fn a_group_s_size_is_bounded() {
        let allows =
            |size| GroupFields { external_id: None, name: Some("A".into()), max_size: Some(size) }.tidy().is_ok();
        assert_eq!([0, 1, LARGEST, LARGEST + 1].map(allows), [false, true, true, false]);
    }
}
