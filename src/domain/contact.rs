//! How contacts are reached and recognised.

use std::collections::BTreeSet;

use isocountry::CountryCode;
use phonenumber::{Mode, PhoneNumber};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Refusal, Scalar, stored_as_json, text, words};
use crate::input::json::NOT_TEXT;

words!(ContactType in "contact_type" { Person, Company });
words!(PhoneType { Mobile, Landline, Fax });

/// Fewer digits than this begin or end too many phone numbers to search by.
const FEWEST_SEARCH_DIGITS: usize = 4;
/// This many digits are taken for a whole national number, whose leading zero E.164 leaves out.
const FEWEST_NATIONAL_DIGITS: usize = 9;

/// The group permission that keeps a member from redeeming the others' points.
pub const BLOCK_REDEMPTION: &str = "block_points_redemption";

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Phone {
    #[serde(default = "mobile")]
    pub phone_type: PhoneType,
    /// ISO 3166 alpha-3. Defaults to the organisation's country.
    pub country_code: Option<String>,
    /// Read in any spelling; shown as E.164.
    pub number: String,
    #[serde(default)]
    pub is_primary: bool,
}

fn mobile() -> PhoneType {
    PhoneType::Mobile
}

impl Phone {
    pub fn mobile(number: String) -> Self {
        Self { phone_type: mobile(), country_code: None, number, is_primary: false }
    }

    /// A warning, if the number as it was sent would be stored under a country that it is probably not from.
    pub(crate) fn doubt(&self, field: &str, home: &str) -> Option<String> {
        let named = self.country_code.as_deref().filter(|code| !code.trim().is_empty());
        let country = country(field, named.unwrap_or(home)).ok()?.alpha2();
        let is_doubtful = match named {
            Some(_) => phone_contradicts_country(&self.number, country),
            None => is_doubtful_phone(&self.number, country),
        };
        let stored = e164(&self.number, country).filter(|_| is_doubtful)?;
        Some(format!(
            "{field} was stored as {stored}, which does not look like a number from {country}; give its country code"
        ))
    }

    /// Rewrites the number as E.164, with the country that it belongs to.
    pub fn normalise(&mut self, field: &str, home: &str) -> Result<(), Refusal> {
        let given = self.country_code.as_deref().filter(|code| !code.trim().is_empty());
        let given = country(&format!("{field}.country_code"), given.unwrap_or(home))?;
        let number = parse_phone(&self.number, given.alpha2()).ok_or_else(|| {
            Refusal::invalid(field, "must be a phone number, with its country code if it is from abroad")
        })?;
        let found = number.country().id().and_then(|id| CountryCode::for_alpha2(id.as_ref()).ok());
        self.country_code = Some(found.unwrap_or(given).alpha3().to_owned());
        self.number = number.format().mode(Mode::E164).to_string();
        Ok(())
    }
}

/// A country from its two- or three-letter code.
pub fn country(field: &str, code: &str) -> Result<CountryCode, Refusal> {
    let code = code.trim();
    let found = CountryCode::for_alpha2_caseless(code).or_else(|_| CountryCode::for_alpha3_caseless(code));
    found.map_err(|_| Refusal::invalid(field, "must be an ISO 3166 country code, such as GB or GBR"))
}

fn is_spelt_like_a_phone(text: &str) -> bool {
    text.chars().all(|c| c.is_ascii_digit() || c.is_whitespace() || "+-–.()/".contains(c))
}

fn parse_phone(text: &str, country: &str) -> Option<PhoneNumber> {
    let text = text.trim().replace("(0)", "");
    let digits: String = text.chars().filter(char::is_ascii_digit).collect();
    if !is_spelt_like_a_phone(&text) || !(6..=17).contains(&digits.len()) {
        return None;
    }
    let international = |digits: &str| phonenumber::parse(None, format!("+{digits}")).ok();
    if text.contains('+') {
        return international(&digits);
    }
    // Tills often send the country code without its plus.
    let readings =
        [phonenumber::parse(country.parse().ok(), &digits).ok(), international(digits.trim_start_matches("00"))];
    let valid = readings.iter().flatten().find(|number| number.is_valid()).cloned();
    valid.or_else(|| readings[0].clone())
}

