//! Narrows a list of events or journals by when, by whom and where they were posted.

use crate::{
    domain::{IdentityId, TillId},
    services::{Select, Span},
};

#[derive(Clone, Debug, Default)]
pub(crate) struct Origin {
    pub span: Span,
    pub identity: Option<IdentityId>,
    /// The name that the poster had at the time, in any case. Unlike its identity, every event has this.
    pub actor: Option<String>,
    pub till: Option<TillId>,
}

impl Origin {
    pub(super) fn is_any(&self) -> bool {
        let is_any_time = self.span.from.is_none() && self.span.until.is_none();
        is_any_time && self.identity.is_none() && self.actor.is_none() && self.till.is_none()
    }

    pub(super) fn narrow_events(&self, events: Select) -> Select {
        events
            .posted_in(self.span)
            .given("posted_by = {}", self.identity)
            .given("lower(actor) = lower({})", self.actor.as_deref())
            .given("till_id = {}", self.till)
    }

    pub(super) fn narrow_entries(&self, entries: Select) -> Select {
        let actor = self.actor.as_deref();
        entries
            .posted_in(self.span)
            .given("t.event_id IN (SELECT id FROM events WHERE org_id = $1 AND posted_by = {})", self.identity)
            .given("t.event_id IN (SELECT id FROM events WHERE org_id = $1 AND lower(actor) = lower({}))", actor)
            .given("t.event_id IN (SELECT id FROM events WHERE org_id = $1 AND till_id = {})", self.till)
    }
}
