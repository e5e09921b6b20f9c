//! What later events have made of an event. The screens and both APIs take their words from here.

use super::{EventKind, words};

words!(EventStatus {
    /// Nothing has answered it, and nothing has to.
    Posted,
    Pending,
    Confirmed,
    Declined,
    Unused,
    Redeemed,
    PartlyReversed,
    Reversed,
    PartlyReturned,
    Returned,
    Cancelled,
});

impl EventStatus {
    /// `in_full` says whether the answers add up to the event's whole amount.
    pub(crate) fn of(kind: EventKind, last_answer: Option<EventKind>, in_full: bool) -> Self {
        match last_answer {
            None if kind == EventKind::TopUpRequest => Self::Pending,
            None if kind == EventKind::PassIssue => Self::Unused,
            None => Self::Posted,
            Some(EventKind::TopUp) => Self::Confirmed,
            Some(EventKind::TopUpDecline) => Self::Declined,
            Some(EventKind::PassRedemption) => Self::Redeemed,
            Some(EventKind::Reversal) if in_full => Self::Reversed,
            Some(EventKind::Reversal) => Self::PartlyReversed,
            Some(EventKind::Return) if in_full => Self::Returned,
            Some(EventKind::Return) => Self::PartlyReturned,
            Some(_) => Self::Cancelled,
        }
    }
}
