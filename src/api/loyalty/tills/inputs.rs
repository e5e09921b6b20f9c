//! Reads what tills send, which is often made from XML: a list of one is a bare object, and a blank is an empty string.

use std::{borrow::Cow, marker::PhantomData};

use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::{
    Deserialize, Deserializer,
    de::{DeserializeOwned, Error as _},
};
use serde_json::value::RawValue;

use crate::{
    domain::{Amount, Refusal, Scalar, Thing, field::Field, text},
    input::json,
    services::{MOST_LISTED_WRITES, contacts::Particulars},
};

/// A list, or one item alone. Each item is read apart from the others, so that a bad one spoils none of them.
pub struct OneOrMany<T> {
    items: Vec<Box<RawValue>>,
    item: PhantomData<T>,
}

impl<'de, T> Deserialize<'de> for OneOrMany<T> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let value = Box::<RawValue>::deserialize(from)?;
        let items = serde_json::from_str(value.get()).unwrap_or_else(|_not_a_list| vec![value]);
        Ok(Self { items, item: PhantomData })
    }
}

/// It is described as a list, which is what a new client should send.
impl<T: JsonSchema> JsonSchema for OneOrMany<T> {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        Vec::<T>::schema_name()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        Vec::<T>::json_schema(generator)
    }
}

impl<T: DeserializeOwned> OneOrMany<T> {
    /// The number of items in a list of writes. `field` is the request's name for it.
    pub fn count_writes(&self, field: &str) -> Result<usize, Refusal> {
        text::list(field, &self.items, MOST_LISTED_WRITES)?;
        if self.items.is_empty() { Err(Refusal::required(field)) } else { Ok(self.items.len()) }
    }

    /// One item, read as any type. A refusal names a field as the item does.
    pub fn read_as<U: DeserializeOwned>(&self, index: usize, field: &str) -> Result<U, Refusal> {
        json::parse(self.items[index].get().as_bytes()).map_err(|refusal| refusal.respelt(&[(Field::Body, field)]))
    }

    /// Every item. A refusal names a field by its whole path, from `field`.
    pub fn read_all(&self, field: &str) -> Result<Vec<T>, Refusal> {
        text::list(field, &self.items, text::MOST_ITEMS)?;
        let read = |index| {
            let item = format!("{field}[{index}]");
            self.read_as(index, &item).map_err(|refusal| match refusal.field() {
                Some(inner) if inner != item => refusal.renamed(&[(&inner, &format!("{item}.{inner}"))]),
                _ => refusal,
            })
        };
        (0..self.items.len()).map(read).collect()
    }
}

pub fn blank_amount_as_none<'de, D: Deserializer<'de>>(from: D) -> Result<Option<Amount>, D::Error> {
    let value = Box::<RawValue>::deserialize(from)?;
    if matches!(value.get(), "null" | r#""""#) {
        return Ok(None);
    }
    Amount::from_json(value.get()).map(Some).map_err(D::Error::custom)
}

/// Trims a text or a number, and drops it if it is blank.
pub fn read_text(field: &str, value: Option<&Scalar>) -> Result<Option<String>, Refusal> {
    text::optional(field, value.map(|value| value.0.as_str()), text::LONG)
}

/// Version 1.1's names for the fields of a customer.
pub const CUSTOMER_SPELLINGS: &[(Field, &str)] = &[
    (Field::Contact, "customer"),
    (Field::FirstName, "firstname"),
    (Field::LastName, "lastname"),
    (Field::Email, "email"),
    (Field::Phone(0), "mobile"),
];

/// It needs at least one of `mobile`, `email`, `external_id` and `id`.
#[derive(Default, Deserialize, JsonSchema)]
pub struct SentCustomer {
    mobile: Option<Scalar>,
    email: Option<Scalar>,
    external_id: Option<Scalar>,
    id: Option<Scalar>,
    firstname: Option<Scalar>,
    lastname: Option<Scalar>,
}

/// It needs at least one. Several narrow the match.
#[derive(Deserialize, JsonSchema)]
pub struct SentIdentifiers {
    mobile: Option<Scalar>,
    email: Option<Scalar>,
    external_id: Option<Scalar>,
    id: Option<Scalar>,
}

impl From<SentIdentifiers> for SentCustomer {
    fn from(SentIdentifiers { mobile, email, external_id, id }: SentIdentifiers) -> Self {
        Self { mobile, email, external_id, id, ..Self::default() }
    }
}

/// What a refusal calls the identifiers when a customer has none.
pub const ANY_IDENTIFIER: &str = "mobile, email, external_id or id";

impl SentCustomer {
    pub fn read(&self) -> Result<Particulars, Refusal> {
        let id = read_text("id", self.id.as_ref())?;
        let particulars = Particulars {
            id: id.map(|id| id.parse().map_err(|_| Refusal::not_found("id", Thing::Contact))).transpose()?,
            mobile: read_text("mobile", self.mobile.as_ref())?,
            email: read_text("email", self.email.as_ref())?,
            external_id: read_text("external_id", self.external_id.as_ref())?,
            first_name: read_text("firstname", self.firstname.as_ref())?,
            last_name: read_text("lastname", self.lastname.as_ref())?,
        };
        if particulars.identifiers().is_empty() {
            return Err(Refusal::required(ANY_IDENTIFIER));
        }
        Ok(particulars)
    }
}
