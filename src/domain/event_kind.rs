//! The kinds of event, and what holds for each: its number, whether its reference is unique, and its status. The
//! screens and both APIs take their words from here.

#![deny(clippy::wildcard_enum_match_arm, clippy::match_wildcard_for_single_variants)]

use super::{EventId, words};

words!(EventKind in "event_kind" {
    Award, AwardCancellation, Redemption, Reversal, Expiry, Adjustment, OpeningBalance, Transfer,
    TopUp, TopUpRequest, TopUpDecline, PassIssue, PassRedemption, Fee, UseOfFunds,
    Invoice, Payment, PaymentCancellation, CreditNote, Refund,
    Purchase, PurchaseCancellation, Return, Termination,
    TierGrant, TierChange,
    Hold, HoldRelease, HoldLapse,
});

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
    Held,
    Captured,
    Released,
    Lapsed,
});

/// It has no defaults, so that a new kind cannot compile without choosing each of these.
struct Facts {
    /// What comes before its id in its number. Without a prefix, an event is known by its code.
    number_prefix: Option<&'static str>,
    /// No two events of this kind may have the same reference of their own.
    is_guarded: bool,
    /// It records its contact's tiers even when it does not change them.
    reports_tiers: bool,
    /// Its own status until something answers it.
    unanswered: EventStatus,
    answer: Answer,
}

/// The status that an event gives to the earlier one that it answers.
enum Answer {
    Never,
    Whole(EventStatus),
    /// The status depends on whether the answers so far add up to some or all of the earlier amount.
    InParts {
        some: EventStatus,
        all: EventStatus,
    },
}

impl EventKind {
    const fn facts(self) -> Facts {
        use EventStatus::*;
        match self {
            Self::Award => Facts {
                number_prefix: None,
                is_guarded: true,
                reports_tiers: true,
                unanswered: Posted,
                answer: Answer::Never,
            },
            Self::AwardCancellation => Facts {
                number_prefix: None,
                is_guarded: false,
                reports_tiers: false,
                unanswered: Posted,
                answer: Answer::Whole(Cancelled),
            },
            Self::Redemption => Facts {
                number_prefix: None,
                is_guarded: true,
                reports_tiers: false,
                unanswered: Posted,
                answer: Answer::Whole(Captured),
            },
            Self::Reversal => Facts {
                number_prefix: None,
                is_guarded: false,
                reports_tiers: false,
                unanswered: Posted,
                answer: Answer::InParts { some: PartlyReversed, all: Reversed },
            },
            Self::Expiry => Facts {
                number_prefix: None,
                is_guarded: false,
                reports_tiers: false,
                unanswered: Posted,
                answer: Answer::Never,
            },
            Self::Adjustment => Facts {
                number_prefix: None,
                is_guarded: false,
                reports_tiers: false,
                unanswered: Posted,
                answer: Answer::Never,
            },
            Self::OpeningBalance => Facts {
                number_prefix: None,
                is_guarded: true,
                reports_tiers: false,
                unanswered: Posted,
                answer: Answer::Never,
            },
            Self::Transfer => Facts {
                number_prefix: None,
                is_guarded: false,
                reports_tiers: false,
                unanswered: Posted,
                answer: Answer::Never,
            },
            Self::TopUp => Facts {
                number_prefix: None,
                is_guarded: true,
                reports_tiers: false,
                unanswered: Posted,
                answer: Answer::Whole(Confirmed),
            },
            Self::TopUpRequest => Facts {
                number_prefix: None,
                is_guarded: false,
                reports_tiers: false,
                unanswered: Pending,
                answer: Answer::Never,
            },
            Self::TopUpDecline => Facts {
                number_prefix: None,
                is_guarded: false,
                reports_tiers: false,
                unanswered: Posted,
                answer: Answer::Whole(Declined),
            },
            Self::PassIssue => Facts {
                number_prefix: None,
                is_guarded: false,
                reports_tiers: false,
                unanswered: Unused,
                answer: Answer::Never,
            },
            Self::PassRedemption => Facts {
                number_prefix: None,
                is_guarded: false,
                reports_tiers: false,
                unanswered: Posted,
                answer: Answer::Whole(Redeemed),
            },
            Self::Fee => Facts {
                number_prefix: None,
                is_guarded: false,
                reports_tiers: false,
                unanswered: Posted,
                answer: Answer::Never,
            },
            Self::UseOfFunds => Facts {
                number_prefix: None,
                is_guarded: false,
                reports_tiers: false,
                unanswered: Posted,
                answer: Answer::Never,
            },
            Self::Invoice => Facts {
                number_prefix: Some("INV"),
                is_guarded: false,
                reports_tiers: false,
                unanswered: Posted,
                answer: Answer::Never,
            },
            Self::Payment => Facts {
                number_prefix: Some("PAY"),
                is_guarded: true,
                reports_tiers: false,
                unanswered: Posted,
                answer: Answer::Never,
            },
            Self::PaymentCancellation => Facts {
                number_prefix: None,
                is_guarded: false,
                reports_tiers: false,
                unanswered: Posted,
                answer: Answer::Whole(Cancelled),
            },
            Self::CreditNote => Facts {
                number_prefix: Some("CN"),
                is_guarded: false,
                reports_tiers: false,
                unanswered: Posted,
                answer: Answer::Never,
            },
            Self::Refund => Facts {
                number_prefix: Some("REF"),
                is_guarded: false,
                reports_tiers: false,
                unanswered: Posted,
                answer: Answer::Never,
            },
            Self::Purchase => Facts {
                number_prefix: None,
                is_guarded: true,
                reports_tiers: true,
                unanswered: Posted,
                answer: Answer::Never,
            },
            Self::PurchaseCancellation => Facts {
                number_prefix: None,
                is_guarded: false,
                reports_tiers: false,
                unanswered: Posted,
                answer: Answer::Whole(Cancelled),
            },
            Self::Return => Facts {
                number_prefix: None,
                is_guarded: true,
                reports_tiers: false,
                unanswered: Posted,
                answer: Answer::InParts { some: PartlyReturned, all: Returned },
            },
            Self::TierGrant | Self::TierChange => Facts {
                number_prefix: None,
                is_guarded: false,
                reports_tiers: true,
                unanswered: Posted,
                answer: Answer::Never,
            },
            Self::Termination => Facts {
                number_prefix: None,
                is_guarded: false,
                reports_tiers: false,
                unanswered: Posted,
                answer: Answer::Never,
            },
            Self::Hold => Facts {
                number_prefix: None,
                is_guarded: true,
                reports_tiers: false,
                unanswered: Held,
                answer: Answer::Never,
            },
            Self::HoldRelease => Facts {
                number_prefix: None,
                is_guarded: false,
                reports_tiers: false,
                unanswered: Posted,
                answer: Answer::Whole(Released),
            },
            Self::HoldLapse => Facts {
                number_prefix: None,
                is_guarded: false,
                reports_tiers: false,
                unanswered: Posted,
                answer: Answer::Whole(Lapsed),
            },
        }
    }

