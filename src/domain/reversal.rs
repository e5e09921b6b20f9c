//! What reversals have given back of a redemption, draw by draw and member by member.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use super::{Amount, ContactId, Entry, Event, Expiry, Movement, words};

words!(RedemptionStatus { Active, PartiallyReversed, Reversed });

impl RedemptionStatus {
    pub fn of(drawn: Amount, reversed: Amount) -> Self {
        if !reversed.is_positive() {
            Self::Active
        } else if reversed < drawn {
            Self::PartiallyReversed
        } else {
            Self::Reversed
        }
    }
}

/// What a reversal gave back to one member.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct MemberReturn {
    pub member: ContactId,
    /// It includes `expired`.
    pub restored: Amount,
    pub expired: Amount,
    /// The earliest expiry among the member's shares.
    pub expiry: Option<Expiry>,
    /// The status of all that the redemption drew from the member, once the reversal was posted.
    pub status: RedemptionStatus,
}

/// What a redemption drew from one member, and how much of that has gone back.
#[derive(Clone, Copy, Default)]
struct MemberDraw {
    drawn: Amount,
    reversed: Amount,
}

impl Event {
    /// Each draw with how much of it has gone back, once `reversed` of the whole has. The last drawn goes back first.
    pub fn draws_after(&self, mut reversed: Amount) -> Vec<(&Entry, Amount)> {
        let mut draws = Vec::new();
        for entry in self.moved(Movement::Draw).rev() {
            let gone_back = reversed.min(-entry.amount);
            reversed -= gone_back;
            draws.push((entry, gone_back));
        }
        draws.reverse();
        draws
    }

    /// For a reversal of `redemption`, one row for each member, in return order.
    pub fn returns_by_member(&self, redemption: &Event) -> Vec<MemberReturn> {
        let draws = redemption.draws_by_member(self.details.reversed_to_date.unwrap_or_default());
        let mut rows: Vec<MemberReturn> = Vec::new();
        let mut row_of: HashMap<ContactId, usize> = HashMap::new();
        for entry in self.moved(Movement::Restore).chain(self.moved(Movement::Expire)) {
            let Some(member) = entry.contact else { continue };
            let index = *row_of.entry(member).or_insert(rows.len());
            if index == rows.len() {
                let draw = draws.get(&member).copied().unwrap_or_default();
                let status = RedemptionStatus::of(draw.drawn, draw.reversed);
                rows.push(MemberReturn { member, restored: Amount::ZERO, expired: Amount::ZERO, expiry: None, status });
            }
            let row = &mut rows[index];
            row.expiry = [row.expiry, entry.expiry].into_iter().flatten().min();
            if entry.movement == Movement::Restore {
                row.restored += entry.amount;
            } else {
                row.expired -= entry.amount;
            }
        }
        rows
    }

    fn draws_by_member(&self, reversed: Amount) -> HashMap<ContactId, MemberDraw> {
        let mut draws: HashMap<ContactId, MemberDraw> = HashMap::new();
        for (entry, gone_back) in self.draws_after(reversed) {
            let Some(member) = entry.contact else { continue };
            let draw = draws.entry(member).or_default();
            draw.drawn -= entry.amount;
            draw.reversed += gone_back;
        }
        draws
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_redemption_is_reversed_only_when_all_of_it_has_gone_back() {
        let statuses = [0, 1, 10].map(|reversed: i64| RedemptionStatus::of(10.into(), reversed.into()));
        assert_eq!(
            statuses,
            [RedemptionStatus::Active, RedemptionStatus::PartiallyReversed, RedemptionStatus::Reversed]
        );
    }
}
