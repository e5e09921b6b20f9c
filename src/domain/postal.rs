//! Postal addresses, and the places of merchants.

use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize, de::Error as _};
use serde_json::Value;

use super::{Refusal, Scalar, country, stored_as_json, text};

/// Serde loses the path inside a flattened struct, as a [`Postal`] often is. So its error is these words and then the
/// field's name in backticks, from which the reader of JSON can still name the field.
pub(crate) const NOT_TEXT: &str = "non-text field";

#[derive(Clone, Debug, Default, Serialize, JsonSchema)]
pub struct Postal {
    pub address_type: Option<String>,
    pub address_line_1: Option<String>,
    pub address_line_2: Option<String>,
    pub state_province_county: Option<String>,
    pub town_city: Option<String>,
    pub postal_code: Option<String>,
    pub country_code: Option<String>,
}

stored_as_json!(Postal);

impl<'de> Deserialize<'de> for Postal {
    /// A number serves as text, since postal codes often come as one.
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let mut given = serde_json::Map::deserialize(from)?;
        let mut postal = Self::default();
        for (field, value) in postal.fields() {
            let json = given.remove(field).unwrap_or(Value::Null);
            let Ok(scalar) = Option::<Scalar>::deserialize(json) else {
                return Err(D::Error::custom(format!("{NOT_TEXT} `{field}`")));
            };
            *value = scalar.map(|Scalar(text)| text);
        }
        Ok(postal)
    }
}

impl Postal {
    fn fields(&mut self) -> [(&'static str, &mut Option<String>); 7] {
        [
            ("address_type", &mut self.address_type),
            ("address_line_1", &mut self.address_line_1),
            ("address_line_2", &mut self.address_line_2),
            ("state_province_county", &mut self.state_province_county),
            ("town_city", &mut self.town_city),
            ("postal_code", &mut self.postal_code),
            ("country_code", &mut self.country_code),
        ]
    }

    pub fn tidy(&mut self) -> Result<(), Refusal> {
        for (field, value) in self.fields() {
            text::tidy(field, value, text::SHORT)?;
        }
        if let Some(code) = &self.country_code {
            country("country_code", code)?;
        }
        Ok(())
    }

    pub fn one_line(&self) -> String {
        let parts = [
            &self.address_line_1,
            &self.address_line_2,
            &self.town_city,
            &self.state_province_county,
            &self.postal_code,
            &self.country_code,
        ];
        let given: Vec<&str> = parts.into_iter().flatten().map(String::as_str).collect();
        given.join(", ")
    }
}

/// One of a merchant's places.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
pub struct Location {
    pub name: Option<String>,
    #[serde(flatten)]
    pub postal: Postal,
    #[serde(default, deserialize_with = "degrees")]
    pub lat: Option<f64>,
    #[serde(default, deserialize_with = "degrees")]
    pub lon: Option<f64>,
    pub googleplaceid: Option<String>,
}

/// CRM.COM's clients send coordinates as numbers or as strings.
fn degrees<'de, D: Deserializer<'de>>(from: D) -> Result<Option<f64>, D::Error> {
    let degrees = match Option::<Value>::deserialize(from)? {
        None => return Ok(None),
        Some(Value::String(text)) => text.trim().parse().ok(),
        Some(other) => other.as_f64(),
    };
    degrees.map(Some).ok_or_else(|| D::Error::custom("must be a number"))
}
