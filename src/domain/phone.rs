//! Phone numbers: reading any spelling of one, doubting its country, and searching by part of it.

use isocountry::CountryCode;
use phonenumber::{Mode, PhoneNumber, metadata::DATABASE};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Refusal, country, words};

words!(PhoneType { Mobile, Landline, Fax });

/// Text with fewer or more digits than these is not a phone number.
const DIGITS_IN_A_NUMBER: std::ops::RangeInclusive<usize> = 6..=17;
/// Fewer digits than this begin or end too many phone numbers to search by.
const FEWEST_SEARCH_DIGITS: usize = 4;
/// This many digits are taken for a whole national number, whose leading zero E.164 leaves out.
const FEWEST_NATIONAL_DIGITS: usize = 9;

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

    /// The country that was given with the number, unless that is blank.
    fn named_country(&self) -> Option<&str> {
        self.country_code.as_deref().filter(|code| !code.trim().is_empty())
    }

    /// A warning, if the number as it was sent would be stored under a country that it is probably not from.
    pub(crate) fn doubt(&self, field: &str, home: &str) -> Option<String> {
        let named = self.named_country();
        let country = country(field, named.unwrap_or(home)).ok()?.alpha2();
        let is_doubtful = match named {
            Some(_) => phone_contradicts_country(&self.number, country),
            None => is_doubtful_phone(&self.number, country),
        };
        if !is_doubtful {
            return None;
        }
        let stored = e164(&self.number, country)?;
        Some(format!(
            "{field} was stored as {stored}, which does not look like a number from {country}; give its country code"
        ))
    }

    /// Rewrites the number as E.164, with the country that it belongs to.
    pub fn normalise(&mut self, field: &str, home: &str) -> Result<(), Refusal> {
        let given = country(&format!("{field}.country_code"), self.named_country().unwrap_or(home))?;
        let number = parse_phone(&self.number, given.alpha2()).ok_or_else(|| {
            Refusal::invalid(field, "must be a phone number, with its country code if it is from abroad")
        })?;
        let found = number.country().id().and_then(|id| CountryCode::for_alpha2(id.as_ref()).ok());
        self.country_code = Some(found.unwrap_or(given).alpha3().to_owned());
        self.number = as_e164(&number);
        Ok(())
    }
}

fn digits_of(text: &str) -> String {
    text.chars().filter(char::is_ascii_digit).collect()
}

fn as_e164(number: &PhoneNumber) -> String {
    number.format().mode(Mode::E164).to_string()
}

fn is_spelt_like_a_phone(text: &str) -> bool {
    text.chars().all(|c| c.is_ascii_digit() || c.is_whitespace() || "+-–.()/".contains(c))
}

fn parse_phone(text: &str, country: &str) -> Option<PhoneNumber> {
    let text = text.trim().replace("(0)", "");
    let digits = digits_of(&text);
    if !is_spelt_like_a_phone(&text) || !DIGITS_IN_A_NUMBER.contains(&digits.len()) {
        return None;
    }
    if text.contains('+') {
        return parse_international(&digits);
    }
    let national = phonenumber::parse(country.parse().ok(), &digits).ok();
    if national.as_ref().is_some_and(PhoneNumber::is_valid) {
        return national;
    }
    // Tills often send the country code without its plus.
    let international = parse_international(digits.trim_start_matches("00"));
    international.filter(PhoneNumber::is_valid).or(national)
}

fn parse_international(digits: &str) -> Option<PhoneNumber> {
    phonenumber::parse(None, format!("+{digits}")).ok()
}

/// Whether a phone would be stored as a number of `home`, an alpha-2 code, that it probably is not: `07700 900123` in
/// the United States. One that begins with its country's code is not doubtful, nor is text that is no phone at all.
pub(crate) fn is_doubtful_phone(typed: &str, home: &str) -> bool {
    if typed.contains('+') || parse_phone(typed, home).is_none_or(|number| number.is_valid()) {
        return false;
    }
    // A number in no known range may still be new, or kept for fiction. It is believed if it is dialled as at home.
    let digits = digits_of(typed);
    let trunk_prefix = DATABASE.by_id(home).and_then(|home| home.national_prefix());
    let is_dialled_as_at_home = digits.starts_with(trunk_prefix.unwrap_or_default());
    !is_dialled_as_at_home || !phone_fits_country(typed, home)
}

/// Whether a phone is unlike the numbers of the `country` that was named with it. A `+` names its own country.
pub(crate) fn phone_contradicts_country(typed: &str, country: &str) -> bool {
    !typed.contains('+') && !phone_fits_country(typed, country)
}

/// Whether a phone is valid, or has the length and first digits of the numbers of `country`, an alpha-2 code.
fn phone_fits_country(typed: &str, country: &str) -> bool {
    let Some(number) = parse_phone(typed, country) else { return false };
    let national = number.national().to_string();
    let has_shape = DATABASE.by_id(country).is_some_and(|country| {
        let shape = country.descriptors().general().national_number();
        shape.find(&national).is_some_and(|found| found.as_str() == national)
    });
    number.is_valid() || has_shape
}

/// The last digits of a phone number's E.164 form, if `typed` could be the end of one.
pub(crate) fn phone_ending(typed: &str) -> Option<String> {
    let digits = digits_of(typed);
    if typed.contains('+') || !is_spelt_like_a_phone(typed) {
        return None;
    }
    let ending = if digits.len() >= FEWEST_NATIONAL_DIGITS { digits.trim_start_matches('0') } else { &digits };
    (ending.len() >= FEWEST_SEARCH_DIGITS).then(|| ending.to_owned())
}

/// A phone number in any spelling, as E.164.
pub fn e164(text: &str, country: &str) -> Option<String> {
    parse_phone(text, country).map(|number| as_e164(&number))
}

/// How the E.164 form of a phone number might begin, given all or the start of it in any spelling.
pub fn phone_prefixes(typed: &str, country: &str) -> Vec<String> {
    let digits = digits_of(typed);
    if digits.len() < FEWEST_SEARCH_DIGITS || typed.chars().any(char::is_alphabetic) {
        return Vec::new();
    }
    let mut prefixes = Vec::new();
    prefixes.extend(e164(typed, country));
    if let Some(home) = DATABASE.by_id(country) {
        prefixes.push(format!("+{}{}", home.country_code(), digits.trim_start_matches('0')));
    }
    prefixes.push(format!("+{}", digits.trim_start_matches("00")));
    prefixes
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
}
