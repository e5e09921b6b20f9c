//! Rows that are contacts. An import adds contacts, and never changes one.

use std::collections::HashMap;

use sqlx::PgConnection;

use super::{
    Field,
    rows::{Entry, Values, Verdict, fingerprint},
};
use crate::{
    db::column,
    domain::*,
    error::Result,
    services::{
        Caller,
        contacts::{self, Contact, ContactFields},
    },
};

const CODE_LENGTH: usize = 13;

pub(super) fn read(values: &Values, org: &Organisation) -> Result<Entry<ContactFields>, Refusal> {
    let text = |field| values.text(field).map(String::from);
    let contact_type = values.text(Field::ContactType).map(text::word).transpose();
    let mut fields = ContactFields {
        contact_type: contact_type.map_err(|problem| Refusal::invalid("contact_type", problem))?,
        code: text(Field::Code),
        external_id: text(Field::ExternalId),
        first_name: text(Field::FirstName),
        last_name: text(Field::LastName),
        company_name: text(Field::CompanyName),
        email_address: text(Field::Email),
        phones: Vec::from_iter(text(Field::Phone).map(Phone::mobile)),
        ..ContactFields::default()
    };
    fields.tidy(&org.country).map_err(|it| it.renamed(&[("email_address", "email"), ("phones[0]", "phone")]))?;
    if values.text(Field::Code).is_none() {
        fields.code = Some(derived_code(&fields));
    }
    Ok(Entry { line: values.row.line, keys: identifiers(&fields), value: fields })
}

/// Letter by letter, as PostgreSQL's `lower` does.
fn folded(value: &Option<String>) -> Option<String> {
    value.as_ref().map(|value| value.chars().filter_map(|letter| letter.to_lowercase().next()).collect())
}

/// The code, e-mail address and external id, as they are compared.
fn identifiers(fields: &ContactFields) -> Vec<(Field, String)> {
    let values = [folded(&fields.code), folded(&fields.email_address), fields.external_id.clone()];
    let named = [Field::Code, Field::Email, Field::ExternalId].into_iter().zip(values);
    named.filter_map(|(field, value)| Some((field, value?))).collect()
}

fn details(fields: &ContactFields) -> [(&'static str, Option<String>); 6] {
    let phone = fields.phones.iter().find(|phone| phone.is_primary).map(|phone| phone.number.clone());
    [
        ("first name", fields.first_name.clone()),
        ("last name", fields.last_name.clone()),
        ("company name", fields.company_name.clone()),
        ("e-mail address", folded(&fields.email_address)),
        ("phone", phone),
        ("external id", fields.external_id.clone()),
    ]
}

fn derived_code(fields: &ContactFields) -> String {
    let details = details(fields);
    format!("C{}", fingerprint(&column(&details, |(_, value)| value.as_deref().unwrap_or_default()), CODE_LENGTH))
}

/// A row is known if a contact has its code, or for want of a code its other identifiers, and nothing in it differs.
pub(super) async fn judge(
    db: &mut PgConnection,
    caller: &Caller,
    entries: &[Entry<ContactFields>],
) -> Result<Vec<Verdict>> {
    let found: Vec<Contact> = sqlx::query_as(
        "SELECT found.* FROM unnest($2::text[], $3::text[], $4::text[]) AS asked (code, email, external_id), LATERAL (
             SELECT * FROM contacts WHERE org_id = $1 AND lower(code) = lower(asked.code)
             UNION ALL SELECT * FROM contacts WHERE org_id = $1 AND email IS NOT NULL AND lower(email) = lower(asked.email)
             UNION ALL SELECT * FROM contacts WHERE org_id = $1 AND external_id = asked.external_id
             OFFSET 0
         ) found",
    )
    .bind(caller.org.id)
    .bind(column(entries, |it| it.value.code.as_deref()))
    .bind(column(entries, |it| it.value.email_address.as_deref()))
    .bind(column(entries, |it| it.value.external_id.as_deref()))
    .fetch_all(db)
    .await?;
    let mut holders = HashMap::new();
    for contact in &found {
        holders.extend(identifiers(&contact.fields()).into_iter().map(|key| (key, contact)));
    }
    let verdict = |Entry { value: fields, .. }: &Entry<ContactFields>| {
        let Some((field, holder)) = identifiers(fields).into_iter().find_map(|key| Some((key.0, *holders.get(&key)?)))
        else {
            return Verdict::New;
        };
        let mut pairs = details(fields).into_iter().zip(details(&holder.fields()));
        let problem = match pairs.find(|((_, given), (_, held))| given.is_some() && given != held) {
            _ if field != Field::Code && fields.code != Some(derived_code(fields)) => {
                format!("belongs to contact {}", holder.code)
            }
            Some(((detail, _), _)) => format!("belongs to {}, whose {detail} is not this row's", holder.name),
            None => return Verdict::Known,
        };
        Verdict::Bad(Refusal::invalid(&field.name(), problem))
    };
    Ok(entries.iter().map(verdict).collect())
}

/// Adds those that are still new, and says which they were.
pub(super) async fn add(
    db: &mut PgConnection,
    caller: &Caller,
    entries: &[Entry<ContactFields>],
) -> Result<Vec<Verdict>> {
    let verdicts = judge(db, caller, entries).await?;
    let new = entries.iter().zip(&verdicts).filter(|(_, verdict)| matches!(verdict, Verdict::New));
    contacts::insert(db, caller, &Vec::from_iter(new.map(|(entry, _)| entry.value.clone()))).await?;
    Ok(verdicts)
}
