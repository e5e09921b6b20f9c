//! How contacts are recognised, and what may be stored about them.

use std::collections::BTreeSet;

use isocountry::CountryCode;

use super::{Refusal, text, words};

words!(ContactType in "contact_type" { Person, Company });

/// The group permission that keeps a member from redeeming the others' points.
pub const BLOCK_REDEMPTION: &str = "block_points_redemption";

/// SMTP allows no longer address.
const LONGEST_EMAIL: usize = 254;

/// A country from its two- or three-letter code.
pub fn country(field: &str, code: &str) -> Result<CountryCode, Refusal> {
    let code = code.trim();
    let found = CountryCode::for_alpha2_caseless(code).or_else(|_| CountryCode::for_alpha3_caseless(code));
    found.map_err(|_| Refusal::invalid(field, "must be an ISO 3166 country code, such as GB or GBR"))
}

/// Whether a run of 13 to 19 digits in `text`, spaces and dashes aside, passes Luhn's check.
pub fn holds_card_number(text: &str) -> bool {
    let mut runs = text.split(|c: char| !(c.is_ascii_digit() || c == ' ' || c == '-'));
    runs.any(|run| {
        let digits = run.replace([' ', '-'], "");
        (13..=19).contains(&digits.len()) && passes_luhn_check(&digits)
    })
}

/// Every second digit from the right is doubled, and the digits of all the results must add up to a multiple of ten.
fn passes_luhn_check(digits: &str) -> bool {
    let mut sum = 0;
    for (place, byte) in digits.bytes().rev().enumerate() {
        let digit = u32::from(byte - b'0');
        let weighted = if place % 2 == 0 { digit } else { digit * 2 };
        sum += weighted / 10 + weighted % 10;
    }
    sum % 10 == 0
}

/// Trims an e-mail address, drops it if it is blank, and refuses it if it is malformed.
pub fn email(field: &str, value: Option<&str>) -> Result<Option<String>, Refusal> {
    let address = text::optional(field, value, LONGEST_EMAIL)?;
    if address.as_deref().is_some_and(|address| !is_well_formed_email(address)) {
        return Err(Refusal::invalid(field, "must be an e-mail address, such as name@example.com"));
    }
    Ok(address)
}

fn is_well_formed_email(address: &str) -> bool {
    let Some((name, host)) = address.split_once('@') else { return false };
    let is_host = !host.contains('@') && host.split('.').all(|part| !part.is_empty());
    !name.is_empty() && is_host && !address.contains(char::is_whitespace)
}

/// The words of `text`, without case or accents, as search compares them.
pub fn search_words(text: &str) -> BTreeSet<String> {
    let plain = deunicode::deunicode(text).to_lowercase().replace('\'', "");
    let words = plain.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    words.map(|word| word.chars().take(text::SHORT).collect()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn search_ignores_case_accents_and_apostrophes() {
        assert_eq!(Vec::from_iter(search_words("Zoë O'Brien-MÜLLER")), ["muller", "obrien", "zoe"]);
    }

    #[test]
    fn a_card_number_is_found_however_it_is_spaced() {
        assert!(holds_card_number("Visa 4111 1111-1111 1111, expires soon"));
        assert!(holds_card_number("5555555555554444"));
        assert!(!holds_card_number("4111 1111 1111 1112"));
        assert!(!holds_card_number("Visa ending 1111"));
    }

    #[test]
    fn an_email_address_has_one_name_and_one_host() {
        assert_eq!(email("email", Some(" ada@example.com ")), Ok(Some("ada@example.com".to_owned())));
        for address in ["ada", "@example.com", "ada@", "ada@example..com", "ada@b@example.com", "a da@example.com"] {
            assert!(email("email", Some(address)).is_err(), "{address}");
        }
    }
}
