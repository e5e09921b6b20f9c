//! Promotions: what they give, and the caps that trim it.

use super::{Amount, ConditionId, ProgrammeId, PromotionId, Timestamp, Unit, text};

#[derive(Clone, Debug)]
pub(crate) struct Promotion {
    pub id: PromotionId,
    pub name: String,
    /// None is every programme.
    pub programme: Option<ProgrammeId>,
    pub unit: Unit,
    pub valid_from: Option<Timestamp>,
    /// The first moment after it.
    pub valid_to: Option<Timestamp>,
    pub condition: Option<ConditionId>,
    /// The least that the eligible, matching lines must come to.
    pub minimum_amount: Option<Amount>,
    /// The names of the tiers that it is for. An empty list is all of them.
    pub tiers: Vec<String>,
    pub reward: Reward,
    pub exclusive: bool,
    pub max_per_purchase: Option<Amount>,
    pub max_per_contact: Option<Amount>,
    pub budget: Option<Amount>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Reward {
    /// Of the base on the matching lines, so 2 adds that base once more.
    Multiplier(Amount),
    Fixed(Amount),
}

impl Reward {
    /// It is None unless exactly one of the two is given.
    pub fn either(multiplier: Option<Amount>, bonus: Option<Amount>) -> Option<Self> {
        match (multiplier, bonus) {
            (Some(multiplier), None) => Some(Self::Multiplier(multiplier)),
            (None, Some(bonus)) => Some(Self::Fixed(bonus)),
            (Some(_), Some(_)) | (None, None) => None,
        }
    }
}

/// What a promotion has given so far, less what returns undid.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Given {
    pub to_contact: Amount,
    pub in_all: Amount,
}

/// One of a promotion's caps, with the most that it lets one purchase have.
#[derive(Clone, Copy)]
pub(crate) struct Cap {
    pub room: Amount,
    pub name: &'static str,
    pub limit: Amount,
}

impl Promotion {
    pub fn runs_at(&self, moment: Timestamp) -> bool {
        self.valid_from.is_none_or(|start| start <= moment) && self.valid_to.is_none_or(|end| moment < end)
    }

    pub fn is_for(&self, programme: ProgrammeId, tier: &str) -> bool {
        let is_for_tier = self.tiers.is_empty() || self.tiers.iter().any(|name| text::are_alike(name, tier));
        self.programme.is_none_or(|only| only == programme) && is_for_tier
    }

    /// The cap that leaves the least room.
    pub fn tightest_cap(&self, given: Given) -> Option<Cap> {
        let cap = |name, limit: Option<Amount>, used: Amount| {
            limit.map(|limit| Cap { room: (limit - used).at_least_zero(), name, limit })
        };
        let caps = [
            cap("most for one purchase", self.max_per_purchase, Amount::ZERO),
            cap("most for one customer", self.max_per_contact, given.to_contact),
            cap("budget", self.budget, given.in_all),
        ];
        caps.into_iter().flatten().min_by_key(|cap| cap.room)
    }
}
