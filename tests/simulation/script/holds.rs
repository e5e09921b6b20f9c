//! Steps that place and end holds, that disturb the lots which are held, and that change the redemption rules.

use super::*;

impl Author {
    pub(super) fn about_holds(&mut self) -> Option<Step> {
        let operation = match self.random.random_range(0..26) {
            0..2 => return Some(Step::Change(Change::SetRedemptionRules(self.redemption_rules()))),
            2..4 => return Some(Step::Change(Change::PassTime { hours: self.random.random_range(1..40) })),
            4 => {
                let first = self.earlier_named(&["Hold"])?;
                return self.model.events[first].posting.map(Step::Post);
            }
            5..12 => self.hold(),
            12..16 => {
                let of = self.some_hold()?;
                let part = self.size_near(self.model.events[of].amount);
                Operation::CaptureHold { of, amount: self.chance(0.5).then_some(part) }
            }
            16..18 => Operation::ReleaseHold { of: self.some_hold()? },
            18..20 => Operation::LapseHold { of: self.earlier_named(&["Hold"])? },
            _ => self.disturbance()?,
        };
        Some(Step::Post(Posting { operation, reference: self.lines.len(), by_csr: false }))
    }

    /// Mostly a hold that is in force.
    fn some_hold(&mut self) -> Option<usize> {
        if self.chance(0.2) {
            return self.earlier_named(&["Hold"]);
        }
        let in_force = self.model.holds.iter().filter(|hold| self.model.now < hold.until);
        Vec::from_iter(in_force.map(|hold| hold.event)).choose(&mut self.random).copied()
    }

    /// Rules are lifted more readily than they are put in place.
    fn redemption_rules(&mut self) -> RedemptionRules {
        if self.chance(0.5) {
            return RedemptionRules::default();
        }
        RedemptionRules {
            least: self.chance(0.7).then_some(10_000),
            most: self.chance(0.7).then_some(40_000),
            multiple: self.chance(0.7).then_some(2_500),
        }
    }

    /// Often a multiple that the rules allow.
    fn size_near(&mut self, there: i64) -> i64 {
        let size = self.around(Unit::Points, there);
        let multiple = self.model.redemption_rules.multiple;
        match multiple {
            Some(multiple) if self.chance(0.6) => (size / multiple).max(1) * multiple,
            _ => size,
        }
    }

    fn hold(&mut self) -> Operation {
        let (who, unit) = (self.person(), self.any(&[Unit::Points, Unit::Points, Unit::Points, Unit::Stars]));
        let own = self.model.available(Purse::Loyalty { who, unit });
        let from_others = self.any(&[0, 0, 50_000]);
        let hours = self.any(&[0, 20, 60, 100, 168, 168, 168, 169]);
        let until = self.chance(0.85).then_some(self.model.now + hours);
        Operation::Hold { who, unit, amount: self.size_near(own + from_others), until }
    }

    /// Something that gives a hold a lot which soon expires, takes a held lot back, or puts a debt beside one.
    fn disturbance(&mut self) -> Option<Operation> {
        let purse = Purse::Loyalty { who: self.person(), unit: Unit::Points };
        let amount = self.amount(Unit::Points, 60_000);
        Some(match self.random.random_range(0..6) {
            0..3 => {
                let until = Some(self.model.now + self.random.random_range(1..60));
                Operation::Award { purse, amount, until, tea_only: false }
            }
            3 => {
                let amount = amount + self.model.available(purse).max(0);
                Operation::Debit { purse, amount, condition: Condition::Open, below_zero: true }
            }
            _ => {
                let of = *self.model.sources_of_held_lots().choose(&mut self.random)?;
                let (unit, left) = (self.model.events[of].unit, self.model.events[of].unanswered());
                match self.model.events[of].posting?.operation {
                    Operation::Award { .. } => Operation::CancelAward { of },
                    Operation::Purchase { .. } => Operation::Return { of, amount: self.around(unit, left) },
                    _ => return None,
                }
            }
        })
    }
}
