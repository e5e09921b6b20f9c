//! Keeps the announcements of tiers in step with the postings, whether or not the job that reviews them has run.

use super::{decide, draft::Effect};
use crate::{
    domain::*,
    ledger::{
        request::{Operation, Request},
        state::BatchState,
    },
};

/// The event that must be posted ahead of `event`, if that reports tiers and one of them has changed unannounced.
/// Otherwise a lapse would be lost when a purchase wins the tier back.
pub(super) fn overdue_announcement(batch: &BatchState, request: &Request, event: &Event) -> Option<Effect> {
    let contact = event.contact?;
    if !batch.earnings.contains_key(&contact) || event.details.tiers.is_empty() || event.kind == EventKind::TierChange {
        return None;
    }
    let review = Request {
        actor: Actor::system(batch.org.id, "Purser"),
        request_id: request.request_id,
        retry: None,
        command: Operation::ReviewTiers { contact }.into(),
        approves: None,
    };
    decide(batch, &review).ok()
}

/// An edit to a programme, or the end of a grant that made no difference, can move a contact's next review without
/// changing any tier. No event records that.
pub(super) fn reschedule_reviews(batch: &mut BatchState) {
    let watched: Vec<ContactId> = batch.earnings.keys().copied().collect();
    for contact in watched {
        let basis = batch.tier_basis(contact);
        if !basis.has_unannounced_change(&batch.catalogue.programmes) {
            batch.put_tiers(contact, basis);
        }
    }
}
