//! Makes up a shop's rules and its days. Amounts are whole thousandths, and time is whole hours.

use rand::{RngExt, SeedableRng, rngs::StdRng, seq::SliceRandom};

pub const PEOPLE: usize = 3;
/// The catalogue lacks the last.
pub const SKUS: [&str; 4] = ["TEA", "CAKE", "WINE", "LOOSE"];
pub const PENNY: i64 = 10;

pub struct Rules {
    pub excludes_wine: bool,
    pub earn_on_tax: bool,
    pub earn_on_rewards: bool,
    pub whole_points: bool,
    /// 7 points for each whole 5.00. Otherwise it is 1.5 for each 1.00.
    pub by_the_block: bool,
    /// In thousandths of a pound.
    pub point_value: i64,
    pub offers: Vec<Offer>,
}

pub struct Offer {
    pub from: i64,
    pub until: i64,
    pub tea_only: bool,
    pub high_tier_only: bool,
    pub minimum: Option<i64>,
    /// A multiplier, unless `is_fixed`.
    pub reward: i64,
    pub is_fixed: bool,
    pub exclusive: bool,
    pub per_purchase: Option<i64>,
    pub per_contact: Option<i64>,
    pub budget: Option<i64>,
}

#[derive(Clone, Debug)]
pub struct Goods {
    pub sku: &'static str,
    pub quantity: i64,
    pub amount: i64,
    pub tax: i64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Paying {
    AtTheTill,
    FromTheWallet,
    BackEnd,
}

#[derive(Clone, Debug)]
pub struct Basket {
    pub who: usize,
    pub goods: Vec<Goods>,
    /// What the goods leave of the total.
    pub rest: i64,
    pub paying: Paying,
    pub hours_late: i64,
    /// The steps that redeemed for it.
    pub redemptions: Vec<usize>,
}

/// `of` is the number of an earlier step.
#[derive(Clone, Debug)]
pub enum Step {
    PassTime(i64),
    Redeem {
        who: usize,
        points: i64,
    },
    Sell(Basket),
    /// Each is the index of a line, with a quantity of it.
    ReturnLines {
        of: usize,
        lines: Vec<(usize, i64)>,
    },
    ReturnAmount {
        of: usize,
        amount: i64,
    },
    ReturnRest {
        of: usize,
    },
}

struct Author {
    random: StdRng,
    steps: Vec<Step>,
    /// For each sale that is not yet undone, the returns that will undo it. The last comes first.
    returns_to_come: Vec<Vec<Step>>,
}

/// Every sale is returned in full by the end, most of them line by line.
pub fn generate(seed: u64, sales: usize) -> (Rules, Vec<Step>) {
    let mut author = Author { random: StdRng::seed_from_u64(seed), steps: Vec::new(), returns_to_come: Vec::new() };
    let rules = author.rules(seed);
    for _ in 0..sales {
        author.sell(&rules);
        while author.chance(0.6) && author.give_back() {}
        if author.chance(0.2) {
            let hours = author.random.random_range(1..48);
            author.steps.push(Step::PassTime(hours));
        }
    }
    while author.give_back() {}
    (rules, author.steps)
}

impl Author {
    fn chance(&mut self, probability: f64) -> bool {
        self.random.random_bool(probability)
    }

    fn pence(&mut self, most: i64) -> i64 {
        self.random.random_range(0..=most / PENNY) * PENNY
    }

    fn sometimes(&mut self, least: i64, most: i64) -> Option<i64> {
        let amount = least + self.pence(most - least);
        self.chance(0.5).then_some(amount)
    }

    /// Any four seeds in a row have each option both on and off.
    fn rules(&mut self, seed: u64) -> Rules {
        let (first, second) = (seed.is_multiple_of(2), (seed / 2).is_multiple_of(2));
        Rules {
            excludes_wine: first,
            earn_on_tax: second,
            earn_on_rewards: first == second,
            whole_points: first != second,
            by_the_block: !second,
            point_value: if first { PENNY } else { 5 * PENNY },
            offers: (0..8).map(|number| self.offer(number % 2 == 0)).collect(),
        }
    }

