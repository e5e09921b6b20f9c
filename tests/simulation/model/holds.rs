//! Holds, and the sizes in which points may be redeemed.

use super::*;

#[derive(Clone)]
pub struct Hold {
    /// The number of the event that placed it.
    pub event: usize,
    pub until: i64,
    who: usize,
    shares: Vec<Share>,
}

impl Model {
    /// What remains in a lot, less what the holds in force have of it.
    pub(super) fn unheld(&self, lot: usize) -> i64 {
        let in_force = self.holds.iter().filter(|hold| self.now < hold.until);
        let shares = in_force.flat_map(|hold| &hold.shares).filter(|share| share.lot == lot);
        let reserved: i64 = shares.map(|share| share.amount).sum();
        let left = self.lots[lot].left;
        if left > 0 { (left - reserved).max(0) } else { left }
    }

    pub(super) fn held_in(&self, purse: Purse) -> i64 {
        let lots = (0..self.lots.len()).filter(|lot| self.lots[*lot].purse == purse);
        lots.map(|lot| self.lots[lot].left - self.unheld(lot)).sum()
    }

    /// The awards and purchases that credited the lots which are reserved.
    pub fn sources_of_held_lots(&self) -> Vec<usize> {
        let is_reserved =
            |credit: &Share| self.holds.iter().flat_map(|hold| &hold.shares).any(|it| it.lot == credit.lot);
        (0..self.events.len()).filter(|event| self.events[*event].credits.iter().any(is_reserved)).collect()
    }

    pub(super) fn require_allowed_size(&self, unit: Unit, amount: i64) -> Allowed {
        let rules = if unit == Unit::Points { self.redemption_rules } else { RedemptionRules::default() };
        require(rules.least.is_none_or(|least| amount >= least), "REDEMPTION_TOO_SMALL")?;
        require(rules.most.is_none_or(|most| amount <= most), "REDEMPTION_TOO_LARGE")?;
        require(rules.multiple.is_none_or(|multiple| amount % multiple == 0), "NOT_A_MULTIPLE")
    }

    pub(super) fn place_hold(&mut self, who: usize, unit: Unit, amount: i64, until: Option<i64>) -> Allowed<Event> {
        let shares = self.plan_redemption(who, unit, amount)?;
        // Time passes in whole hours, so 15 minutes last until the next one.
        let until = until.unwrap_or(self.now + 1);
        require(self.now < until && until <= self.now + 7 * 24, "INVALID")?;
        self.holds.push(Hold { event: self.events.len(), until, who, shares });
        Ok(Event::of(unit, amount))
    }

    fn unended_hold(&self, event: usize) -> Allowed<Hold> {
        self.holds.iter().find(|hold| hold.event == event).cloned().ok_or("ALREADY_DONE")
    }

    pub(super) fn hold_in_force(&self, event: usize) -> Allowed<Hold> {
        let hold = self.unended_hold(event)?;
        require(self.now < hold.until, "ALREADY_DONE")?;
        Ok(hold)
    }

    pub(super) fn capture_hold(&mut self, of: usize, amount: Option<i64>) -> Allowed<Event> {
        let hold = self.hold_in_force(of)?;
        let (unit, held) = (self.events[of].unit, self.events[of].amount);
        let amount = amount.unwrap_or(held);
        require(amount <= held, "INVALID_AMOUNT")?;
        if amount < held {
            self.require_allowed_size(unit, amount)?;
        }
        self.require_unlocked(hold.who)?;
        let mut draws = Vec::new();
        for share in &hold.shares {
            let part = share.amount.min(amount - lots::total(&draws));
            if part > 0 {
                self.require_unlocked(self.owner(self.lots[share.lot].purse))?;
                draws.push(Share { amount: part, ..*share });
            }
        }
        self.draw(&draws);
        self.end_hold(&hold);
        Ok(Event { draws, redeemer: Some(hold.who), ..Event::of(unit, amount) })
    }

    pub(super) fn release_hold(&mut self, of: usize) -> Allowed<Event> {
        let hold = self.hold_in_force(of)?;
        self.end_hold(&hold);
        Ok(Event::of(self.events[of].unit, self.events[of].amount))
    }

    pub(super) fn lapse_hold(&mut self, of: usize) -> Allowed<Event> {
        let hold = self.unended_hold(of)?;
        require(hold.until <= self.now, "INVALID")?;
        self.end_hold(&hold);
        Ok(Event::of(self.events[of].unit, self.events[of].amount))
    }

    fn end_hold(&mut self, ended: &Hold) {
        self.holds.retain(|hold| hold.event != ended.event);
        self.events[ended.event].answered = self.events[ended.event].amount;
        self.expire();
        for share in &ended.shares {
            self.lots[share.lot].expiry_is_unposted = false;
            self.touched.insert(self.lots[share.lot].purse);
        }
    }
}
