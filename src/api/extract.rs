//! The parts of a request, each refused by the name of the field at fault and each described to OpenAPI.

use std::{marker::PhantomData, str::FromStr};

use aide::{
    OperationInput,
    generate::GenContext,
    openapi::Operation,
    operation::{ParamLocation, add_parameters, parameters_from_schema},
};
use axum::{
    body::Bytes,
    extract::{FromRequestParts, Path},
    http::request::Parts,
};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, de::DeserializeOwned};
use serde_json::Value;

use super::fault::Fault;
use crate::{
    domain::{Refusal, Thing, field::Field, parse_day, text},
    input::json::{self, Patch},
    services::Caller,
};

/// The caller whom the gate authenticated.
pub struct Auth(pub Caller);

impl<S: Sync> FromRequestParts<S> for Auth {
    type Rejection = Fault;
    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Fault> {
        Ok(Self(parts.extensions.remove().ok_or(Refusal::Unauthenticated)?))
    }
}

impl OperationInput for Auth {}

/// The body that the gate read. An empty one counts as an empty object.
fn body(parts: &Parts) -> &[u8] {
    match parts.extensions.get::<Bytes>().map(|body| body.trim_ascii()) {
        None | Some([]) => b"{}",
        Some(body) => body,
    }
}

/// A body that is an object. A field that is null counts as left out, since generated clients send every field.
pub struct Body<T>(pub T);

impl<S: Sync, T: DeserializeOwned> FromRequestParts<S> for Body<T> {
    type Rejection = Fault;
    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Fault> {
        Ok(Self(json::parse::<Patch>(body(parts))?.without_nulls().read()?))
    }
}

impl<T: JsonSchema> OperationInput for Body<T> {
    fn operation_input(context: &mut GenContext, operation: &mut Operation) {
        axum::Json::<T>::operation_input(context, operation);
    }
}

/// The fields that a body has, for a handler to which a field's default and its absence differ.
pub struct SentFields(Patch);

impl SentFields {
    pub fn has(&self, field: &str) -> bool {
        self.0.has(field)
    }
}

impl<S: Sync> FromRequestParts<S> for SentFields {
    type Rejection = Fault;
    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Fault> {
        Ok(Self(json::parse::<Patch>(body(parts))?.without_nulls()))
    }
}

impl OperationInput for SentFields {}

/// A body that is a list.
pub struct ListBody<T>(pub Vec<T>);

impl<S: Sync, T: DeserializeOwned> FromRequestParts<S> for ListBody<T> {
    type Rejection = Fault;
    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Fault> {
        Ok(Self(json::parse(body(parts))?))
    }
}

impl<T: JsonSchema> OperationInput for ListBody<T> {
    fn operation_input(context: &mut GenContext, operation: &mut Operation) {
        axum::Json::<Vec<T>>::operation_input(context, operation);
    }
}

/// A body with some of the fields of a `T`, which serves only to describe it.
pub struct Changes<T> {
    pub patch: Patch,
    record: PhantomData<T>,
}

impl<S: Sync, T> FromRequestParts<S> for Changes<T> {
    type Rejection = Fault;
    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Fault> {
        Ok(Self { patch: json::parse(body(parts))?, record: PhantomData })
    }
}

impl<T: JsonSchema> JsonSchema for Changes<T> {
    fn schema_name() -> std::borrow::Cow<'static, str> {
        format!("{}Changes", T::schema_name()).into()
    }

    fn json_schema(generator: &mut schemars::SchemaGenerator) -> schemars::Schema {
        let mut schema = T::json_schema(generator);
        schema.remove("required");
        if let Some(Value::Object(properties)) = schema.get_mut("properties") {
            for property in properties.values_mut().filter_map(Value::as_object_mut) {
                property.remove("default");
            }
        }
        schema.insert("description".into(), "Only the fields sent are changed.".into());
        schema
    }
}

impl<T: JsonSchema> OperationInput for Changes<T> {
    fn operation_input(context: &mut GenContext, operation: &mut Operation) {
        axum::Json::<Self>::operation_input(context, operation);
    }
}

/// The parameters in the query. One with no value counts as left out.
pub struct Query<T>(pub T);

impl<S: Sync, T: DeserializeOwned> FromRequestParts<S> for Query<T> {
    type Rejection = Fault;
    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Fault> {
        Ok(Self(read_query(parts.uri.query().unwrap_or_default())?))
    }
}

fn read_query<T: DeserializeOwned>(query: &str) -> Result<T, Refusal> {
    let has_value = |pair: &&str| pair.split_once('=').is_some_and(|(_, value)| !value.is_empty());
    let given = query.split('&').filter(has_value).collect::<Vec<_>>().join("&");
    for (name, value) in form_urlencoded::parse(given.as_bytes()) {
        if value.contains('\0') {
            return Err(Refusal::invalid(&name, text::HOLDS_NUL));
        }
    }
    let reader = serde_urlencoded::Deserializer::new(form_urlencoded::parse(given.as_bytes()));
    serde_path_to_error::deserialize(reader)
        .map_err(|error| json::explain(&error.path().to_string(), &reword_integer_error(error.inner().to_string())))
}

