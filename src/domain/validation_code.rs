//! The one-time codes with which a customer agrees to a redemption or a hold.

use std::fmt;

use chrono::TimeDelta;
use rand::RngExt;

use super::{Amount, Refusal, Timestamp, Unit, field::Field};

const DIGITS: usize = 6;
const LIFETIME: TimeDelta = TimeDelta::minutes(10);
const MOST_WRONG_TRIES: i32 = 5;
/// Each code brings fresh tries and a message to the customer, so only this many are issued within the window.
const MOST_ISSUES: usize = 5;
const ISSUE_WINDOW: TimeDelta = TimeDelta::hours(1);

/// A code, as it was issued or as someone typed it. It can be neither displayed nor serialised, so that it does not
/// reach a log or a stored record by accident.
#[derive(Clone, PartialEq, sqlx::Type)]
#[sqlx(transparent)]
pub struct OneTimeCode(String);

impl OneTimeCode {
    /// None if the text is blank. A client that sends the code as a number loses its leading zeros, so they are put
    /// back.
    pub fn read(text: &str) -> Option<Self> {
        let text = text.trim();
        if text.is_empty() { None } else { Some(Self(format!("{text:0>DIGITS$}"))) }
    }

    fn random() -> Self {
        let number = rand::rng().random_range(0..10_u32.pow(DIGITS as u32));
        Self(format!("{number:0DIGITS$}"))
    }
}

impl fmt::Debug for OneTimeCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("OneTimeCode(..)")
    }
}

/// A contact's latest code, which has not been used.
#[derive(Clone, Debug)]
pub(crate) struct IssuedCode {
    pub code: OneTimeCode,
    pub unit: Unit,
    /// The most that it allows.
    pub amount: Amount,
    pub expires_at: Timestamp,
    pub wrong_tries: i32,
    /// When it and the codes just before it were issued, oldest first.
    pub recent_issues: Vec<Timestamp>,
}

impl IssuedCode {
    /// A new code, which takes the place of the contact's `previous` one.
    pub fn after(previous: Option<Self>, unit: Unit, amount: Amount, now: Timestamp) -> Result<Self, Refusal> {
        let mut recent_issues = previous.map(|previous| previous.recent_issues).unwrap_or_default();
        recent_issues.retain(|issued_at| now < *issued_at + ISSUE_WINDOW);
        if recent_issues.len() >= MOST_ISSUES {
            let wait = recent_issues[0] + ISSUE_WINDOW - now;
            return Err(Refusal::TooManyRequests { seconds: wait.as_seconds_f64().ceil() as u64 });
        }
        recent_issues.push(now);
        let code = OneTimeCode::random();
        Ok(Self { code, unit, amount, expires_at: now + LIFETIME, wrong_tries: 0, recent_issues })
    }

    /// Refuses a code that does not allow this redemption, and counts a wrong one as a try. The code is compared
    /// last, so that no refusal which leaves the tries alone tells whether it was right.
    pub fn try_code(&mut self, sent: &OneTimeCode, unit: &Unit, asked: Amount, now: Timestamp) -> Result<(), Refusal> {
        if self.expires_at <= now {
            return Err(Refusal::bad_code("has expired; ask for a new one"));
        }
        if self.wrong_tries >= MOST_WRONG_TRIES {
            return Err(Refusal::bad_code(format!("was wrong {MOST_WRONG_TRIES} times; ask for a new one")));
        }
        if *unit != self.unit || asked > self.amount {
            let allowed = self.unit.quantity(self.amount);
            return Err(Refusal::bad_code(format!("was issued for up to {allowed}, not {}", unit.quantity(asked))));
        }
        if *sent != self.code {
            self.wrong_tries += 1;
            let left = MOST_WRONG_TRIES - self.wrong_tries;
            return Err(Refusal::bad_code(format!("is wrong; tries left: {left}")));
        }
        Ok(())
    }
}

impl Refusal {
    pub(crate) fn bad_code(problem: impl fmt::Display) -> Self {
        Self::BadValidationCode { field: Field::ValidationCode.spelling().into_owned(), problem: problem.to_string() }
    }

    /// The customer was issued no code, or has used it.
    pub(crate) fn no_code_issued() -> Self {
        Self::bad_code("matches no unused code of this customer; ask for a new one")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_code_that_was_sent_as_a_number_gets_its_zeros_back() {
        assert_eq!(OneTimeCode::read(" 4217 "), OneTimeCode::read("004217"));
        assert_ne!(OneTimeCode::read("4217"), OneTimeCode::read("421700"));
        assert_eq!(OneTimeCode::read(" "), None);
    }

    #[test]
    fn a_code_does_not_show_in_a_debug_line() {
        assert_eq!(format!("{:?}", OneTimeCode::read("123456").unwrap()), "OneTimeCode(..)");
    }
}