    /// Whether a repeat of its reference gives back the first event, and posts nothing. Unique indexes on
    /// `events` enforce the same, and a test compares them with this.
    pub fn is_guarded(self) -> bool {
        self.facts().is_guarded
    }

    /// The number by which a customer knows an event of this kind.
    pub fn number(self, id: EventId) -> String {
        match self.facts().number_prefix {
            Some(prefix) => format!("{prefix}-{id}"),
            None => id.code(),
        }
    }

    /// Whether it records its contact's tiers even when it does not change them.
    pub(crate) fn reports_tiers(self) -> bool {
        self.facts().reports_tiers
    }
}

impl EventStatus {
    /// `in_full` says whether the answers add up to the event's whole amount.
    pub(crate) fn of(kind: EventKind, last_answer: Option<EventKind>, in_full: bool) -> Self {
        match last_answer.map(|answer| answer.facts().answer) {
            None | Some(Answer::Never) => kind.facts().unanswered,
            Some(Answer::Whole(status)) => status,
            Some(Answer::InParts { all, .. }) if in_full => all,
            Some(Answer::InParts { some, .. }) => some,
        }
    }
}

#[cfg(test)]
mod tests {
    use strum::VariantArray;

    use super::*;

    #[test]
    fn the_unique_indexes_cover_exactly_the_guarded_kinds() {
        let migrations = [
            include_str!("../../migrations/0004_ledger.sql"),
            include_str!("../../migrations/0008_controls.sql"),
            include_str!("../../migrations/0013_holds.sql"),
        ]
        .concat();
        let statement = |start: &str| migrations.split(';').find(|sql| sql.contains(start)).unwrap();
        let indexes = ["events_reference", "events_return_reference", "events_hold_reference"]
            .map(|name| statement(&format!("UNIQUE INDEX {name}")));
        for kind in EventKind::VARIANTS {
            let is_indexed = indexes.iter().any(|index| index.contains(&format!("'{kind}'")));
            assert_eq!(kind.is_guarded(), is_indexed, "{kind}");
        }
    }

    #[test]
    fn documents_have_numbers_and_other_events_have_codes() {
        assert_eq!(EventKind::Invoice.number(EventId(12)), "INV-12");
        assert_eq!(EventKind::Award.number(EventId(12)), EventId(12).code());
    }

    #[test]
    fn the_last_answer_decides_the_status() {
        let purchase = |last_answer, in_full| EventStatus::of(EventKind::Purchase, last_answer, in_full);
        assert_eq!(purchase(None, false), EventStatus::Posted);
        assert_eq!(purchase(Some(EventKind::Return), false), EventStatus::PartlyReturned);
        assert_eq!(purchase(Some(EventKind::Return), true), EventStatus::Returned);
        assert_eq!(purchase(Some(EventKind::PurchaseCancellation), true), EventStatus::Cancelled);
        assert_eq!(EventStatus::of(EventKind::TopUpRequest, None, false), EventStatus::Pending);
    }
}
