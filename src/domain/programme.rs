//! Programmes: what a purchase earns, when it can be spent, and the tiers.

use chrono::{Days, Months};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    Amount, Calendar, Expiry, ProductChoice, ProgrammeId, RATE_DECIMALS, Refusal, SHARED_DECIMALS, Timestamp, Unit,
    When, first_of_month, stored_as_json, text, words,
};

words!(ExpiryKind { Never, Days, EndOfMonth });

const MOST_TIERS: usize = 20;
const MOST_WINDOW_MONTHS: u32 = 120;
const MOST_DAYS: u32 = 36_500;
const MOST_MONTHS: u32 = 1200;
const FEWEST_DAYS_IN_A_MONTH: u32 = 28;
const PERCENT_DECIMALS: u32 = 4;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Programme {
    pub id: ProgrammeId,
    pub name: String,
    pub is_default: bool,
    pub terms: Terms,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(default)]
pub struct Terms {
    pub earn_rates: Vec<EarnRate>,
    pub cashback_percent: Amount,
    /// Only purchases in this currency earn. None is any.
    pub currency: Option<Unit>,
    /// Lines of these products earn nothing, and meet no promotion.
    pub excluded_products: Vec<ProductChoice>,
    pub earn_on_tax: bool,
    /// Whether what redemptions and awarded money paid for earns too.
    pub earn_on_rewards: bool,
    /// Whether each award of a loyalty unit is rounded down to a whole number.
    pub whole_points: bool,
    pub expiry: ExpiryPolicy,
    pub delay_days: u32,
    pub tiers: Vec<Tier>,
    /// Tiers go by the points earned in this many months, and lapse. With none, they go by lifetime points.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tier_window_months: Option<u32>,
}

