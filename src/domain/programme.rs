//! Programmes: what a purchase earns, when it can be spent, and the tiers.

use chrono::{Days, Months};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    Amount, Calendar, Expiry, ProgrammeId, RATE_DECIMALS, Refusal, Timestamp, Unit, When, first_of_month,
    stored_as_json, text, words,
};

words!(ExpiryKind { Never, Days, EndOfMonth });

const MOST_TIERS: usize = 20;
const MOST_DAYS: u32 = 36_500;
const MOST_MONTHS: u32 = 1200;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Programme {
    pub id: ProgrammeId,
    pub name: String,
    pub is_default: bool,
    pub terms: Terms,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Terms {
    pub earn_rates: Vec<EarnRate>,
    pub cashback_percent: Amount,
    /// Only purchases in this currency earn. None is any.
    pub currency: Option<Unit>,
    pub expiry: ExpiryPolicy,
    pub delay_days: u32,
    pub tiers: Vec<Tier>,
}

stored_as_json!(Terms);

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct EarnRate {
    /// `POINTS` or an alternate currency.
    pub unit: Unit,
    /// Earned for each 1 of a purchase's total.
    pub rate: Amount,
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
    /// The lifetime points at which the tier begins.
    pub lifetime_points: Amount,
    pub multiplier: Amount,
}

/// A contact's tier in one programme at one moment.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Standing {
    pub programme: ProgrammeId,
    pub is_default: bool,
    pub tier: String,
    /// From 1.
    pub number: usize,
}

impl Default for Terms {
    fn default() -> Self {
        Self {
            earn_rates: Vec::new(),
            cashback_percent: Amount::ZERO,
            currency: None,
            expiry: ExpiryPolicy { kind: ExpiryKind::Never, after: 0 },
            delay_days: 0,
            tiers: vec![Tier { name: "Member".into(), lifetime_points: Amount::ZERO, multiplier: Amount::ONE }],
        }
    }
}

impl Terms {
    /// Refuses terms that cannot be applied, and puts the tiers in order.
    pub fn check(&mut self) -> Result<(), Refusal> {
        text::list("earn_rates", &self.earn_rates, text::MOST_ITEMS)?;
        for (index, earn) in self.earn_rates.iter().enumerate() {
            earn.rate.check_figure(&format!("earn_rates[{index}].rate"), RATE_DECIMALS)?;
            if earn.unit.is_money() || self.earn_rates[..index].iter().any(|other| other.unit == earn.unit) {
                return Err(Refusal::invalid("earn_rates", "must name each loyalty unit once, and no money"));
            }
        }
        if self.cashback_percent.check_figure("cashback_percent", 4)? > 100.into() {
            return Err(Refusal::invalid("cashback_percent", "must be at most 100"));
        }
        let (most, shortest_life) = match self.expiry.kind {
            ExpiryKind::Never => (u32::MAX, MOST_DAYS),
            ExpiryKind::Days => (MOST_DAYS, self.expiry.after),
            ExpiryKind::EndOfMonth => (MOST_MONTHS, self.expiry.after.saturating_mul(28)),
        };
        if self.expiry.after > most {
            return Err(Refusal::invalid("expiry.after", format!("must be at most {most}")));
        }
        if self.delay_days > shortest_life {
            let problem = format!("must be at most {shortest_life}, or value could expire before it can be spent");
            return Err(Refusal::invalid("delay_days", problem));
        }
        self.check_tiers()
    }

    fn check_tiers(&mut self) -> Result<(), Refusal> {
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

    /// What a purchase earns in each unit, rounded down. The tier multiplies loyalty units, not cashback.
    pub fn earn(&self, total: Amount, currency: &Unit, lifetime: Amount) -> Vec<(Unit, Amount)> {
        if self.currency.as_ref().is_some_and(|only| only != currency) {
            return Vec::new();
        }
        let multiplier = self.tiers[self.tier(lifetime)].multiplier;
        let loyalty = self.earn_rates.iter().map(|earn| {
            (earn.unit.clone(), total.times(earn.rate.times(multiplier, 2 * RATE_DECIMALS), earn.unit.decimals()))
        });
        let cashback = total.times(self.cashback_percent.times(Amount::new(1, 2), RATE_DECIMALS), currency.decimals());
        loyalty.chain([(currency.clone(), cashback)]).filter(|(_, amount)| amount.is_positive()).collect()
    }

    pub fn valid_from(&self, calendar: Calendar, now: Timestamp) -> Timestamp {
        calendar.start_of(calendar.day(now) + Days::new(self.delay_days.into())).max(now)
    }

    pub fn expires(&self, calendar: Calendar, now: Timestamp) -> Option<Expiry> {
        let (today, after) = (calendar.day(now), self.expiry.after);
        let last_day = match self.expiry.kind {
            ExpiryKind::Never => return None,
            ExpiryKind::Days => today + Days::new(after.into()),
            ExpiryKind::EndOfMonth => first_of_month(today) + Months::new(after + 1) - Days::new(1),
        };
        Some(When::Day(last_day).expiry(calendar))
    }
}

impl Programme {
    pub fn standing(&self, lifetime: Amount) -> Standing {
        let index = self.terms.tier(lifetime);
        let tier = self.terms.tiers[index].name.clone();
        Standing { programme: self.id, is_default: self.is_default, tier, number: index + 1 }
    }
}