/// Whether a phone would be stored as a number of `home`, an alpha-2 code, that it probably is not: `07700 900123` in
/// the United States. One that begins with its country's code is not doubtful, nor is text that is no phone at all.
pub(crate) fn is_doubtful_phone(typed: &str, home: &str) -> bool {
    if typed.contains('+') || parse_phone(typed, home).is_none_or(|number| number.is_valid()) {
        return false;
    }
    // A number in no known range may still be new, or kept for fiction. It is believed if it is dialled as at home.
    let digits: String = typed.chars().filter(char::is_ascii_digit).collect();
    let trunk_prefix = phonenumber::metadata::DATABASE.by_id(home).and_then(|home| home.national_prefix());
    !(digits.starts_with(trunk_prefix.unwrap_or_default()) && phone_fits_country(typed, home))
}

/// Whether a phone is unlike the numbers of the `country` that was named with it. A `+` names its own country.
pub(crate) fn phone_contradicts_country(typed: &str, country: &str) -> bool {
    !typed.contains('+') && !phone_fits_country(typed, country)
}

/// Whether a phone is valid, or has the length and first digits of the numbers of `country`, an alpha-2 code.
fn phone_fits_country(typed: &str, country: &str) -> bool {
    let Some(number) = parse_phone(typed, country) else { return false };
    let national = number.national().to_string();
    let has_shape = phonenumber::metadata::DATABASE.by_id(country).is_some_and(|country| {
        let shape = country.descriptors().general().national_number();
        shape.find(&national).is_some_and(|found| found.as_str() == national)
    });
    number.is_valid() || has_shape
}

/// The last digits of a phone number's E.164 form, if `typed` could be the end of one.
pub(crate) fn phone_ending(typed: &str) -> Option<String> {
    let digits: String = typed.chars().filter(char::is_ascii_digit).collect();
    if typed.contains('+') || !is_spelt_like_a_phone(typed) {
        return None;
    }
    let ending = if digits.len() >= FEWEST_NATIONAL_DIGITS { digits.trim_start_matches('0') } else { &digits };
    (ending.len() >= FEWEST_SEARCH_DIGITS).then(|| ending.to_owned())
}

/// A phone number in any spelling, as E.164.
pub fn e164(text: &str, country: &str) -> Option<String> {
    parse_phone(text, country).map(|number| number.format().mode(Mode::E164).to_string())
}

/// How the E.164 form of a phone number might begin, given all or the start of it in any spelling.
pub fn phone_prefixes(typed: &str, country: &str) -> Vec<String> {
    let digits: String = typed.chars().filter(char::is_ascii_digit).collect();
    if digits.len() < FEWEST_SEARCH_DIGITS || typed.chars().any(char::is_alphabetic) {
        return Vec::new();
    }
    let home = phonenumber::metadata::DATABASE.by_id(country).map(|home| home.country_code());
    let national = home.map(|code| format!("+{code}{}", digits.trim_start_matches('0')));
    [e164(typed, country), national, Some(format!("+{}", digits.trim_start_matches("00")))]
        .into_iter()
        .flatten()
        .collect()
}

/// Whether a run of 13 to 19 digits in `text`, spaces and dashes aside, passes Luhn's check.
pub fn holds_card_number(text: &str) -> bool {
    let luhn = |run: &str| {
        let digits = run.bytes().rev().map(|byte| u32::from(byte - b'0')).enumerate();
        digits.map(|(place, digit)| if place % 2 == 0 { digit } else { digit * 2 % 10 + digit / 5 }).sum::<u32>() % 10
            == 0
    };
    let mut runs =
        text.split(|c: char| !(c.is_ascii_digit() || c == ' ' || c == '-')).map(|run| run.replace([' ', '-'], ""));
    runs.any(|run| (13..=19).contains(&run.len()) && luhn(&run))
}

