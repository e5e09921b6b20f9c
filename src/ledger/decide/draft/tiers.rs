//! The tiers that an event finds, and those that it leaves.

use super::Draft;
use crate::domain::*;

impl<'a> Draft<'a> {
    /// Puts the tiers in the event's details, if it is one that reports them. It then gives what the contact's tiers
    /// depend on afterwards.
    pub(super) fn record_tiers(&mut self) -> Option<TierBasis> {
        let contact = self.event.contact?;
        let earned = self.lifetime_points(contact) - self.batch.lifetime_points(contact);
        let moves_alternate_currency = self.event.entries.iter().any(|entry| matches!(entry.unit, Unit::Alternate(_)));
        if !(self.event.kind.reports_tiers() || !earned.is_zero() || moves_alternate_currency) {
            return None;
        }
        let before = self.batch.tier_basis(contact);
        let after = self.basis_after(before.clone(), earned);
        let programmes = self.reported_programmes(&before);

        let is_announcement = self.event.kind == EventKind::TierChange;
        let details = &mut self.event.details;
        for programme in programmes {
            let old = if is_announcement { before.announced(programme) } else { before.standing(programme) };
            let new = after.standing(programme);
            if new != old {
                details.new_tiers.push(new);
            }
            details.tiers.push(old);
        }

        let recipient = self.event.entries.iter().filter_map(|entry| entry.contact).find(|other| *other != contact);
        if let Some(recipient) = recipient {
            let basis = self.batch.tier_basis(recipient);
            let programmes = self.reported_programmes(&basis);
            self.event.details.recipient_tiers = programmes.into_iter().map(|each| basis.standing(each)).collect();
        }
        Some(after)
    }

    /// What an event undoes comes off the day on which it was earned, so that it is as if it never had been.
    fn basis_after(&self, mut basis: TierBasis, earned: Amount) -> TierBasis {
        let undone = self.event.answers.and_then(|id| self.batch.history.events.get(&id));
        let earned_at = undone.map_or(self.now, |event| event.posted_at);
        basis.lifetime += earned;
        *basis.earned.entry(self.batch.org.calendar.day(earned_at)).or_default() += earned;

        let programmes = &self.batch.catalogue.programmes;
        if let Some(grant) = &self.event.details.tier_grant
            && let Some(programme) = programmes.iter().find(|programme| Some(programme.id) == self.event.programme)
        {
            basis.grant(programme, grant.clone());
        }
        basis
    }

    /// The event's programme, then the default one, and then any other in which every change must be announced.
    fn reported_programmes(&self, basis: &TierBasis) -> Vec<&'a Programme> {
        let is_named = |programme: &Programme| Some(programme.id) == self.event.programme;
        let mut programmes: Vec<&Programme> = self.batch.catalogue.programmes.iter().collect();
        programmes.retain(|programme| is_named(programme) || programme.is_default || basis.is_watched(programme));
        programmes.sort_by_key(|programme| !is_named(programme));
        programmes
    }
}
