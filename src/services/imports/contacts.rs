//! Rows that are contacts. An import adds contacts, and never changes one.

use std::collections::HashMap;

use sqlx::PgConnection;

use super::{
    Field,
    rows::{Candidate, RowOutcome, Values, fingerprint},
};
use crate::{
    db::column,
    domain::{field::Field as RefusedField, *},
    error::Result,
    services::{
        Caller,
        contacts::{self, Contact, ContactFields},
    },
};

const CODE_LENGTH: usize = 13;

pub(super) fn read(values: &Values, org: &Organisation) -> Result<Candidate<ContactFields>, Refusal> {
    values.check()?;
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
        phones: text(Field::Phone).map(Phone::mobile).into_iter().collect(),
        ..ContactFields::default()
    };
    let column_names = [(RefusedField::Email, "email"), (RefusedField::Phone(0), "phone")];
    fields.tidy(&org.country).map_err(|refusal| refusal.respelt(&column_names))?;
    if values.text(Field::Code).is_none() {
        fields.code = Some(derived_code(&fields));
    }
    Ok(Candidate { line: values.row.line, keys: identifiers(&fields), value: fields })
}

/// Puts a value in lower case letter by letter, as PostgreSQL's `lower` does.
fn lower_case(value: &Option<String>) -> Option<String> {
    value.as_ref().map(|value| value.chars().filter_map(|letter| letter.to_lowercase().next()).collect())
}

/// The code, e-mail address and external id, as they are compared.
fn identifiers(fields: &ContactFields) -> Vec<(Field, String)> {
    let values = [
        (Field::Code, lower_case(&fields.code)),
        (Field::Email, lower_case(&fields.email_address)),
        (Field::ExternalId, fields.external_id.clone()),
    ];
    values.into_iter().filter_map(|(field, value)| Some((field, value?))).collect()
}

/// What a row must agree with a contact on, each by its name in a message.
fn details(fields: &ContactFields) -> [(&'static str, Option<String>); 6] {
    let phone = fields.phones.iter().find(|phone| phone.is_primary).map(|phone| phone.number.clone());
    [
        ("first name", fields.first_name.clone()),
        ("last name", fields.last_name.clone()),
        ("company name", fields.company_name.clone()),
        ("e-mail address", lower_case(&fields.email_address)),
        ("phone", phone),
        ("external id", fields.external_id.clone()),
    ]
}

/// The code of a row that has none. It must never change, or a file that was imported before would add its rows again.
fn derived_code(fields: &ContactFields) -> String {
    let details = details(fields);
    let values = column(&details, |(_, value)| value.as_deref().unwrap_or_default());
    format!("C{}", fingerprint(&values, CODE_LENGTH))
}

/// The name of the first detail that the row gives and the contact does not have.
fn first_difference(row: &ContactFields, contact: &ContactFields) -> Option<&'static str> {
    for ((name, given), (_, held)) in details(row).into_iter().zip(details(contact)) {
        if given.is_some() && given != held {
            return Some(name);
        }
    }
    None
}

/// A row is known if a contact has its code, or for want of a code its other identifiers, and nothing in it differs.
pub(super) async fn judge(
    db: &mut PgConnection,
    caller: &Caller,
    candidates: &[Candidate<ContactFields>],
) -> Result<Vec<RowOutcome>> {
    // `OFFSET 0` keeps the planner from merging the lookups into a join that reads all the organisation's contacts.
    let found: Vec<Contact> = sqlx::query_as(
        "SELECT found.* FROM unnest($2::text[], $3::text[], $4::text[]) AS asked (code, email, external_id), LATERAL (
             SELECT * FROM contacts WHERE org_id = $1 AND lower(code) = lower(asked.code)
             UNION ALL SELECT * FROM contacts WHERE org_id = $1 AND email IS NOT NULL AND lower(email) = lower(asked.email)
             UNION ALL SELECT * FROM contacts WHERE org_id = $1 AND external_id = asked.external_id
             OFFSET 0
         ) found",
    )
    .bind(caller.org.id)
    .bind(column(candidates, |candidate| candidate.value.code.as_deref()))
    .bind(column(candidates, |candidate| candidate.value.email_address.as_deref()))
    .bind(column(candidates, |candidate| candidate.value.external_id.as_deref()))
    .fetch_all(db)
    .await?;
    let mut owners = HashMap::new();
    for contact in &found {
        owners.extend(identifiers(&contact.fields()).into_iter().map(|key| (key, contact)));
    }
    Ok(candidates.iter().map(|candidate| verdict(&candidate.value, &owners)).collect())
}

/// `owners` gives the contact that has each identifier.
fn verdict(row: &ContactFields, owners: &HashMap<(Field, String), &Contact>) -> RowOutcome {
    let taken = identifiers(row).into_iter().find_map(|identifier| owners.get_key_value(&identifier));
    let Some(((field, _), owner)) = taken else { return RowOutcome::New };
    // A row with a code of its own that no contact has is a different person from the one that it collides with.
    if *field != Field::Code && row.code != Some(derived_code(row)) {
        return RowOutcome::Bad(Refusal::invalid(&field.name(), format!("belongs to contact {}", owner.code)));
    }
    match first_difference(row, &owner.fields()) {
        None => RowOutcome::Known,
        Some(detail) => {
            let problem = format!("belongs to {}, whose {detail} is not this row's", owner.name);
            RowOutcome::Bad(Refusal::invalid(&field.name(), problem))
        }
    }
}

/// Adds those that are still new, and says which they were.
pub(super) async fn add(
    db: &mut PgConnection,
    caller: &Caller,
    candidates: &[Candidate<ContactFields>],
) -> Result<Vec<RowOutcome>> {
    let verdicts = judge(db, caller, candidates).await?;
    let mut new = Vec::new();
    for (candidate, verdict) in candidates.iter().zip(&verdicts) {
        if let RowOutcome::New = verdict {
            new.push(candidate.value.clone());
        }
    }
    contacts::insert(db, caller, &new).await?;
    Ok(verdicts)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_row_differs_from_a_contact_only_in_what_it_gives() {
        let row = ContactFields { email_address: Some("ADA@example.com".into()), ..ContactFields::default() };
        let contact = ContactFields {
            first_name: Some("Ada".into()),
            email_address: Some("ada@example.com".into()),
            ..ContactFields::default()
        };
        assert_eq!(first_difference(&row, &contact), None);
        assert_eq!(first_difference(&contact, &row), Some("first name"));
    }
}
