//! Lots: making, drawing, giving back, taking back, expiring and repaying.

use super::*;

#[derive(Clone, Copy, Debug)]
pub struct Lot {
    pub purse: Purse,
    /// Below zero, a debt.
    pub left: i64,
    pub from: i64,
    pub until: Option<i64>,
    pub condition: Condition,
    pub awarded: i64,
    pub counts_for_tiers: bool,
    pub released: bool,
    /// Expired or taken back.
    pub gone: i64,
    /// It expires here the moment that its time is up, and in the engine when an event says so.
    pub expiry_is_unposted: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Share {
    pub lot: usize,
    pub amount: i64,
}

#[derive(Clone, Copy)]
pub struct Repayment {
    debt: usize,
    payer: usize,
    /// What the payer has not had back.
    amount: i64,
}

pub fn total(shares: &[Share]) -> i64 {
    shares.iter().map(|share| share.amount).sum()
}

impl Model {
    pub fn owner(&self, purse: Purse) -> usize {
        match purse {
            Purse::Loyalty { who, .. } => who,
            Purse::Money { account } => self.accounts[account].who,
        }
    }

    pub fn unit(&self, purse: Purse) -> Unit {
        match purse {
            Purse::Loyalty { unit, .. } => unit,
            Purse::Money { account } => self.accounts[account].unit,
        }
    }

    pub fn available(&self, purse: Purse) -> i64 {
        let counts = |lot: &&Lot| lot.purse == purse && (lot.left < 0 || lot.from <= self.now);
        self.lots.iter().filter(counts).map(|lot| lot.left).sum::<i64>() - self.held_in(purse)
    }

    pub fn purses_with_unposted_expiry(&self) -> Vec<Purse> {
        self.lots.iter().filter(|lot| lot.expiry_is_unposted).map(|lot| lot.purse).collect()
    }

    pub(super) fn open_lot(&self, purse: Purse) -> Lot {
        Lot {
            purse,
            left: 0,
            from: self.now,
            until: None,
            condition: Condition::Open,
            awarded: self.now,
            counts_for_tiers: false,
            released: false,
            gone: 0,
            expiry_is_unposted: false,
        }
    }

    /// The programme's: spendable from tomorrow, until the end of the twentieth day on.
    pub(super) fn awarded_lot(&self, purse: Purse) -> Lot {
        let (today, unit) = (self.now / 24, self.unit(purse));
        Lot {
            from: (today + 1) * 24,
            until: Some((today + 21) * 24),
            condition: if unit.is_money() { Condition::Anywhere } else { Condition::Open },
            counts_for_tiers: unit == Unit::Points,
            ..self.open_lot(purse)
        }
    }

    pub(super) fn add_lot(&mut self, lot: Lot, amount: i64) -> Share {
        if lot.counts_for_tiers {
            self.lifetime_points[self.owner(lot.purse)] += amount;
        }
        self.touched.insert(lot.purse);
        self.lots.push(Lot { left: amount, ..lot });
        Share { lot: self.lots.len() - 1, amount }
    }

    fn in_draw_order(&self, wanted: impl Fn(&Lot) -> bool) -> Vec<usize> {
        let mut places = Vec::from_iter((0..self.lots.len()).filter(|place| wanted(&self.lots[*place])));
        places.sort_by_key(|place| {
            let lot = &self.lots[*place];
            (lot.until.unwrap_or(i64::MAX), lot.awarded, self.owner(lot.purse))
        });
        places
    }

    pub(super) fn spendable(&self, wanted: impl Fn(&Lot) -> bool) -> Vec<usize> {
        self.in_draw_order(|lot| lot.left > 0 && lot.from <= self.now && wanted(lot))
    }

    /// Up to `amount` from what is not held of these lots, in their order. It changes nothing.
    pub(super) fn plan(&self, places: Vec<usize>, mut amount: i64) -> Vec<Share> {
        let mut shares = Vec::new();
        for lot in places {
            let part = amount.min(self.unheld(lot));
            if part > 0 {
                shares.push(Share { lot, amount: part });
                amount -= part;
            }
        }
        shares
    }

    pub(super) fn draw(&mut self, shares: &[Share]) {
        for share in shares {
            self.lots[share.lot].left -= share.amount;
            self.touched.insert(self.lots[share.lot].purse);
        }
    }

