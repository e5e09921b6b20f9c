//! Finds the contact or the event that a request names, each of which has several kinds of key.

use crate::{
    api::extract::PathParams,
    domain::{ContactId, EventId, Thing, field::Field},
    error::Result,
    services::{
        Caller,
        contacts::{self, Identifier},
        history::events,
    },
};

/// The contact with this GUID or code.
pub async fn find_contact(caller: &Caller, key: &str) -> Result<ContactId> {
    let contact = contacts::find(caller, &Identifier::Key(key.to_owned())).await?;
    Ok(contact.id)
}

pub async fn find_contact_if_given(caller: &Caller, key: Option<&str>) -> Result<Option<ContactId>> {
    match key {
        Some(key) => Ok(Some(find_contact(caller, key).await?)),
        None => Ok(None),
    }
}

/// The event whose GUID, id or number is in the path. `what` is what a refusal calls it.
pub async fn event_in_path(caller: &Caller, path: &PathParams, what: Thing) -> Result<EventId> {
    let ids = events::identify(caller, &Field::Id.spelling(), &[path.text()], what).await?;
    Ok(ids[0])
}
