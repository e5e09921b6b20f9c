//! The tiers of a batch's contacts, as its commands so far have left them.

use super::BatchState;
use crate::domain::*;

impl BatchState {
    pub fn lifetime_points(&self, contact: ContactId) -> Amount {
        let mut wallets = self.wallets_of.get(&contact).into_iter().flatten().map(|id| &self.wallets[id]);
        wallets.find(|wallet| wallet.unit == Unit::Points).map_or(Amount::ZERO, |points| points.lifetime)
    }

    pub fn tier_basis(&self, contact: ContactId) -> TierBasis {
        let lifetime = self.lifetime_points(contact);
        let earned = self.earnings.get(&contact).cloned().unwrap_or_default();
        let records = self.members.get(&contact).map(|member| member.tiers.clone()).unwrap_or_default();
        TierBasis::new(self.org.calendar.day(self.now), lifetime, earned, records)
    }

    /// Records the contact's tiers as announced. The contact is written only if that changes what is stored of it.
    pub fn put_tiers(&mut self, contact: ContactId, mut basis: TierBasis) {
        let Some(member) = self.members.get_mut(&contact) else { return };
        let programmes = &self.catalogue.programmes;
        basis.settle(programmes);
        let review_at = basis.next_ending(programmes).map(|day| self.org.calendar.end_of(day));
        if member.tiers != basis.records || member.tier_review_at != review_at {
            member.tiers = basis.records;
            member.tier_review_at = review_at;
            self.changes.tiers.insert(contact);
        }
        if let Some(earned) = self.earnings.get_mut(&contact) {
            *earned = basis.earned;
        }
    }
}
