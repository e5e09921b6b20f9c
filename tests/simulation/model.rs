//! The rules again, as plainly as they can be put, sharing no code with the engine.
//! Amounts are whole thousandths, and time is whole hours from a midnight in UTC.

pub const PEOPLE: usize = 5;
pub const POINTS: usize = 0;
pub const STARS: usize = 1;
pub const MONEY: usize = 2;
pub const NEVER: i64 = i64::MAX;
pub const CREDIT_LIMIT: i64 = 150_000;

#[derive(Clone, Copy, Debug)]
pub enum Step {
    Pass { hours: i64 },
    Join { who: usize, group: usize },
    Leave { who: usize },
    Award { who: usize, unit: usize, amount: i64, hours: i64 },
    CancelAward { award: usize },
    Redeem { who: usize, unit: usize, amount: i64 },
    Reverse { redemption: usize, amount: Option<i64> },
    Credit { who: usize, unit: usize, amount: i64 },
    Debit { who: usize, unit: usize, amount: i64, below_zero: bool },
    Transfer { who: usize, to: usize, unit: usize, amount: i64 },
    TopUpFromAccount { who: usize, amount: i64 },
    Invoice { who: usize, amount: i64 },
    Pay { who: usize, amount: i64 },
    CancelPayment { payment: usize },
    Refund { who: usize, amount: i64 },
    UseFunds { who: usize, amount: i64 },
    Purchase { who: usize, total: i64, back_end: bool },
    Return { purchase: usize, amount: Option<i64> },
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Lot {
    pub who: usize,
    pub unit: usize,
    pub left: i64,
    pub until: i64,
    /// Has a spend condition.
    pub bound: bool,
    from: i64,
    awarded: i64,
    /// Expired or taken back.
    gone: i64,
    /// Counts towards tiers.
    earned: bool,
}

/// An operation that a later one can answer. Draws and credits are lots' places with amounts.
#[derive(Clone, Debug, Default)]
pub struct Deed {
    pub who: usize,
    amount: i64,
    answered: i64,
    draws: Vec<(usize, i64)>,
    credits: Vec<(usize, i64)>,
}

#[derive(Clone, Default)]
pub struct Model {
    pub now: i64,
    pub lots: Vec<Lot>,
    pub group: [Option<usize>; PEOPLE],
    pub owed: [i64; PEOPLE],
    lifetime: [i64; PEOPLE],
    /// The place of a lot in debt, of a lot that paid, and how much is still to be paid back.
    repayments: Vec<(usize, usize, i64)>,
    pub awards: Vec<Deed>,
    pub redemptions: Vec<Deed>,
    pub payments: Vec<Deed>,
    pub purchases: Vec<Deed>,
}

/// The least amount of a unit.
pub fn grain(unit: usize) -> i64 {
    if unit == MONEY { 10 } else { 1 }
}

/// `whole × part / of`, rounded half up.
fn share(whole: i64, part: i64, of: i64, unit: usize) -> i64 {
    (2 * (whole / grain(unit)) * part + of) / (2 * of) * grain(unit)
}

fn sum(draws: &[(usize, i64)]) -> i64 {
    draws.iter().map(|draw| draw.1).sum()
}

fn require(condition: bool) -> Option<()> {
    condition.then_some(())
}

impl Model {
    /// Whether the step is allowed. If it is not, nothing changes.
    pub fn apply(&mut self, step: Step) -> bool {
        let mut next = self.clone();
        let allowed = next.attempt(step).is_some();
        if allowed {
            next.expire();
            next.repay();
            *self = next;
        }
        allowed
    }

    pub fn available(&self, who: usize, unit: usize) -> i64 {
        let own = self.lots.iter().filter(|lot| (lot.who, lot.unit) == (who, unit));
        own.filter(|lot| lot.left < 0 || lot.from <= self.now).map(|lot| lot.left).sum()
    }