    fn offer(&mut self, is_fixed: bool) -> Offer {
        let from = self.random.random_range(-100..60);
        Offer {
            from,
            until: from + self.random.random_range(100..400),
            tea_only: self.chance(0.4),
            high_tier_only: self.chance(0.2),
            minimum: self.sometimes(1000, 40_000),
            reward: if is_fixed { 1000 + self.pence(40_000) } else { 1100 + self.pence(2000) },
            is_fixed,
            exclusive: self.chance(0.4),
            per_purchase: self.sometimes(5000, 50_000),
            per_contact: self.sometimes(20_000, 150_000),
            budget: self.sometimes(50_000, 300_000),
        }
    }

    fn goods(&mut self) -> Goods {
        let most = if self.chance(0.2) { 50 } else { 30_000 };
        let amount = self.pence(most);
        let is_weighed = self.chance(0.3);
        Goods {
            sku: SKUS[self.random.random_range(0..SKUS.len())],
            quantity: if is_weighed {
                self.random.random_range(1..3000)
            } else {
                1000 * self.random.random_range(1..5)
            },
            amount,
            tax: self.pence(amount / 5),
        }
    }

    fn sell(&mut self, rules: &Rules) {
        let who = self.random.random_range(0..PEOPLE);
        let goods = Vec::from_iter((0..self.random.random_range(1..6)).map(|_| self.goods()));
        let price: i64 = goods.iter().map(|goods| goods.amount).sum();
        let rest = if price == 0 || self.chance(0.3) { PENNY + self.pence(5000) } else { 0 };

        let mut redemptions = Vec::new();
        let mut unpaid = price + rest;
        while unpaid > 0 && redemptions.len() < 2 && self.chance(0.45) {
            let value = if self.chance(0.2) { unpaid } else { self.pence(unpaid).max(PENNY) };
            unpaid -= value;
            redemptions.push(self.steps.len());
            self.steps.push(Step::Redeem { who, points: value * 1000 / rules.point_value });
        }
        let paying = [Paying::AtTheTill, Paying::FromTheWallet, Paying::FromTheWallet, Paying::BackEnd];
        let paying = paying[self.random.random_range(0..paying.len())];
        let hours_late = if self.chance(0.2) { self.random.random_range(1..200) } else { 0 };
        let basket = Basket { who, goods, rest, paying, hours_late, redemptions };
        let returns = self.returns_of(&basket);
        self.returns_to_come.push(returns);
        self.steps.push(Step::Sell(basket));
    }

    fn returns_of(&mut self, basket: &Basket) -> Vec<Step> {
        let of = self.steps.len();
        let quantities = basket.goods.iter().map(|goods| goods.quantity).chain((basket.rest > 0).then_some(1000));
        let mut parts = Vec::new();
        for (line, mut left) in quantities.enumerate() {
            while left > 0 {
                let quantity = if self.chance(0.5) { left } else { self.random.random_range(1..=left) };
                parts.push((line, quantity));
                left -= quantity;
            }
        }
        parts.shuffle(&mut self.random);
        let size = self.random.random_range(1..4);
        let mut returns = Vec::from_iter(parts.chunks(size).map(|lines| Step::ReturnLines { of, lines: lines.into() }));
        if self.chance(0.25) {
            returns.truncate(self.random.random_range(0..returns.len()));
            returns.push(Step::ReturnAmount { of, amount: PENNY + self.pence(8000) });
            returns.push(Step::ReturnRest { of });
        }
        returns.reverse();
        returns
    }

    /// Says whether there was anything left to return.
    fn give_back(&mut self) -> bool {
        self.returns_to_come.shuffle(&mut self.random);
        let Some(next) = self.returns_to_come.first_mut().and_then(Vec::pop) else { return false };
        self.steps.push(next);
        self.returns_to_come.retain(|returns| !returns.is_empty());
        true
    }
}