    /// Moves a lot that is about to change to where its account's termination sent the rest.
    fn follow(&mut self, lot: usize) -> Allowed {
        if let Purse::Money { account } = self.lots[lot].purse {
            self.lots[lot].purse = self.receiving_purse(self.successor(account)?)?;
        }
        self.touched.insert(self.lots[lot].purse);
        Ok(())
    }

    /// Gives `amount` of an event's draws back, to its lots in the order of `places`.
    pub(super) fn restore(&mut self, event: usize, places: Vec<usize>, mut amount: i64) -> Allowed {
        for place in places {
            let draw = &mut self.events[event].draws[place];
            let (lot, part) = (draw.lot, amount.min(draw.amount));
            draw.amount -= part;
            amount -= part;
            if part > 0 {
                self.follow(lot)?;
                self.lots[lot].left += part;
            }
        }
        while let Some(last) = self.repayments.iter().rposition(|it| it.amount > 0 && self.lots[it.debt].left > 0) {
            let Repayment { debt, payer, amount } = self.repayments[last];
            let part = amount.min(self.lots[debt].left);
            self.follow(payer)?;
            self.repayments[last].amount -= part;
            self.lots[debt].left -= part;
            self.lots[payer].left += part;
        }
        self.expire();
        Ok(())
    }

    /// Goes from `before` of a credit being undone to `after`.
    pub(super) fn take_back(&mut self, place: usize, before: i64, after: i64) -> Allowed {
        self.follow(place)?;
        let lot = &mut self.lots[place];
        let taken = (after - lot.gone).max(0);
        lot.left -= taken;
        lot.gone += taken;
        lot.expiry_is_unposted = false;
        if lot.counts_for_tiers {
            self.lifetime_points[self.owner(self.lots[place].purse)] -= after - before;
        }
        Ok(())
    }

    /// Gives the lots that lost value.
    pub(super) fn expire(&mut self) -> Vec<usize> {
        let mut expired = self.in_draw_order(|lot| lot.until.is_some_and(|until| until <= self.now));
        expired.retain(|place| self.unheld(*place) > 0);
        for &place in &expired {
            let lost = self.unheld(place);
            self.lots[place].gone += lost;
            self.lots[place].left -= lost;
        }
        expired
    }

    pub(super) fn pass_time(&mut self, hours: i64) {
        self.now += hours;
        for place in self.expire() {
            self.lots[place].expiry_is_unposted = true;
        }
    }

    /// Says whether there was any expiry to post.
    pub(super) fn catch_up_on_expiry(&mut self, purse: Purse) -> bool {
        let any = self.purses_with_unposted_expiry().contains(&purse);
        for lot in self.lots.iter_mut().filter(|lot| lot.purse == purse) {
            lot.expiry_is_unposted = false;
        }
        any
    }

    pub(super) fn post_expiry(&mut self, purse: Purse) -> Allowed<Event> {
        require(self.catch_up_on_expiry(purse), "ALREADY_DONE")?;
        self.touched.insert(purse);
        Ok(Event::of(self.unit(purse), 0))
    }

    /// What a hold frees by lapsing repays nothing until something next happens to its purse.
    pub(super) fn repay_debts(&mut self) {
        let touched = std::mem::take(&mut self.touched);
        self.repay_debts_of(|purse| matches!(purse, Purse::Money { .. }) || touched.contains(&purse));
        self.touched.clear();
    }

    pub(super) fn repay_debts_of(&mut self, wanted: impl Fn(Purse) -> bool) {
        for debt in self.in_draw_order(|lot| lot.left < 0 && wanted(lot.purse)) {
            let owed = self.lots[debt];
            let is_like = |lot: &Lot| lot.condition == owed.condition || lot.condition == Condition::Anywhere;
            let conditioned = |lot: &Lot| owed.condition != Condition::Open && is_like(lot);
            let holds_value = |lot: &Lot| lot.purse == owed.purse && lot.left > 0;
            let mut payers = self.in_draw_order(|lot| holds_value(lot) && conditioned(lot));
            let is_open = |lot: &Lot| lot.condition == Condition::Open && !(owed.released && lot.until.is_some());
            payers.extend(self.in_draw_order(|lot| holds_value(lot) && is_open(lot)));
            let paid = self.plan(payers, -owed.left);
            self.draw(&paid);
            self.lots[debt].left += total(&paid);
            self.repayments.extend(paid.iter().map(|share| Repayment { debt, payer: share.lot, amount: share.amount }));
        }
    }
}