    fn attempt(&mut self, step: Step) -> Option<()> {
        match step {
            Step::Pass { hours } => self.now += hours,
            Step::Join { who, group } => require(self.group[who].replace(group).is_none())?,
            Step::Leave { who } => _ = self.group[who].take()?,
            Step::Award { who, unit, amount, hours } => {
                let lot = Lot { from: self.now, until: self.now + hours, ..self.earned(who, unit) };
                let credits = vec![self.add(lot, amount)];
                self.awards.push(Deed { who, amount, credits, ..Deed::default() });
            }
            Step::CancelAward { award } => self.awards[award] = self.undo(self.awards[award].clone(), None, POINTS)?,
            Step::Redeem { who, unit, amount } => {
                let (group, groups) = (self.group[who].filter(|_| unit == POINTS), self.group);
                let pooled = |other: usize| other == who || group.is_some() && groups[other] == group;
                require(amount <= (0..PEOPLE).filter(|it| pooled(*it)).map(|it| self.available(it, unit)).sum())?;
                let draws = self.draw(amount, |lot| lot.unit == unit && pooled(lot.who));
                self.redemptions.push(Deed { who, amount, draws, ..Deed::default() });
            }
            Step::Reverse { redemption, amount } => {
                self.redemptions[redemption] = self.undo(self.redemptions[redemption].clone(), amount, POINTS)?;
            }
            Step::Credit { who, unit, amount } => {
                let until = if unit == MONEY { NEVER } else { self.earned(who, unit).until };
                self.add(Lot { until, ..self.open(who, unit) }, amount);
            }
            Step::Debit { who, unit, amount, below_zero: false } => _ = self.debit(who, unit, amount)?,
            Step::Debit { who, unit, amount, below_zero: true } => {
                let drawn = sum(&self.draw(amount, |lot| (lot.who, lot.unit, lot.bound) == (who, unit, false)));
                self.add(self.open(who, unit), drawn - amount);
            }
            Step::Transfer { who, to, unit, amount } => {
                require(who != to)?;
                for (place, part) in self.debit(who, unit, amount)? {
                    self.add(Lot { who: to, gone: 0, earned: false, ..self.lots[place] }, part);
                }
            }
            Step::TopUpFromAccount { who, amount } => {
                self.attempt(Step::Invoice { who, amount })?;
                self.add(self.open(who, MONEY), amount);
            }
            Step::Invoice { who, amount } => {
                self.owed[who] += amount;
                require(self.owed[who] <= CREDIT_LIMIT)?;
            }
            Step::Pay { who, amount } => {
                self.owed[who] -= amount;
                self.payments.push(Deed { who, amount, ..Deed::default() });
            }
            Step::CancelPayment { payment } => {
                self.payments[payment] = self.undo(self.payments[payment].clone(), None, MONEY)?;
                self.owed[self.payments[payment].who] += self.payments[payment].amount;
            }
            Step::Refund { who, amount } => {
                self.owed[who] += amount;
                require(self.owed[who] <= 0)?;
            }
            Step::UseFunds { who, amount } => self.owed[who] -= sum(&self.debit(who, MONEY, amount)?),
            Step::Purchase { who, total, back_end } => self.purchase(who, total, back_end),
            Step::Return { purchase, amount } => {
                self.purchases[purchase] = self.undo(self.purchases[purchase].clone(), amount, MONEY)?;
            }
        }
        Some(())
    }

    fn open(&self, who: usize, unit: usize) -> Lot {
        Lot { who, unit, from: self.now, awarded: self.now, until: NEVER, ..Lot::default() }
    }

    /// The programme: spendable from tomorrow, until the end of the twentieth day on.
    fn earned(&self, who: usize, unit: usize) -> Lot {
        let (from, until) = ((self.now / 24 + 1) * 24, (self.now / 24 + 21) * 24);
        Lot { from, until, bound: unit == MONEY, earned: unit == POINTS, ..self.open(who, unit) }
    }

    fn add(&mut self, lot: Lot, amount: i64) -> (usize, i64) {
        self.lifetime[lot.who] += if lot.earned { amount } else { 0 };
        self.lots.push(Lot { left: amount, ..lot });
        (self.lots.len() - 1, amount)
    }

    fn in_order(&self, wanted: impl Fn(&Lot) -> bool) -> Vec<usize> {
        let mut places: Vec<usize> = (0..self.lots.len()).filter(|place| wanted(&self.lots[*place])).collect();
        places.sort_by_key(|place| (self.lots[*place].until, self.lots[*place].awarded, self.lots[*place].who));
        places
    }

