//! Reading and showing the words of an enum that is written `LIKE_THIS`.

use std::{fmt::Display, str::FromStr};

use strum::VariantArray;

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
            let spaced = word.to_lowercase().replace('_', " ");
            capitalise(&spaced.replace("top up", "top-up").replace("topup", "top-up"))
        }
    }
}

pub fn capitalise(text: &str) -> String {
    let mut letters = text.chars();
    let Some(first) = letters.next() else { return String::new() };
    first.to_uppercase().chain(letters).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_word_is_shown_as_people_write_it() {
        assert_eq!(label("PAYMENT_CANCELLATION"), "Payment cancellation");
        assert_eq!(label("TOP_UP_REQUEST"), "Top-up request");
        assert_eq!(label("CSR"), "CSR");
    }
}
