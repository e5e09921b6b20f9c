//! Reads JSON so that a refusal names the field at fault.

use std::collections::BTreeMap;

use serde::{
    Deserialize, Deserializer, Serialize,
    de::{self, DeserializeOwned},
};
use serde_json::value::{RawValue, to_raw_value};

use crate::domain::{AmountError, NOT_TEXT, Refusal, field::Field};

/// The deepest that arrays and objects may nest.
pub const MOST_DEPTH: usize = 32;
const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";
/// Serde's path for the whole document.
const ROOT: &str = ".";

pub fn parse<T: DeserializeOwned>(text: &[u8]) -> Result<T, Refusal> {
    if deepest_nesting(text) > MOST_DEPTH {
        return Err(Refusal::invalid_at(Field::Body, format!("must not nest more than {MOST_DEPTH} levels deep")));
    }
    let mut reader = serde_json::Deserializer::from_slice(text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(text));
    let value = serde_path_to_error::deserialize(&mut reader).map_err(|error| unreadable(&error))?;
    reader.end().map_err(|error| malformed(&error))?;
    Ok(value)
}

fn unreadable(error: &serde_path_to_error::Error<serde_json::Error>) -> Refusal {
    if !error.inner().is_data() {
        return malformed(error.inner());
    }
    let message = error.inner().to_string();
    let (without_position, _) = message.rsplit_once(" at line ").unwrap_or((&message, ""));
    explain(&error.path().to_string(), without_position)
}

fn malformed(error: &serde_json::Error) -> Refusal {
    Refusal::invalid_at(Field::Body, format!("is not valid JSON: {error}"))
}

/// Turns serde's message about the value at `path` into a refusal.
///
/// Serde passes an error on only as text, even one of Purser's own. So this has to read messages, and gives a typed
/// refusal so that nothing after it has to.
pub fn explain(path: &str, message: &str) -> Refusal {
    if let Some(field) = member_named(path, message, "missing field") {
        return Refusal::required(&field);
    }
    if let Some(field) = member_named(path, message, "duplicate field") {
        return Refusal::invalid(&field, "must be given once");
    }
    if let Some(field) = member_named(path, message, NOT_TEXT) {
        return Refusal::invalid(&field, "must be a string");
    }
    let body = Field::Body.spelling();
    let field = if path == ROOT { &body } else { path };
    if message.starts_with("invalid type: null") && path != ROOT {
        return Refusal::required(field);
    }
    let amount_errors = [AmountError::NotANumber, AmountError::TooPrecise, AmountError::TooLarge];
    if let Some(error) = amount_errors.into_iter().find(|error| error.to_string() == message) {
        return error.into_refusal(field);
    }
    Refusal::invalid(field, problem(message))
}

/// The path of the member that a message such as "missing field `name`" is about, if it begins with `start`.
fn member_named(path: &str, message: &str, start: &str) -> Option<String> {
    let name = message.strip_prefix(start)?.strip_prefix(" `")?.strip_suffix('`')?;
    Some(if path == ROOT { name.to_owned() } else { format!("{path}.{name}") })
}

/// Serde's message as words that can follow the name of a field.
fn problem(message: &str) -> String {
    if message.starts_with("unknown field") {
        return "is not a known field".to_owned();
    }
    if let Some((_, expected)) = message.rsplit_once(", expected ") {
        return format!("must be {}", in_json_terms(expected));
    }
    // The messages of Purser's own types are already written so.
    if message.starts_with("must") { message.to_owned() } else { format!("is not valid: {message}") }
}

fn in_json_terms(expected: &str) -> &str {
    match expected {
        "a map" => "an object",
        _ if expected.starts_with("struct") => "an object",
        "a sequence" => "a list",
        "u32" | "u64" | "i32" | "i64" => "a whole number in range",
        _ => expected,
    }
}

/// How deeply the arrays and objects nest. The text need not be valid JSON.
fn deepest_nesting(text: &[u8]) -> usize {
    let mut depth = 0_usize;
    let mut deepest = 0;
    let mut is_in_string = false;
    let mut bytes = text.iter();
    while let Some(byte) = bytes.next() {
        match byte {
            b'\\' if is_in_string => {
                // The escaped character may be a quotation mark, which does not end the string.
                bytes.next();
            }
            b'"' => is_in_string = !is_in_string,
            b'[' | b'{' if !is_in_string => depth += 1,
            b']' | b'}' if !is_in_string => depth = depth.saturating_sub(1),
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
        let text = serde_json::to_vec(self).map_err(|error| Refusal::invalid_at(Field::Body, error))?;
        parse(&text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::Line;

    #[test]
    fn a_refusal_names_the_field_at_fault() {
        for (json, expected) in [
            (r#"[{}]"#, "[0].amount is required"),
            (r#"[{"amount": "ten"}]"#, "[0].amount must be a number, such as 12.50"),
            (r#"[{"amount": 1e-40}]"#, "[0].amount must have at most 3 decimals"),
            (r#"[{"amount": 1, "description": 5}]"#, "[0].description must be a string"),
            (r#"[5]"#, "[0] must be an object"),
            (r#"{}"#, "body must be a list"),
        ] {
            assert_eq!(parse::<Vec<Line>>(json.as_bytes()).unwrap_err().to_string(), expected, "{json}");
        }
    }

    #[test]
    fn brackets_within_strings_do_not_nest() {
        assert_eq!(deepest_nesting(br#"{"a": "[[\"[[", "b": [[]]}"#), 3);
    }
}