    fn take(&mut self, mut amount: i64, wanted: impl Fn(&Lot) -> bool) -> Vec<(usize, i64)> {
        let mut draws = Vec::new();
        for place in self.in_order(|lot| lot.left > 0 && wanted(lot)) {
            let part = amount.min(self.lots[place].left);
            (self.lots[place].left, amount) = (self.lots[place].left - part, amount - part);
            draws.extend((part > 0).then_some((place, part)));
        }
        draws
    }

    fn draw(&mut self, amount: i64, wanted: impl Fn(&Lot) -> bool) -> Vec<(usize, i64)> {
        let now = self.now;
        self.take(amount, |lot| lot.from <= now && wanted(lot))
    }

    fn debit(&mut self, who: usize, unit: usize, amount: i64) -> Option<Vec<(usize, i64)>> {
        require(amount <= self.available(who, unit))?;
        let draws = self.draw(amount, |lot| (lot.who, lot.unit, lot.bound) == (who, unit, false));
        (sum(&draws) == amount).then_some(draws)
    }

    /// Earns 1.5 points and 0.1 stars for each 1, doubled from 600 lifetime points, and 2% cashback.
    fn purchase(&mut self, who: usize, total: i64, back_end: bool) {
        let wanted = if back_end { total } else { total.min(self.available(who, MONEY).max(0)) };
        let mut draws = self.draw(wanted, |lot| lot.who == who && lot.bound);
        let mut credits = Vec::new();
        if back_end {
            credits.push(self.add(self.open(who, MONEY), sum(&draws)));
        } else {
            draws.extend(self.draw(wanted - sum(&draws), |lot| (lot.who, lot.unit) == (who, MONEY)));
        }
        let times = if self.lifetime[who] >= 600_000 { 2 } else { 1 };
        for (unit, amount) in [(POINTS, total * times * 3 / 2), (STARS, total * times / 10), (MONEY, total / 500 * 10)]
        {
            credits.push(self.add(self.earned(who, unit), amount));
        }
        self.purchases.push(Deed { who, amount: total, answered: 0, draws, credits });
    }

    /// Answers `asked` of a deed, or the rest: its draws go back, last first, and its credits are taken back.
    fn undo(&mut self, deed: Deed, asked: Option<i64>, drawn_unit: usize) -> Option<Deed> {
        let after = asked.map_or(deed.amount, |asked| deed.answered + asked);
        require(deed.answered < after && after <= deed.amount)?;
        let [back, due] = [deed.answered, after].map(|part| share(sum(&deed.draws), part, deed.amount, drawn_unit));
        let mut start = 0;
        for &(place, amount) in deed.draws.iter().rev() {
            self.lots[place].left += due.clamp(start, start + amount) - back.clamp(start, start + amount);
            start += amount;
        }
        while let Some(last) = self.repayments.iter().rposition(|it| it.2 > 0 && self.lots[it.0].left > 0) {
            let (debt, payer, owed) = self.repayments[last];
            let part = owed.min(self.lots[debt].left);
            self.repayments[last].2 -= part;
            self.lots[debt].left -= part;
            self.lots[payer].left += part;
        }
        self.expire();
        for &(place, amount) in &deed.credits {
            let lot = &mut self.lots[place];
            let taken = (share(amount, after, deed.amount, lot.unit) - lot.gone).max(0);
            (lot.left, lot.gone) = (lot.left - taken, lot.gone + taken);
            self.lifetime[lot.who] -= if lot.earned { taken } else { 0 };
        }
        Some(Deed { answered: after, ..deed })
    }

    fn expire(&mut self) {
        for lot in self.lots.iter_mut().filter(|lot| lot.until <= self.now && lot.left > 0) {
            (lot.gone, lot.left) = (lot.gone + lot.left, 0);
        }
    }

    fn repay(&mut self) {
        for place in self.in_order(|lot| lot.left < 0) {
            let debt = self.lots[place];
            let paid = self.take(-debt.left, |lot| (lot.who, lot.unit, lot.bound) == (debt.who, debt.unit, false));
            self.lots[place].left += sum(&paid);
            self.repayments.extend(paid.into_iter().map(|(payer, amount)| (place, payer, amount)));
        }
    }
}
