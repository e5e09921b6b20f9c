//! Contacts, and the identifiers that find them.

pub(crate) mod addresses;
pub(crate) mod payment_methods;
pub(crate) mod search;

use std::collections::BTreeSet;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sqlx::{PgConnection, types::Json};
use uuid::Uuid;

use self::addresses::Address;
use super::{Begun, Caller, Page, Select, Sort, Window, stored_result::Saved};
use crate::{db::column, domain::*, error::Result, input::json::Patch};

const MOST_PHONES: usize = 10;

#[derive(Clone, Debug, Serialize, Deserialize, sqlx::FromRow)]
pub struct Contact {
    pub id: ContactId,
    pub guid: Uuid,
    pub code: String,
    pub external_id: Option<String>,
    pub contact_type: ContactType,
    pub first_name: Option<String>,
    pub last_name: Option<String>,
    pub company_name: Option<String>,
    /// What to call the contact. Never empty.
    pub name: String,
    pub email: Option<String>,
    #[sqlx(json)]
    pub phones: Vec<Phone>,
    pub locked: bool,
    /// Then only a manager may unlock it.
    #[serde(default)]
    pub locked_by_manager: bool,
    pub group_id: Option<GroupId>,
    pub primary_member: bool,
    pub permissions: Vec<String>,
    pub created_at: Timestamp,
    pub updated_at: Timestamp,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct ContactFields {
    /// Defaults to `COMPANY` when there is only a company name, and otherwise to `PERSON`.
    pub contact_type: Option<ContactType>,
    /// Generated if left out. It never changes.
    pub code: Option<String>,
    pub external_id: Option<String>,
    pub first_name: Option<String>,
    pub last_name: Option<String>,
    pub company_name: Option<String>,
    pub email_address: Option<String>,
    pub phones: Vec<Phone>,
    /// When given, these replace the contact's addresses. One that keeps its `id` is edited in place.
    pub addresses: Option<Vec<Address>>,
    /// No value can leave a locked contact. Only a manager can lift a manager's lock.
    pub locked: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Identifier {
    Id(ContactId),
    /// A GUID or a code.
    Key(String),
    Phone(String),
    Email(String),
    ExternalId(String),
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Filter {
    /// The start of any words of the name, or of the e-mail address, code, external id or phone; or the last four
    /// or more digits of a phone.
    pub search: Option<String>,
    pub code: Option<String>,
    pub locked: Option<bool>,
    pub group: Option<GroupId>,
}

impl ContactFields {
    /// Trims and checks every field, and gives the contact a code and a type if it has none.
    pub fn tidy(&mut self, home: &str) -> Result<(), Refusal> {
        for (field, value) in [
            ("code", &mut self.code),
            ("external_id", &mut self.external_id),
            ("first_name", &mut self.first_name),
            ("last_name", &mut self.last_name),
            ("company_name", &mut self.company_name),
        ] {
            text::tidy(field, value, text::SHORT)?;
            *value = value.as_ref().map(|line| line.replace("\r\n", " ").replace(char::is_control, " "));
        }
        self.email_address = email("email_address", self.email_address.as_deref())?;
        text::list("phones", &self.phones, MOST_PHONES)?;
        let primary = self.phones.iter().position(|phone| phone.is_primary).unwrap_or(0);
        for (index, phone) in self.phones.iter_mut().enumerate() {
            phone.normalise(&format!("phones[{index}]"), home)?;
            phone.is_primary = index == primary;
        }
        if self.name().is_empty() {
            return Err(Refusal::invalid(
                "first_name",
                "is required when there is no other name, e-mail address, phone or code",
            ));
        }
        self.code.get_or_insert_with(|| format!("C{}", random_code(10)));
        let company = self.company_name.is_some() && self.first_name.is_none() && self.last_name.is_none();
        self.contact_type.get_or_insert(if company { ContactType::Company } else { ContactType::Person });
        Ok(())
    }

    fn name(&self) -> String {
        let personal =
            Vec::from_iter([&self.first_name, &self.last_name].into_iter().flatten().map(String::as_str)).join(" ");
        let company = self.company_name.clone().filter(|_| self.contact_type == Some(ContactType::Company));
        let phone = self.phones.first().map(|phone| phone.number.clone());
        let others = [&self.company_name, &self.email_address, &phone, &self.external_id, &self.code];
        let mut names = company.into_iter().chain([personal]).chain(others.into_iter().flatten().cloned());
        names.find(|name| !name.is_empty()).unwrap_or_default()
    }

    fn terms(&self) -> BTreeSet<String> {
        let names = [&self.first_name, &self.last_name, &self.company_name].into_iter().flatten();
        let wholes = [&self.code, &self.external_id, &self.email_address].into_iter().flatten();
        let words = names.flat_map(|name| search_words(name)).chain(wholes.map(|whole| whole.to_lowercase()));
        words.chain(self.phones.iter().map(|phone| phone.number.clone())).collect()
    }
}

impl Contact {
    pub fn fields(&self) -> ContactFields {
        let Self { external_id, first_name, last_name, company_name, email, phones, locked, .. } = self.clone();
        let (contact_type, code, email_address) = (Some(self.contact_type), Some(self.code.clone()), email);
        ContactFields {
            contact_type,
            code,
            external_id,
            first_name,
            last_name,
            company_name,
            email_address,
            phones,
            addresses: None,
            locked,
        }
    }

    pub fn phone(&self) -> Option<&str> {
        self.phones.iter().find(|phone| phone.is_primary).map(|phone| phone.number.as_str())
    }
}

pub async fn create(caller: &Caller, mut fields: ContactFields) -> Result<Contact> {
    let mut write = match caller.write(Permission::Enrol).await? {
        Begun::New(write) => write,
        Begun::Repeat(Saved { id }) => return get(caller, id).await,
    };
    fields.tidy(&caller.org.country)?;
    let id = insert(write.db(), caller, std::slice::from_ref(&fields)).await?[0];
    addresses::replace(write.db(), caller, id, fields.addresses).await?;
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
        column(rows, |it| it.code.as_deref()) as _,
        column(rows, |it| it.external_id.as_deref()) as _,
        column(rows, |it| it.contact_type) as _,
        column(rows, |it| it.first_name.as_deref()) as _,
        column(rows, |it| it.last_name.as_deref()) as _,
        column(rows, |it| it.company_name.as_deref()) as _,
        column(rows, ContactFields::name) as _,
        column(rows, |it| it.email_address.as_deref()) as _,
        column(rows, |it| Json(&it.phones)) as _,
        column(rows, |it| it.locked) as _,
        column(rows, |it| it.locked && caller.may(Permission::Manage)) as _,
    )
    .fetch_all(&mut *db)
    .await?;
    ids.sort_unstable();
    index(db, caller, &ids, rows).await?;
    Ok(ids)
}

async fn index(db: &mut PgConnection, caller: &Caller, ids: &[ContactId], rows: &[ContactFields]) -> Result<()> {
    let (ids, terms): (Vec<i64>, Vec<String>) =
        ids.iter().zip(rows).flat_map(|(id, row)| row.terms().into_iter().map(|term| (id.0, term))).unzip();
    sqlx::query!(
        "INSERT INTO contact_terms (org_id, contact_id, term) SELECT $1, * FROM unnest($2::int8[], $3::text[])",
        caller.org_id(),
        &ids,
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
    write.lock_contacts(&[id]).await?;
    let current = load(write.db(), caller, id).await?;
    let mut fields = patch.apply(&current.fields())?;
    if fields.code.get_or_insert_with(|| current.code.clone()).trim() != current.code {
        return Err(Refusal::invalid("code", "never changes").into());
    }
    fields.tidy(&caller.org.country)?;
    if current.locked_by_manager && !fields.locked {
        caller.actor.require_manager("unlock a contact that a manager locked")?;
    }
    let is_managers_word = patch.has("locked") && caller.may(Permission::Manage);
    let locked_by_manager = fields.locked && (current.locked_by_manager || is_managers_word);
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
    .execute(write.db())
    .await?;
    index(write.db(), caller, &[id], std::slice::from_ref(&fields)).await?;
    addresses::replace(write.db(), caller, id, fields.addresses).await?;
    let contact = load(write.db(), caller, id).await?;
    write.commit(Saved { id }).await?;
    Ok(contact)
}

pub(crate) async fn load(db: &mut PgConnection, caller: &Caller, id: ContactId) -> Result<Contact> {
    let found = Select::new("contacts t", caller.org.id).given("id = {}", Some(id)).first(db, "t.*").await?;
    Ok(found.ok_or(Refusal::not_found("contact_id", Thing::Contact))?)
}

pub async fn get(caller: &Caller, id: ContactId) -> Result<Contact> {
    load(&mut *caller.read(Permission::LookUp).await?, caller, id).await
}

/// The one contact with this identifier. Relatives may share a phone, and then it picks none.
pub async fn find(caller: &Caller, identifier: &Identifier) -> Result<Contact> {
    let (select, missing) =
        (Select::new("contacts t", caller.org.id), Refusal::not_found("contact_id", Thing::Contact));
    let select = match identifier {
        Identifier::Id(id) => select.given("id = {}", Some(*id)),
        Identifier::Key(key) => select.given(
            "lower(code) = lower(({})[1]) OR guid = ({})[2]::uuid",
            Some([Some(key.trim().to_owned()), key.trim().parse::<Uuid>().ok().map(String::from)]),
        ),
        Identifier::Email(address) => {
            select.given("email IS NOT NULL AND lower(email) = lower({})", Some(address.trim()))
        }
        Identifier::ExternalId(id) => select.given("external_id = {}", Some(id.trim())),
        Identifier::Phone(number) => select.given(
            "id IN (SELECT contact_id FROM contact_terms WHERE org_id = $1 AND term = {})
             AND phones @> jsonb_build_array(jsonb_build_object('number', {}))",
            Some(e164(number, &caller.org.country).ok_or(missing.clone())?),
        ),
    };
    let mut db = caller.read(Permission::LookUp).await?;
    let mut found = select.page::<Contact>(&mut db, "t.*", &[("id", "int8")], &Window::after(None, 100)).await?.rows;
    // A code that spells another contact's GUID must not put that contact out of reach.
    if let Identifier::Key(key) = identifier
        && found.len() > 1
    {
        found.retain(|contact| key.trim().parse() == Ok(contact.guid));
    }
    match found.len() {
        0 | 1 => Ok(found.pop().ok_or(missing)?),
        count => Err(Refusal::Ambiguous { field: "contact_id".into(), count }.into()),
    }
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
    let key: &[_] = match window.sort {
        Sort::CreatedDate => &[("id", "int8")],
        Sort::UpdatedDate => &[("updated_at", "timestamptz"), ("id", "int8")],
        Sort::Name => &[(r#"(lower(name) COLLATE "C")"#, "text"), ("id", "int8")],
    };
    select.page(&mut db, "t.*", key, window).await
}
