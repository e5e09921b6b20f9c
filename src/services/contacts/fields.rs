//! What can be said of a contact, and the rules that it must meet. Nothing here does I/O.

use std::collections::BTreeSet;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use crate::domain::{field::Field, *};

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
    /// Only a manager may lift a lock that a manager set.
    #[serde(default)]
    pub locked_by_manager: bool,
    pub group_id: Option<GroupId>,
    pub primary_member: bool,
    pub permissions: Vec<String>,
    pub created_at: Timestamp,
    pub updated_at: Timestamp,
}

impl Contact {
    /// The number of its mobile phone. If it has several, the primary one is chosen.
    pub(crate) fn mobile(&self) -> Option<&str> {
        let mobiles = self.phones.iter().filter(|phone| phone.phone_type == PhoneType::Mobile);
        mobiles.min_by_key(|phone| !phone.is_primary).map(|phone| phone.number.as_str())
    }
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

#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
pub struct Address {
    #[serde(default)]
    pub id: AddressId,
    #[serde(default)]
    pub is_primary: bool,
    #[serde(flatten)]
    pub postal: Postal,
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
            if let Some(line) = value {
                *line = line.replace("\r\n", " ").replace(char::is_control, " ");
            }
        }
        self.email_address = email("email_address", self.email_address.as_deref())?;
        text::list("phones", &self.phones, MOST_PHONES)?;
        let primary = self.phones.iter().position(|phone| phone.is_primary).unwrap_or(0);
        for (index, phone) in self.phones.iter_mut().enumerate() {
            phone.normalise(&format!("phones[{index}]"), home)?;
            phone.is_primary = index == primary;
        }
        if self.name().is_empty() {
            return Err(Refusal::invalid_at(
                Field::FirstName,
                "is required when there is no other name, e-mail address, phone or code",
            ));
        }
        self.code.get_or_insert_with(|| format!("C{}", random_code(10)));
        let has_personal_name = self.first_name.is_some() || self.last_name.is_some();
        let is_company = self.company_name.is_some() && !has_personal_name;
        self.contact_type.get_or_insert(if is_company { ContactType::Company } else { ContactType::Person });
        Ok(())
    }

    /// What to call the contact. It is empty if the fields hold nothing to go by.
    pub(super) fn name(&self) -> String {
        let personal: Vec<&str> =
            [&self.first_name, &self.last_name].into_iter().flatten().map(String::as_str).collect();
        let personal = personal.join(" ");
        let company = self.company_name.as_deref();
        let is_company = self.contact_type == Some(ContactType::Company);
        let best_first = [
            if is_company { company } else { None },
            Some(personal.as_str()),
            company,
            self.email_address.as_deref(),
            self.phones.first().map(|phone| phone.number.as_str()),
            self.external_id.as_deref(),
            self.code.as_deref(),
        ];
        best_first.into_iter().flatten().find(|name| !name.is_empty()).unwrap_or_default().to_owned()
    }

    /// What a search can find the contact by: each word of its names, and each identifier whole.
    pub(super) fn search_terms(&self) -> BTreeSet<String> {
        let mut terms = BTreeSet::new();
        for name in [&self.first_name, &self.last_name, &self.company_name].into_iter().flatten() {
            terms.extend(search_words(name));
        }
        for identifier in [&self.code, &self.external_id, &self.email_address].into_iter().flatten() {
            terms.insert(identifier.to_lowercase());
        }
        terms.extend(self.phones.iter().map(|phone| phone.number.clone()));
        terms
    }
}

impl Contact {
    pub fn fields(&self) -> ContactFields {
        ContactFields {
            contact_type: Some(self.contact_type),
            code: Some(self.code.clone()),
            external_id: self.external_id.clone(),
            first_name: self.first_name.clone(),
            last_name: self.last_name.clone(),
            company_name: self.company_name.clone(),
            email_address: self.email.clone(),
            phones: self.phones.clone(),
            addresses: None,
            locked: self.locked,
        }
    }

    pub fn phone(&self) -> Option<&str> {
        self.phones.iter().find(|phone| phone.is_primary).map(|phone| phone.number.as_str())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tidied(mut fields: ContactFields) -> ContactFields {
        fields.tidy("GB").unwrap();
        fields
    }

    #[test]
    fn a_contact_with_only_a_company_name_is_a_company() {
        let company = ContactFields { company_name: Some("Acme".into()), ..ContactFields::default() };
        let employee = ContactFields { first_name: Some("Ada".into()), ..company.clone() };
        assert_eq!(tidied(company).contact_type, Some(ContactType::Company));
        assert_eq!(tidied(employee).contact_type, Some(ContactType::Person));
    }

    #[test]
    fn a_contact_is_called_by_the_best_name_that_it_has() {
        let mut fields = ContactFields { code: Some("C1".into()), ..ContactFields::default() };
        assert_eq!(fields.name(), "C1");
        fields.email_address = Some("ada@example.com".into());
        assert_eq!(fields.name(), "ada@example.com");
        fields.company_name = Some("Acme".into());
        assert_eq!(fields.name(), "Acme");
        fields.first_name = Some("Ada".into());
        fields.last_name = Some("Byron".into());
        assert_eq!(fields.name(), "Ada Byron");
        fields.contact_type = Some(ContactType::Company);
        assert_eq!(fields.name(), "Acme");
    }

    #[test]
    fn a_contact_needs_something_to_be_called_by() {
        let refusal = ContactFields::default().tidy("GB").unwrap_err();
        assert_eq!(refusal.field().as_deref(), Some("first_name"));
    }

    #[test]
    fn a_name_is_kept_on_one_line_and_the_first_phone_is_primary() {
        let fields = tidied(ContactFields {
            last_name: Some(" van\r\nDyke ".into()),
            phones: vec![Phone::mobile("07700 900001".to_owned()), Phone::mobile("07700 900002".to_owned())],
            ..ContactFields::default()
        });
        assert_eq!(fields.last_name.as_deref(), Some("van Dyke"));
        assert!(fields.phones[0].is_primary && !fields.phones[1].is_primary);
        assert!(fields.search_terms().contains("+447700900002"));
    }
}
