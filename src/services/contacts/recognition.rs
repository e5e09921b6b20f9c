//! Recognises, enrols and amends a customer by what a till has been told of them.
//!
//! A till sends all that it has, some of which may be new or mistyped. So an identifier that nobody has is no reason to
//! doubt the others: enrolling a second person for it would leave a mobile that finds neither.

use serde::{Deserialize, Serialize};
use sqlx::PgConnection;

use super::{
    Contact, ContactFields, Identifier,
    lookup::{get, load, lock, matches, unknown_contact},
    records::{insert, save},
};
use crate::{
    domain::{field::Field, *},
    error::Result,
    services::{Begun, Caller, stored_result::Saved},
};

/// Each is trimmed, and is not blank.
#[derive(Clone, Debug, Default)]
pub(crate) struct Particulars {
    pub id: Option<ContactId>,
    pub mobile: Option<String>,
    pub email: Option<String>,
    pub external_id: Option<String>,
    pub first_name: Option<String>,
    pub last_name: Option<String>,
}

impl Particulars {
    pub fn identifiers(&self) -> Vec<Identifier> {
        let identifiers = [
            self.id.map(Identifier::Id),
            self.mobile.clone().map(Identifier::Phone),
            self.email.clone().map(Identifier::Email),
            self.external_id.clone().map(Identifier::ExternalId),
        ];
        identifiers.into_iter().flatten().collect()
    }

    /// The fields that were given, and that the contact does not have as they were given.
    pub fn differences(&self, contact: &Contact, home: &str) -> Vec<Field> {
        let mut fields = Vec::new();
        if self.has_new_mobile(contact, home) {
            fields.push(Field::Phone(0));
        }
        let is_other_email = |given: &String| contact.email.as_ref().is_none_or(|own| !text::are_alike(own, given));
        if self.email.as_ref().is_some_and(is_other_email) {
            fields.push(Field::Email);
        }
        for (field, given, own) in [
            (Field::ExternalId, &self.external_id, &contact.external_id),
            (Field::FirstName, &self.first_name, &contact.first_name),
            (Field::LastName, &self.last_name, &contact.last_name),
        ] {
            if given.is_some() && given != own {
                fields.push(field);
            }
        }
        fields
    }

    fn has_new_mobile(&self, contact: &Contact, home: &str) -> bool {
        let Some(mobile) = &self.mobile else { return false };
        let number = e164(mobile, home);
        !contact.phones.iter().any(|phone| Some(&phone.number) == number.as_ref())
    }

    /// `fields`, with each name and identifier but the mobile that was given in place of its own.
    fn laid_over(&self, fields: ContactFields) -> ContactFields {
        ContactFields {
            email_address: self.email.clone().or(fields.email_address),
            external_id: self.external_id.clone().or(fields.external_id),
            first_name: self.first_name.clone().or(fields.first_name),
            last_name: self.last_name.clone().or(fields.last_name),
            ..fields
        }
    }
}

/// The one contact who has all of those identifiers that anyone has. It is None if nobody has any.
pub(crate) async fn recognise(caller: &Caller, given: &Particulars) -> Result<Option<Contact>> {
    recognise_in(&mut *caller.read(Permission::LookUp).await?, caller, given).await
}

async fn recognise_in(db: &mut PgConnection, caller: &Caller, given: &Particulars) -> Result<Option<Contact>> {
    let mut holders_of_each: Vec<Vec<Contact>> = Vec::new();
    for identifier in given.identifiers() {
        let holders = matches(db, caller, std::slice::from_ref(&identifier)).await?;
        if !holders.is_empty() {
            holders_of_each.push(holders);
        } else if matches!(identifier, Identifier::Id(_)) {
            // Purser assigns ids, so an unknown one cannot be a newcomer's.
            return Err(unknown_contact().into());
        }
    }
    let mut candidates = holders_of_each.concat();
    candidates.sort_by_key(|contact| contact.id);
    candidates.dedup_by_key(|contact| contact.id);
    let holds = |holders: &Vec<Contact>, contact: &Contact| holders.iter().any(|holder| holder.id == contact.id);
    let fitting: Vec<&Contact> =
        candidates.iter().filter(|contact| holders_of_each.iter().all(|holders| holds(holders, contact))).collect();
    match fitting[..] {
        [] if candidates.is_empty() => Ok(None),
        [only] => Ok(Some(only.clone())),
        _ => Err(Refusal::Ambiguous { field: Field::Contact.spelling().into(), count: candidates.len() }.into()),
    }
}

