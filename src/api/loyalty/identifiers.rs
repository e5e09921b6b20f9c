//! The ways in which a loyalty request names a customer.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{
    domain::{Refusal, Scalar, Thing, field::Field, text},
    error::Result,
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
        let identifier = self.read()?;
        contacts::find(caller, &identifier).await.map_err(|error| error.respelt(&[(Field::Contact, self.value_field)]))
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

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct CustomerQuery {
    /// `id`, `mobile`, `email` or `externalId`.
    identifier_name: String,
    identifier_value: String,
}

impl CustomerQuery {
    pub async fn find(&self, caller: &Caller) -> Result<Contact> {
        let sent = SentIdentifier {
            kind: &self.identifier_name,
            kind_field: "identifierName",
            value: &self.identifier_value,
            value_field: "identifierValue",
        };
        sent.find(caller).await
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
