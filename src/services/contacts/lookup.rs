//! Finds one contact by an identifier.

use serde::{Deserialize, Serialize};
use sqlx::PgConnection;
use uuid::Uuid;

use super::Contact;
use crate::{
    domain::{field::Field, *},
    error::Result,
    services::{Caller, Select, Window, Write},
};

/// The most contacts that are counted when an identifier fits several.
const MOST_MATCHES: i64 = 100;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Identifier {
    Id(ContactId),
    /// A GUID or a code.
    Key(String),
    Phone(String),
    Email(String),
    ExternalId(String),
}

pub(super) fn unknown_contact() -> Refusal {
    Refusal::not_found_at(Field::Contact, Thing::Contact)
}

pub(crate) async fn load(db: &mut PgConnection, caller: &Caller, id: ContactId) -> Result<Contact> {
    let select = Select::new("contacts t", caller.org.id).matching("id = {}", id);
    Ok(select.first(db, "t.*").await?.ok_or_else(unknown_contact)?)
}

/// Takes the lock that a posting takes, and then reads the contact.
pub(crate) async fn lock(write: &mut Write<'_>, caller: &Caller, id: ContactId) -> Result<Contact> {
    write.lock_contacts(&[id]).await?;
    load(write.db(), caller, id).await
}

pub async fn get(caller: &Caller, id: ContactId) -> Result<Contact> {
    load(&mut *caller.read(Permission::LookUp).await?, caller, id).await
}

/// The one contact with this identifier. Relatives may share a phone, and then it picks none.
pub async fn find(caller: &Caller, identifier: &Identifier) -> Result<Contact> {
    find_by_all(caller, std::slice::from_ref(identifier)).await
}

/// The one contact that has every one of these identifiers, of which there is at least one.
pub(crate) async fn find_by_all(caller: &Caller, identifiers: &[Identifier]) -> Result<Contact> {
    let mut found = matches(&mut *caller.read(Permission::LookUp).await?, caller, identifiers).await?;
    // A code that spells another contact's GUID must not put that contact out of reach.
    if let [Identifier::Key(key)] = identifiers
        && found.len() > 1
    {
        found.retain(|contact| key.trim().parse() == Ok(contact.guid));
    }
    if found.len() > 1 {
        return Err(Refusal::Ambiguous { field: "contact_id".into(), count: found.len() }.into());
    }
    Ok(found.pop().ok_or_else(unknown_contact)?)
}

/// Those of the contact's phone numbers that a contact who was added earlier has too.
pub(crate) async fn phones_already_known(caller: &Caller, contact: &Contact) -> Result<Vec<String>> {
    let mut known = Vec::new();
    for phone in &contact.phones {
        let mut db = caller.read(Permission::LookUp).await?;
        let holders = matches(&mut db, caller, &[Identifier::Phone(phone.number.clone())]).await?;
        if holders.iter().any(|holder| holder.id < contact.id) {
            known.push(phone.number.clone());
        }
    }
    Ok(known)
}

/// The contacts that have every one of these identifiers.
pub(super) async fn matches(
    db: &mut PgConnection,
    caller: &Caller,
    identifiers: &[Identifier],
) -> Result<Vec<Contact>> {
    let mut select = Select::new("contacts t", caller.org.id);
    for identifier in identifiers {
        let Some(narrower) = narrow(select, identifier, &caller.org.country) else { return Ok(Vec::new()) };
        select = narrower;
    }
    let window = Window::after(None, MOST_MATCHES);
    Ok(select.page(db, "t.*", &[("id", "int8")], &window).await?.rows)
}

/// It is None for a phone that is no number, and so matches nobody.
fn narrow(contacts: Select, identifier: &Identifier, home: &str) -> Option<Select> {
    Some(match identifier {
        Identifier::Id(id) => contacts.matching("id = {}", *id),
        Identifier::Key(key) => {
            let code = key.trim().to_owned();
            let guid = code.parse::<Uuid>().ok().map(String::from);
            // A condition takes one value, so the two go in an array.
            contacts.matching("lower(code) = lower(({})[1]) OR guid = ({})[2]::uuid", [Some(code), guid])
        }
        Identifier::Email(address) => {
            contacts.matching("email IS NOT NULL AND lower(email) = lower({})", address.trim())
        }
        Identifier::ExternalId(id) => contacts.matching("external_id = {}", id.trim()),
        // The terms have an index, but a term that looks like a phone number may be a code, so the phones decide.
        Identifier::Phone(number) => contacts.matching(
            "id IN (SELECT contact_id FROM contact_terms WHERE org_id = $1 AND term = {})
             AND phones @> jsonb_build_array(jsonb_build_object('number', {}))",
            e164(number, home)?,
        ),
    })
}
