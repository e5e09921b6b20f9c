//! Reads JSON so that a refusal names the field at fault.

use std::collections::BTreeMap;

use serde::{
    Deserialize, Deserializer, Serialize,
    de::{self, DeserializeOwned},
};
use serde_json::value::{RawValue, to_raw_value};

use crate::domain::{AmountError, Refusal};

/// The deepest that arrays and objects may nest.
pub const MOST_DEPTH: usize = 32;
/// Serde loses the path inside a flattened struct, so such a struct says this, with its field's name in backticks.
pub(crate) const NOT_TEXT: &str = "non-text field";

pub fn parse<T: DeserializeOwned>(text: &[u8]) -> Result<T, Refusal> {
    if depth(text) > MOST_DEPTH {
        return Err(Refusal::invalid("body", format!("must not nest more than {MOST_DEPTH} levels deep")));
    }
    let malformed = |error: &serde_json::Error| Refusal::invalid("body", format!("is not valid JSON: {error}"));
    let mut reader = serde_json::Deserializer::from_slice(text.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(text));
    let value = serde_path_to_error::deserialize(&mut reader).map_err(|error| match error.inner() {
        inner if inner.is_data() => {
            let message = inner.to_string();
            explain(&error.path().to_string(), message.rsplit_once(" at line ").map_or(&*message, |(start, _)| start))
        }
        inner => malformed(inner),
    })?;
    reader.end().map_err(|error| malformed(&error))?;
    Ok(value)
}

/// Turns serde's message about the value at `path` into a refusal.
pub fn explain(path: &str, message: &str) -> Refusal {
    let field = if path == "." { "body" } else { path };
    let named_after = |start: &str| {
        let name = message.strip_prefix(start)?.strip_prefix(" `")?.strip_suffix('`')?;
        Some(if path == "." { name.to_owned() } else { format!("{path}.{name}") })
    };
    if let Some(field) = named_after("missing field") {
        return Refusal::required(&field);
    }
    if let Some(field) = named_after("duplicate field") {
        return Refusal::invalid(&field, "must be given once");
    }
    if let Some(field) = named_after(NOT_TEXT) {
        return Refusal::invalid(&field, "must be a string");
    }
    if message.starts_with("invalid type: null") && path != "." {
        return Refusal::required(field);
    }
    if message == AmountError::TooPrecise.to_string() {
        return Refusal::TooPrecise { field: field.into(), decimals: 3 };
    }
    if [AmountError::NotANumber, AmountError::TooLarge].iter().any(|error| error.to_string() == message) {
        return Refusal::bad_amount(field, message);
    }
    if message.starts_with("unknown field") {
        return Refusal::invalid(field, "is not a known field");
    }
    match message.rsplit_once(", expected ").map(|(_, expected)| expected) {
        Some(kind) if kind.starts_with("struct") || kind == "a map" => Refusal::invalid(field, "must be an object"),
        Some("a sequence") => Refusal::invalid(field, "must be a list"),
        Some("u32" | "u64" | "i32" | "i64") => Refusal::invalid(field, "must be a whole number in range"),
        Some(kind) => Refusal::invalid(field, format!("must be {kind}")),
        None if message.starts_with("must") => Refusal::invalid(field, message),
        None => Refusal::invalid(field, format!("is not valid: {message}")),
    }
}

fn depth(text: &[u8]) -> usize {
    let (mut depth, mut deepest, mut quoted, mut escaped) = (0_usize, 0, false, false);
    for &byte in text {
        match byte {
            _ if escaped => escaped = false,
            b'\\' if quoted => escaped = true,
            b'"' => quoted = !quoted,
            b'[' | b'{' if !quoted => depth += 1,
            b']' | b'}' if !quoted => depth = depth.saturating_sub(1),
            _ => {}
        }
        deepest = deepest.max(depth);
    }
    deepest
}

/// New values for some of a record's fields. The rest stay as they are.
#[derive(Clone, Debug, Default, Serialize)]
#[serde(transparent)]
pub struct Patch(BTreeMap<String, Box<RawValue>>);

/// Unlike a map's own reader, this refuses a field that is given twice.
impl<'de> Deserialize<'de> for Patch {
    fn deserialize<D: Deserializer<'de>>(reader: D) -> Result<Self, D::Error> {
        reader.deserialize_map(Self::default())
    }
}

impl<'de> de::Visitor<'de> for Patch {
    type Value = Self;

    fn expecting(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("a map")
    }

    fn visit_map<A: de::MapAccess<'de>>(mut self, mut fields: A) -> Result<Self, A::Error> {
        while let Some((name, value)) = fields.next_entry::<String, _>()? {
            if self.0.insert(name.clone(), value).is_some() {
                return Err(de::Error::custom(format!("duplicate field `{name}`")));
            }
        }
        Ok(self)
    }
}

impl Patch {
    /// Every field of `record`.
    pub fn of(record: &impl Serialize) -> Self {
        let fields = serde_json::to_vec(record).and_then(|text| serde_json::from_slice(&text));
        fields.expect("a record is written as an object")
    }

    pub fn with(mut self, field: &str, value: impl Serialize) -> Self {
        self.0.insert(field.to_owned(), to_raw_value(&value).expect("a field is written as JSON"));
        self
    }

    pub(crate) fn has(&self, field: &str) -> bool {
        self.0.contains_key(field)
    }

    pub fn without(mut self, field: &str) -> Self {
        self.0.remove(field);
        self
    }

    pub fn without_nulls(mut self) -> Self {
        self.0.retain(|_, value| value.get() != "null");
        self
    }

    pub fn apply<T: Serialize + DeserializeOwned>(&self, record: &T) -> Result<T, Refusal> {
        let mut fields = Self::of(record);
        fields.0.extend(self.0.clone());
        fields.read()
    }

    /// The record that has these fields and no others.
    pub fn read<T: DeserializeOwned>(&self) -> Result<T, Refusal> {
        parse(&serde_json::to_vec(self).map_err(|error| Refusal::invalid("body", error))?)
    }
}
