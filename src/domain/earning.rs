//! What a sale earns: the base in each unit, and the bonus of each promotion.

use std::cmp::Reverse;

use super::{
    Amount, CatalogueId, Condition, LineShares, MerchantId, Organisation, Programme, PromotionName, RATE_DECIMALS,
    Refusal, SaleAward, Terms, Timestamp, Unit,
    field::Field,
    promotion::{Given, Promotion, Reward},
};

/// All that decides what one sale earns, but for the promotions.
pub(crate) struct Earning<'a> {
    pub org: &'a Organisation,
    pub programme: &'a Programme,
    /// The index of the buyer's tier.
    pub tier: usize,
    pub currency: &'a Unit,
    pub merchant: Option<MerchantId>,
    pub performed_at: Timestamp,
    pub lines: &'a [EarningLine<'a>],
}

pub(crate) struct EarningLine<'a> {
    /// The product, with its type, family, brand and category.
    pub ids: &'a [CatalogueId],
    /// See [`Terms::eligible`].
    pub eligible: Amount,
}

/// A promotion that may apply, with its condition and what it has given so far.
pub(crate) struct Offer<'a> {
    pub promotion: &'a Promotion,
    pub condition: Option<&'a Condition>,
    pub given: Given,
}

#[derive(Default)]
pub(crate) struct Earned {
    /// The bases come first, and then the bonuses in the order of their offers.
    pub awards: Vec<SaleAward>,
    pub warnings: Vec<String>,
}

/// A programme's rate in one unit, with the tier's multiplier in it.
struct Rate {
    unit: Unit,
    rate: Amount,
    per: Option<Amount>,
}

/// What a promotion that matches would give.
struct Bonus<'a> {
    promotion: &'a Promotion,
    amount: Amount,
    /// For each line, its eligible amount if it matches, and otherwise zero.
    matching: Vec<Amount>,
    /// Says which cap trimmed it, if one did.
    warning: Option<String>,
}

/// The product of two rates has up to twice their decimals, so this keeps it exact.
const EXACT_DECIMALS: u32 = 2 * RATE_DECIMALS;

impl Terms {
    /// The part of a line's amount that earns. `rewards` is what redemptions and awarded money paid for it.
    pub(crate) fn eligible(&self, ids: &[CatalogueId], amount: Amount, tax: Amount, rewards: Amount) -> Amount {
        if self.excluded_products.iter().any(|choice| ids.contains(&choice.id)) {
            return Amount::ZERO;
        }
        let mut eligible = amount;
        if !self.earn_on_tax {
            eligible -= tax;
        }
        if !self.earn_on_rewards {
            eligible -= rewards;
        }
        eligible.at_least_zero()
    }

    /// The base in each unit, rounded down, of a purchase whose whole total is eligible.
    pub fn earn(&self, total: Amount, currency: &Unit, lifetime: Amount) -> Vec<(Unit, Amount)> {
        let rates = self.rates(currency, self.tier(lifetime));
        let bases = rates.into_iter().map(|rate| (rate.unit.clone(), self.base(&rate, total, total)));
        bases.filter(|(_, base)| base.is_positive()).collect()
    }

    fn earns_in(&self, currency: &Unit) -> bool {
        self.currency.as_ref().is_none_or(|only| only == currency)
    }

    /// The tier multiplies loyalty units, and not cashback.
    fn rates(&self, currency: &Unit, tier: usize) -> Vec<Rate> {
        if !self.earns_in(currency) {
            return Vec::new();
        }
        let multiplier = self.tiers[tier].multiplier;
        let mut rates = Vec::new();
        for earn in &self.earn_rates {
            let rate = earn.rate.times(multiplier, EXACT_DECIMALS);
            rates.push(Rate { unit: earn.unit.clone(), rate, per: earn.per });
        }
        let one_percent = Amount::new(1, 2);
        let cashback = self.cashback_percent.times(one_percent, RATE_DECIMALS);
        rates.push(Rate { unit: currency.clone(), rate: cashback, per: None });
        rates
    }

    /// The base on `part` of a sale's eligible amount. Blocks are counted on the `whole`.
    fn base(&self, rate: &Rate, part: Amount, whole: Amount) -> Amount {
        let decimals = self.award_decimals(&rate.unit);
        let Some(per) = rate.per else { return part.times(rate.rate, decimals) };
        let blocks = whole.fraction(Amount::ONE, per, 0);
        blocks.times(rate.rate, EXACT_DECIMALS).fraction(part, whole, decimals)
    }

    fn award_decimals(&self, unit: &Unit) -> u32 {
        if self.whole_points && !unit.is_money() { 0 } else { unit.decimals() }
    }
}

