//! An organisation and its settings.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Amount, Calendar, LimitRule, OrgId, RedemptionRules, Refusal, Unit, WalletRules, stored_as_json, text};

/// The tenant.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Organisation {
    pub id: OrgId,
    pub name: String,
    pub calendar: Calendar,
    /// ISO 3166 alpha-2, for reading phone numbers.
    pub country: String,
    /// For new accounts, and for valuing points.
    pub currency: Unit,
    pub settings: Settings,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    /// Whether the members of a group pool their points.
    pub cross_member_redemption: bool,
    pub reversals_allowed: bool,
    /// The most reversals for one customer in a day. Null is no limit.
    pub daily_reversal_limit: Option<u32>,
    /// The sizes that a redemption or a hold of points may have.
    pub redemption_rules: RedemptionRules,
    /// Whether a partner's redemption or hold needs a one-time code from the customer.
    pub redemption_codes: bool,
    /// The floor of money wallets that have none of their own.
    pub minimum_balance: Option<Amount>,
    /// The rules of money wallets that have none of their own.
    pub limit_rules: Vec<LimitRule>,
    /// The credit limit of accounts that have none of their own. Null is no limit.
    pub default_credit_limit: Option<Amount>,
    pub minimum_credit_limit: Option<Amount>,
    pub maximum_credit_limit: Option<Amount>,
    /// What a CSR may post in a day, in each unit, without approval.
    pub csr_limit: Amount,
    /// Exceptions to `csr_limit`, by unit.
    pub csr_limits: BTreeMap<String, Amount>,
    /// What one of each loyalty unit is worth in the organisation's currency.
    pub unit_values: BTreeMap<String, Amount>,
    /// The most requests that each credential may make to one server in a second.
    pub requests_per_second: u32,
}

stored_as_json!(Settings);

impl Organisation {
    /// What an amount of a loyalty unit is worth in the organisation's currency, if a rate is set.
    pub fn value_of(&self, unit: &Unit, amount: Amount) -> Option<Amount> {
        if unit.is_money() {
            return None;
        }
        let rate = self.settings.unit_values.get(unit.as_str())?;
        Some(amount.times(*rate, self.currency.decimals()))
    }
}

/// Organisation-wide figures serve every currency, so they may be as fine as any.
pub(crate) const SHARED_DECIMALS: u32 = 4;
/// The most decimals in an earn rate, a multiplier or the value of a point.
pub const RATE_DECIMALS: u32 = 6;

impl Default for Settings {
    fn default() -> Self {
        Self {
            cross_member_redemption: true,
            reversals_allowed: true,
            daily_reversal_limit: None,
            redemption_rules: RedemptionRules::default(),
            redemption_codes: false,
            minimum_balance: None,
            limit_rules: Vec::new(),
            default_credit_limit: None,
            minimum_credit_limit: None,
            maximum_credit_limit: None,
            csr_limit: 500.into(),
            csr_limits: BTreeMap::new(),
            unit_values: BTreeMap::from([(Unit::Points.to_string(), Amount::new(1, 2))]),
            requests_per_second: 5000,
        }
    }
}

impl Settings {
    pub fn check(&self) -> Result<(), Refusal> {
        let figures = [
            ("minimum_balance", self.minimum_balance),
            ("default_credit_limit", self.default_credit_limit),
            ("minimum_credit_limit", self.minimum_credit_limit),
            ("maximum_credit_limit", self.maximum_credit_limit),
            ("csr_limit", Some(self.csr_limit)),
        ];
        for (field, figure) in figures {
            if let Some(figure) = figure {
                figure.check_figure(field, SHARED_DECIMALS)?;
            }
        }
        check_figures_by_unit("csr_limits", &self.csr_limits)?;
        check_figures_by_unit("unit_values", &self.unit_values)?;
        LimitRule::check_all(&self.limit_rules, SHARED_DECIMALS)?;
        self.redemption_rules.check()?;
        if self.requests_per_second == 0 {
            return Err(Refusal::invalid("requests_per_second", "must be above zero"));
        }
        if let Some(limit) = self.minimum_credit_limit {
            self.check_credit_limit("minimum_credit_limit", limit)?;
        }
        if let Some(limit) = self.default_credit_limit {
            self.check_credit_limit("default_credit_limit", limit)?;
        }
        Ok(())
    }

    pub fn check_credit_limit(&self, field: &str, limit: Amount) -> Result<(), Refusal> {
        if let Some(least) = self.minimum_credit_limit
            && limit < least
        {
            return Err(Refusal::invalid(field, format!("must be at least {least}, the least credit limit allowed")));
        }
        if let Some(most) = self.maximum_credit_limit
            && limit > most
        {
            return Err(Refusal::invalid(field, format!("must be at most {most}, the greatest credit limit allowed")));
        }
        Ok(())
    }

    pub fn csr_limit_in(&self, unit: &Unit) -> Amount {
        self.csr_limits.get(unit.as_str()).copied().unwrap_or(self.csr_limit)
    }
}

fn check_figures_by_unit(field: &str, figures: &BTreeMap<String, Amount>) -> Result<(), Refusal> {
    let units: Vec<&String> = figures.keys().collect();
    text::list(field, &units, text::MOST_ITEMS)?;
    for (unit, figure) in figures {
        figure.check_figure(&format!("{field}.{unit}"), RATE_DECIMALS)?;
    }
    Ok(())
}

/// A wallet that has no floor or no limit rules of its own takes the organisation's.
impl WalletRules {
    pub fn floor(&self, settings: &Settings) -> Option<Amount> {
        self.minimum_balance.or(settings.minimum_balance)
    }

    pub fn limits<'a>(&'a self, settings: &'a Settings) -> &'a [LimitRule] {
        if self.limit_rules.is_empty() { &settings.limit_rules } else { &self.limit_rules }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_default_credit_limit_must_lie_between_the_bounds() {
        let with_default = |limit: i64| Settings {
            minimum_credit_limit: Some(10.into()),
            maximum_credit_limit: Some(20.into()),
            default_credit_limit: Some(limit.into()),
            ..Settings::default()
        };
        assert_eq!([9, 10, 20, 21].map(|limit| with_default(limit).check().is_ok()), [false, true, true, false]);
    }
}
