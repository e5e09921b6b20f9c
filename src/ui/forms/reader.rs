//! Reads a form's values into a struct, with serde. A refusal names the field at fault.
//!
//! | A field of this type | Is read from |
//! |---|---|
//! | `String` | The text exactly as typed, which is empty if none was sent |
//! | `bool` | Whether the checkbox was ticked, or the button pressed |
//! | An id, an enum or an integer | The value of a select or of a path's parameter, which is required |
//! | `Option` of a `String`, an id, an enum or an integer | The trimmed text, or none if it is blank |
//! | [`Typed`](super::Typed) | The text, to be read later as an amount, a date or the like |
//! | [`Ticked<T>`](super::Ticked) | The checkboxes named `field.value` |
//! | A struct | The fields named `field.inner` |
//! | `Vec<Row>` | The fields named `field[0].column`, blank rows included |
//! | [`Input`] or [`Edits`](super::Edits) | Everything that was sent |
//!
//! Leptos's own reader, `serde_qs`, spells nested names in another way and has no notion of a blank field.

use std::{fmt::Display, slice};

use serde::de::{
    self, DeserializeOwned, DeserializeSeed, Deserializer, IntoDeserializer, Visitor,
    value::{MapDeserializer, SeqDeserializer},
};

use super::typed::not_offered;
use crate::{domain::Refusal, ui::islands::Input};

pub fn read<T: DeserializeOwned>(input: &Input) -> Result<T, Refusal> {
    read_at(input, Level::Argument)
}

/// Reads the struct that `#[server]` makes of a function's arguments. The fields of an argument that is itself a
/// struct are sent under their own names, without the argument's.
pub fn read_arguments<T: DeserializeOwned>(input: &Input) -> Result<T, Refusal> {
    read_at(input, Level::ArgumentList)
}

fn read_at<T: DeserializeOwned>(input: &Input, level: Level) -> Result<T, Refusal> {
    let reader = Reader { input, name: String::new(), level, trims: false };
    T::deserialize(reader).map_err(|error| error.naming(input, "form"))
}

#[derive(Debug, thiserror::Error)]
enum ReadError {
    /// A type declined its text. The struct around it knows which field that was.
    #[error("{0}")]
    Declined(String),
    #[error(transparent)]
    Refused(Refusal),
}

impl ReadError {
    fn naming(self, input: &Input, name: &str) -> Refusal {
        match self {
            Self::Refused(refusal) => refusal,
            Self::Declined(_) if input.flag(name) || !input.ticked(name).is_empty() => not_offered(name),
            Self::Declined(_) => Refusal::required(name),
        }
    }
}

impl de::Error for ReadError {
    fn custom<T: Display>(message: T) -> Self {
        Self::Declined(message.to_string())
    }
}

#[derive(Clone, Copy)]
enum Level {
    ArgumentList,
    Argument,
    Field,
}

/// Reads the one value that is sent under `name`.
struct Reader<'a> {
    input: &'a Input,
    name: String,
    level: Level,
    trims: bool,
}

impl<'a> Reader<'a> {
    fn trimmed(&self) -> &'a str {
        self.input.verbatim(&self.name).trim()
    }

    fn field(&self, field: &str) -> Self {
        let (name, level) = match self.level {
            Level::ArgumentList => (field.to_owned(), Level::Argument),
            Level::Argument => (field.to_owned(), Level::Field),
            Level::Field => (format!("{}.{field}", self.name), Level::Field),
        };
        Self { input: self.input, name, level, trims: false }
    }

    fn row(&self, row: usize) -> Self {
        Self { input: self.input, name: format!("{}[{row}]", self.name), level: Level::Field, trims: false }
    }
}

/// Writes the methods for the narrower integers, whose visitors check the range themselves.
macro_rules! read_as_i64 {
    ($($method:ident)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, ReadError> {
            self.deserialize_i64(visitor)
        }
    )*};
}

