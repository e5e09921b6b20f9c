//! What an amount counts.

use std::{convert::Infallible, fmt, str::FromStr, sync::Arc};

use iso_currency::Currency;

use super::{Amount, Refusal, field::Field, macros::stored_as_text};

/// A currency, `POINTS`, or a named alternate currency. Units are never added together.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Unit {
    Points,
    Money(Currency),
    Alternate(Arc<str>),
}

stored_as_text!(Unit);

const LOYALTY_DECIMALS: u32 = 3;

impl Unit {
    /// The unit with this name in any case; anything unknown is taken for an alternate currency.
    pub fn named(name: &str) -> Self {
        let name = name.trim();
        if name.eq_ignore_ascii_case("POINTS") {
            return Self::Points;
        }
        // Names such as "Top" and "All" are words before they are currencies.
        let one_case = name.bytes().all(|b| b.is_ascii_uppercase()) || name.bytes().all(|b| b.is_ascii_lowercase());
        match Currency::from_code(&name.to_ascii_uppercase()) {
            Some(currency) if one_case && currency.exponent().is_some() => Self::Money(currency),
            _ => Self::Alternate(name.into()),
        }
    }

    /// An ISO 4217 currency.
    pub fn currency(field: &str, code: &str) -> Result<Self, Refusal> {
        Some(Self::named(&code.to_ascii_uppercase()))
            .filter(Self::is_money)
            .ok_or_else(|| Refusal::invalid(field, "must be an ISO 4217 currency code, such as EUR"))
    }

    /// The everyday currency of an ISO 3166 alpha-2 country, or else the euro.
    pub fn of_country(country: &str) -> Self {
        let used = country.parse().map(Currency::from_country).unwrap_or_default();
        let everyday = used.into_iter().filter(|it| !it.is_fund() && !it.is_special() && it.is_superseded().is_none());
        // A country's own currency begins with the country's code.
        Self::Money(everyday.min_by_key(|it| !it.code().starts_with(country)).unwrap_or(Currency::EUR))
    }

    pub fn as_str(&self) -> &str {
        match self {
            Self::Points => "POINTS",
            Self::Money(currency) => currency.code(),
            Self::Alternate(name) => name,
        }
    }

    pub fn is_money(&self) -> bool {
        matches!(self, Self::Money(_))
    }

    pub fn decimals(&self) -> u32 {
        match self {
            Self::Money(currency) => currency.exponent().map_or(0, u32::from),
            _ => LOYALTY_DECIMALS,
        }
    }

    /// Refuses an amount that an operation in this unit cannot move.
    pub fn check(&self, field: &str, amount: Amount) -> Result<Amount, Refusal> {
        if !amount.is_positive() {
            return Err(Refusal::bad_amount(field, "must be above zero"));
        }
        amount.check_figure(field, self.decimals())
    }

    /// [`Self::check`] for a typed field.
    pub(crate) fn check_at(&self, field: Field, amount: Amount) -> Result<Amount, Refusal> {
        self.check(&field.spelling(), amount)
    }

    /// The unit as a sentence names it: "points", "EUR", "Stars".
    pub fn label(&self) -> &str {
        if *self == Self::Points { "points" } else { self.as_str() }
    }

    /// Money with all of its decimals; loyalty units with those that they need.
    pub fn figure(&self, amount: Amount) -> String {
        amount.fixed(if self.is_money() { self.decimals() } else { 0 })
    }

    /// "12.50 EUR", "350 points".
    pub fn quantity(&self, amount: Amount) -> String {
        let label = if *self == Self::Points && amount.abs() == Amount::ONE { "point" } else { self.label() };
        format!("{} {label}", self.figure(amount))
    }
}

impl FromStr for Unit {
    type Err = Infallible;
    fn from_str(name: &str) -> Result<Self, Infallible> {
        Ok(Self::named(name))
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.as_str())
    }
}
