//! The controls on each operation, declared once. The ledger, both APIs and the screens all ask here.
//!
//! What depends on an operation's data, such as whom it locks, is in `request/targets.rs`. What belongs to the event
//! that it posts, such as its number and its status, is in `domain/event_kind.rs`.

use super::request::{Operation, OperationKind, Request};
use crate::domain::{ApiScope, EventKind, Permission, Restrictions, Role};

/// It has no defaults, so that a new operation cannot compile without choosing each of its controls.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Policy {
    /// What the actor's role must allow. An adjustment that may go below zero needs `Manage` instead.
    pub permission: Permission,
    /// A credential that has scopes needs one of these. If there are none, no such credential may ask for it.
    pub scopes: &'static [ApiScope],
    /// What counts towards a CSR's daily limit.
    pub counted: Counted,
    /// The kind of event among which its reference is looked for, if callers can give it one. The reference is unique
    /// there if [`EventKind::is_guarded`]. Otherwise a second use is posted, with a warning.
    pub referenced_among: Option<EventKind>,
    /// The kinds of earlier event that it can answer.
    pub answers: &'static [EventKind],
}

/// The scopes of an operation that undoes the event that it answers.
const UNDOING: &[ApiScope] = &[ApiScope::UndoOwn, ApiScope::UndoAny];

/// Which of what an operation posts counts towards a CSR's daily limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Counted {
    Nothing,
    /// The event's own amount.
    Amount,
    /// A purchase's total, and each thing that it earns in that thing's own unit.
    AmountAndEarnings,
    /// What a return or a cancellation puts back into a money wallet.
    MoneyGivenBack,
    /// What wallet funds pay beyond the account's debt.
    TransferredPart,
}

impl OperationKind {
    pub(crate) const fn policy(self) -> Policy {
        match self {
            Self::Award => Policy {
                permission: Permission::Trade,
                scopes: &[ApiScope::Award],
                counted: Counted::Amount,
                referenced_among: Some(EventKind::Award),
                answers: &[],
            },
            Self::CancelAward => Policy {
                permission: Permission::Trade,
                scopes: UNDOING,
                counted: Counted::Nothing,
                referenced_among: None,
                answers: &[EventKind::Award],
            },
            Self::Redeem => Policy {
                permission: Permission::Trade,
                scopes: &[ApiScope::Redeem],
                counted: Counted::Nothing,
                referenced_among: Some(EventKind::Redemption),
                answers: &[],
            },
            Self::Reverse => Policy {
                permission: Permission::Trade,
                scopes: UNDOING,
                counted: Counted::Nothing,
                referenced_among: None,
                answers: &[EventKind::Redemption],
            },
            Self::Hold => Policy {
                permission: Permission::Trade,
                scopes: &[ApiScope::Redeem],
                counted: Counted::Nothing,
                referenced_among: Some(EventKind::Hold),
                answers: &[],
            },
            Self::CaptureHold | Self::ReleaseHold => Policy {
                permission: Permission::Trade,
                scopes: &[ApiScope::Redeem],
                counted: Counted::Nothing,
                referenced_among: None,
                answers: &[EventKind::Hold],
            },
            Self::LapseHold => Policy {
                permission: Permission::Manage,
                scopes: &[],
                counted: Counted::Nothing,
                referenced_among: None,
                answers: &[EventKind::Hold],
            },
            Self::Adjust => Policy {
                permission: Permission::Post,
                scopes: &[],
                counted: Counted::Amount,
                referenced_among: Some(EventKind::Adjustment),
                answers: &[],
            },
            Self::OpeningBalance => Policy {
                permission: Permission::Manage,
                scopes: &[],
                counted: Counted::Nothing,
                referenced_among: Some(EventKind::OpeningBalance),
                answers: &[],
            },
            Self::Transfer => Policy {
                permission: Permission::Post,
                scopes: &[],
                counted: Counted::Amount,
                referenced_among: Some(EventKind::Transfer),
                answers: &[],
            },
            Self::TopUp => Policy {
                permission: Permission::Trade,
                scopes: &[ApiScope::TopUp],
                counted: Counted::Amount,
                referenced_among: Some(EventKind::TopUp),
                answers: &[],
            },
            Self::ConfirmTopUp => Policy {
                permission: Permission::Trade,
                scopes: &[ApiScope::TopUp],
                counted: Counted::Amount,
                referenced_among: None,
                answers: &[EventKind::TopUpRequest],
            },
            Self::DeclineTopUp => Policy {
                permission: Permission::Trade,
                scopes: &[ApiScope::TopUp],
                counted: Counted::Nothing,
                referenced_among: None,
                answers: &[EventKind::TopUpRequest],
            },
            Self::IssuePass => Policy {
                permission: Permission::Post,
                scopes: &[],
                counted: Counted::Amount,
                referenced_among: None,
                answers: &[],
            },
            Self::RedeemPass => Policy {
                permission: Permission::Trade,
                scopes: &[ApiScope::TopUp],
                counted: Counted::Amount,
                referenced_among: None,
                answers: &[EventKind::PassIssue],
            },
            Self::Fee => Policy {
                permission: Permission::Post,
                scopes: &[],
                counted: Counted::Nothing,
                referenced_among: None,
                answers: &[],
            },
            Self::UseFunds => Policy {
                permission: Permission::Post,
                scopes: &[],
                counted: Counted::TransferredPart,
                referenced_among: None,
                answers: &[],
            },
            Self::Invoice => Policy {
                permission: Permission::Post,
                scopes: &[],
                counted: Counted::Nothing,
                referenced_among: Some(EventKind::Invoice),
                answers: &[],
            },
            Self::Payment => Policy {
                permission: Permission::Post,
                scopes: &[],
                counted: Counted::Amount,
                referenced_among: Some(EventKind::Payment),
                answers: &[],
            },
            Self::CreditNote => Policy {
                permission: Permission::Post,
                scopes: &[],
                counted: Counted::Amount,
                referenced_among: Some(EventKind::CreditNote),
                answers: &[],
            },
            Self::Refund => Policy {
                permission: Permission::Post,
                scopes: &[],
                counted: Counted::Amount,
                referenced_among: Some(EventKind::Refund),
                answers: &[],
            },
            Self::CancelPayment => Policy {
                permission: Permission::Post,
                scopes: &[],
                counted: Counted::Nothing,
                referenced_among: None,
                answers: &[EventKind::Payment],
            },
            Self::Purchase | Self::Sale => Policy {
                permission: Permission::Trade,
                scopes: &[ApiScope::Sell],
                counted: Counted::AmountAndEarnings,
                referenced_among: Some(EventKind::Purchase),
                answers: &[],
            },
            Self::CancelPurchase => Policy {
                permission: Permission::Trade,
                scopes: UNDOING,
                counted: Counted::MoneyGivenBack,
                referenced_among: None,
                answers: &[EventKind::Purchase],
            },
            Self::Return | Self::ReturnLines | Self::ReturnRest => Policy {
                permission: Permission::Trade,
                scopes: UNDOING,
                counted: Counted::MoneyGivenBack,
                referenced_among: Some(EventKind::Return),
                answers: &[EventKind::Purchase],
            },
            Self::GrantTier | Self::ReviewTiers => Policy {
                permission: Permission::Manage,
                scopes: &[],
                counted: Counted::Nothing,
                referenced_among: None,
                answers: &[],
            },
            Self::Terminate => Policy {
                permission: Permission::Manage,
                scopes: &[],
                counted: Counted::Nothing,
                referenced_among: None,
                answers: &[],
            },
            Self::Expire => Policy {
                permission: Permission::Manage,
                scopes: &[],
                counted: Counted::Nothing,
                referenced_among: None,
                answers: &[],
            },
        }
    }
}

