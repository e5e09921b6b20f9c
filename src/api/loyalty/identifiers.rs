//! The ways in which a loyalty request names a customer.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{
    api::fields::ignore,
    domain::{Refusal, Scalar, Thing, field::Field, text},
    error::{Error, Result},
    services::{
        Caller,
        contacts::{self, Contact, Identifier},
    },
};

/// A kind of identifier and its value as they were sent, with the names that a refusal gives to each.
pub struct SentIdentifier<'a> {
    pub kind: &'a str,
    pub kind_field: &'a str,
    pub value: &'a str,
    pub value_field: &'a str,
}

impl SentIdentifier<'_> {
    pub fn read(&self) -> Result<Identifier, Refusal> {
        let value = text::required(self.value_field, Some(self.value), text::LONG)?;
        match self.kind.trim().to_ascii_uppercase().as_str() {
            "ID" => value.parse().map(Identifier::Id).map_err(|_| Refusal::not_found(self.value_field, Thing::Contact)),
            "PHONE" | "MOBILE" => Ok(Identifier::Phone(value)),
            "EMAIL" => Ok(Identifier::Email(value)),
            "EXTERNAL_ID" | "EXTERNALID" => Ok(Identifier::ExternalId(value)),
            _ => Err(Refusal::invalid(self.kind_field, "must be ID, PHONE, MOBILE, EMAIL or EXTERNAL_ID")),
        }
    }

    pub async fn find(&self, caller: &Caller) -> Result<Contact> {
        find_by_all(caller, std::slice::from_ref(self)).await
    }
}

#[derive(Clone, Serialize, Deserialize, JsonSchema)]
pub struct CustomerIdentifier {
    /// `ID`, `PHONE` or `MOBILE`, `EMAIL`, or `EXTERNAL_ID` or `externalId`, in any case.
    #[serde(rename = "type")]
    pub kind: String,
    pub value: Scalar,
}

impl CustomerIdentifier {
    /// `field` is the request's name for this identifier.
    pub async fn find(&self, caller: &Caller, field: &str) -> Result<Contact> {
        let sent = SentIdentifier {
            kind: &self.kind,
            kind_field: &format!("{field}.type"),
            value: &self.value.0,
            value_field: &format!("{field}.value"),
        };
        sent.find(caller).await
    }
}

/// The customer who has all of the identifiers. If nobody has, the first is used alone and the others are reported as
/// ignored, because tills have been free to send stale ones. `prefix` comes before their names in the request.
pub async fn find_by_all_or_first(caller: &Caller, sent: &[SentIdentifier<'_>], prefix: &str) -> Result<Contact> {
    let (first, others) = sent.split_first().ok_or_else(|| Refusal::required("mobile, email or external_id"))?;
    if !others.is_empty() {
        match find_by_all(caller, sent).await {
            Err(Error::Refused(Refusal::NotFound { .. })) => {}
            found => return found,
        }
    }
    for other in others {
        ignore(&format!("{prefix}{}", other.value_field));
    }
    first.find(caller).await
}

/// There is at least one identifier, and a refusal names the first.
async fn find_by_all(caller: &Caller, sent: &[SentIdentifier<'_>]) -> Result<Contact> {
    let identifiers: Vec<Identifier> = sent.iter().map(SentIdentifier::read).collect::<Result<_, _>>()?;
    let found = contacts::find_by_all(caller, &identifiers).await;
    found.map_err(|error| error.respelt(&[(Field::Contact, sent[0].value_field)]))
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct CustomerQuery {
    /// `id`, `mobile`, `email` or `externalId`. Several, with commas between them, narrow the match.
    identifier_name: String,
    /// A value for each name, in the same order, with commas between them.
    identifier_value: String,
}

/// A customer has four kinds of identifier, so more than this could narrow nothing.
const MOST_IDENTIFIERS: usize = 4;

impl CustomerQuery {
    pub async fn find(&self, caller: &Caller) -> Result<Contact> {
        let kinds: Vec<&str> = self.identifier_name.split(',').collect();
        text::list("identifierName", &kinds, MOST_IDENTIFIERS)?;
        // The last value keeps any further commas, since an external id may hold some.
        let values: Vec<&str> = self.identifier_value.splitn(kinds.len(), ',').collect();
        if values.len() < kinds.len() {
            let problem = format!("must have {} values, one for each identifierName", kinds.len());
            return Err(Refusal::invalid("identifierValue", problem).into());
        }
        let sent = |(kind, value)| SentIdentifier {
            kind,
            kind_field: "identifierName",
            value,
            value_field: "identifierValue",
        };
        let sent: Vec<SentIdentifier> = kinds.into_iter().zip(values).map(sent).collect();
        find_by_all(caller, &sent).await
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(kind: &str, value: &str) -> Result<Identifier, Refusal> {
        SentIdentifier { kind, kind_field: "type", value, value_field: "value" }.read()
    }

    #[test]
    fn a_kind_is_read_in_any_case_and_either_spelling() {
        assert!(matches!(read(" id ", "7"), Ok(Identifier::Id(id)) if id.0 == 7));
        assert!(matches!(read("mobile", "7"), Ok(Identifier::Phone(_))));
        assert!(matches!(read("externalId", "7"), Ok(Identifier::ExternalId(_))));
    }

    #[test]
    fn a_refusal_names_the_part_at_fault() {
        assert_eq!(read("id", "seven").err(), Some(Refusal::not_found("value", Thing::Contact)));
        assert_eq!(read("card", "7").err().and_then(|refusal| refusal.field()).as_deref(), Some("type"));
    }
}
