//! An organisation and its settings.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Amount, Calendar, LimitRule, OrgId, Refusal, Unit, stored_as_json, text};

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
        let rate = self.settings.unit_values.get(unit.as_str()).filter(|_| !unit.is_money())?;
        Some(amount.times(*rate, self.currency.decimals()))
    }
}

/// Organisation-wide figures serve every currency, so they may be as fine as any.
const SHARED_DECIMALS: u32 = 4;
/// For earn rates, multipliers and the value of a point.
pub const RATE_DECIMALS: u32 = 6;

impl Default for Settings {
    fn default() -> Self {
        Self {
            cross_member_redemption: true,
            reversals_allowed: true,
            daily_reversal_limit: None,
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
        for (field, figure) in [
            ("minimum_balance", self.minimum_balance),
            ("default_credit_limit", self.default_credit_limit),
            ("minimum_credit_limit", self.minimum_credit_limit),
            ("maximum_credit_limit", self.maximum_credit_limit),
            ("csr_limit", Some(self.csr_limit)),
        ] {
            figure.map(|figure| figure.check_figure(field, SHARED_DECIMALS)).transpose()?;
        }
        for (field, figures) in [("csr_limits", &self.csr_limits), ("unit_values", &self.unit_values)] {
            text::list(field, &Vec::from_iter(figures), text::MOST_ITEMS)?;
            for (unit, figure) in figures {
                figure.check_figure(&format!("{field}.{unit}"), RATE_DECIMALS)?;
            }
        }
        LimitRule::check_all(&self.limit_rules, SHARED_DECIMALS)?;
        if self.requests_per_second == 0 {
            return Err(Refusal::invalid("requests_per_second", "must be above zero"));
        }
        for (field, limit) in
            [("minimum_credit_limit", self.minimum_credit_limit), ("default_credit_limit", self.default_credit_limit)]
        {
            limit.map(|limit| self.check_credit_limit(field, limit)).transpose()?;
        }
        Ok(())
    }

    pub fn check_credit_limit(&self, field: &str, limit: Amount) -> Result<(), Refusal> {
        if let Some(least) = self.minimum_credit_limit.filter(|least| limit < *least) {
            return Err(Refusal::invalid(field, format!("must be at least {least}, the least credit limit allowed")));
        }
        if let Some(most) = self.maximum_credit_limit.filter(|most| limit > *most) {
            return Err(Refusal::invalid(field, format!("must be at most {most}, the greatest credit limit allowed")));
        }
        Ok(())
    }

    pub fn csr_limit_in(&self, unit: &Unit) -> Amount {
        self.csr_limits.get(unit.as_str()).copied().unwrap_or(self.csr_limit)
    }
}