impl Policy {
    /// Whether a CSR's request can pass the daily limit, and so have to wait for a manager.
    pub(crate) const fn may_wait(self) -> bool {
        !matches!(self.counted, Counted::Nothing)
    }
}

impl Operation {
    pub(crate) fn policy(&self) -> Policy {
        self.kind().policy()
    }

    pub fn permission(&self) -> Permission {
        if let Self::Adjust { allow_below_zero: true, .. } = self {
            return Permission::Manage;
        }
        self.policy().permission
    }
}

impl Request {
    /// Whether it counts towards its actor's daily limit.
    pub(super) fn is_limited(&self) -> bool {
        self.actor.role == Role::Csr && self.command.operation.policy().may_wait()
    }

    pub(super) fn restrictions(&self) -> &Restrictions {
        &self.command.note.restrictions
    }
}

#[cfg(test)]
mod tests {
    use strum::VariantArray;

    use super::*;
    use crate::{
        domain::{Amount, ContactId, Direction, EventStatus, Unit},
        ledger::request::{Purse, Validity},
    };

    fn policies() -> impl Iterator<Item = Policy> {
        OperationKind::VARIANTS.iter().map(|kind| kind.policy())
    }

    #[test]
    fn some_operation_looks_for_each_unique_reference() {
        for kind in EventKind::VARIANTS.iter().filter(|kind| kind.is_guarded()) {
            assert!(policies().any(|policy| policy.referenced_among == Some(*kind)), "{kind}");
        }
    }

    #[test]
    fn some_operation_answers_each_event_that_waits_for_an_answer() {
        for kind in EventKind::VARIANTS {
            if EventStatus::of(*kind, None, false) != EventStatus::Posted {
                assert!(policies().any(|policy| policy.answers.contains(kind)), "{kind}");
            }
        }
    }

    #[test]
    fn only_what_a_csr_may_ask_for_can_wait_and_an_auditor_may_post_nothing() {
        for policy in policies() {
            assert!(!policy.may_wait() || Role::Csr.may(policy.permission), "{policy:?}");
            assert!(!Role::Auditor.may(policy.permission), "{policy:?}");
        }
    }

    #[test]
    fn some_scope_allows_exactly_what_a_partner_may_post() {
        for policy in policies() {
            assert_eq!(!policy.scopes.is_empty(), Role::Partner.may(policy.permission), "{policy:?}");
        }
    }

    #[test]
    fn going_below_zero_needs_a_manager() {
        let adjust = |allow_below_zero| Operation::Adjust {
            purse: Purse::Of(ContactId(1), Unit::Points),
            direction: Direction::Debit,
            amount: Amount::ONE,
            validity: Validity::default(),
            allow_below_zero,
        };
        assert_eq!(adjust(false).permission(), Permission::Post);
        assert_eq!(adjust(true).permission(), Permission::Manage);
    }
}
