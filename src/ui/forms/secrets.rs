//! The fields whose values must not outlive their request.

use sha2::{Digest, Sha256};

use crate::{domain::holds_card_number, ui::islands::Input};

const GATEWAY_TOKEN: &str = "gateway_token";
const PASS_CODE: &str = "pass_code";

/// Unlike a password, these are shown again when their form is reviewed or refused.
const SHOWN_AGAIN: [&str; 2] = [GATEWAY_TOKEN, PASS_CODE];

fn is_password(name: &str) -> bool {
    name.contains("password")
}

impl Input {
    /// Whether showing this form again takes a secret, which a saved form could not supply.
    pub(in crate::ui) fn shows_a_secret(&self) -> bool {
        SHOWN_AGAIN.iter().any(|name| self.0.contains_key(*name))
    }

    pub(in crate::ui) fn without_secrets(&self) -> Self {
        let mut kept = self.clone();
        kept.0.retain(|name, _| !is_password(name) && !SHOWN_AGAIN.contains(&name.as_str()));
        // A payment method's form invites a card number in its label as well.
        if self.0.contains_key(GATEWAY_TOKEN) && holds_card_number(self.verbatim("label")) {
            kept.0.remove("label");
        }
        kept
    }

    /// Tells one filling-in of a form from another. It is stored, so passwords are left out.
    pub fn digest(&self) -> String {
        let mut digest = Sha256::new();
        for (name, value) in &self.0 {
            if !name.starts_with('_') && !is_password(name) {
                digest.update(Sha256::digest(name));
                digest.update(Sha256::digest(value));
            }
        }
        hex::encode(digest.finalize())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn passwords_tokens_pass_codes_and_card_numbers_are_left_out() {
        for (form, kept) in [
            ("username=ada&password=a&new_password=b", "username=ada"),
            ("pass_code=ABCD&wallet=1", "wallet=1"),
            ("label=Visa&gateway_token=tok_1", "label=Visa"),
            ("label=4242+4242+4242+4242&gateway_token=&is_primary=on", "is_primary=on"),
        ] {
            assert_eq!(Input::decode(form.as_bytes()).without_secrets().encode(), kept);
        }
    }
}