/// The customer that [`enrol_unless_known`] gave.
pub(crate) struct Enrolment {
    pub contact: Contact,
    pub is_new: bool,
}

/// Someone who is known is left as they are.
pub(crate) async fn enrol_unless_known(caller: &Caller, given: &Particulars) -> Result<Enrolment> {
    // A route that sells may enrol on the way, so its own scope is not enough.
    caller.restrictions.require_any(&[ApiScope::Enrol])?;
    let mut write = match caller.write(Permission::Enrol).await? {
        Begun::New(write) => write,
        Begun::Repeat(Stored { id, is_new }) => return Ok(Enrolment { contact: get(caller, id).await?, is_new }),
    };
    take_turns(write.db(), caller, given).await?;
    let enrolment = match recognise_in(write.db(), caller, given).await? {
        Some(contact) => Enrolment { contact, is_new: false },
        None => {
            let phones = given.mobile.iter().cloned().map(Phone::mobile).collect();
            let mut fields = given.laid_over(ContactFields { phones, ..ContactFields::default() });
            fields.tidy(&caller.org.country)?;
            let id = insert(write.db(), caller, &[fields]).await?[0];
            Enrolment { contact: load(write.db(), caller, id).await?, is_new: true }
        }
    };
    write.commit(Stored { id: enrolment.contact.id, is_new: enrolment.is_new }).await?;
    Ok(enrolment)
}

/// What an idempotency key keeps of an [`Enrolment`].
#[derive(Serialize, Deserialize)]
struct Stored {
    id: ContactId,
    is_new: bool,
}

/// Makes enrolments that share an identifier wait for one another. No index would stop two tills from enrolling one
/// mobile at the same moment, since a phone may be shared.
async fn take_turns(db: &mut PgConnection, caller: &Caller, given: &Particulars) -> Result<()> {
    let mobile = given.mobile.as_ref().and_then(|mobile| e164(mobile, &caller.org.country));
    let email = given.email.as_ref().map(|email| email.to_lowercase());
    let identifiers: Vec<String> = [mobile, email, given.external_id.clone()].into_iter().flatten().collect();
    sqlx::query!(
        "SELECT count(pg_advisory_xact_lock(key))
         FROM (SELECT hashtextextended(identifier, $1) AS key FROM unnest($2::text[]) identifier ORDER BY 1) in_order",
        caller.org_id(),
        &identifiers,
    )
    .fetch_one(db)
    .await?;
    Ok(())
}

/// Gives a known customer the names and identifiers that are new. Whoever may enrol may do so, but only someone who may
/// edit contacts can replace a phone, since the holder of a customer's phone can spend their points. The same goes for
/// any change to where a one-time code is sent.
pub(crate) async fn amend(caller: &Caller, given: &Particulars) -> Result<Contact> {
    let mut write = match caller.write(Permission::Enrol).await? {
        Begun::New(write) => write,
        Begun::Repeat(Saved { id }) => return get(caller, id).await,
    };
    take_turns(write.db(), caller, given).await?;
    let id = recognise_in(write.db(), caller, given).await?.ok_or_else(unknown_contact)?.id;
    let current = lock(&mut write, caller, id).await?;
    let changes = given.differences(&current, &caller.org.country);
    let is_mobile_new = changes.contains(&Field::Phone(0));
    let replaces_phone = is_mobile_new && !current.phones.is_empty();
    let redirects_codes = caller.org.settings.redemption_codes && (is_mobile_new || changes.contains(&Field::Email));
    if replaces_phone || redirects_codes {
        caller.actor.require(Permission::Edit)?;
    }
    let mut fields = given.laid_over(current.fields());
    if let Some(mobile) = &given.mobile
        && is_mobile_new
    {
        fields.phones.retain(|phone| !(phone.is_primary && phone.phone_type == PhoneType::Mobile));
        fields.phones.insert(0, Phone { is_primary: true, ..Phone::mobile(mobile.clone()) });
    }
    fields.tidy(&caller.org.country)?;
    save(write.db(), caller, id, &fields, current.locked_by_manager).await?;
    let contact = load(write.db(), caller, id).await?;
    write.commit(Saved { id }).await?;
    Ok(contact)
}
