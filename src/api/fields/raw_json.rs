//! Takes JSON objects apart and joins them again. Values stay as their text, so that no amount passes through a float.

use std::{borrow::Cow, fmt};

use serde::{Deserialize, Deserializer, de};
use serde_json::{Value, value::RawValue};

/// Joins names and the JSON text of their values.
pub fn object_of(members: Vec<(String, Cow<str>)>) -> String {
    let members: Vec<String> =
        members.into_iter().map(|(name, value)| format!("{}:{value}", Value::String(name))).collect();
    format!("{{{}}}", members.join(","))
}

/// An object's members in their order, repeats included. It is None for any other value.
pub fn members(object: &RawValue) -> Option<Vec<(String, &RawValue)>> {
    serde_json::from_str::<Members>(object.get()).ok().map(|members| members.0)
}

#[derive(Default)]
struct Members<'a>(Vec<(String, &'a RawValue)>);

impl<'de> Deserialize<'de> for Members<'de> {
    fn deserialize<D: Deserializer<'de>>(reader: D) -> Result<Self, D::Error> {
        reader.deserialize_map(Self::default())
    }
}

impl<'de> de::Visitor<'de> for Members<'de> {
    type Value = Self;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<A: de::MapAccess<'de>>(mut self, mut object: A) -> Result<Self, A::Error> {
        while let Some(member) = object.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}
