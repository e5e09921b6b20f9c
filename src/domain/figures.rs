//! Checks on the amounts and currencies that users supply.

use super::{Amount, AmountError, RATE_DECIMALS, Refusal, Unit, field::Field};

impl AmountError {
    pub(crate) fn into_refusal(self, field: &str) -> Refusal {
        match self {
            // The amount's unit is not known yet, so the refusal gives the decimals of points.
            Self::TooPrecise => Refusal::TooPrecise { field: field.into(), decimals: Unit::Points.decimals() },
            Self::NotANumber | Self::TooLarge => Refusal::bad_amount(field, self),
        }
    }
}

impl Amount {
    /// Reads a parameter, refusing it by name.
    pub fn read(field: &str, text: &str) -> Result<Self, Refusal> {
        text.parse().map_err(|error: AmountError| error.into_refusal(field))
    }

    /// Refuses a setting that is negative, too large or finer than `decimals`.
    pub fn check_figure(self, field: &str, decimals: u32) -> Result<Self, Refusal> {
        if self.is_negative() {
            return Err(Refusal::bad_amount(field, "must not be negative"));
        }
        if self > Self::MAX {
            return Err(Refusal::bad_amount(field, AmountError::TooLarge));
        }
        if self.decimals() > decimals {
            return Err(Refusal::TooPrecise { field: field.into(), decimals });
        }
        Ok(self)
    }

    /// [`Self::check_figure`] for a figure that must be above zero.
    pub(crate) fn check_positive(self, field: &str, decimals: u32) -> Result<Self, Refusal> {
        if !self.is_positive() {
            return Err(Refusal::bad_amount(field, "must be above zero"));
        }
        self.check_figure(field, decimals)
    }

    /// Refuses what cannot be the count or the weight of some goods.
    pub(crate) fn check_quantity(self, field: Field) -> Result<Self, Refusal> {
        self.check_positive(&field.spelling(), RATE_DECIMALS)
    }
}

impl Unit {
    /// Reads the code of an ISO 4217 currency, in any case.
    pub fn currency(field: &str, code: &str) -> Result<Self, Refusal> {
        let unit = Self::named(&code.to_ascii_uppercase());
        if !unit.is_money() {
            return Err(Refusal::invalid(field, "must be an ISO 4217 currency code, such as EUR"));
        }
        Ok(unit)
    }

    /// Refuses an amount that an operation in this unit cannot move.
    pub fn check(&self, field: &str, amount: Amount) -> Result<Amount, Refusal> {
        amount.check_positive(field, self.decimals())
    }

    /// [`Self::check`] for a typed field.
    pub(crate) fn check_at(&self, field: Field, amount: Amount) -> Result<Amount, Refusal> {
        self.check(&field.spelling(), amount)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_operation_moves_a_positive_amount_that_fits_its_unit() {
        let check = |amount: Amount| Unit::named("EUR").check("amount", amount).map_err(|refusal| refusal.to_string());
        assert_eq!(check(Amount::new(12_500, 3)), Ok(Amount::new(125, 1)));
        assert_eq!(check(Amount::MAX), Ok(Amount::MAX));
        assert_eq!(check(Amount::ZERO).unwrap_err(), "amount must be above zero");
        assert_eq!(check(Amount::new(1, 3)).unwrap_err(), "amount must have at most 2 decimals");
        assert_eq!(check(Amount::MAX + Amount::ONE).unwrap_err(), "amount must be at most 1,000,000,000,000");
    }
}
