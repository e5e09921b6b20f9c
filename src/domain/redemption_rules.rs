//! The sizes in which an organisation lets points be redeemed.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Amount, Refusal, Unit, field::Field};

/// Each is a number of points, and null is no rule. They do not apply to alternate currencies.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct RedemptionRules {
    pub minimum: Option<Amount>,
    pub maximum: Option<Amount>,
    pub multiple: Option<Amount>,
}

const MINIMUM: &str = "redemption_rules.minimum";
const MAXIMUM: &str = "redemption_rules.maximum";
const MULTIPLE: &str = "redemption_rules.multiple";

impl RedemptionRules {
    /// Refuses a figure that is not a number of points, and rules that no redemption could meet.
    pub(crate) fn check(&self) -> Result<(), Refusal> {
        for (field, figure) in [(MINIMUM, self.minimum), (MAXIMUM, self.maximum), (MULTIPLE, self.multiple)] {
            if let Some(figure) = figure {
                Unit::Points.check(field, figure)?;
            }
        }
        let Some(maximum) = self.maximum else { return Ok(()) };
        if let Some(minimum) = self.minimum
            && maximum < minimum
        {
            return Err(Refusal::invalid(MAXIMUM, format!("must be at least {minimum}, the least redemption allowed")));
        }
        if let Some(multiple) = self.multiple {
            let largest_allowed = maximum - maximum.remainder(multiple);
            if largest_allowed < self.minimum.unwrap_or(multiple) {
                let problem =
                    format!("must have a multiple between the least redemption and the most, which is {maximum}");
                return Err(Refusal::invalid(MULTIPLE, problem));
            }
        }
        Ok(())
    }

    pub(crate) fn admit(&self, unit: &Unit, asked: Amount) -> Result<(), Refusal> {
        if *unit != Unit::Points {
            return Ok(());
        }
        let field = || Field::Amount.spelling().into_owned();
        if let Some(minimum) = self.minimum
            && asked < minimum
        {
            return Err(Refusal::RedemptionTooSmall { field: field(), minimum, asked });
        }
        if let Some(maximum) = self.maximum
            && asked > maximum
        {
            return Err(Refusal::RedemptionTooLarge { field: field(), maximum, asked });
        }
        if let Some(multiple) = self.multiple
            && !asked.remainder(multiple).is_zero()
        {
            return Err(Refusal::NotAMultiple { field: field(), multiple, asked });
        }
        Ok(())
    }
}
