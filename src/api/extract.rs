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
use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, de::DeserializeOwned};

use super::fault::Fault;
use crate::{
    domain::{Refusal, Thing, text},
    input::json::{self, Patch},
    services::Caller,
};

pub struct Auth(pub Caller);

impl<S: Sync> FromRequestParts<S> for Auth {
    type Rejection = Fault;
    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Fault> {
        Ok(Self(parts.extensions.remove().ok_or(Refusal::Unauthenticated)?))
    }
}

impl OperationInput for Auth {}

/// An empty body is an empty object.
fn body(parts: &Parts) -> &[u8] {
    parts.extensions.get::<Bytes>().map(|body| body.trim_ascii()).filter(|body| !body.is_empty()).unwrap_or(b"{}")
}

/// A field that is null counts as left out, since generated clients send every field.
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
pub struct Sent(Patch);

impl Sent {
    pub fn has(&self, field: &str) -> bool {
        self.0.has(field)
    }
}

impl<S: Sync> FromRequestParts<S> for Sent {
    type Rejection = Fault;
    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Fault> {
        Ok(Self(json::parse::<Patch>(body(parts))?.without_nulls()))
    }
}

impl OperationInput for Sent {}

/// A body that is a list.
pub struct Items<T>(pub Vec<T>);

impl<S: Sync, T: DeserializeOwned> FromRequestParts<S> for Items<T> {
    type Rejection = Fault;
    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Fault> {
        Ok(Self(json::parse(body(parts))?))
    }
}

impl<T: JsonSchema> OperationInput for Items<T> {
    fn operation_input(context: &mut GenContext, operation: &mut Operation) {
        axum::Json::<Vec<T>>::operation_input(context, operation);
    }
}

/// Some of the fields of a `T`.
pub struct Changes<T>(pub Patch, pub PhantomData<T>);

impl<S: Sync, T> FromRequestParts<S> for Changes<T> {
    type Rejection = Fault;
    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Fault> {
        Ok(Self(json::parse(body(parts))?, PhantomData))
    }
}

impl<T: JsonSchema> JsonSchema for Changes<T> {
    fn schema_name() -> std::borrow::Cow<'static, str> {
        format!("{}Changes", T::schema_name()).into()
    }

    fn json_schema(generator: &mut schemars::SchemaGenerator) -> schemars::Schema {
        let mut schema = T::json_schema(generator);
        schema.remove("required");
        let properties = schema.get_mut("properties").and_then(|properties| properties.as_object_mut());
        for property in properties.into_iter().flatten().filter_map(|(_, property)| property.as_object_mut()) {
            property.remove("default");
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

/// A parameter with no value counts as left out.
pub struct Query<T>(pub T);

impl<S: Sync, T: DeserializeOwned> FromRequestParts<S> for Query<T> {
    type Rejection = Fault;
    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Fault> {
        let pairs = parts.uri.query().unwrap_or_default().split('&');
        let given =
            Vec::from_iter(pairs.filter(|pair| pair.split_once('=').is_some_and(|(_, value)| !value.is_empty())))
                .join("&");
        if let Some((name, _)) = form_urlencoded::parse(given.as_bytes()).find(|(_, value)| value.contains('\0')) {
            return Err(Refusal::invalid(&name, text::HOLDS_NUL).into());
        }
        let reader = serde_urlencoded::Deserializer::new(form_urlencoded::parse(given.as_bytes()));
        serde_path_to_error::deserialize(reader).map(Self).map_err(|error| {
            let message = error.inner().to_string();
            let numeric = message.starts_with("invalid digit") || message.starts_with("number too");
            json::explain(&error.path().to_string(), if numeric { "must be a whole number in range" } else { &message })
                .into()
        })
    }
}

impl<T: JsonSchema> OperationInput for Query<T> {
    fn operation_input(context: &mut GenContext, operation: &mut Operation) {
        let schema = T::json_schema(&mut context.schema);
        let parameters = parameters_from_schema(context, schema, ParamLocation::Query);
        add_parameters(context, operation, parameters);
    }
}

/// The parameters in the path, in order.
pub struct Keys(Vec<(String, String)>);

impl Keys {
    pub fn text(&self) -> &str {
        &self.0[0].1
    }

    /// The first parameter. One that is not an id at all matches nothing.
    pub fn id<T: FromStr>(&self, what: Thing) -> Result<T, Refusal> {
        self.nth(0, what)
    }

    pub fn nth<T: FromStr>(&self, index: usize, what: Thing) -> Result<T, Refusal> {
        let (name, value) = &self.0[index];
        value.parse().map_err(|_| Refusal::not_found(name, what))
    }
}

impl<S: Send + Sync> FromRequestParts<S> for Keys {
    type Rejection = Fault;
    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self, Fault> {
        let Path(pairs) =
            Path::from_request_parts(parts, state).await.map_err(|_| Refusal::invalid("id", "must be UTF-8"))?;
        Ok(Self(pairs))
    }
}

impl OperationInput for Keys {}

/// `true` or `false` in any case, or 1 or 0.
#[derive(Clone, Copy, Default, JsonSchema)]
#[schemars(inline)]
pub struct Flag(pub bool);

impl<'de> Deserialize<'de> for Flag {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let value = serde_json::Value::deserialize(from)?;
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

/// A page's size, up to 100.
pub fn page_size(field: &str, size: Option<u32>, default: u32) -> Result<u32, Refusal> {
    Some(size.unwrap_or(default))
        .filter(|size| (1..=100).contains(size))
        .ok_or(Refusal::invalid(field, "must be from 1 to 100"))
}

/// A page's number, from 1.
pub fn page_number(field: &str, number: Option<u32>) -> Result<u32, Refusal> {
    Some(number.unwrap_or(1)).filter(|number| *number > 0).ok_or(Refusal::invalid(field, "must be at least 1"))
}
