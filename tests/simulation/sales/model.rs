//! The rules of earning again, in whole numbers, sharing no code with the engine.

use super::script::{Basket, Offer, PENNY, PEOPLE, Rules};

/// The lifetime points from which the base is doubled.
pub const HIGH_TIER: i64 = 400_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Source {
    Points,
    Cashback,
    Offer(usize),
}

pub struct Model<'a> {
    rules: &'a Rules,
    pub lifetime: [i64; PEOPLE],
    /// What each offer has given to each person.
    pub given: Vec<[i64; PEOPLE]>,
}

impl<'a> Model<'a> {
    pub fn new(rules: &'a Rules) -> Self {
        Self { rules, lifetime: [0; PEOPLE], given: vec![[0; PEOPLE]; rules.offers.len()] }
    }

    /// For each line, whether it is tea, and its eligible amount. `rewards` is what rewards paid for each.
    pub fn eligible(&self, basket: &Basket, rewards: &[i64]) -> Vec<(bool, i64)> {
        let goods = basket.goods.iter().map(|goods| (goods.sku, goods.amount, goods.tax));
        let lines = goods.chain([("", basket.rest, 0)]).zip(rewards);
        let eligible = lines.map(|((sku, amount, tax), rewards)| {
            let tax = if self.rules.earn_on_tax { 0 } else { tax };
            let rewards = if self.rules.earn_on_rewards { 0 } else { *rewards };
            let is_excluded = self.rules.excludes_wine && sku == "WINE";
            (sku == "TEA", if is_excluded { 0 } else { (amount - tax - rewards).max(0) })
        });
        eligible.collect()
    }

    fn rounded(&self, points: i64) -> i64 {
        if self.rules.whole_points { points / 1000 * 1000 } else { points }
    }

    fn base(&self, who: usize, part: i64, whole: i64) -> i64 {
        let tier = if self.lifetime[who] >= HIGH_TIER { 2 } else { 1 };
        let by_the_block = whole / 5000 * 7000 * tier * part / whole.max(1);
        self.rounded(if self.rules.by_the_block { by_the_block } else { part * tier * 3 / 2 })
    }

    fn bonus(&self, number: usize, who: usize, hour: i64, lines: &[(bool, i64)]) -> i64 {
        let offer: &Offer = &self.rules.offers[number];
        let whole = lines.iter().map(|line| line.1).sum();
        let matched: i64 = lines.iter().filter(|line| line.0 || !offer.tea_only).map(|line| line.1).sum();
        let is_for_them = !offer.high_tier_only || self.lifetime[who] >= HIGH_TIER;
        if !(is_for_them && (offer.from..offer.until).contains(&hour) && matched >= offer.minimum.unwrap_or(1)) {
            return 0;
        }
        let multiplied = self.base(who, matched, whole) * (offer.reward - 1000) / 1000;
        let room = [
            offer.per_purchase,
            offer.per_contact.map(|cap| cap - self.given[number][who]),
            offer.budget.map(|cap| cap - self.given[number].iter().sum::<i64>()),
        ];
        self.rounded(room.into_iter().flatten().fold(if offer.is_fixed { offer.reward } else { multiplied }, i64::min))
    }

    /// What a sale earns. Cashback is 5%.
    pub fn earn(&self, who: usize, hour: i64, lines: &[(bool, i64)]) -> Vec<(Source, i64)> {
        let whole: i64 = lines.iter().map(|line| line.1).sum();
        let mut earned =
            vec![(Source::Points, self.base(who, whole, whole)), (Source::Cashback, whole / 20 / PENNY * PENNY)];
        let offers = &self.rules.offers;
        let bonuses = Vec::from_iter((0..offers.len()).map(|number| self.bonus(number, who, hour, lines)));
        let best = (0..offers.len()).rev().filter(|it| offers[*it].exclusive).max_by_key(|it| bonuses[*it]);
        let applying = (0..offers.len()).filter(|it| !offers[*it].exclusive || Some(*it) == best);
        earned.extend(applying.map(|number| (Source::Offer(number), bonuses[number])));
        earned.retain(|(_, amount)| *amount > 0);
        earned
    }

    /// Counts what was given, or with a negative amount what was undone.
    pub fn count(&mut self, who: usize, source: Source, amount: i64) {
        if source != Source::Cashback {
            self.lifetime[who] += amount;
        }
        if let Source::Offer(number) = source {
            self.given[number][who] += amount;
            let offer = &self.rules.offers[number];
            assert!(offer.per_contact.is_none_or(|cap| self.given[number][who] <= cap));
            assert!(offer.budget.is_none_or(|cap| self.given[number].iter().sum::<i64>() <= cap));
        }
    }
}
