//! A contact's addresses. While it has any, exactly one is primary.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sqlx::{PgConnection, types::Json};

use crate::{
    db::column,
    domain::*,
    error::{Error, Result},
    input::json::Patch,
    services::{Begun, Caller, contacts},
};

const MOST_ADDRESSES: usize = 50;

#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
pub struct Address {
    #[serde(default)]
    pub id: AddressId,
    #[serde(default)]
    pub is_primary: bool,
    #[serde(flatten)]
    pub postal: Postal,
}

pub(crate) async fn load(
    db: &mut PgConnection,
    caller: &Caller,
    contacts: &[ContactId],
) -> Result<Vec<(ContactId, Address)>> {
    let rows = sqlx::query!(
        "SELECT contact_id, id, is_primary, postal FROM addresses WHERE org_id = $1 AND contact_id = ANY($2) ORDER BY is_primary DESC, id",
        caller.org_id(),
        contacts as _,
    );
    let rows = rows
        .map(|row| (ContactId(row.contact_id), Address { id: row.id, is_primary: row.is_primary, postal: row.postal }));
    Ok(rows.fetch_all(db).await?)
}

/// The addresses of these contacts, primary ones first.
pub async fn of(caller: &Caller, contacts: &[ContactId]) -> Result<Vec<(ContactId, Address)>> {
    load(&mut *caller.read(Permission::LookUp).await?, caller, contacts).await
}

/// Makes `new` the contact's addresses, under its lock. One with no known id is added.
pub(crate) async fn replace(
    db: &mut PgConnection,
    caller: &Caller,
    contact: ContactId,
    new: Option<Vec<Address>>,
) -> Result<Vec<Address>> {
    let Some(mut new) = new else { return Ok(Vec::new()) };
    text::list("addresses", &new, MOST_ADDRESSES)?;
    let mut known = column(&load(db, caller, &[contact]).await?, |(_, address)| address.id);
    let primary = new.iter().rposition(|address| address.is_primary).unwrap_or(0);
    for (index, address) in new.iter_mut().enumerate() {
        address.postal.tidy()?;
        if address.postal.one_line().is_empty() {
            return Err(Refusal::required("address_line_1").into());
        }
        address.is_primary = index == primary;
        if known.extract_if(.., |id| *id == address.id).count() == 0 {
            address.id = AddressId::generate();
        }
    }
    let written = sqlx::query!(
        "WITH removed AS (DELETE FROM addresses WHERE org_id = $1 AND id = ANY($3))
         INSERT INTO addresses (org_id, contact_id, id, is_primary, postal) SELECT $1, $2, * FROM unnest($4::uuid[], $5::bool[], $6::jsonb[])
         ON CONFLICT (org_id, id) DO UPDATE SET is_primary = excluded.is_primary, postal = excluded.postal",
        caller.org_id(),
        contact.0,
        known as _,
        column(&new, |it| it.id) as _,
        column(&new, |it| it.is_primary) as _,
        column(&new, |it| Json(&it.postal)) as _,
    );
    written.execute(db).await.map_err(|error| {
        match error.as_database_error().and_then(|error| error.constraint()) {
            Some("accounts_billing_address") => {
                Refusal::invalid("addresses", "must keep an address that an account is billed to").into()
            }
            _ => Error::from(error),
        }
    })?;
    Ok(new)
}

/// Adds an address from the patch's fields, edits the one with `id`, or with no patch removes it.
pub async fn change(
    caller: &Caller,
    contact: ContactId,
    id: Option<AddressId>,
    patch: Option<&Patch>,
) -> Result<AddressId> {
    let mut write = match caller.write(Permission::Edit).await? {
        Begun::New(write) => write,
        Begun::Repeat(stored) => return Ok(stored),
    };
    write.lock_contacts(&[contact]).await?;
    contacts::load(write.db(), caller, contact).await?;
    let mut all: Vec<Address> = load(write.db(), caller, &[contact]).await?.into_iter().map(|(_, it)| it).collect();
    let old = match id {
        Some(id) => {
            all.extract_if(.., |it| it.id == id).last().ok_or(Refusal::not_found("address_id", Thing::Address))?
        }
        None => Address::default(),
    };
    if let Some(patch) = patch {
        all.push(Address { id: old.id, ..patch.apply(&old)? });
    }
    let saved = replace(write.db(), caller, contact, Some(all)).await?;
    write.commit(id.or(saved.last().map(|address| address.id)).unwrap_or_default()).await
}
