//! A money wallet's floor, limit rules and auto top-up.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strum::VariantArray;

use super::{Amount, PaymentMethodId, Period, Refusal, TransactionType, Unit, stored_as_json, text, words};

words!(
    /// The movements that a limit rule covers.
    Limited { Credit, Debit, Topup, Transfer }
);
words!(PaymentKind { Cash, BankTransfer, Card, DirectDebit, Wallet, Paypal, Account });

const MOST_RULES: usize = 24;

#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct WalletRules {
    /// A floor under debits. Null takes the organisation's.
    pub minimum_balance: Option<Amount>,
    /// Empty takes the organisation's.
    pub limit_rules: Vec<LimitRule>,
    pub auto_topup: Option<AutoTopUp>,
}

stored_as_json!(WalletRules);

#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
pub struct LimitRule {
    /// The least single amount.
    pub minimum_amount: Option<Amount>,
    /// The cap on the period's total. Also spelt `limit_amount`.
    #[serde(alias = "limit_amount")]
    #[schemars(extend("x-alias" = "limit_amount"))]
    pub maximum_amount: Option<Amount>,
    pub period: Period,
    pub transaction_type: Limited,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
pub struct AutoTopUp {
    pub threshold: Amount,
    pub amount: Amount,
    pub payment_method: PaymentKind,
    /// Defaults to the contact's primary payment method.
    #[serde(default, deserialize_with = "super::blank_as_none")]
    pub payment_method_id: Option<PaymentMethodId>,
}

impl WalletRules {
    pub fn check(&self, unit: &Unit) -> Result<(), Refusal> {
        if let Some(floor) = self.minimum_balance {
            floor.check_figure("minimum_balance", unit.decimals())?;
        }
        LimitRule::check_all(&self.limit_rules, unit.decimals())?;
        if let Some(auto) = self.auto_topup {
            auto.threshold.check_figure("auto_topup.threshold", unit.decimals())?;
            unit.check("auto_topup.amount", auto.amount)?;
        }
        Ok(())
    }
}

impl LimitRule {
    pub fn check_all(rules: &[Self], decimals: u32) -> Result<(), Refusal> {
        text::list("limit_rules", rules, MOST_RULES)?;
        for (index, rule) in rules.iter().enumerate() {
            rule.check(index, decimals)?;
        }
        Ok(())
    }

    fn check(&self, index: usize, decimals: u32) -> Result<(), Refusal> {
        let field = |name: &str| format!("limit_rules[{index}].{name}");
        if let Some(least) = self.minimum_amount {
            least.check_figure(&field("minimum_amount"), decimals)?;
        }
        if let Some(most) = self.maximum_amount {
            most.check_figure(&field("maximum_amount"), decimals)?;
        }
        match (self.minimum_amount, self.maximum_amount) {
            (None, None) => Err(Refusal::required(&field("maximum_amount"))),
            (Some(least), Some(most)) if least > most => {
                Err(Refusal::invalid(&field("minimum_amount"), "must not be above the maximum"))
            }
            _ => Ok(()),
        }
    }

    /// Refuses a signed movement that breaks this rule.
    pub fn admit(&self, unit: &Unit, usage: &Usage, kind: TransactionType, amount: Amount) -> Result<(), Refusal> {
        if !self.transaction_type.covers(kind, amount) {
            return Ok(());
        }
        let unit = unit.clone();
        let asked = amount.abs();
        let used = usage.used(self);
        let movement = text::label(self.transaction_type).to_lowercase();
        if let Some(minimum) = self.minimum_amount
            && asked < minimum
        {
            return Err(Refusal::BelowMinimumAmount { unit, movement, minimum, asked });
        }
        if let Some(limit) = self.maximum_amount
            && used + asked > limit
        {
            return Err(Refusal::LimitExceeded { unit, period: self.period, movement, limit, used });
        }
        Ok(())
    }
}

impl Limited {
    /// Whether it covers a signed movement. `TRANSFER` limits only what is sent, since what is received is a credit.
    pub(crate) fn covers(self, kind: TransactionType, amount: Amount) -> bool {
        let is_credit = amount.is_positive();
        match self {
            Self::Credit => is_credit,
            Self::Debit => !is_credit,
            Self::Topup => kind == TransactionType::TopUp,
            Self::Transfer => kind == TransactionType::Transfer && !is_credit,
        }
    }
}

/// How much a wallet has moved today, this month and this year. It is indexed by [`Period`], and then by [`Limited`].
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Usage([[Amount; 4]; 3]);

impl Usage {
    pub fn used(&self, rule: &LimitRule) -> Amount {
        self.0[rule.period as usize][rule.transaction_type as usize]
    }

    /// Counts a signed movement in one period.
    pub fn add(&mut self, period: Period, kind: TransactionType, amount: Amount) {
        for limited in Limited::VARIANTS.iter().filter(|limited| limited.covers(kind, amount)) {
            self.0[period as usize][*limited as usize] += amount.abs();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rule_caps_the_periods_total_of_what_it_covers() {
        let rule = LimitRule {
            minimum_amount: Some(5.into()),
            maximum_amount: Some(100.into()),
            period: Period::Daily,
            transaction_type: Limited::Transfer,
        };
        let mut usage = Usage::default();
        usage.add(Period::Daily, TransactionType::Transfer, Amount::from(-60));
        usage.add(Period::Daily, TransactionType::Transfer, Amount::from(500));
        usage.add(Period::Daily, TransactionType::Spend, Amount::from(-500));
        let admit = |amount: i64| rule.admit(&Unit::named("EUR"), &usage, TransactionType::Transfer, amount.into());
        assert_eq!(admit(-40), Ok(()));
        assert_eq!(admit(-41).unwrap_err().to_string(), "daily transfer limit 100.00, 60.00 used");
        assert_eq!(admit(-4).unwrap_err().to_string(), "the least transfer is 5.00, and this is 4.00");
        assert_eq!(admit(1000), Ok(()), "what is received is not a transfer out");
    }
}
