//! A contact's addresses. While it has any, exactly one is primary.

use sqlx::{PgConnection, types::Json};

pub use super::fields::Address;
use super::lookup;
use crate::{
    db::column,
    domain::{field::Field, *},
    error::{Error, Result},
    input::json::Patch,
    services::{Begun, Caller},
};

const MOST_ADDRESSES: usize = 50;

async fn load(db: &mut PgConnection, caller: &Caller, contacts: &[ContactId]) -> Result<Vec<(ContactId, Address)>> {
    let rows = sqlx::query!(
        "SELECT contact_id, id, is_primary, postal FROM addresses WHERE org_id = $1 AND contact_id = ANY($2) ORDER BY is_primary DESC, id",
        caller.org_id(),
        contacts as _,
    )
    .fetch_all(db)
    .await?;
    let addresses = rows.into_iter().map(|row| {
        let address = Address { id: row.id, is_primary: row.is_primary, postal: row.postal };
        (ContactId(row.contact_id), address)
    });
    Ok(addresses.collect())
}

/// One contact's addresses, the primary one first.
pub(crate) async fn load_for(db: &mut PgConnection, caller: &Caller, contact: ContactId) -> Result<Vec<Address>> {
    let addresses = load(db, caller, &[contact]).await?;
    Ok(addresses.into_iter().map(|(_, address)| address).collect())
}

/// The addresses of these contacts, primary ones first.
pub async fn of(caller: &Caller, contacts: &[ContactId]) -> Result<Vec<(ContactId, Address)>> {
    load(&mut *caller.read(Permission::LookUp).await?, caller, contacts).await
}

/// Makes `addresses` the contact's only ones, and returns them as they were saved. The contact must be locked.
pub(super) async fn replace(
    db: &mut PgConnection,
    caller: &Caller,
    contact: ContactId,
    mut addresses: Vec<Address>,
) -> Result<Vec<Address>> {
    text::list("addresses", &addresses, MOST_ADDRESSES)?;
    let stored = column(&load_for(db, caller, contact).await?, |address| address.id);
    tidy(&mut addresses)?;
    let removed = assign_ids(&mut addresses, stored);
    sqlx::query!(
        "WITH removed AS (DELETE FROM addresses WHERE org_id = $1 AND id = ANY($3))
         INSERT INTO addresses (org_id, contact_id, id, is_primary, postal) SELECT $1, $2, * FROM unnest($4::uuid[], $5::bool[], $6::jsonb[])
         ON CONFLICT (org_id, id) DO UPDATE SET is_primary = excluded.is_primary, postal = excluded.postal",
        caller.org_id(),
        contact.0,
        removed as _,
        column(&addresses, |address| address.id) as _,
        column(&addresses, |address| address.is_primary) as _,
        column(&addresses, |address| Json(&address.postal)) as _,
    )
    .execute(db)
    .await
    .map_err(explain_billing_address)?;
    Ok(addresses)
}

/// Checks each address, and leaves one primary: the last that says so, or else the first.
fn tidy(addresses: &mut [Address]) -> Result<(), Refusal> {
    let primary = addresses.iter().rposition(|address| address.is_primary).unwrap_or(0);
    for (index, address) in addresses.iter_mut().enumerate() {
        address.postal.tidy()?;
        if address.postal.one_line().is_empty() {
            return Err(Refusal::required("address_line_1"));
        }
        address.is_primary = index == primary;
    }
    Ok(())
}

/// Lets one address keep each `stored` id, and gives the others new ones. Returns the ids that none kept.
fn assign_ids(addresses: &mut [Address], mut stored: Vec<AddressId>) -> Vec<AddressId> {
    for address in addresses {
        if stored.contains(&address.id) {
            stored.retain(|id| *id != address.id);
        } else {
            address.id = AddressId::generate();
        }
    }
    stored
}

fn explain_billing_address(error: sqlx::Error) -> Error {
    let constraint = error.as_database_error().and_then(|error| error.constraint());
    if constraint == Some("accounts_billing_address") {
        return Refusal::invalid_at(Field::Addresses, "must keep an address that an account is billed to").into();
    }
    error.into()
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
    lookup::lock(&mut write, caller, contact).await?;
    let mut addresses = load_for(write.db(), caller, contact).await?;
    let old = match id {
        Some(id) => {
            let place = addresses.iter().position(|address| address.id == id);
            addresses.remove(place.ok_or(Refusal::not_found("address_id", Thing::Address))?)
        }
        None => Address::default(),
    };
    // The address goes last, so that it becomes the primary one if it asks to.
    if let Some(patch) = patch {
        addresses.push(Address { id: old.id, ..patch.apply(&old)? });
    }
    let saved = replace(write.db(), caller, contact, addresses).await?;
    let last = saved.last().map(|address| address.id);
    write.commit(id.or(last).unwrap_or_default()).await
}

#[cfg(test)]
mod tests {
    use super::*;

    fn address(id: AddressId, is_primary: bool) -> Address {
        Address {
            id,
            is_primary,
            postal: Postal { address_line_1: Some("1 Example Road".into()), ..Postal::default() },
        }
    }

    #[test]
    fn the_last_address_that_asks_is_primary_or_else_the_first() {
        for (asked, expected) in [([true, true, false], [false, true, false]), ([false; 3], [true, false, false])] {
            let mut addresses = asked.map(|is_primary| address(AddressId::default(), is_primary));
            tidy(&mut addresses).unwrap();
            assert_eq!(addresses.map(|address| address.is_primary), expected);
        }
    }

    #[test]
    fn only_an_id_of_the_contact_s_own_is_kept_and_only_once() {
        let [kept, removed, foreign] = std::array::from_fn(|_| AddressId::generate());
        let mut addresses = [kept, kept, foreign].map(|id| address(id, false));
        assert_eq!(assign_ids(&mut addresses, vec![kept, removed]), [removed]);
        assert_eq!(addresses[0].id, kept);
        assert_ne!(addresses[1].id, kept);
        assert_ne!(addresses[2].id, foreign);
    }
}
