//! Adds, changes and lists contacts.

use serde::{Deserialize, Serialize};
use sqlx::{PgConnection, types::Json};
use uuid::Uuid;

use super::{
    Contact, ContactFields, addresses,
    lookup::{get, load, lock},
    search,
};
use crate::{
    db::column,
    domain::{field::Field, *},
    error::Result,
    input::json::Patch,
    services::{Begun, Caller, Page, Select, Sort, Window, listing::SortKey, stored_result::Saved},
};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Filter {
    /// The start of any words of the name, or of the e-mail address, code, external id or phone; or the last four
    /// or more digits of a phone.
    pub search: Option<String>,
    pub code: Option<String>,
    pub locked: Option<bool>,
    pub group: Option<GroupId>,
}

pub async fn list(caller: &Caller, filter: &Filter, window: &Window) -> Result<Page<Contact>> {
    let mut db = caller.read(Permission::LookUp).await?;
    let matches = match text::optional("search_value", filter.search.as_deref(), text::SHORT)? {
        Some(typed) => Some(search::contacts(&mut db, caller, &typed, None).await?),
        None => None,
    };
    let select = Select::new("contacts t", caller.org.id)
        .given("id = ANY({})", matches)
        .given("lower(code) = lower({})", filter.code.as_deref().map(str::trim))
        .given("locked = {}", filter.locked)
        .given("group_id = {}", filter.group);
    let key: SortKey = match window.sort {
        Sort::CreatedDate => &[("id", "int8")],
        Sort::UpdatedDate => &[("updated_at", "timestamptz"), ("id", "int8")],
        Sort::Name => &[(r#"(lower(name) COLLATE "C")"#, "text"), ("id", "int8")],
    };
    select.page(&mut db, "t.*", key, window).await
}

pub async fn create(caller: &Caller, mut fields: ContactFields) -> Result<Contact> {
    caller.restrictions.require_any(&[ApiScope::Enrol])?;
    let mut write = match caller.write(Permission::Enrol).await? {
        Begun::New(write) => write,
        Begun::Repeat(Saved { id }) => return get(caller, id).await,
    };
    fields.tidy(&caller.org.country)?;
    let id = insert(write.db(), caller, std::slice::from_ref(&fields)).await?[0];
    if let Some(addresses) = fields.addresses {
        addresses::replace(write.db(), caller, id, addresses).await?;
    }
    let contact = load(write.db(), caller, id).await?;
    write.commit(Saved { id }).await?;
    Ok(contact)
}

/// Adds contacts whose fields are tidy, without their addresses, in two statements. The ids are in order.
pub(crate) async fn insert(db: &mut PgConnection, caller: &Caller, rows: &[ContactFields]) -> Result<Vec<ContactId>> {
    let mut ids = sqlx::query_scalar!(
        "INSERT INTO contacts (org_id, created_at, updated_at, guid, code, external_id, contact_type, first_name, last_name,
                               company_name, name, email, phones, locked, locked_by_manager)
         SELECT $1, $2, $2, * FROM unnest($3::uuid[], $4::text[], $5::text[], $6::contact_type[], $7::text[], $8::text[],
                                          $9::text[], $10::text[], $11::text[], $12::jsonb[], $13::bool[], $14::bool[])
         RETURNING id",
        caller.org_id(),
        caller.now(),
        column(rows, |_| Uuid::now_v7()) as _,
        column(rows, |fields| fields.code.as_deref()) as _,
        column(rows, |fields| fields.external_id.as_deref()) as _,
        column(rows, |fields| fields.contact_type) as _,
        column(rows, |fields| fields.first_name.as_deref()) as _,
        column(rows, |fields| fields.last_name.as_deref()) as _,
        column(rows, |fields| fields.company_name.as_deref()) as _,
        column(rows, ContactFields::name) as _,
        column(rows, |fields| fields.email_address.as_deref()) as _,
        column(rows, |fields| Json(&fields.phones)) as _,
        column(rows, |fields| fields.locked) as _,
        column(rows, |fields| fields.locked && caller.may(Permission::Manage)) as _,
    )
    .fetch_all(&mut *db)
    .await?;
    // The rows took their ids from a sequence in order, but `RETURNING` promises no order.
    ids.sort_unstable();
    add_search_terms(db, caller, &ids, rows).await?;
    Ok(ids)
}

async fn add_search_terms(
    db: &mut PgConnection,
    caller: &Caller,
    ids: &[ContactId],
    rows: &[ContactFields],
) -> Result<()> {
    let mut owners = Vec::new();
    let mut terms = Vec::new();
    for (id, fields) in ids.iter().zip(rows) {
        for term in fields.search_terms() {
            owners.push(id.0);
            terms.push(term);
        }
    }
    sqlx::query!(
        "INSERT INTO contact_terms (org_id, contact_id, term) SELECT $1, * FROM unnest($2::int8[], $3::text[])",
        caller.org_id(),
        &owners,
        &terms
    )
    .execute(db)
    .await?;
    Ok(())
}

/// Changes the [`ContactFields`] that the patch names.
pub async fn update(caller: &Caller, id: ContactId, patch: &Patch) -> Result<Contact> {
    let mut write = match caller.write(Permission::Edit).await? {
        Begun::New(write) => write,
        Begun::Repeat(Saved { id }) => return get(caller, id).await,
    };
    let current = lock(&mut write, caller, id).await?;
    let mut fields = patch.apply(&current.fields())?;
    let code = fields.code.get_or_insert_with(|| current.code.clone());
    if code.trim() != current.code {
        return Err(Refusal::invalid_at(Field::Code, "never changes").into());
    }
    fields.tidy(&caller.org.country)?;
    if current.locked_by_manager && !fields.locked {
        caller.actor.require_manager("unlock a contact that a manager locked")?;
    }
    let is_set_by_manager = patch.has("locked") && caller.may(Permission::Manage);
    let locked_by_manager = fields.locked && (current.locked_by_manager || is_set_by_manager);
    save(write.db(), caller, id, &fields, locked_by_manager).await?;
    if let Some(addresses) = fields.addresses {
        addresses::replace(write.db(), caller, id, addresses).await?;
    }
    let contact = load(write.db(), caller, id).await?;
    write.commit(Saved { id }).await?;
    Ok(contact)
}

/// Stores tidy fields, but for their addresses, on a contact that is locked.
pub(super) async fn save(
    db: &mut PgConnection,
    caller: &Caller,
    id: ContactId,
    fields: &ContactFields,
    locked_by_manager: bool,
) -> Result<()> {
    sqlx::query!(
        "WITH unindexed AS (DELETE FROM contact_terms WHERE org_id = $1 AND contact_id = $2)
         UPDATE contacts SET (updated_at, external_id, contact_type, first_name, last_name, company_name, name, email, phones,
                              locked, locked_by_manager)
             = ($3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13)
         WHERE org_id = $1 AND id = $2",
        caller.org_id(),
        id.0,
        caller.now(),
        fields.external_id,
        fields.contact_type as _,
        fields.first_name,
        fields.last_name,
        fields.company_name,
        fields.name(),
        fields.email_address,
        Json(&fields.phones) as _,
        fields.locked,
        locked_by_manager,
    )
    .execute(&mut *db)
    .await?;
    add_search_terms(db, caller, &[id], std::slice::from_ref(fields)).await
}
