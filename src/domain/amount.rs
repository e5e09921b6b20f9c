//! Exact amounts.

use std::{borrow::Cow, fmt, iter::Sum, ops, str::FromStr};

use rust_decimal::{Decimal, RoundingStrategy, prelude::ToPrimitive};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error as _, ser::Error as _};
use serde_json::value::RawValue;

/// An exact, signed quantity. In JSON it is a number that never passes through a float.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, sqlx::Type)]
#[sqlx(transparent)]
pub struct Amount(Decimal);

/// Why text could not be read as an [`Amount`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum AmountError {
    #[error("must be a number, such as 12.50")]
    NotANumber,
    #[error("has too many decimals")]
    TooPrecise,
    #[error("must be at most 1,000,000,000,000")]
    TooLarge,
}

/// This is as many digits as a `Decimal` holds exactly. A float's stray decimals fit within it, so such an amount is
/// read, and is then refused with the number of decimals that its unit allows.
const MOST_DIGITS: i64 = 28;
const MOST_WHOLE_DIGITS: i64 = 20;

impl Amount {
    pub const ZERO: Self = Self(Decimal::ZERO);
    pub const ONE: Self = Self(Decimal::ONE);
    /// The most that one operation may move: 10^12.
    pub const MAX: Self = Self(Decimal::from_parts(0xD4A5_1000, 0xE8, 0, false, 0));

    /// `digits` with the point moved `decimals` places left.
    pub fn new(digits: i64, decimals: u32) -> Self {
        Self(Decimal::new(digits, decimals))
    }

    /// Reads the text of a JSON number or numeric string.
    pub fn from_json(raw: &str) -> Result<Self, AmountError> {
        let unquoted = raw.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
        unquoted.unwrap_or(raw).parse()
    }

    pub fn is_zero(self) -> bool {
        self.0.is_zero()
    }

    pub fn is_positive(self) -> bool {
        self > Self::ZERO
    }

    pub fn is_negative(self) -> bool {
        self < Self::ZERO
    }

    pub fn abs(self) -> Self {
        Self(self.0.abs())
    }

    pub fn at_least_zero(self) -> Self {
        self.max(Self::ZERO)
    }

    /// How many decimals it has, not counting zeros at the end.
    pub(super) fn decimals(self) -> u32 {
        self.0.normalize().scale()
    }

    pub(crate) fn is_whole(self) -> bool {
        self.decimals() == 0
    }

    /// How many times it holds the smallest amount that has `decimals`.
    pub(super) fn steps(self, decimals: u32) -> i128 {
        let cut = self.truncated(decimals).0;
        cut.mantissa() * 10_i128.pow(decimals - cut.scale())
    }

    pub(super) fn from_steps(steps: i128, decimals: u32) -> Self {
        Self(Decimal::from_i128_with_scale(steps, decimals).normalize())
    }

    /// `self × rate`, cut down to `decimals`. Saturates far above [`Self::MAX`].
    pub fn times(self, rate: Self, decimals: u32) -> Self {
        Self(self.0.saturating_mul(rate.0)).truncated(decimals)
    }

    /// What is left once `block`, which must be above zero, has been taken away as often as it can be.
    pub(crate) fn remainder(self, block: Self) -> Self {
        Self(self.0 % block.0)
    }

    /// Cut down to `decimals`.
    pub(crate) fn truncated(self, decimals: u32) -> Self {
        Self(self.0.trunc_with_scale(decimals).normalize())
    }

    /// `self × part / whole`, cut down to `decimals`. All of `self` when the part is the whole.
    pub(crate) fn fraction(self, part: Self, whole: Self, decimals: u32) -> Self {
        let exact = if part == whole { self.0 } else { self.0.saturating_mul(part.0) / whole.0 };
        Self(exact).truncated(decimals)
    }

    /// Rounded half up to `decimals`.
    pub(crate) fn rounded(self, decimals: u32) -> Self {
        Self(self.0.round_dp_with_strategy(decimals, RoundingStrategy::MidpointAwayFromZero))
    }

    /// `self × part / whole`, rounded half up to `decimals`. All of `self` when the part is the whole.
    pub fn share(self, part: Self, whole: Self, decimals: u32) -> Self {
        if part == whole {
            return self;
        }
        let exact = self.0.saturating_mul(part.0) / whole.0;
        Self(exact).rounded(decimals)
    }

    /// Padded to at least `decimals` places: `-350.000`.
    pub fn fixed(self, decimals: u32) -> String {
        let mut value = self.0.normalize();
        value.rescale(decimals.max(value.scale()));
        value.to_string()
    }

    /// This is for drawing charts, and never for arithmetic.
    pub fn approximate(self) -> f64 {
        self.0.to_f64().unwrap_or_default()
    }
}