impl<'de> Deserializer<'de> for Reader<'_> {
    type Error = ReadError;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, ReadError> {
        visitor.visit_str(self.trimmed())
    }

    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, ReadError> {
        visitor.visit_str(if self.trims { self.trimmed() } else { self.input.verbatim(&self.name) })
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, ReadError> {
        visitor.visit_bool(self.input.flag(&self.name))
    }

    fn deserialize_i64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, ReadError> {
        visitor.visit_i64(self.trimmed().parse().map_err(<ReadError as de::Error>::custom)?)
    }

    read_as_i64! { deserialize_i8 deserialize_i16 deserialize_i32 }
    read_as_i64! { deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64 }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, ReadError> {
        if self.trimmed().is_empty() { visitor.visit_none() } else { visitor.visit_some(Self { trims: true, ..self }) }
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _type_name: &'static str,
        _variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, ReadError> {
        visitor.visit_enum(self.trimmed().into_deserializer())
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        type_name: &'static str,
        visitor: V,
    ) -> Result<V::Value, ReadError> {
        // Serde tells a deserializer nothing of a type but its name, so this module's own types are known by theirs.
        match type_name {
            "Input" => visitor.visit_newtype_struct(MapDeserializer::new(self.input.0.clone().into_iter())),
            "Ticked" => visitor.visit_newtype_struct(SeqDeserializer::new(self.input.ticked(&self.name).into_iter())),
            _ => visitor.visit_newtype_struct(self),
        }
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, ReadError> {
        let rows = (0..self.input.row_count(&self.name)).map(|row| self.row(row));
        visitor.visit_seq(SeqDeserializer::new(rows))
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        type_name: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, ReadError> {
        if type_name == "Typed" {
            let name_and_text = [self.name.as_str(), self.input.verbatim(&self.name)];
            return visitor.visit_seq(SeqDeserializer::new(name_and_text.into_iter()));
        }
        visitor.visit_seq(StructFields { reader: self, fields: fields.iter() })
    }

    serde::forward_to_deserialize_any! {
        f32 f64 char str bytes byte_buf unit unit_struct tuple tuple_struct map identifier ignored_any
    }
}

impl IntoDeserializer<'_, ReadError> for Reader<'_> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

/// Offers a struct every one of its fields in order, whether or not it was sent. A browser sends nothing for a
/// checkbox that is clear, so being absent is a value too.
struct StructFields<'a> {
    reader: Reader<'a>,
    fields: slice::Iter<'static, &'static str>,
}

impl<'de> de::SeqAccess<'de> for StructFields<'_> {
    type Error = ReadError;

    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>, ReadError> {
        let Some(field) = self.fields.next() else { return Ok(None) };
        let reader = self.reader.field(field);
        let name = reader.name.clone();
        match seed.deserialize(reader) {
            Ok(value) => Ok(Some(value)),
            Err(error) => Err(ReadError::Refused(error.naming(self.reader.input, &name))),
        }
    }
}

#[cfg(test)]
mod tests {
    use serde::Deserialize;

    use super::*;
    use crate::{
        domain::{ContactId, Period, TillId, Unit},
        ui::forms::{Ticked, Typed, field, filled_rows},
    };

    #[derive(Debug, Deserialize)]
    struct Order {
        password: String,
        note: Option<String>,
        urgent: bool,
        tills: Ticked<TillId>,
        repeat: Repeat,
        lines: Vec<Line>,
    }

    #[derive(Debug, Deserialize)]
    struct Repeat {
        period: Option<Period>,
        times: Option<u8>,
    }

    #[derive(Debug, Deserialize)]
    struct Line {
        amount: Typed,
    }

    #[derive(Debug, Deserialize)]
    struct Arguments {
        contact: ContactId,
        order: Order,
    }

    fn arguments(form: &str) -> Result<Arguments, Refusal> {
        read_arguments(&Input::decode(form.as_bytes()))
    }

    #[test]
    fn each_type_of_field_is_read_from_its_names() {
        let form = "contact=7&password=+a+&note=+b+&urgent=on&tills.3=on&tills.4=on&repeat.period=daily&repeat.times=2";
        let Arguments { contact, order } = arguments(form).unwrap();
        assert_eq!(contact, ContactId(7));
        assert_eq!((order.password.as_str(), order.note.as_deref(), order.urgent), (" a ", Some("b"), true));
        assert_eq!(order.tills.0, [TillId(3), TillId(4)]);
        assert_eq!((order.repeat.period, order.repeat.times), (Some(Period::Daily), Some(2)));
    }

    #[test]
    fn what_is_blank_or_absent_is_empty() {
        let order = arguments("contact=7&note=+&urgent=&repeat.period=").unwrap().order;
        assert_eq!((order.password.as_str(), order.note, order.urgent, order.repeat.period), ("", None, false, None));
        assert!(order.tills.0.is_empty() && order.lines.is_empty());
    }

    #[test]
    fn blank_rows_keep_their_places() {
        let form = "lines[0].amount=&lines[1].amount=5&lines[2].amount=+&lines[3].amount=0&lines[4].amount=";
        let order: Order = read(&Input::decode(form.as_bytes())).unwrap();
        let filled = filled_rows(&order.lines, |line| line.amount.is_blank());
        assert_eq!((order.lines.len(), &filled[..]), (5, &[1, 3][..]));
        assert_eq!(order.lines[2].amount.amount(&Unit::Points), Err(Refusal::required("lines[2].amount")));
        assert_eq!(field!(Order.lines[2].amount), "lines[2].amount");
    }

    #[test]
    fn a_row_past_the_limit_makes_no_rows() {
        assert!(arguments("contact=7&lines[99999999].amount=1").unwrap().order.lines.is_empty());
    }

    #[test]
    fn a_refusal_names_the_field_at_fault() {
        for (form, message) in [
            ("", "contact is required"),
            ("contact=x", "contact must be one of the choices offered"),
            ("contact=7&tills.x=on", "tills must be one of the choices offered"),
            ("contact=7&repeat.period=hourly", "repeat.period must be one of the choices offered"),
            ("contact=7&repeat.times=256", "repeat.times must be one of the choices offered"),
        ] {
            assert_eq!(arguments(form).unwrap_err().to_string(), message);
        }
    }
}