pub fn email(field: &str, value: Option<&str>) -> Result<Option<String>, Refusal> {
    let address = text::optional(field, value, 254)?;
    let well_formed = |address: &str| {
        address.split_once('@').is_some_and(|(name, host)| {
            !name.is_empty() && host.split('.').all(|part| !part.is_empty()) && !host.contains('@')
        }) && !address.contains(char::is_whitespace)
    };
    if address.as_deref().is_some_and(|address| !well_formed(address)) {
        return Err(Refusal::invalid(field, "must be an e-mail address, such as name@example.com"));
    }
    Ok(address)
}

/// The words of `text`, without case or accents, as search compares them.
pub fn search_words(text: &str) -> BTreeSet<String> {
    let plain = deunicode::deunicode(text).to_lowercase().replace('\'', "");
    let words = plain.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    words.map(|word| word.chars().take(text::SHORT).collect()).collect()
}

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
    fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let (mut given, mut postal) = (serde_json::Map::deserialize(from)?, Self::default());
        for (field, value) in postal.fields() {
            let read = Option::<Scalar>::deserialize(given.remove(field).unwrap_or_default());
            *value = read.map_err(|_| serde::de::Error::custom(format!("{NOT_TEXT} `{field}`")))?.map(|text| text.0);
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
        self.country_code.as_deref().map(|code| country("country_code", code)).transpose()?;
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
        Vec::from_iter(parts.into_iter().flatten().map(String::as_str)).join(", ")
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
fn degrees<'de, D: serde::Deserializer<'de>>(from: D) -> Result<Option<f64>, D::Error> {
    let read = |value: serde_json::Value| value.as_f64().or_else(|| value.as_str()?.trim().parse().ok());
    Option::deserialize(from)?
        .map(|value| read(value).ok_or_else(|| serde::de::Error::custom("must be a number")))
        .transpose()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_of_a_phone_is_one_number() {
        for text in ["020 7946 0958", "+44 (0)20 7946-0958", "0044 20 7946 0958", "442079460958", "(020) 7946.0958"] {
            assert_eq!(e164(text, "GB").as_deref(), Some("+442079460958"), "{text}");
        }
        assert_eq!(e164("919876543210", "GB").as_deref(), Some("+919876543210"));
        assert_eq!(e164("call me", "GB"), None);
    }

    #[test]
    fn a_phone_that_does_not_look_like_one_from_home_is_doubtful() {
        for (typed, home, expected) in [
            ("07700 900123", "US", true),
            ("7700 900123", "US", true),
            ("06 12 34 56 78", "GB", true),
            ("212 555 0145", "GB", true),
            ("555 0145", "US", true),
            ("(212) 555-0145", "US", false),
            ("07700 900123", "GB", false),
            ("020 7946 0958", "GB", false),
            ("+44 7700 900123", "US", false),
            ("442079460958", "US", false),
            ("call me", "US", false),
        ] {
            assert_eq!(is_doubtful_phone(typed, home), expected, "{typed} in {home}");
        }
        assert!(phone_fits_country("7700 900123", "GB"));
        assert!(!phone_fits_country("07700 900123", "US"));
    }

    #[test]
    fn four_digits_or_more_may_be_the_end_of_a_phone() {
        for (typed, expected) in [
            ("0145", Some("0145")),
            ("900-145", Some("900145")),
            ("07700 900145", Some("7700900145")),
            ("145", None),
            ("+44 7700", None),
            ("C0145", None),
        ] {
            assert_eq!(phone_ending(typed).as_deref(), expected, "{typed}");
        }
    }

    #[test]
    fn search_ignores_case_accents_and_apostrophes() {
        assert_eq!(Vec::from_iter(search_words("Zoë O'Brien-MÜLLER")), ["muller", "obrien", "zoe"]);
    }
}