impl FromStr for Amount {
    type Err = AmountError;

    /// Reads plain or exponent notation. `Decimal`'s own parsers round, or cannot say why they failed.
    fn from_str(text: &str) -> Result<Self, AmountError> {
        let text = text.trim();
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let exponent: i32 = exponent.parse().map_err(|_| AmountError::NotANumber)?;
        let unsigned = mantissa.strip_prefix(['-', '+']).unwrap_or(mantissa);
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        let digits = [whole, fraction].concat();
        if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(AmountError::NotANumber);
        }
        let trimmed = digits.trim_end_matches('0');
        let significant = trimmed.trim_start_matches('0');
        if significant.is_empty() {
            return Ok(Self::ZERO);
        }
        // The value is `significant` with the point moved `scale` places left, or right if that is negative.
        let scale = trimmed.len() as i64 - whole.len() as i64 - i64::from(exponent);
        let digit_count = significant.len() as i64;
        if digit_count - scale > MOST_WHOLE_DIGITS {
            return Err(AmountError::TooLarge);
        }
        if scale > MOST_DIGITS || digit_count > MOST_DIGITS {
            return Err(AmountError::TooPrecise);
        }
        let significant: i128 = significant.parse().map_err(|_| AmountError::NotANumber)?;
        let size = if scale < 0 {
            Decimal::from_i128_with_scale(significant * 10_i128.pow(-scale as u32), 0)
        } else {
            Decimal::from_i128_with_scale(significant, scale as u32)
        };
        Ok(Self(if mantissa.starts_with('-') { -size } else { size }))
    }
}

impl fmt::Display for Amount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.normalize().fmt(f)
    }
}

impl From<i64> for Amount {
    fn from(whole: i64) -> Self {
        Self(whole.into())
    }
}

impl Serialize for Amount {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        RawValue::from_string(self.to_string()).map_err(S::Error::custom)?.serialize(to)
    }
}

impl<'de> Deserialize<'de> for Amount {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        Self::from_json(Box::<RawValue>::deserialize(from)?.get()).map_err(D::Error::custom)
    }
}

impl schemars::JsonSchema for Amount {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        "Amount".into()
    }

    fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
        schemars::json_schema!({ "type": "number" })
    }
}

impl ops::Add for Amount {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

impl ops::Sub for Amount {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(self.0 - other.0)
    }
}

impl ops::Neg for Amount {
    type Output = Self;
    fn neg(self) -> Self {
        Self::ZERO - self
    }
}

impl ops::AddAssign for Amount {
    fn add_assign(&mut self, other: Self) {
        self.0 += other.0;
    }
}

impl ops::SubAssign for Amount {
    fn sub_assign(&mut self, other: Self) {
        self.0 -= other.0;
    }
}

impl Sum for Amount {
    fn sum<I: Iterator<Item = Self>>(amounts: I) -> Self {
        Self(amounts.map(|amount| amount.0).sum())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_exactly_or_says_why_not() {
        for (text, expected) in [
            ("350", Ok("350")),
            ("0.10", Ok("0.1")),
            ("-0.0", Ok("0")),
            ("1.5e2", Ok("150")),
            ("1200E-3", Ok("1.2")),
            ("999999999999.999", Ok("999999999999.999")),
            ("1.00000000000000000000000000000000000", Ok("1")),
            ("1.00000000000000000000000000000000001", Err(AmountError::TooPrecise)),
            ("1e400", Err(AmountError::TooLarge)),
            ("1_000", Err(AmountError::NotANumber)),
            ("NaN", Err(AmountError::NotANumber)),
            (".", Err(AmountError::NotANumber)),
        ] {
            let read = text.parse::<Amount>().map(|amount| amount.to_string());
            assert_eq!(read, expected.map(String::from), "{text}");
        }
    }

    #[test]
    fn json_keeps_digits_that_a_float_would_lose() {
        let amount: Amount = serde_json::from_str("90071992547409.931").unwrap();
        assert_eq!(serde_json::to_string(&amount).unwrap(), "90071992547409.931");
    }

    #[test]
    fn the_maximum_is_ten_to_the_twelfth() {
        assert_eq!(Amount::MAX, Amount::from(1_000_000_000_000));
    }

    #[test]
    fn a_product_is_cut_down_and_a_share_is_rounded_half_up() {
        assert_eq!(Amount::new(999, 2).times(Amount::new(1, 1), 2), Amount::new(99, 2));
        assert_eq!(Amount::new(5, 2).share(1.into(), 2.into(), 2), Amount::new(3, 2));
        assert_eq!(Amount::new(1234, 3).share(7.into(), 7.into(), 2), Amount::new(1234, 3));
    }
}
