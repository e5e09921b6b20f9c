//! A money wallet's floor, limit rules and auto top-up.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strum::VariantArray;

use super::{
    Amount, Direction, PaymentMethodId, Refusal, Settings, TransactionType, Unit, stored_as_json, text, words,
};

words!(Period { Daily, Monthly, Annual });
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
        self.minimum_balance.map(|floor| floor.check_figure("minimum_balance", unit.decimals())).transpose()?;
        LimitRule::check_all(&self.limit_rules, unit.decimals())?;
        if let Some(auto) = self.auto_topup {
            auto.threshold.check_figure("auto_topup.threshold", unit.decimals())?;
            unit.check("auto_topup.amount", auto.amount)?;
        }
        Ok(())
    }

    pub fn floor(&self, settings: &Settings) -> Option<Amount> {
        self.minimum_balance.or(settings.minimum_balance)
    }

    pub fn limits<'a>(&'a self, settings: &'a Settings) -> &'a [LimitRule] {
        if self.limit_rules.is_empty() { &settings.limit_rules } else { &self.limit_rules }
    }
}

impl LimitRule {
    pub fn check_all(rules: &[Self], decimals: u32) -> Result<(), Refusal> {
        text::list("limit_rules", rules, MOST_RULES)?;
        for (index, rule) in rules.iter().enumerate() {
            let field = |name: &str| format!("limit_rules[{index}].{name}");
            rule.minimum_amount.map(|least| least.check_figure(&field("minimum_amount"), decimals)).transpose()?;
            rule.maximum_amount.map(|most| most.check_figure(&field("maximum_amount"), decimals)).transpose()?;
            match (rule.minimum_amount, rule.maximum_amount) {
                (None, None) => return Err(Refusal::required(&field("maximum_amount"))),
                (Some(least), Some(most)) if least > most => {
                    return Err(Refusal::invalid(&field("minimum_amount"), "must not be above the maximum"));
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// Refuses a signed movement that breaks this rule.
    pub fn admit(&self, unit: &Unit, usage: &Usage, kind: TransactionType, amount: Amount) -> Result<(), Refusal> {
        if !self.transaction_type.covers(kind, Direction::of(amount)) {
            return Ok(());
        }
        let (unit, asked, used) = (unit.clone(), amount.abs(), usage.used(self));
        let movement = text::label(self.transaction_type).to_lowercase();
        if let Some(minimum) = self.minimum_amount.filter(|minimum| asked < *minimum) {
            return Err(Refusal::BelowMinimumAmount { unit, movement, minimum, asked });
        }
        if let Some(limit) = self.maximum_amount.filter(|limit| used + asked > *limit) {
            return Err(Refusal::LimitExceeded { unit, period: self.period, movement, limit, used });
        }
        Ok(())
    }
}

impl Limited {
    /// `TRANSFER` limits what is sent; what is received is a credit.
    pub(crate) fn covers(self, kind: TransactionType, direction: Direction) -> bool {
        let is_credit = direction == Direction::Credit;
        match self {
            Self::Credit => is_credit,
            Self::Debit => !is_credit,
            Self::Topup => kind == TransactionType::TopUp,
            Self::Transfer => kind == TransactionType::Transfer && !is_credit,
        }
    }
}

/// How much a wallet has moved today, this month and this year.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Usage([[Amount; 4]; 3]);

impl Usage {
    pub fn used(&self, rule: &LimitRule) -> Amount {
        self.0[rule.period as usize][rule.transaction_type as usize]
    }

    /// Counts a signed movement in one period.
    pub fn add(&mut self, period: Period, kind: TransactionType, amount: Amount) {
        for limited in Limited::VARIANTS.iter().filter(|limited| limited.covers(kind, Direction::of(amount))) {
            self.0[period as usize][*limited as usize] += amount.abs();
        }
    }
}