/// The reader keeps only the text of the standard library's error about an integer, so that is all there is to go by.
fn reword_integer_error(message: String) -> String {
    if message.starts_with("invalid digit") || message.starts_with("number too") {
        "must be a whole number in range".to_owned()
    } else {
        message
    }
}

impl<T: JsonSchema> OperationInput for Query<T> {
    fn operation_input(context: &mut GenContext, operation: &mut Operation) {
        let schema = T::json_schema(&mut context.schema);
        let parameters = parameters_from_schema(context, schema, ParamLocation::Query);
        add_parameters(context, operation, parameters);
    }
}

/// The name and value of each parameter in the path, in order.
pub struct PathParams(Vec<(String, String)>);

impl PathParams {
    /// The first parameter, as it was sent.
    pub fn text(&self) -> &str {
        let (_, value) = &self.0[0];
        value
    }

    /// The first parameter, as the id of a `what`.
    pub fn id<T: FromStr>(&self, what: Thing) -> Result<T, Refusal> {
        self.id_at(0, what)
    }

    /// The second parameter, as the id of a `what`.
    pub fn second_id<T: FromStr>(&self, what: Thing) -> Result<T, Refusal> {
        self.id_at(1, what)
    }

    /// A value that is not an id at all is refused like an id that matches nothing.
    fn id_at<T: FromStr>(&self, index: usize, what: Thing) -> Result<T, Refusal> {
        let (name, value) = &self.0[index];
        value.parse().map_err(|_| Refusal::not_found(name, what))
    }
}

impl<S: Send + Sync> FromRequestParts<S> for PathParams {
    type Rejection = Fault;
    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self, Fault> {
        let Path(pairs) = Path::from_request_parts(parts, state)
            .await
            .map_err(|_| Refusal::invalid_at(Field::Id, "must be UTF-8"))?;
        Ok(Self(pairs))
    }
}

impl OperationInput for PathParams {}

/// `true` or `false` in any case, or 1 or 0.
#[derive(Clone, Copy, Default, JsonSchema)]
#[schemars(inline)]
pub struct Flag(pub bool);

impl<'de> Deserialize<'de> for Flag {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let value = Value::deserialize(from)?;
        match value.to_string().trim_matches('"').to_ascii_lowercase().as_str() {
            "true" | "1" => Ok(Self(true)),
            "false" | "0" => Ok(Self(false)),
            _ => Err(serde::de::Error::custom("must be true or false, or 1 or 0")),
        }
    }
}

pub fn is_set(flag: Option<Flag>) -> bool {
    flag.is_some_and(|flag| flag.0)
}

const MOST_PAGE_SIZE: u32 = 100;

pub fn page_size(field: &str, size: Option<u32>, default: u32) -> Result<u32, Refusal> {
    let size = size.unwrap_or(default);
    if !(1..=MOST_PAGE_SIZE).contains(&size) {
        return Err(Refusal::invalid(field, format!("must be from 1 to {MOST_PAGE_SIZE}")));
    }
    Ok(size)
}

/// Pages are numbered from 1.
pub fn page_number(field: &str, number: Option<u32>) -> Result<u32, Refusal> {
    match number {
        None => Ok(1),
        Some(0) => Err(Refusal::invalid(field, "must be at least 1")),
        Some(number) => Ok(number),
    }
}

pub fn read_day(field: &str, text: &str) -> Result<NaiveDate, Refusal> {
    parse_day(text).ok_or_else(|| Refusal::invalid(field, "must be a date, as YYYY-MM-DD"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Deserialize)]
    struct Parameters {
        page: Option<u32>,
        all: Option<Flag>,
    }

    fn refusal(query: &str) -> String {
        read_query::<Parameters>(query).err().unwrap().to_string()
    }

    #[test]
    fn a_parameter_with_no_value_is_left_out() {
        let read: Parameters = read_query("page=&all").unwrap();
        assert!(read.page.is_none() && read.all.is_none());
    }

    #[test]
    fn a_bad_parameter_is_refused_by_name() {
        for query in ["page=two", "page=-1", "page=99999999999"] {
            assert_eq!(refusal(query), "page must be a whole number in range");
        }
        assert_eq!(refusal("all=yes"), "all must be true or false, or 1 or 0");
        assert_eq!(refusal("all=%00"), "all must not contain the NUL character");
    }

    #[test]
    fn a_flag_is_a_word_in_any_case_or_a_digit() {
        for (query, expected) in [("all=TRUE", true), ("all=1", true), ("all=False", false), ("all=0", false)] {
            assert_eq!(is_set(read_query::<Parameters>(query).unwrap().all), expected, "{query}");
        }
    }

    #[test]
    fn pages_have_bounds() {
        assert_eq!(page_size("size", None, 20), Ok(20));
        assert_eq!(page_size("size", Some(100), 20), Ok(100));
        assert!(page_size("size", Some(0), 20).is_err() && page_size("size", Some(101), 20).is_err());
        assert_eq!(page_number("page", None), Ok(1));
        assert!(page_number("page", Some(0)).is_err());
    }
}
