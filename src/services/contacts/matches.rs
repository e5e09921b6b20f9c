//! Why a search found a contact. Nothing here does I/O.

use super::Contact;
use crate::domain::*;

/// Why a search found a contact.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Match {
    Whole(Detail),
    Start(Detail),
    PhoneEnding,
    /// Each word typed begins a word of the name, or one of the other details.
    Words,
}

/// What a contact can be found by.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Detail {
    CustomerId,
    Code,
    ExternalId,
    Email,
    Phone,
    Name,
}

impl Match {
    /// The best reason why searching for `typed` found this contact. `home` is the organisation's country.
    pub(crate) fn of(contact: &Contact, typed: &str, home: &str) -> Self {
        if customer_id(typed) == Some(contact.id.0) {
            return Self::Whole(Detail::CustomerId);
        }
        let lower_case = typed.to_lowercase();
        let phone_starts = phone_prefixes(typed, home);
        let mut start = None;
        for (detail, value) in details(contact) {
            let spellings = if detail == Detail::Phone { &phone_starts[..] } else { std::slice::from_ref(&lower_case) };
            if spellings.contains(&value) {
                return Self::Whole(detail);
            }
            if spellings.iter().any(|spelling| value.starts_with(spelling)) {
                start = start.or(Some(detail));
            }
        }

        let words = search_words(typed);
        let name = search_words(&contact.name);
        let ends_a_phone = |ending: String| contact.phones.iter().any(|phone| phone.number.ends_with(&ending));
        if phone_ending(typed).is_some_and(ends_a_phone) {
            Self::PhoneEnding
        } else if words == name {
            Self::Whole(Detail::Name)
        } else if words.iter().all(|word| name.iter().any(|part| part.starts_with(word))) {
            Self::Start(Detail::Name)
        } else {
            start.map_or(Self::Words, Self::Start)
        }
    }
}

/// The customer id that was typed. `0145` and `+145` are parts of phone numbers, and not customer 145.
pub(super) fn customer_id(typed: &str) -> Option<i64> {
    typed.parse::<i64>().ok().filter(|id| id.to_string() == typed)
}

/// The details that are compared whole, in lower case.
fn details(contact: &Contact) -> Vec<(Detail, String)> {
    let mut details = vec![(Detail::Code, contact.code.to_lowercase())];
    details.extend(contact.external_id.as_ref().map(|id| (Detail::ExternalId, id.to_lowercase())));
    details.extend(contact.email.as_ref().map(|address| (Detail::Email, address.to_lowercase())));
    details.extend(contact.phones.iter().map(|phone| (Detail::Phone, phone.number.clone())));
    details
}

#[cfg(test)]
mod tests {
    use super::*;

    fn contact() -> Contact {
        Contact {
            id: ContactId(145),
            guid: uuid::Uuid::nil(),
            code: "C10001".into(),
            external_id: None,
            contact_type: ContactType::Person,
            first_name: Some("Ada".into()),
            last_name: Some("Byron".into()),
            company_name: None,
            name: "Ada Byron".into(),
            email: Some("countess@example.com".into()),
            phones: vec![Phone::mobile("+447700900145".to_owned())],
            locked: false,
            locked_by_manager: false,
            group_id: None,
            primary_member: false,
            permissions: Vec::new(),
            created_at: Timestamp::default(),
            updated_at: Timestamp::default(),
        }
    }

    #[test]
    fn a_contact_is_found_for_its_best_reason() {
        for (typed, expected) in [
            ("145", Match::Whole(Detail::CustomerId)),
            ("0145", Match::PhoneEnding),
            ("07700 900145", Match::Whole(Detail::Phone)),
            ("c10001", Match::Whole(Detail::Code)),
            ("countess", Match::Start(Detail::Email)),
            ("ADA BYRON", Match::Whole(Detail::Name)),
            ("byr ad", Match::Start(Detail::Name)),
            ("ada countess", Match::Words),
        ] {
            assert_eq!(Match::of(&contact(), typed, "GB"), expected, "{typed}");
        }
    }
}
