//! What an amount counts.

use std::{convert::Infallible, fmt, str::FromStr, sync::Arc};

use iso_currency::Currency;

use super::{Amount, macros::stored_as_text};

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
        // TOP and ALL are currencies, but "Top" and "All" are more likely to be the names of alternate ones.
        let is_one_case = name.bytes().all(|b| b.is_ascii_uppercase()) || name.bytes().all(|b| b.is_ascii_lowercase());
        match Currency::from_code(&name.to_ascii_uppercase()) {
            Some(currency) if is_one_case && currency.exponent().is_some() => Self::Money(currency),
            _ => Self::Alternate(name.into()),
        }
    }

    /// The everyday currency of an ISO 3166 alpha-2 country, or else the euro.
    pub fn of_country(country: &str) -> Self {
        let used = country.parse().map(Currency::from_country).unwrap_or_default();
        let is_everyday =
            |currency: &Currency| !currency.is_fund() && !currency.is_special() && currency.is_superseded().is_none();
        // A country's own currency begins with the country's code, and comes before any other that it uses.
        let best = used.into_iter().filter(is_everyday).min_by_key(|currency| !currency.code().starts_with(country));
        Self::Money(best.unwrap_or(Currency::EUR))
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
            Self::Points | Self::Alternate(_) => LOYALTY_DECIMALS,
        }
    }

    /// The unit as a sentence names it: "points", "EUR", "Stars".
    pub fn label(&self) -> &str {
        if *self == Self::Points { "points" } else { self.as_str() }
    }

    /// Shows money with all of its decimals, and a loyalty unit with those that it needs.
    pub fn figure(&self, amount: Amount) -> String {
        amount.fixed(if self.is_money() { self.decimals() } else { 0 })
    }

    /// The figure with its unit, such as "12.50 EUR" or "350 points".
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_in_mixed_case_is_not_a_currency() {
        assert!(Unit::named("top").is_money() && Unit::named("TOP").is_money());
        assert_eq!(Unit::named("Top"), Unit::Alternate("Top".into()));
        assert_eq!(Unit::named(" Points "), Unit::Points);
    }

    #[test]
    fn a_quantity_has_its_units_decimals() {
        assert_eq!(Unit::named("EUR").quantity(Amount::new(125, 1)), "12.50 EUR");
        assert_eq!(Unit::named("JPY").quantity(125.into()), "125 JPY");
        assert_eq!(Unit::Points.quantity(Amount::ONE), "1 point");
    }
}
