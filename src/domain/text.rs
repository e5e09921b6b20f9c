//! Checks on the text that users supply.

use super::Refusal;
pub use super::spelling::{capitalise, label, word};

/// The most characters in a name, code or reference.
pub const SHORT: usize = 200;
/// The most characters in a reason or description.
pub const LONG: usize = 1000;
/// The most items in any list of a request.
pub const MOST_ITEMS: usize = 1000;
/// The problem with text that PostgreSQL can neither store nor search for.
pub const HOLDS_NUL: &str = "must not contain the NUL character";

/// Trims `value`, and drops it if nothing is left. It may have `most` characters, and no control characters.
pub fn optional(field: &str, value: Option<&str>, most: usize) -> Result<Option<String>, Refusal> {
    let value = value.unwrap_or_default().trim();
    if value.is_empty() {
        return Ok(None);
    }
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

/// Whether two names or codes differ only in their letter case.
pub(crate) fn are_alike(first: &str, second: &str) -> bool {
    first.chars().flat_map(char::to_lowercase).eq(second.chars().flat_map(char::to_lowercase))
}

/// Refuses a list of more than `most` items.
pub fn list<T>(field: &str, items: &[T], most: usize) -> Result<(), Refusal> {
    if items.len() > most {
        return Err(Refusal::invalid(field, format!("must have at most {most} items")));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_is_trimmed_and_its_limit_counts_characters() {
        assert_eq!(optional("name", Some(" Zoë "), 3), Ok(Some("Zoë".to_owned())));
        assert_eq!(optional("name", Some("  "), 3), Ok(None));
        assert_eq!(required("name", Some("  "), 3), Err(Refusal::required("name")));
        assert_eq!(optional("name", Some("Zoey"), 3).unwrap_err().to_string(), "name must be at most 3 characters");
    }

    #[test]
    fn a_line_break_is_allowed_and_other_control_characters_are_not() {
        assert!(optional("reason", Some("one\ntwo"), LONG).is_ok());
        assert!(optional("reason", Some("one\0two"), LONG).is_err());
    }
}