impl Earning<'_> {
    pub fn with<'o>(&self, offers: impl IntoIterator<Item = Offer<'o>>) -> Result<Earned, Refusal> {
        let terms = &self.programme.terms;
        let mut earned = Earned::default();
        if !terms.earns_in(self.currency) {
            return Ok(earned);
        }
        let eligible: Vec<Amount> = self.lines.iter().map(|line| line.eligible).collect();
        let total: Amount = eligible.iter().copied().sum();
        let rates = terms.rates(self.currency, self.tier);
        for rate in &rates {
            let base = terms.base(rate, total, total);
            if base.is_positive() {
                let shares = self.share_out(&rate.unit, base, &eligible)?;
                earned.awards.push(SaleAward { unit: rate.unit.clone(), promotion: None, shares, kept_from: None });
            }
        }

        let mut bonuses: Vec<Bonus> =
            offers.into_iter().filter_map(|offer| self.bonus(&offer, &rates, total)).collect();
        self.keep_best_exclusive(&mut bonuses);
        for bonus in bonuses {
            if bonus.amount.is_positive() {
                earned.awards.push(self.award_of(&bonus)?);
            }
            earned.warnings.extend(bonus.warning);
        }
        Ok(earned)
    }

    fn share_out(&self, unit: &Unit, amount: Amount, weights: &[Amount]) -> Result<LineShares, Refusal> {
        if amount > Amount::MAX {
            let problem = format!("would earn more {} than one award may hold", unit.label());
            return Err(Refusal::bad_amount_at(Field::Total, problem));
        }
        Ok(LineShares::apportion(amount, weights, self.programme.terms.award_decimals(unit)))
    }

    /// Whether all but the sale's lines meet the offer's terms.
    fn qualifies_for(&self, offer: &Offer) -> bool {
        let promotion = offer.promotion;
        let meets =
            |condition: &Condition| condition.applies(self.merchant, self.org.calendar.local(self.performed_at));
        promotion.runs_at(self.performed_at)
            && promotion.is_for(self.programme.id, &self.programme.terms.tiers[self.tier].name)
            && (!promotion.unit.is_money() || promotion.unit == *self.currency)
            && offer.condition.is_none_or(meets)
    }

    /// It is None if the sale does not match, or if the promotion would give nothing even with no caps.
    fn bonus<'o>(&self, offer: &Offer<'o>, rates: &[Rate], eligible: Amount) -> Option<Bonus<'o>> {
        let promotion = offer.promotion;
        if !self.qualifies_for(offer) {
            return None;
        }
        let counted = |line: &EarningLine| {
            if offer.condition.is_none_or(|condition| condition.takes(line.ids)) { line.eligible } else { Amount::ZERO }
        };
        let matching: Vec<Amount> = self.lines.iter().map(counted).collect();
        let matched: Amount = matching.iter().copied().sum();
        if matched.is_zero() || promotion.minimum_amount.is_some_and(|least| matched < least) {
            return None;
        }

        let terms = &self.programme.terms;
        let unit = &promotion.unit;
        let decimals = terms.award_decimals(unit);
        let untrimmed = match promotion.reward {
            Reward::Fixed(bonus) => bonus.truncated(decimals),
            Reward::Multiplier(multiplier) => {
                let rate = rates.iter().find(|rate| rate.unit == *unit)?;
                terms.base(rate, matched, eligible).times(multiplier - Amount::ONE, decimals)
            }
        };
        if untrimmed.is_zero() {
            return None;
        }
        let mut bonus = Bonus { promotion, amount: untrimmed, matching, warning: None };
        if let Some(cap) = promotion.tightest_cap(offer.given)
            && cap.room < untrimmed
        {
            bonus.amount = cap.room.truncated(decimals);
            bonus.warning = Some(format!(
                "{} gives {} in place of {}: its {} is {}",
                promotion.name,
                unit.quantity(bonus.amount),
                unit.figure(untrimmed),
                cap.name,
                unit.figure(cap.limit),
            ));
        }
        Some(bonus)
    }

    /// The best is the one that is worth the most after its caps, then the largest, and then the first.
    fn keep_best_exclusive(&self, bonuses: &mut Vec<Bonus>) {
        let worth = |bonus: &Bonus| {
            let unit = &bonus.promotion.unit;
            if unit.is_money() { Some(bonus.amount) } else { self.org.value_of(unit, bonus.amount) }
        };
        let exclusive = bonuses.iter().filter(|bonus| bonus.promotion.exclusive);
        let best = exclusive.min_by_key(|bonus| Reverse((worth(bonus).unwrap_or_default(), bonus.amount)));
        let best = best.map(|bonus| bonus.promotion.id);
        bonuses.retain(|bonus| !bonus.promotion.exclusive || Some(bonus.promotion.id) == best);
    }

    fn award_of(&self, bonus: &Bonus) -> Result<SaleAward, Refusal> {
        let promotion = bonus.promotion;
        Ok(SaleAward {
            unit: promotion.unit.clone(),
            promotion: Some(PromotionName { id: promotion.id, name: promotion.name.clone() }),
            shares: self.share_out(&promotion.unit, bonus.amount, &bonus.matching)?,
            kept_from: match promotion.reward {
                Reward::Fixed(_) => Some(promotion.minimum_amount.unwrap_or_default()),
                Reward::Multiplier(_) => None,
            },
        })
    }
}