stored_as_json!(Terms);

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct EarnRate {
    /// `POINTS` or an alternate currency.
    pub unit: Unit,
    /// Earned for each 1 of a purchase's eligible amount, or for each whole block of `per`.
    pub rate: Amount,
    /// The size of a block. What is left over after the last whole block earns nothing.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub per: Option<Amount>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
pub struct ExpiryPolicy {
    pub kind: ExpiryKind,
    /// Days after the award, or months after the award's month.
    #[serde(default)]
    pub after: u32,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct Tier {
    pub name: String,
    /// The points at which the tier begins: lifetime points, or those in the programme's window if it has one.
    pub lifetime_points: Amount,
    pub multiplier: Amount,
}

/// A contact's tier in one programme at one moment.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Standing {
    pub programme: ProgrammeId,
    pub is_default: bool,
    pub tier: String,
    /// The tier's place in its programme, counted from 1.
    pub number: usize,
}

impl Default for Terms {
    fn default() -> Self {
        Self {
            earn_rates: Vec::new(),
            cashback_percent: Amount::ZERO,
            currency: None,
            excluded_products: Vec::new(),
            earn_on_tax: true,
            earn_on_rewards: true,
            whole_points: false,
            expiry: ExpiryPolicy { kind: ExpiryKind::Never, after: 0 },
            delay_days: 0,
            tiers: vec![Tier { name: "Member".into(), lifetime_points: Amount::ZERO, multiplier: Amount::ONE }],
            tier_window_months: None,
        }
    }
}

impl Terms {
    /// Refuses terms that cannot be applied, and puts the tiers in order.
    pub fn check(&mut self) -> Result<(), Refusal> {
        self.check_earnings()?;
        self.check_expiry()?;
        self.check_tiers()
    }

    fn check_earnings(&self) -> Result<(), Refusal> {
        text::list("earn_rates", &self.earn_rates, text::MOST_ITEMS)?;
        for (index, earn) in self.earn_rates.iter().enumerate() {
            earn.rate.check_figure(&format!("earn_rates[{index}].rate"), RATE_DECIMALS)?;
            if let Some(per) = earn.per {
                per.check_positive(&format!("earn_rates[{index}].per"), SHARED_DECIMALS)?;
            }
            let is_repeated = self.earn_rates[..index].iter().any(|earlier| earlier.unit == earn.unit);
            if earn.unit.is_money() || is_repeated {
                return Err(Refusal::invalid("earn_rates", "must name each loyalty unit once, and no money"));
            }
        }
        text::list("excluded_products", &self.excluded_products, text::MOST_ITEMS)?;
        self.cashback_percent.check_figure("cashback_percent", PERCENT_DECIMALS)?;
        if self.cashback_percent > Amount::from(100) {
            return Err(Refusal::invalid("cashback_percent", "must be at most 100"));
        }
        Ok(())
    }

    fn check_expiry(&self) -> Result<(), Refusal> {
        let most = match self.expiry.kind {
            ExpiryKind::Never => u32::MAX,
            ExpiryKind::Days => MOST_DAYS,
            ExpiryKind::EndOfMonth => MOST_MONTHS,
        };
        if self.expiry.after > most {
            return Err(Refusal::invalid("expiry.after", format!("must be at most {most}")));
        }
        let shortest_life_days = match self.expiry.kind {
            ExpiryKind::Never => MOST_DAYS,
            ExpiryKind::Days => self.expiry.after,
            ExpiryKind::EndOfMonth => self.expiry.after * FEWEST_DAYS_IN_A_MONTH,
        };
        if self.delay_days > shortest_life_days {
            let problem = format!("must be at most {shortest_life_days}, or value could expire before it can be spent");
            return Err(Refusal::invalid("delay_days", problem));
        }
        Ok(())
    }

    fn check_tiers(&mut self) -> Result<(), Refusal> {
        if self.tier_window_months.is_some_and(|months| !(1..=MOST_WINDOW_MONTHS).contains(&months)) {
            return Err(Refusal::invalid("tier_window_months", format!("must be from 1 to {MOST_WINDOW_MONTHS}")));
        }
        text::list("tiers", &self.tiers, MOST_TIERS)?;
        for (index, tier) in self.tiers.iter_mut().enumerate() {
            let field = |name: &str| format!("tiers[{index}].{name}");
            tier.name = text::required(&field("name"), Some(&tier.name), text::SHORT)?;
            tier.lifetime_points.check_figure(&field("lifetime_points"), Unit::Points.decimals())?;
            tier.multiplier.check_figure(&field("multiplier"), RATE_DECIMALS)?;
        }
        self.tiers.sort_by_key(|tier| tier.lifetime_points);
        if !self.tiers.first().is_some_and(|tier| tier.lifetime_points.is_zero()) {
            return Err(Refusal::invalid("tiers", "must include one that begins at 0 points"));
        }
        if self.tiers.windows(2).any(|pair| pair[0].lifetime_points == pair[1].lifetime_points) {
            return Err(Refusal::invalid("tiers", "must each begin at a different number of points"));
        }
        Ok(())
    }

    /// The index of the tier that these lifetime points reach.
    pub fn tier(&self, lifetime: Amount) -> usize {
        self.tiers.iter().rposition(|tier| tier.lifetime_points <= lifetime).unwrap_or(0)
    }

    pub(crate) fn tier_window(&self) -> Option<Months> {
        self.tier_window_months.map(Months::new)
    }

    /// When value that is awarded now can first be spent.
    pub fn valid_from(&self, calendar: Calendar, now: Timestamp) -> Timestamp {
        calendar.start_of(calendar.day(now) + Days::new(self.delay_days.into())).max(now)
    }

    /// When value that is awarded now expires.
    pub fn expires(&self, calendar: Calendar, now: Timestamp) -> Option<Expiry> {
        let today = calendar.day(now);
        let after = self.expiry.after;
        let last_day = match self.expiry.kind {
            ExpiryKind::Never => return None,
            ExpiryKind::Days => today + Days::new(after.into()),
            ExpiryKind::EndOfMonth => first_of_month(today) + Months::new(after + 1) - Days::new(1),
        };
        Some(When::Day(last_day).expiry(calendar))
    }
}

impl Programme {
    /// The tier that these points reach. A window or a grant can give a contact another.
    pub fn standing(&self, lifetime: Amount) -> Standing {
        self.standing_at(self.terms.tier(lifetime))
    }

    pub(crate) fn standing_at(&self, index: usize) -> Standing {
        let tier = self.terms.tiers[index].name.clone();
        Standing { programme: self.id, is_default: self.is_default, tier, number: index + 1 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tier_multiplies_points_but_not_cashback_and_both_round_down() {
        let mut terms = Terms {
            earn_rates: vec![EarnRate { unit: Unit::Points, rate: 2.into(), per: None }],
            cashback_percent: 5.into(),
            ..Terms::default()
        };
        terms.tiers.push(Tier { name: "Gold".into(), lifetime_points: 100.into(), multiplier: Amount::new(15, 1) });
        let euro = Unit::named("EUR");
        let earn = |lifetime: i64| terms.earn(Amount::new(999, 2), &euro, lifetime.into());
        assert_eq!(earn(99), [(Unit::Points, Amount::new(1998, 2)), (euro.clone(), Amount::new(49, 2))]);
        assert_eq!(earn(100), [(Unit::Points, Amount::new(2997, 2)), (euro.clone(), Amount::new(49, 2))]);
    }

    #[test]
    fn value_expires_at_the_end_of_a_later_month_and_must_be_spendable_before_then() {
        let mut terms = Terms { expiry: ExpiryPolicy { kind: ExpiryKind::EndOfMonth, after: 1 }, ..Terms::default() };
        let expiry = terms.expires("UTC".parse().unwrap(), "2027-01-31T12:00:00Z".parse().unwrap()).unwrap();
        assert_eq!(expiry.day, "2027-02-28".parse().ok());

        terms.delay_days = 28;
        assert_eq!(terms.check(), Ok(()));
        terms.delay_days = 29;
        assert_eq!(terms.check().unwrap_err().field().as_deref(), Some("delay_days"));
    }
}
