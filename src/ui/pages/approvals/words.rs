//! A request for approval, in words.

use crate::{
    services::postings::{Operation, approvals::Approval},
    ui::pages::prelude::*,
};

/// The kind of operation, with its direction where it could go either way.
pub fn what(approval: &Approval) -> &'static str {
    let Operation::Adjust { direction, .. } = approval.command.operation else {
        return wording::kind(approval.kind);
    };
    match direction {
        Direction::Credit => "Credit adjustment",
        Direction::Debit => "Debit adjustment",
    }
}

/// "award of 800 points".
pub fn phrase(approval: &Approval) -> String {
    format!("{} of {}", what(approval).to_lowercase(), quantity(&approval.unit, approval.amount))
}

pub fn state_name(state: ApprovalState) -> &'static str {
    match state {
        ApprovalState::Pending => "Waiting",
        ApprovalState::Approved => "Approved",
        ApprovalState::Rejected => "Rejected",
    }
}

#[component]
pub fn ApprovalBadge(state: ApprovalState) -> impl IntoView {
    let tone = match state {
        ApprovalState::Pending => Tone::Warn,
        ApprovalState::Approved => Tone::Good,
        ApprovalState::Rejected => Tone::Plain,
    };
    view! { <Badge tone label=state_name(state) /> }
}

pub fn contact_link(approval: &Approval) -> Option<AnyView> {
    let name = approval.contact_name.clone()?;
    Some(view! { <a href=paths::contact(approval.contact_id?)>{name}</a> }.into_any())
}

/// Who asked, and when.
pub fn asked(approval: &Approval, calendar: Calendar) -> AnyView {
    view! { {approval.requester.clone()}<Note text=time(calendar, approval.requested_at) /> }.into_any()
}

/// Who decided, and when.
pub fn decided(approval: &Approval, calendar: Calendar) -> Option<AnyView> {
    let decider = approval.decider.clone()?;
    Some(view! { {decider}<Note text=time(calendar, approval.decided_at?) /> }.into_any())
}
