//! Checks on the text that users supply.

use std::{fmt::Display, str::FromStr};

use strum::VariantArray;

use super::Refusal;

/// The most characters in a name, code or reference.
pub const SHORT: usize = 200;
/// The most characters in a reason or description.
pub const LONG: usize = 1000;
/// The most items in any list of a request.
pub const MOST_ITEMS: usize = 1000;
/// The problem with text that PostgreSQL can neither store nor search for.
pub const HOLDS_NUL: &str = "must not contain the NUL character";

/// Trims `value`, and drops it if nothing is left.
pub fn optional(field: &str, value: Option<&str>, most: usize) -> Result<Option<String>, Refusal> {
    let Some(value) = value.map(str::trim).filter(|value| !value.is_empty()) else { return Ok(None) };
    if value.chars().count() > most {
        return Err(Refusal::invalid(field, format!("must be at most {most} characters")));
    }
    if value.chars().any(|c| c.is_control() && !c.is_whitespace()) {
        return Err(Refusal::invalid(field, "must not contain control characters"));
    }
    Ok(Some(value.to_owned()))
}

pub fn required(field: &str, value: Option<&str>, most: usize) -> Result<String, Refusal> {
    optional(field, value, most)?.ok_or_else(|| Refusal::required(field))
}

/// Applies [`optional`] in place.
pub fn tidy(field: &str, value: &mut Option<String>, most: usize) -> Result<(), Refusal> {
    *value = optional(field, value.as_deref(), most)?;
    Ok(())
}

pub fn list<T>(field: &str, items: &[T], most: usize) -> Result<(), Refusal> {
    if items.len() > most {
        return Err(Refusal::invalid(field, format!("must have at most {most} items")));
    }
    Ok(())
}

/// Reads one of an enum's words, or lists them.
pub fn word<T: FromStr + VariantArray + Display>(text: &str) -> Result<T, String> {
    text.trim().parse().map_err(|_| {
        let words: Vec<String> = T::VARIANTS.iter().map(T::to_string).collect();
        format!("must be one of {}", words.join(", "))
    })
}

/// `PAYMENT_CANCELLATION` as "Payment cancellation".
pub fn label(word: impl Display) -> String {
    match word.to_string().as_str() {
        "CSR" => "CSR".to_owned(),
        "PAYPAL" => "PayPal".to_owned(),
        word => {
            capitalise(&word.to_lowercase().replace('_', " ").replace("top up", "top-up").replace("topup", "top-up"))
        }
    }
}

pub fn capitalise(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}
